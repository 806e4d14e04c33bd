//! The walk that most passes share: it offers each instruction for replacement, and renames the
//! results.

use crate::ir::{Args, Block, Builder, Function, Inst, Op, Substitution};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// An instruction is visited after all that is within it.
    InnerFirst,
    /// What replaces an instruction is not visited.
    OuterFirst,
}

/// Where an instruction stands.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub depth: usize,
    pub is_in_loop: bool,
    /// In code that rarely runs, and so deserves no growth.
    pub is_rare: bool,
}

impl Place {
    /// The place of an instruction's region.
    fn within(self, op: Op, region: usize) -> Self {
        Self {
            depth: self.depth + 1,
            is_in_loop: self.is_in_loop || op.is_loop(),
            is_rare: self.is_rare || (op == Op::If { rare: true } && region == 0),
        }
    }
}

/// `visit` may change an instruction and append others before it. If it gives values, they replace
/// the instruction.
pub fn rewrite(
    function: &mut Function,
    order: Order,
    visit: impl FnMut(&mut Inst, Place, &mut Builder) -> Option<Args>,
) {
    let code = Builder::new(std::mem::take(&mut function.names));
    let mut rewriter = Rewriter {
        code,
        substitution: Substitution::default(),
        order,
        visit,
    };
    rewriter.block(&mut function.body, Place::default());
    function.names = rewriter.code.names;
    // Code that was moved or copied before the walk reached it may still have old names.
    if !rewriter.substitution.is_empty() {
        rewriter.substitution.apply_throughout(&mut function.body);
    }
}

struct Rewriter<F> {
    code: Builder,
    substitution: Substitution,
    order: Order,
    visit: F,
}

impl<F: FnMut(&mut Inst, Place, &mut Builder) -> Option<Args>> Rewriter<F> {
    fn block(&mut self, block: &mut Block, place: Place) {
        let outer = std::mem::replace(&mut self.code.insts, Vec::with_capacity(block.insts.len()));
        for mut inst in std::mem::take(&mut block.insts) {
            self.substitution.apply(&mut inst.args);
            if self.order == Order::InnerFirst {
                self.regions(&mut inst, place);
            }
            self.code.site = inst.site;
            if let Some(mut values) = (self.visit)(&mut inst, place, &mut self.code) {
                self.substitution.apply(&mut values);
                self.substitution.bind(&inst.results, &values);
                continue;
            }
            if self.order == Order::OuterFirst {
                self.regions(&mut inst, place);
            }
            self.code.insts.push(inst);
        }
        self.substitution.apply(&mut block.yields);
        block.insts = std::mem::replace(&mut self.code.insts, outer);
    }

    fn regions(&mut self, inst: &mut Inst, place: Place) {
        for (position, region) in inst.regions.iter_mut().enumerate() {
            self.block(region, place.within(inst.op, position));
        }
    }
}

/// Keeps the first `skipped` items, and of the rest those whose positions are marked.
pub fn keep_marked<T: Copy, C: FromIterator<T>>(items: &[T], skipped: usize, marks: &[bool]) -> C {
    let marks = std::iter::repeat_n(&true, skipped).chain(marks);
    let marked = items.iter().zip(marks).filter(|(_, is_kept)| **is_kept);
    marked.map(|(&item, _)| item).collect()
}
