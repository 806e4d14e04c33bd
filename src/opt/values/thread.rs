//! Jump threading: a path that decides a later exit takes that exit itself.
//!
//! ```text
//! found = if x = wanted { true }     if x = wanted
//!         else { false }                 i := i + 1
//! i := i + 1                             exit
//! exit if found                      i := i + 1
//! ```
//!
//! The path gets a copy of all that lies between its end and the exit. It never gets past that
//! copy, so nothing is done twice. Once every such path has left, `simplify` finds the test
//! decided.

use crate::ir::{Args, Block, Builder, Function, Inst, Label, Op, Temp, Unary, Value};
use crate::opt::copier::Copier;
use crate::opt::{Context, assertions, passes};

/// The most instructions that one path gets a copy of.
const LARGEST_COPY: usize = 40;

pub fn run(function: &mut Function, context: &mut Context) {
    let mut threader = Threader {
        context,
        code: Builder::new(std::mem::take(&mut function.names)),
        has_changed: false,
    };
    threader.block(&mut function.body);
    function.names = threader.code.names;
    if threader.has_changed {
        context.observe("thread", function);
        // The first round decides the tests, and the second finds the flags unchanging.
        context.run(passes::TIDY, function);
        context.run(passes::TIDY, function);
    }
}

/// What runs after a branch has given its results, up to the exit.
struct Rest<'a> {
    results: &'a [Temp],
    insts: &'a [Inst],
    /// If the exit lies beyond the branch's own block: what that yields, and what follows then.
    beyond: Option<(&'a [Value], &'a Rest<'a>)>,
    /// Of all the instructions.
    size: usize,
}

/// A result of a branch, and the value with which it leads to the exit.
#[derive(Clone, Copy)]
struct Decider {
    position: usize,
    truth: bool,
}

struct Threader<'a, 'b> {
    context: &'a mut Context<'b>,
    code: Builder,
    has_changed: bool,
}

impl Threader<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        for position in 0..block.insts.len() {
            for region in block.insts[position].usual_regions_mut() {
                self.block(region);
            }
            let nearby = &mut block.insts[position.saturating_sub(LARGEST_COPY)..=position];
            if let Some((flag, truth)) = flag_that_leaves(nearby) {
                self.follow(flag, truth, nearby, None);
            }
        }
    }

    /// Threads the branch among these instructions that gives the flag or tests it, if one does.
    fn follow(
        &mut self,
        flag: Temp,
        truth: bool,
        insts: &mut [Inst],
        beyond: Option<(&[Value], &Rest)>,
    ) {
        let knows_flag =
            |inst: &Inst| inst.results.contains(&flag) || arm_where(inst, flag, truth).is_some();
        let Some(at) = insts.iter().rposition(knows_flag) else {
            return;
        };
        let (branch, after) = insts[at..].split_first_mut().expect("it was just found");
        let size_beyond = beyond.map_or(0, |(_, rest)| rest.size);
        let size = size_beyond + after.iter().map(Inst::size).sum::<usize>();
        if size > LARGEST_COPY || !matches!(branch.op, Op::If { .. } | Op::Scope(_)) {
            return;
        }
        let leaving_arm = arm_where(branch, flag, truth);
        let rest = Rest {
            results: &branch.results,
            insts: after,
            beyond,
            size,
        };
        if let Some(arm) = leaving_arm {
            self.leave_from(&mut branch.regions[arm], &rest);
        }
        let Some(position) = branch.results.iter().position(|&result| result == flag) else {
            return;
        };
        let decider = Decider { position, truth };
        for region in &mut branch.regions {
            if let Op::Scope(label) = branch.op {
                self.exits_to(label, region, decider, &rest);
            }
            self.end_of(region, decider, &rest);
        }
    }

    fn end_of(&mut self, region: &mut Block, decider: Decider, rest: &Rest) {
        if region.diverges() {
            return;
        }
        match region.yields[decider.position] {
            Value::Temp(flag) => {
                self.follow(
                    flag,
                    decider.truth,
                    &mut region.insts,
                    Some((&region.yields, rest)),
                );
            }
            Value::Bool(truth) if truth == decider.truth => self.leave_from(region, rest),
            _ => {}
        }
    }

    fn leave_from(&mut self, region: &mut Block, rest: &Rest) {
        if let Some(copy) = self.copy(rest, &region.yields) {
            region.insts.extend(copy.insts);
        }
    }

    /// Puts a branch with the copy before each exit that gives the deciding value.
    fn exits_to(&mut self, label: Label, block: &mut Block, decider: Decider, rest: &Rest) {
        for mut inst in std::mem::take(&mut block.insts) {
            if !inst.op.is_loop() {
                for region in &mut inst.regions {
                    self.exits_to(label, region, decider, rest);
                }
            }
            if inst.op == Op::Exit(label)
                && inst.args[1 + decider.position] == Value::Bool(decider.truth)
                && let Some(copy) = self.copy(rest, &inst.args[1..])
            {
                self.code.site = inst.site;
                self.code.branch(inst.args[0], copy, Block::default());
                block.insts.append(&mut self.code.insts);
            }
            block.insts.push(inst);
        }
    }

    /// The rest, for a path that gives these results. Nothing if the budget is spent.
    fn copy(&mut self, mut rest: &Rest, given: &[Value]) -> Option<Block> {
        if !self.context.budget.spend(rest.size) {
            return None;
        }
        self.has_changed = true;
        Some(self.code.nested(|code| {
            let mut copier = Copier::default();
            copier.bind(rest.results, given);
            copier.append(rest.insts, code);
            while let Some((yields, outer)) = rest.beyond {
                rest = outer;
                copier.bind(rest.results, &copier.values(yields));
                copier.append(rest.insts, code);
            }
            if self.context.asserts_proofs {
                code.insts.push(assertions::never_reached(code.site));
            }
            Args::new()
        }))
    }
}

/// Which arm of a branch with results runs, to its end, just when the flag has this value.
fn arm_where(inst: &Inst, flag: Temp, truth: bool) -> Option<usize> {
    let tests_flag = matches!(inst.op, Op::If { .. }) && inst.args[0] == flag.into();
    let arm = usize::from(!truth);
    let has_arm = tests_flag && !inst.results.is_empty() && !inst.regions[arm].diverges();
    has_arm.then_some(arm)
}

/// If the last instruction leaves for certain whenever some boolean has some value: those two.
fn flag_that_leaves(insts: &[Inst]) -> Option<(Temp, bool)> {
    let (last, before) = insts.split_last()?;
    let leaves = match last.op {
        Op::Exit(_) => true,
        Op::If { .. } => last.regions[0].diverges(),
        _ => false,
    };
    if !leaves {
        return None;
    }
    let condition = last.args[0].temp()?;
    let definition = before
        .iter()
        .rfind(|inst| inst.results.contains(&condition))?;
    if definition.op == Op::Unary(Unary::Not) {
        return Some((definition.args[0].temp()?, false));
    }
    Some((condition, true))
}
