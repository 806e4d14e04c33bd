//! Checks that a module is well formed:
//! - each temporary is defined once, and used only where it is visible;
//! - each label is defined once, and an `Exit` lies within the region it names;
//! - arguments, parameters, yields and results have the types that their operation demands;
//! - slots exist, and no variable remains;
//! - where objects are collected, no address outlives the name of its object; see `addresses`.

mod addresses;
mod types;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Block, CallGraph, Class, Function, FunctionId, Inst, Label, Module, Temp, TempMap, Type, Value,
    types_of,
};

/// An error describes what is wrong.
type Verdict = Result<(), String>;

/// Checks every reachable function, and stops at the first problem.
pub fn verify(module: &Module) -> Verdict {
    let signatures = Signatures::of(module);
    for id in CallGraph::of(module).bottom_up() {
        signatures.verify(&module.functions[id])?;
    }
    Ok(())
}

/// The types that a function or a region takes and gives.
#[derive(PartialEq)]
struct Signature {
    takes: Vec<Type>,
    gives: Vec<Type>,
}

impl Signature {
    fn of(block: &Block) -> Self {
        Self {
            takes: types_of(&block.params),
            gives: types_of(&block.yields),
        }
    }
}

/// As much of a module as is needed to verify one function while others are being changed.
pub struct Signatures {
    functions: PrimaryMap<FunctionId, Signature>,
    classes: PrimaryMap<Class, Type>,
    collects: bool,
}

impl Signatures {
    pub fn of(module: &Module) -> Self {
        Self {
            functions: module
                .functions
                .values()
                .map(|function| Signature::of(&function.body))
                .collect(),
            classes: module.classes.values().map(|class| class.ty).collect(),
            collects: module.collects,
        }
    }

    pub fn verify(&self, function: &Function) -> Verdict {
        let in_function = |problem: String| format!("in {}: {problem}", function.name);
        let mut verifier = Verifier {
            signatures: self,
            function,
            visible: TempMap::default(),
            exits: FxHashMap::default(),
            labels: FxHashSet::default(),
        };
        verifier.block(&function.body).map_err(in_function)?;
        if self.collects {
            addresses::verify(&function.body).map_err(in_function)?;
        }
        Ok(())
    }
}

struct Verifier<'a> {
    signatures: &'a Signatures,
    function: &'a Function,
    /// False once the temporary's block has ended.
    visible: TempMap<bool>,
    /// What an exit must give, for each label around the current instruction.
    exits: FxHashMap<Label, Vec<Type>>,
    /// All that the function has defined so far.
    labels: FxHashSet<Label>,
}

impl Verifier<'_> {
    fn block(&mut self, block: &Block) -> Verdict {
        self.define(&block.params)?;
        for inst in &block.insts {
            self.inst(inst)?;
        }
        self.uses(&block.yields)?;
        let results = block.insts.iter().flat_map(|inst| &inst.results);
        for &temp in block.params.iter().chain(results) {
            self.visible.insert(temp, false);
        }
        Ok(())
    }

    fn inst(&mut self, inst: &Inst) -> Verdict {
        self.uses(&inst.args)
            .map_err(|problem| format!("{problem} at {:?}", inst.op))?;
        if !self.is_well_typed(inst) {
            return Err(format!(
                "wrong types at {:?}: {:?} gives {:?}",
                inst.op, inst.args, inst.results
            ));
        }
        if let Some(label) = inst.label() {
            if !self.labels.insert(label) {
                return Err(format!("{label} is defined twice"));
            }
            self.exits.insert(label, types_of(&inst.results));
        }
        for region in &inst.regions {
            self.block(region)?;
        }
        if let Some(label) = inst.label() {
            self.exits.remove(&label);
        }
        self.define(&inst.results)
    }

    fn define(&mut self, temps: &[Temp]) -> Verdict {
        for &temp in temps {
            if self.visible.insert(temp, true).is_some() {
                return Err(format!("{temp:?} is defined twice"));
            }
        }
        Ok(())
    }

    /// Checks that each temporary is visible here, and that each slot exists.
    fn uses(&self, values: &[Value]) -> Verdict {
        for &value in values {
            let exists = match value {
                Value::Temp(temp) => self.visible.get(temp) == Some(&true),
                Value::Slot(slot) => self.function.names.slots.is_valid(slot),
                _ => true,
            };
            if !exists {
                return Err(format!("{value:?} is not visible"));
            }
        }
        Ok(())
    }
}
