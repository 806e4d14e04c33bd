//! A rough count of the processor's work for a stretch, with its pairs as they stand.

use super::pairing::{Pair, Pairing, is_slow};
use crate::ir::{Inst, Type, Value};

const PLAIN: usize = 2;
const SLOW: usize = 12;
/// A vector of one real twice, which several users tend to share.
const SPREADING: usize = 1;
/// Moving an integer between its register and a vector.
const CROSSING: usize = 3;

fn of_operation(inst: &Inst) -> usize {
    if is_slow(inst) { SLOW } else { PLAIN }
}

impl Pairing<'_> {
    pub fn saves_time(&self) -> bool {
        let mut with_pairs = 0;
        let mut without = 0;
        for (position, node) in self.stretch.nodes.iter().enumerate() {
            with_pairs += self.cost_of(position);
            without += of_operation(node.inst);
        }
        with_pairs < without
    }

    /// The cost of all the instructions for which it matters whether these pairs are joined.
    pub fn cost_around(&self, pairs: &[Pair]) -> usize {
        let stretch = self.stretch;
        let mut affected = Vec::new();
        for &position in pairs.iter().flatten() {
            let node = &stretch.nodes[position];
            affected.push(position);
            affected.extend(&node.users);
            for &arg in &node.inst.args {
                affected.extend(stretch.definition(arg));
            }
        }
        affected.sort_unstable();
        affected.dedup();
        affected
            .iter()
            .map(|&position| self.cost_of(position))
            .sum()
    }

    /// The first of a pair bears the cost of the operation and of its operands.
    fn cost_of(&self, position: usize) -> usize {
        let inst = self.stretch.inst(position);
        let Some(pair) = self.pair_of(position) else {
            return of_operation(inst);
        };
        let is_first = position == pair[0];
        let mut cost = 0;
        if is_first {
            cost += of_operation(inst);
            for lanes in self.operands(pair) {
                cost += self.cost_of_operand(lanes);
            }
        }
        if self.is_needed_as_scalar(position) {
            cost += match inst.results[0].ty {
                Type::Int => CROSSING,
                // A real is the first lane of its register anyway.
                _ if is_first => 0,
                _ => PLAIN,
            };
        }
        cost
    }

    fn cost_of_operand(&self, lanes: [Value; 2]) -> usize {
        if self.source_of(lanes).is_some() || self.is_steady(lanes) {
            return 0;
        }
        match (lanes[0].ty(), lanes[0] == lanes[1]) {
            (Type::Int, true) => CROSSING + SPREADING,
            (Type::Int, false) => 2 * CROSSING,
            (_, true) => SPREADING,
            (_, false) => PLAIN,
        }
    }

    /// Whether the result of a paired instruction must be taken out of its vector.
    pub fn is_needed_as_scalar(&self, position: usize) -> bool {
        let node = &self.stretch.nodes[position];
        let Some(&result) = node.inst.results.first() else {
            return false;
        };
        let takes_scalar = |&user: &usize| {
            let Some(pair) = self.pair_of(user) else {
                return true;
            };
            self.operands(pair)
                .any(|lanes| lanes.contains(&result.into()) && self.source_of(lanes).is_none())
        };
        node.is_used_outside || node.users.iter().any(takes_scalar)
    }
}
