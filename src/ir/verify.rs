//! Checks that a module is well formed:
//! - each temporary is defined once, and used only where it is visible;
//! - each label is defined once, and an `Exit` lies within the region it names;
//! - arguments, parameters, yields and results have the types that their operation demands;
//! - slots exist, and no variable remains.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Binary, Block, CallGraph, Claim, Class, Condition, Function, FunctionId, Inst, Label, Module,
    Op, Temp, TempMap, Type, Unary, Value,
};

pub fn verify(module: &Module) -> Result<(), String> {
    let signatures = Signatures::of(module);
    CallGraph::of(module)
        .bottom_up()
        .try_for_each(|id| signatures.verify(&module.functions[id]))
}

/// As much of a module as is needed to verify one function while others are being changed.
pub struct Signatures {
    functions: PrimaryMap<FunctionId, (Vec<Type>, Vec<Type>)>,
    classes: PrimaryMap<Class, Type>,
}

impl Signatures {
    pub fn of(module: &Module) -> Self {
        let signature =
            |function: &Function| (types(&function.body.params), types(&function.body.yields));
        let classes = module.classes.values().map(|class| class.ty).collect();
        Self {
            functions: module.functions.values().map(signature).collect(),
            classes,
        }
    }

    pub fn verify(&self, function: &Function) -> Result<(), String> {
        let (visible, exits, labels) = Default::default();
        let verdict = Verifier {
            signatures: self,
            function,
            visible,
            exits,
            labels,
        }
        .block(&function.body);
        verdict.map_err(|problem| format!("in {}: {problem}", function.name))
    }
}

struct Verifier<'a> {
    signatures: &'a Signatures,
    function: &'a Function,
    /// False once the temporary's block has ended.
    visible: TempMap<bool>,
    exits: FxHashMap<Label, Vec<Type>>,
    labels: FxHashSet<Label>,
}

fn types<T: Copy + Into<Value>>(items: &[T]) -> Vec<Type> {
    items.iter().map(|&item| item.into().ty()).collect()
}

impl Verifier<'_> {
    fn block(&mut self, block: &Block) -> Result<(), String> {
        self.define(&block.params)?;
        for inst in &block.insts {
            self.uses(&inst.args)
                .map_err(|problem| format!("{problem} at {:?}", inst.op))?;
            if !self.is_well_typed(inst) {
                return Err(format!(
                    "wrong types at {:?}: {:?} gives {:?}",
                    inst.op, inst.args, inst.results
                ));
            }
            let label = inst.label();
            if let Some(label) = label {
                if !self.labels.insert(label) {
                    return Err(format!("{label} is defined twice"));
                }
                self.exits.insert(label, types(&inst.results));
            }
            inst.regions
                .iter()
                .try_for_each(|region| self.block(region))?;
            label.and_then(|label| self.exits.remove(&label));
            self.define(&inst.results)?;
        }
        self.uses(&block.yields)?;
        for &temp in block
            .params
            .iter()
            .chain(block.insts.iter().flat_map(|inst| &inst.results))
        {
            self.visible.insert(temp, false);
        }
        Ok(())
    }

    fn define(&mut self, temps: &[Temp]) -> Result<(), String> {
        match temps
            .iter()
            .find(|&&temp| self.visible.insert(temp, true).is_some())
        {
            Some(temp) => Err(format!("{temp:?} is defined twice")),
            None => Ok(()),
        }
    }

    fn uses(&self, values: &[Value]) -> Result<(), String> {
        let is_missing = |value: &&Value| match **value {
            Value::Temp(temp) => self.visible.get(temp) != Some(&true),
            Value::Slot(slot) => !self.function.names.slots.is_valid(slot),
            _ => false,
        };
        values
            .iter()
            .find(is_missing)
            .map_or(Ok(()), |value| Err(format!("{value:?} is not visible")))
    }

    fn is_well_typed(&self, inst: &Inst) -> bool {
        use Type::{Address, Bool, Int, Ints, Real, Reals, Text};
        let (args, results) = (types(&inst.args), types(&inst.results));
        let regions: Vec<(Vec<Type>, Vec<Type>)> = inst
            .regions
            .iter()
            .map(|region| (types(&region.params), types(&region.yields)))
            .collect();
        let plain = (Vec::new(), results.clone());
        let takes = match (inst.op, &args[..]) {
            (Op::If { .. }, [Bool]) => return regions == [plain.clone(), plain],
            (Op::Scope(_), []) => return regions == [plain],
            (Op::Loop(_), _) => return regions == [(args.clone(), args)],
            (Op::For { step, .. }, [Int, Int, carried @ ..]) => {
                return step != 0
                    && results == carried
                    && regions == [(args[1..].to_vec(), results)];
            }
            _ if !regions.is_empty() => false,
            (Op::Call(callee), _) => return self.signatures.functions[callee] == (args, results),
            (Op::Load(access), [Address]) => {
                return results
                    .iter()
                    .map(|ty| ty.lane())
                    .eq([self.signatures.classes[access.class]]);
            }
            (Op::Store(access), [Address, ty]) => {
                ty.lane() == self.signatures.classes[access.class]
            }
            (Op::Exit(label), [Bool, values @ ..]) => self
                .exits
                .get(&label)
                .is_some_and(|wanted| wanted == values),
            (Op::Runtime(routine), _) => routine
                .describe()
                .parameters
                .iter()
                .filter_map(|&word| Type::of_word(word))
                .eq(args.iter().copied()),
            (Op::Unary(op), &[ty]) => match op {
                Unary::Negate => matches!(ty.lane(), Int | Real),
                Unary::AnyLane => ty == Ints,
                Unary::SquareRoot => ty.lane() == Real,
                Unary::Not => matches!(ty, Bool | Ints),
                Unary::BoolToInt => ty == Bool,
                Unary::RealToInt | Unary::RealToBits => ty == Real,
                Unary::IntToReal | Unary::BitsToReal | Unary::Referent | Unary::AsciiToText => {
                    ty == Int
                }
                Unary::Pointee | Unary::Length | Unary::Wrap => ty == Int,
                Unary::TextLength => ty == Text,
            },
            (
                Op::Binary(Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide),
                [Real, Real] | [Reals, Reals],
            ) => true,
            (Op::Binary(Binary::ShiftRight), [Ints, amount]) => *amount == Int,
            (Op::Binary(op), [Ints, Ints]) => !op.divides(),
            (Op::Compare(_), [Ints, Ints] | [Reals, Reals])
            | (Op::Pack, [Int, Int] | [Real, Real]) => true,
            (Op::Lane(0 | 1), [Ints | Reals])
            | (Op::Select, [Ints, Ints, Ints] | [Ints, Reals, Reals]) => true,
            (Op::Binary(Binary::And | Binary::Or | Binary::Xor), [Bool, Bool]) => true,
            (Op::Binary(_), [Int, Int]) => true,
            (Op::Overflows(Binary::Add | Binary::Subtract | Binary::Multiply), [Int, Int]) => true,
            (Op::Compare(_), [Int, Int] | [Real, Real])
            | (Op::Compare(Condition::Equal), [Text, Text]) => true,
            (Op::Select, [Bool, a, b]) => a == b,
            (Op::Check(_), [Bool, details @ ..]) => {
                details.len() <= 3 && details.iter().all(|&ty| ty == Int)
            }
            (Op::Within, [Int, Int, Int])
            | (Op::Offset, [Address, Int])
            | (Op::TextAt, [Text, Int]) => true,
            (Op::Retain | Op::Release, [Text])
            | (Op::Assume, [Bool])
            | (Op::Poll, [])
            | (Op::Keep, [_])
            | (Op::Tally(_), [Int]) => true,
            (Op::Assert(Claim::Is(_)), [Bool]) | (Op::Assert(Claim::Between), [Int, Int, Int]) => {
                true
            }
            (Op::Assert(Claim::Holds(access)), [Address, ty]) => {
                *ty == self.signatures.classes[access.class]
            }
            (Op::Overlaps, [Address, Int, Address, Int]) => true,
            (Op::Copy, [Address, Address, Int]) | (Op::Fill, [Address, Int, Int]) => true,
            _ => false,
        };
        takes && results == Vec::from_iter(inst.op.result_type(&inst.args))
    }
}
