//! Where values come from.

use std::ops::Range;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::ir::{Binary, Block, Class, ClassInfo, Inst, Op, Role, Temp, TempMap, Unary, Value};

/// The operation behind each temporary that has one result and no regions. A result of an `If`
/// counts as that `If` applied to its two yields.
#[derive(Default)]
pub struct Definitions {
    by_temp: TempMap<Definition>,
    /// Those of all definitions, which keeps the table above small and plain.
    operands: Vec<Value>,
}

struct Definition {
    op: Op,
    operands: Range<u32>,
}

impl Definitions {
    pub fn of(block: &Block) -> Self {
        let mut definitions = Self::default();
        block.walk(&mut |inst| definitions.add(inst));
        definitions
    }

    pub fn add(&mut self, inst: &Inst) {
        match (&inst.results[..], &inst.regions[..]) {
            (&[result], []) => self.define(result, inst.op, &inst.args),
            (results, [then, otherwise]) => {
                for (position, &result) in results.iter().enumerate() {
                    let choices = [then.yields[position], otherwise.yields[position]];
                    self.define(result, inst.op, &choices);
                }
            }
            _ => {}
        }
    }

    fn define(&mut self, result: Temp, op: Op, args: &[Value]) {
        let start = self.operands.len() as u32;
        self.operands.extend_from_slice(args);
        let operands = start..self.operands.len() as u32;
        self.by_temp.insert(result, Definition { op, operands });
    }

    pub fn get(&self, value: Value) -> Option<(Op, &[Value])> {
        let definition = self.by_temp.of(value)?;
        let Range { start, end } = definition.operands;
        Some((definition.op, &self.operands[start as usize..end as usize]))
    }

    /// The operands, if the value is the result of this operation.
    pub fn pair(&self, value: Value, wanted: Op) -> Option<(Value, Value)> {
        match self.get(value)? {
            (op, &[a, b]) if op == wanted => Some((a, b)),
            _ => None,
        }
    }

    /// The operands, if the value is the result of this operation with a constant on the right.
    pub fn with_constant(&self, value: Value, op: Binary) -> Option<(Value, i64)> {
        let (left, right) = self.pair(value, Op::Binary(op))?;
        Some((left, right.int()?))
    }

    /// The operand, if the value is the result of this operation.
    pub fn operand(&self, value: Value, wanted: Unary) -> Option<Value> {
        match self.get(value)? {
            (Op::Unary(op), &[operand]) if op == wanted => Some(operand),
            _ => None,
        }
    }

    /// Whether a condition depends on data in memory, and so may well go either way.
    pub fn is_erratic(&self, condition: Value, classes: &PrimaryMap<Class, ClassInfo>) -> bool {
        /// How many operations may lie between the load and the condition.
        const LOOK_BACK: usize = 3;
        let mut sources = vec![condition];
        let mut has_load = false;
        for _ in 0..=LOOK_BACK {
            for source in std::mem::take(&mut sources) {
                match self.get(source) {
                    // A reference is nearly always alive.
                    Some((Op::Load(access), _)) if classes[access.class].role == Role::Header => {
                        return false;
                    }
                    Some((Op::Load(_) | Op::TextAt, _)) => has_load = true,
                    Some((op, args)) if op.is_pure() => sources.extend(args),
                    _ => {}
                }
            }
        }
        has_load
    }

    /// Visits the simple tests whose outcome follows from that of `condition`, each with its
    /// outcome.
    pub fn each_implied(&self, condition: Value, truth: bool, visit: &mut impl FnMut(Value, bool)) {
        const MOST_TESTS: usize = 256;
        let mut waiting: SmallVec<[(Value, bool); 4]> = smallvec![(condition, truth)];
        for _ in 0..MOST_TESTS {
            let Some((condition, truth)) = waiting.pop() else {
                return;
            };
            visit(condition, truth);
            match (self.get(condition), truth) {
                (Some((Op::Unary(Unary::Not), &[a])), _) => waiting.push((a, !truth)),
                (Some((Op::Binary(Binary::And), &[a, b])), true)
                | (Some((Op::Binary(Binary::Or), &[a, b])), false) => {
                    waiting.extend([(b, truth), (a, truth)]);
                }
                _ => {}
            }
        }
    }
}

/// The temporaries that a loop defines. All other values are the same in every round.
pub struct Inside(FxHashSet<Temp>);

impl Inside {
    pub fn of(inst: &Inst) -> Self {
        let mut temps = FxHashSet::default();
        inst.walk(&mut |inner| temps.extend(inner.defined_temps()));
        Self(temps)
    }

    /// For looking into all values of a block, as if it were a loop's body.
    pub fn of_block(block: &Block) -> Self {
        let mut temps = FxHashSet::default();
        block.walk(&mut |inner| temps.extend(inner.defined_temps()));
        Self(temps)
    }

    pub fn has(&self, value: Value) -> bool {
        value.temp().is_some_and(|temp| self.0.contains(&temp))
    }

    pub fn remove(&mut self, temps: &[Temp]) {
        for temp in temps {
            self.0.remove(temp);
        }
    }
}
