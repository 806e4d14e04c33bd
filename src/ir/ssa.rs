//! Replaces variables by values. A region carries each variable assigned in it as one more
//! parameter and result.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::{Block, Function, Inst, Label, Names, Op, Substitution, Temp, Value, Variable};
use crate::meter;

pub fn variables_to_values(function: &mut Function) {
    if meter::must_stop() {
        return;
    }
    let mut assigned = Vec::new();
    find_assigned(&function.body, &mut assigned, &mut Vec::new());
    let mut renamer = Renamer {
        names: &mut function.names,
        assigned: assigned.into_iter(),
        current: SecondaryMap::new(),
        carried_out: FxHashMap::default(),
        substitution: Substitution::default(),
    };
    renamer.block(&mut function.body);
    function.names.variables.clear();
}

/// Lists, for each instruction with regions in the order of a walk, the variables assigned within
/// it.
fn find_assigned(block: &Block, lists: &mut Vec<Vec<Variable>>, found: &mut Vec<Variable>) {
    for inst in &block.insts {
        if let Op::Set(variable) = inst.op {
            found.push(variable);
        } else if !inst.regions.is_empty() {
            let position = lists.len();
            lists.push(Vec::new());
            let mut within = Vec::new();
            for region in &inst.regions {
                find_assigned(region, lists, &mut within);
            }
            within.sort_unstable();
            within.dedup();
            found.extend(&within);
            lists[position] = within;
        }
    }
}

struct Renamer<'a> {
    names: &'a mut Names,
    /// The lists of [`find_assigned`] that the walk has not come to yet.
    assigned: std::vec::IntoIter<Vec<Variable>>,
    current: SecondaryMap<Variable, Option<Value>>,
    /// The variables whose values an exit to each label must give.
    carried_out: FxHashMap<Label, Vec<Variable>>,
    substitution: Substitution,
}

impl Renamer<'_> {
    fn block(&mut self, block: &mut Block) {
        block.insts.retain_mut(|inst| {
            self.substitution.apply(&mut inst.args);
            match inst.op {
                Op::Get(variable) => self
                    .substitution
                    .bind(&inst.results, &[self.value(variable)]),
                Op::Set(variable) => self.current[variable] = Some(inst.args[0]),
                Op::Exit(label) => inst.args.extend(self.values(&self.carried_out[&label])),
                _ if !inst.regions.is_empty() => self.regions(inst),
                _ => {}
            }
            !matches!(inst.op, Op::Get(_) | Op::Set(_))
        });
        self.substitution.apply(&mut block.yields);
    }

    fn regions(&mut self, inst: &mut Inst) {
        if meter::must_stop() {
            return;
        }
        let variables = self.assigned.next().unwrap_or_default();
        let before = self.values(&variables);
        if let Op::Scope(label) | Op::Loop(label) = inst.op {
            self.carried_out.insert(label, variables.clone());
        }
        for region in &mut inst.regions {
            if inst.op.is_loop() {
                inst.args.extend_from_slice(&before);
                region.params.extend(self.renew(&variables));
            } else {
                for (&variable, &value) in variables.iter().zip(&before) {
                    self.current[variable] = Some(value);
                }
            }
            self.block(region);
            region.yields.extend(self.values(&variables));
        }
        inst.results.extend(self.renew(&variables));
    }

    fn value(&self, variable: Variable) -> Value {
        self.current[variable].unwrap_or_else(|| self.names.variables[variable].zero())
    }

    fn values(&self, variables: &[Variable]) -> Vec<Value> {
        meter::charge_for::<Value>(variables.len());
        variables
            .iter()
            .map(|&variable| self.value(variable))
            .collect()
    }

    /// Gives each variable a new temporary as its value.
    fn renew(&mut self, variables: &[Variable]) -> Vec<Temp> {
        let renew = |&variable: &Variable| {
            let temp = self.names.temp(self.names.variables[variable]);
            self.current[variable] = Some(temp.into());
            temp
        };
        variables.iter().map(renew).collect()
    }
}
