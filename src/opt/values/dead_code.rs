//! Removes what no effect depends on, also values that only go round a loop.
//!
//! A general loop or a call stays even if nothing needs it, since it may never end.

use rustc_hash::FxHashMap;

use crate::ir::{Block, Function, Inst, Label, Op, Results, Temp, Value};
use crate::opt::rewrite::keep_marked;
use crate::opt::{Context, assertions};

pub fn run(function: &mut Function, _: &mut Context) {
    Liveness::of(function, |_, _| None).sweep(&mut function.body);
}

/// For when no more passes can learn from them.
pub fn run_without_assumptions(function: &mut Function, context: &mut Context) {
    fn strip(block: &mut Block) {
        block.insts.retain(|inst| inst.op != Op::Assume);
        block
            .insts
            .iter_mut()
            .flat_map(|inst| &mut inst.regions)
            .for_each(strip);
    }
    if context.asserts_proofs {
        function.body.walk_mut(&mut assertions::assert_assumption);
    }
    strip(&mut function.body);
    run(function, context);
}

pub struct Liveness {
    is_live: Vec<bool>,
    /// Each temporary's list of those that it needs, linked through `needs`; 0 ends a list.
    first_need: Vec<u32>,
    needs: Vec<(Temp, u32)>,
    roots: Vec<Temp>,
    results: FxHashMap<Label, Results>,
}

/// For an argument of a call: the temporary on whose liveness it depends, if it is not needed
/// outright.
type Forwarding<'a> = &'a dyn Fn(&Inst, usize) -> Option<Temp>;

impl Liveness {
    pub fn of(function: &Function, forwarding: impl Fn(&Inst, usize) -> Option<Temp>) -> Self {
        let count = function.names.temp_count as usize;
        let (needs, roots, results) = Default::default();
        let mut liveness = Self {
            is_live: vec![false; count],
            first_need: vec![0; count],
            needs,
            roots,
            results,
        };
        liveness.block(&function.body, &forwarding);
        liveness.root(&function.body.yields);
        while let Some(temp) = liveness.roots.pop() {
            if !std::mem::replace(&mut liveness.is_live[temp.index as usize], true) {
                let mut link = liveness.first_need[temp.index as usize];
                while let Some(&(needed, next)) = link
                    .checked_sub(1)
                    .map(|position| &liveness.needs[position as usize])
                {
                    liveness.roots.push(needed);
                    link = next;
                }
            }
        }
        liveness
    }

    pub fn is_live(&self, temp: Temp) -> bool {
        self.is_live[temp.index as usize]
    }

    fn root(&mut self, values: &[Value]) {
        self.roots
            .extend(values.iter().filter_map(|value| value.temp()));
    }

    fn need(&mut self, user: Temp, values: &[Value]) {
        for needed in values.iter().filter_map(|value| value.temp()) {
            self.needs
                .push((needed, self.first_need[user.index as usize]));
            self.first_need[user.index as usize] = self.needs.len() as u32;
        }
    }

    fn pairwise(&mut self, users: &[Temp], values: &[Value]) {
        users
            .iter()
            .zip(values)
            .for_each(|(&user, &value)| self.need(user, &[value]));
    }

    /// Tells whether the block has an effect.
    fn block(&mut self, block: &Block, forwarding: Forwarding) -> bool {
        block
            .insts
            .iter()
            .filter(|inst| self.inst(inst, forwarding))
            .count()
            > 0
    }

    fn inst(&mut self, inst: &Inst, forwarding: Forwarding) -> bool {
        if let Some(label) = inst.label() {
            self.results.insert(label, inst.results.clone());
        }
        let has_inner_effect = inst
            .regions
            .iter()
            .filter(|region| self.block(region, forwarding))
            .count()
            > 0;
        let (has_effect, controls) = match inst.op {
            Op::If { .. } | Op::Scope(_) => {
                inst.regions
                    .iter()
                    .for_each(|region| self.pairwise(&inst.results, &region.yields));
                (has_inner_effect, &inst.args[..])
            }
            Op::Loop(_) => {
                self.pairwise(&inst.regions[0].params, &inst.args);
                self.pairwise(&inst.regions[0].params, &inst.regions[0].yields);
                (true, &[][..])
            }
            Op::For { .. } => {
                let carried = &inst.regions[0].params[1..];
                self.pairwise(carried, &inst.args[2..]);
                self.pairwise(carried, &inst.regions[0].yields);
                inst.results
                    .iter()
                    .zip(carried)
                    .for_each(|(&result, &param)| self.need(result, &[param.into()]));
                (has_inner_effect, &inst.args[..2])
            }
            Op::Exit(label) => {
                self.pairwise(&self.results[&label].clone(), &inst.args[1..]);
                (true, &inst.args[..1])
            }
            Op::Call(_) => {
                for (position, &arg) in inst.args.iter().enumerate() {
                    match forwarding(inst, position) {
                        Some(user) => self.need(user, &[arg]),
                        None => self.root(&[arg]),
                    }
                }
                (true, &[][..])
            }
            op => (!is_removable(op), &inst.args[..]),
        };
        if has_effect {
            self.root(controls);
        } else {
            inst.results
                .iter()
                .for_each(|&result| self.need(result, controls));
        }
        has_effect
    }

    fn marks(&self, temps: &[Temp]) -> Vec<bool> {
        temps.iter().map(|&temp| self.is_live(temp)).collect()
    }

    fn sweep(&self, block: &mut Block) {
        block.insts.retain_mut(|inst| {
            if let Op::Exit(label) = inst.op {
                inst.args = keep_marked(&inst.args, 1, &self.marks(&self.results[&label]));
            }
            if inst.regions.is_empty() {
                return !is_removable(inst.op) || self.is_live(inst.results[0]);
            }
            inst.regions
                .iter_mut()
                .for_each(|region| self.sweep(region));
            let mut marks = self.marks(&inst.results);
            if inst.op.is_loop() {
                let counters = usize::from(inst.label().is_none());
                let body = &mut inst.regions[0];
                let carried = self.marks(&body.params[counters..]);
                body.params = keep_marked(&body.params, counters, &carried);
                body.yields = keep_marked(&body.yields, 0, &carried);
                inst.args = keep_marked(&inst.args, 2 * counters, &carried);
                marks = if counters == 1 { carried } else { marks };
            } else {
                inst.regions
                    .iter_mut()
                    .for_each(|region| region.yields = keep_marked(&region.yields, 0, &marks));
            }
            inst.results = keep_marked(&inst.results, 0, &marks);
            let is_idle = |inner: &Inst| {
                is_removable(inner.op)
                    || matches!((inner.op, inst.op), (Op::Exit(a), Op::Scope(b)) if a == b)
            };
            matches!(inst.op, Op::Loop(_))
                || !inst.results.is_empty()
                || inst
                    .regions
                    .iter()
                    .any(|region| !region.insts.iter().all(is_idle))
        });
    }
}

fn is_removable(op: Op) -> bool {
    op.is_pure() || matches!(op, Op::Load(_))
}
