//! Control flow on which the lanes disagree. All lanes go every way, and masks pick what each
//! keeps.
//!
//! So such code may hold only what can be speculated, and stores to places that are known to exist.

use super::lanes::{Lanes, Widener};
use crate::ir::{
    Access, Args, Binary, Block, Inst, Label, Op, Temp, Unary, Value, types_of, values_of,
};

/// The lanes that a branch is for.
#[derive(Clone, Copy)]
enum Side {
    MaskIsSet,
    MaskIsClear,
}

/// An inner loop's parameters, by their positions.
struct Params {
    /// These count its rounds. They are the same in all lanes, and need no vectors.
    counts: Vec<usize>,
    others: Vec<usize>,
}

/// What an inner loop carries when its lanes end at different times.
struct State {
    /// The masks of the lanes that have not ended.
    active: Args,
    /// Each lane's results, as of the last round in which it was active.
    saved: Args,
    others: Args,
    counts: Args,
}

impl State {
    fn flattened(&self) -> Args {
        [&self.active, &self.saved, &self.others, &self.counts]
            .into_iter()
            .flatten()
            .copied()
            .collect()
    }

    /// The same parts, with these values.
    fn filled_with(&self, values: &[Value]) -> Self {
        let (active, rest) = values.split_at(self.active.len());
        let (saved, rest) = rest.split_at(self.saved.len());
        let (others, counts) = rest.split_at(self.others.len());
        Self {
            active: active.into(),
            saved: saved.into(),
            others: others.into(),
            counts: counts.into(),
        }
    }
}

fn pick<T: Copy>(items: &[T], positions: &[usize]) -> Vec<T> {
    positions.iter().map(|&position| items[position]).collect()
}

impl Widener<'_> {
    /// Gives all vectors of the results in a row.
    pub fn masked_conditional(&mut self, inst: &Inst) -> Option<Args> {
        let masks = self.vectors(inst.args[0]);
        let then = self.masked_side(&inst.regions[0], &masks, Side::MaskIsSet)?;
        let otherwise = self.masked_side(&inst.regions[1], &masks, Side::MaskIsClear)?;
        Some(self.choose(&masks, &then, &otherwise))
    }

    fn masked_side(&mut self, block: &Block, masks: &[Value], side: Side) -> Option<Args> {
        for inst in &block.insts {
            match inst.op {
                Op::Store(access) if self.has_loaded(inst.args[0], access) => {
                    self.masked_store(inst, access, masks, side)?;
                }
                _ => self.speculate(inst)?,
            }
        }
        self.flattened(&block.yields)
    }

    /// The lanes of the other side store what is there already.
    fn masked_store(
        &mut self,
        inst: &Inst,
        access: Access,
        masks: &[Value],
        side: Side,
    ) -> Option<()> {
        let address = self.scalar(inst.args[0], 0);
        let news = self.vectors(inst.args[1]);
        // Loads that stand together can become one, and so can stores.
        let mut olds = Args::new();
        for (pair, new) in news.iter().enumerate() {
            let load = Op::Load(self.of_pair(access, pair)?);
            olds.push(self.code.typed(load, &[address], new.ty()));
        }
        let chosen = match side {
            Side::MaskIsSet => self.choose(masks, &news, &olds),
            Side::MaskIsClear => self.choose(masks, &olds, &news),
        };
        for (pair, value) in chosen.into_iter().enumerate() {
            let store = Op::Store(self.of_pair(access, pair)?);
            self.code.effect(store, &[address, value]);
        }
        Some(())
    }

    /// Does an operation in all lanes, also in those that would not have come to it.
    fn speculate(&mut self, inst: &Inst) -> Option<()> {
        let op = inst.speculated()?;
        self.inst(&Inst { op, ..inst.clone() })
    }

    /// Picks between two rows of vectors, lane by lane.
    fn choose(&mut self, masks: &[Value], if_set: &[Value], if_clear: &[Value]) -> Args {
        let mut chosen = Args::new();
        for (position, &mask) in masks.iter().cycle().take(if_set.len()).enumerate() {
            chosen.push(self.code.select(mask, if_set[position], if_clear[position]));
        }
        chosen
    }

    /// An inner loop that only computes. It goes on until every lane has ended; those that have
    /// keep their results.
    pub fn masked_loop(&mut self, inst: &Inst, label: Label) -> Option<()> {
        let body = inst.body();
        let mut effects = body
            .insts
            .iter()
            .filter(|inner| inner.speculated().is_none());
        if effects.next()?.op != Op::Exit(label) || effects.next().is_some() {
            return None;
        }
        let (counts, others) =
            (0..body.params.len()).partition(|&position| self.is_count(inst, position));
        let params = Params { counts, others };
        let no_results: Args = inst.results.iter().map(|result| result.ty.zero()).collect();
        let initial = State {
            active: self.vectors(Value::Bool(true)),
            saved: self.flattened(&no_results)?,
            others: self.flattened(&pick(&inst.args, &params.others))?,
            counts: self.first_lanes(&pick(&inst.args, &params.counts)),
        };

        let args = initial.flattened();
        let new_params = self.code.names.temps(&types_of(&args));
        let state = initial.filled_with(&values_of(&new_params));
        self.define_flattened(&pick(&body.params, &params.others), &state.others);
        let count_params: Vec<Temp> = pick(&body.params, &params.counts);
        for (param, &count) in count_params.into_iter().zip(&state.counts) {
            self.define(param, Lanes::Same(count));
        }

        let new_label = self.code.names.label();
        let rounds =
            self.nested(|widener| widener.masked_round(body, &params, state, new_label))?;
        let rounds = Block {
            params: new_params,
            ..rounds
        };
        let results = self.code.push(
            Op::Loop(new_label),
            &args,
            &types_of(&initial.saved),
            vec![rounds],
        );
        self.define_flattened(&inst.results, &results);
        Some(())
    }

    fn is_count(&self, inst: &Inst, position: usize) -> bool {
        let body = inst.body();
        let step = self
            .definitions
            .with_constant(body.yields[position], Binary::Add);
        let grows_steadily = step.is_some_and(|(from, _)| from == body.params[position].into());
        grows_steadily && self.same(inst.args[position]).is_some()
    }

    fn first_lanes(&mut self, values: &[Value]) -> Args {
        values.iter().map(|&value| self.scalar(value, 0)).collect()
    }

    /// Gives the state for the next round, in a row.
    fn masked_round(
        &mut self,
        body: &Block,
        params: &Params,
        mut state: State,
        label: Label,
    ) -> Option<Args> {
        for inst in &body.insts {
            if let Op::Exit(_) = inst.op {
                self.masked_exit(inst, &mut state, label)?;
            } else {
                self.speculate(inst)?;
            }
        }
        state.others = self.flattened(&pick(&body.yields, &params.others))?;
        state.counts = self.first_lanes(&pick(&body.yields, &params.counts));
        Some(state.flattened())
    }

    /// Ends the lanes whose condition holds, and leaves the loop once all have ended.
    fn masked_exit(&mut self, exit: &Inst, state: &mut State, label: Label) -> Option<()> {
        let latest = self.flattened(&exit.args[1..])?;
        let ends = self.vectors(exit.args[0]);
        state.saved = self.choose(&state.active, &latest, &state.saved);
        let goes_on = self.each_pair(Op::Unary(Unary::Not), &[ends]);
        state.active = self.each_pair(Op::Binary(Binary::And), &[state.active.clone(), goes_on]);
        let mut all_pairs = state.active[0];
        for &mask in &state.active[1..] {
            all_pairs = self.code.binary(Binary::Or, all_pairs, mask);
        }
        let is_any_active = self.code.unary(Unary::AnyLane, all_pairs);
        let has_ended = self.code.not(is_any_active);
        self.code.exit_if(has_ended, label, &state.saved);
        Some(())
    }
}
