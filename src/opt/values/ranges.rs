//! Finds the range of every integer from constants, limits, loop bounds and the conditions that
//! lead to it. With that it decides tests, which removes checks, and makes divisions of values that
//! are not negative cheaper.
//!
//! The function is walked again and again, each time with a wider guess for the values that go
//! round loops, until no guess is exceeded. The last walk rewrites.

use rustc_hash::FxHashMap;

use super::algebra::is_power_of_two;
use super::interval::Interval;
use crate::ir::{
    Args, Binary, Block, Class, Condition, Function, FunctionId, Inst, Label, Op, Temp, TempMap,
    Type, Unary, Value,
};
use crate::opt::analysis::Definitions;
use crate::opt::calls::spread_ranges::{Cell, Surroundings};
use crate::opt::{Context, assertions};
use crate::runtime::Text;

/// After this many walks, a guess that is exceeded becomes "anything".
const PATIENCE: usize = 8;
/// After this many, all guesses do.
const MOST_WALKS: usize = 14;
/// A guess grows just enough this many times, and then in leaps.
const SMALL_STEPS: u8 = 2;
/// How far back a value's definition is looked at again, since a condition may have narrowed its
/// operands.
const LOOK_BACK: usize = 2;

pub fn run(function: &mut Function, context: &mut Context) {
    walk(function, context, None);
}

/// Changes nothing, but tells the surroundings what the function passes, stores and gives back.
pub fn survey(
    function: &mut Function,
    id: FunctionId,
    context: &Context,
    surroundings: &mut Surroundings,
) {
    walk(function, context, Some((id, surroundings)));
}

fn walk(
    function: &mut Function,
    context: &Context,
    surveyed: Option<(FunctionId, &mut Surroundings)>,
) {
    let (ranges, undo, guesses, exits) = Default::default();
    let (definitions, (id, surroundings)) = (&Definitions::of(&function.body), surveyed.unzip());
    let mut walker = Walker {
        context,
        definitions,
        surroundings,
        ranges,
        undo,
        guesses,
        exits,
        walks: 0,
        has_grown: true,
        is_last: false,
    };
    if let (Some(id), Some(surroundings)) = (id, &mut walker.surroundings) {
        for (position, &param) in function.body.params.iter().enumerate() {
            walker
                .ranges
                .insert(param, surroundings.assume(Cell::Parameter(id, position)));
        }
    }
    let has_loops = function.body.has_loop();
    while has_loops && std::mem::take(&mut walker.has_grown) {
        walker.region(&mut function.body, None);
        walker.walks += 1;
    }
    walker.is_last = true;
    if let (Some(results), Some(id), Some(surroundings)) = (
        walker.region(&mut function.body, None),
        id,
        walker.surroundings,
    ) {
        results
            .into_iter()
            .enumerate()
            .for_each(|(position, range)| surroundings.observe(Cell::Result(id, position), range));
    }
}

/// For a value that goes round a loop.
#[derive(Clone, Copy)]
struct Guess {
    assumed: Interval,
    /// What came round in the latest walk. Once no guess is exceeded this holds too, and may be
    /// narrower.
    seen: Interval,
    growths: u8,
}

struct Walker<'a, 'b> {
    context: &'a Context<'b>,
    definitions: &'a Definitions,
    surroundings: Option<&'a mut Surroundings>,
    ranges: TempMap<Interval>,
    /// The ranges that conditions have narrowed, as they were before.
    undo: Vec<(Temp, Interval)>,
    guesses: TempMap<Guess>,
    exits: FxHashMap<Label, Option<Vec<Interval>>>,
    walks: usize,
    has_grown: bool,
    is_last: bool,
}

fn merge(all: &mut Option<Vec<Interval>>, more: Option<Vec<Interval>>) {
    match (all.as_mut(), more) {
        (Some(all), Some(more)) => all
            .iter_mut()
            .zip(more)
            .for_each(|(all, more)| *all = all.union(more)),
        (None, more) => *all = more,
        _ => {}
    }
}

impl Walker<'_, '_> {
    fn range(&self, value: Value) -> Interval {
        self.range_from(value, LOOK_BACK)
    }

    fn range_from(&self, value: Value, depth: usize) -> Interval {
        let noted = value
            .int()
            .map(Interval::exactly)
            .or(self.ranges.of(value).copied())
            .unwrap_or(Interval::ALL);
        match self.definitions.get(value) {
            Some((Op::Binary(op), &[a, b])) if depth > 0 && a.ty() == Type::Int => noted.within(
                self.range_from(a, depth - 1)
                    .apply(op, self.range_from(b, depth - 1)),
            ),
            _ => noted,
        }
    }

    fn ranges_of(&self, values: &[Value]) -> Vec<Interval> {
        values.iter().map(|&value| self.range(value)).collect()
    }

    fn narrow(&mut self, mut value: Value, mut to: Interval) {
        for _ in 0..=LOOK_BACK {
            let (Some(temp), narrower) = (value.temp(), self.range(value).within(to)) else {
                return;
            };
            let before = self.ranges.insert(temp, narrower);
            self.undo.push((temp, before.unwrap_or(Interval::ALL)));
            let Some((inner, constant)) = self.definitions.with_constant(value, Binary::Add) else {
                return;
            };
            let Some(shifted) =
                narrower.without_wrapping(Binary::Subtract, Interval::exactly(constant))
            else {
                return;
            };
            (value, to) = (inner, shifted);
        }
    }

    fn learn(&mut self, condition: Value, truth: bool) {
        let definitions = self.definitions;
        definitions.each_implied(condition, truth, &mut |test, truth| match (
            definitions.get(test),
            truth,
        ) {
            (Some((Op::Compare(_), &[a, _])), _) if a.ty() != Type::Int => {}
            (Some((Op::Compare(Condition::Less), &[a, b])), true) => self.learn_order(a, b, 1),
            (Some((Op::Compare(Condition::Less), &[a, b])), false) => self.learn_order(b, a, 0),
            (Some((Op::Compare(Condition::Equal), &[a, b])), true) => {
                self.narrow(a, self.range(b));
                self.narrow(b, self.range(a));
            }
            (Some((Op::Compare(Condition::Equal), &[a, Value::Int(excluded)])), false) => {
                let Interval { low, high } = self.range(a);
                if low < high {
                    self.narrow(
                        a,
                        Interval::new(
                            low + i64::from(low == excluded),
                            high - i64::from(high == excluded),
                        ),
                    );
                }
            }
            (Some((Op::Within, &[value, low, high])), true) => {
                self.narrow_between(value, self.range(low).low, self.range(high).high)
            }
            _ => {}
        });
    }

    fn narrow_between(&mut self, value: Value, low: i64, high: i64) {
        if low <= high {
            self.narrow(value, Interval::new(low, high));
        }
    }

    /// Learns that `a + gap <= b`.
    fn learn_order(&mut self, a: Value, b: Value, gap: i64) {
        self.narrow_between(a, i64::MIN, self.range(b).high.saturating_sub(gap));
        self.narrow_between(b, self.range(a).low.saturating_add(gap), i64::MAX);
    }

    fn assuming<T>(&mut self, fact: Option<(Value, bool)>, work: impl FnOnce(&mut Self) -> T) -> T {
        let learnt = self.undo.len();
        fact.into_iter()
            .for_each(|(condition, truth)| self.learn(condition, truth));
        let result = work(self);
        for (temp, range) in self.undo.drain(learnt..).rev() {
            self.ranges.insert(temp, range);
        }
        result
    }

    /// Gives the ranges of the yields, unless the block never ends.
    fn region(&mut self, block: &mut Block, fact: Option<(Value, bool)>) -> Option<Vec<Interval>> {
        self.assuming(fact, |walker| {
            walker.insts(&mut block.insts);
            (!block.diverges()).then(|| walker.ranges_of(&block.yields))
        })
    }

    fn insts(&mut self, insts: &mut Vec<Inst>) {
        let mut position = 0;
        while let Some(inst) = insts.get_mut(position) {
            let condition = inst.args.first().copied().unwrap_or(Value::Bool(true));
            let mut reasons = Vec::new();
            if self.is_last && self.surroundings.is_some() {
                self.report(inst);
            } else if self.is_last && !matches!(inst.op, Op::Assert(_)) {
                reasons = self.rewrite_with_reasons(inst);
            }
            self.inst(inst, condition);
            let count = reasons.len();
            if count > 0 {
                insts.splice(position..position, reasons);
            }
            position += count + 1;
        }
    }

    /// `condition` is the first argument, as it was before any rewriting.
    fn inst(&mut self, inst: &mut Inst, condition: Value) {
        let mut results = None;
        match inst.op {
            Op::Check(_) | Op::Assume => self.learn(condition, true),
            Op::Exit(label) => {
                let given = self.assuming(Some((condition, true)), |walker| {
                    walker.ranges_of(&inst.args[1..])
                });
                merge(self.exits.entry(label).or_default(), Some(given));
                self.learn(condition, false);
            }
            Op::If { .. } => {
                for (region, truth) in inst.regions.iter_mut().zip([true, false]) {
                    merge(&mut results, self.region(region, Some((condition, truth))));
                }
                if inst.regions[0].diverges() {
                    self.learn(condition, false);
                }
            }
            Op::Scope(_) => results = self.region(&mut inst.regions[0], None),
            Op::Loop(_) => _ = self.repetition(inst),
            Op::For { .. } => results = self.repetition(inst),
            Op::Call(callee) => {
                let given = |known: &mut &mut Surroundings| {
                    (0..inst.results.len())
                        .map(|position| known.assume(Cell::Result(callee, position)))
                        .collect()
                };
                results = self.surroundings.as_mut().map(given);
            }
            _ => {
                if let [result @ Temp { ty: Type::Int, .. }] = inst.results[..] {
                    let range = self.result(inst);
                    self.ranges.insert(result, range);
                    return;
                }
            }
        }
        merge(
            &mut results,
            inst.label().and_then(|label| self.exits.remove(&label)?),
        );
        for (position, &result) in inst.results.iter().enumerate() {
            self.ranges.insert(
                result,
                results
                    .as_ref()
                    .map_or(Interval::ALL, |ranges| ranges[position]),
            );
        }
    }

    /// The range of an instruction's one integer.
    #[deny(clippy::wildcard_enum_match_arm)]
    fn result(&mut self, inst: &Inst) -> Interval {
        let args = &inst.args;
        match inst.op {
            Op::Unary(op) => self.unary_result(op, args[0]),
            Op::Binary(op) => self.range(args[0]).apply(op, self.range(args[1])),
            Op::Load(access) => self.loaded(access.class),
            Op::Select => {
                let if_true = self.assuming(Some((args[0], true)), |walker| walker.range(args[1]));
                let if_false =
                    self.assuming(Some((args[0], false)), |walker| walker.range(args[2]));
                if_true.union(if_false)
            }
            Op::TextAt => Interval::new(0, char::MAX as i64),
            Op::Lane(_) | Op::Runtime(_) | Op::Get(_) => Interval::ALL,
            Op::Compare(_)
            | Op::Within
            | Op::Overflows(_)
            | Op::Pack
            | Op::Offset
            | Op::Overlaps
            | Op::Retain
            | Op::Release
            | Op::Store(_)
            | Op::Copy
            | Op::Fill
            | Op::Check(_)
            | Op::Assume
            | Op::Assert(_)
            | Op::Poll
            | Op::Keep
            | Op::Tally(_)
            | Op::Call(_)
            | Op::If { .. }
            | Op::Scope(_)
            | Op::Loop(_)
            | Op::For { .. }
            | Op::Exit(_)
            | Op::Set(_) => Interval::ALL,
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn unary_result(&self, op: Unary, operand: Value) -> Interval {
        match op {
            Unary::BoolToInt => Interval::new(0, 1),
            Unary::Wrap => {
                let wide = self.range(operand);
                if wide.is_narrow() {
                    wide
                } else {
                    Interval::NARROW
                }
            }
            Unary::TextLength | Unary::Length => Interval::new(0, 1 << Text::LENGTH_BITS),
            Unary::Negate
            | Unary::Not
            | Unary::SquareRoot
            | Unary::IntToReal
            | Unary::RealToInt
            | Unary::RealToBits
            | Unary::BitsToReal
            | Unary::Referent
            | Unary::Pointee
            | Unary::AsciiToText
            | Unary::AnyLane => Interval::ALL,
        }
    }

    fn loaded(&mut self, class: Class) -> Interval {
        let (low, high) = self.context.classes[class].range;
        let declared = Interval::new(low, high);
        match &mut self.surroundings {
            Some(surroundings) => declared.within(surroundings.assume(Cell::Memory(class))),
            None => declared,
        }
    }

    fn repetition(&mut self, inst: &mut Inst) -> Option<Vec<Interval>> {
        let mut initial = self.ranges_of(&inst.args);
        let body = &mut inst.regions[0];
        if let Op::For { step, most_rounds } = &mut inst.op {
            let (first, last) = (initial.remove(0), initial.remove(0));
            let (low, high) = if *step > 0 {
                (first.low, last.high)
            } else {
                (last.low, first.high)
            };
            self.ranges
                .insert(body.params[0], Interval::new(low, high.max(low)));
            if self.is_last && self.surroundings.is_none() {
                let rounds = (high.abs_diff(low) / step.unsigned_abs()).saturating_add(1);
                *most_rounds = rounds.min((*most_rounds).into()) as u32;
            }
        }
        let carried = body.params[body.params.len() - initial.len()..].to_vec();
        for (&param, initial) in carried.iter().zip(&mut initial) {
            let guess = self.guesses.get(param).map(|guess| {
                if self.is_last {
                    guess.seen
                } else {
                    guess.assumed
                }
            });
            *initial = if self.walks >= MOST_WALKS {
                Interval::ALL
            } else {
                initial.union(guess.unwrap_or(*initial))
            };
            self.ranges.insert(param, *initial);
        }
        let next = self.region(body, None)?;
        for (position, &param) in carried
            .iter()
            .enumerate()
            .filter(|(_, param)| param.ty == Type::Int)
        {
            let is_counter = self
                .definitions
                .with_constant(body.yields[position], Binary::Add)
                .is_some();
            self.revise_guess(param, initial[position], next[position], is_counter);
        }
        Some(next)
    }

    fn revise_guess(&mut self, param: Temp, at_start: Interval, seen: Interval, is_counter: bool) {
        let mut guess = Guess {
            seen,
            ..self.guesses.get(param).copied().unwrap_or(Guess {
                assumed: seen,
                seen,
                growths: 0,
            })
        };
        let needed = at_start.union(seen);
        if needed != at_start {
            self.has_grown = true;
            guess.growths = guess.growths.saturating_add(1);
            guess.assumed = guess.assumed.union(seen);
            if self.walks >= PATIENCE {
                guess.assumed = Interval::ALL;
            } else if is_counter || guess.growths > SMALL_STEPS {
                if needed.low < at_start.low {
                    guess.assumed.low = [0, -1]
                        .into_iter()
                        .find(|&leap| leap <= needed.low)
                        .unwrap_or(i64::MIN);
                }
                if needed.high > at_start.high {
                    guess.assumed.high = i64::MAX;
                }
            }
        }
        self.guesses.insert(param, guess);
    }

    fn report(&mut self, inst: &Inst) {
        let ranges = self.ranges_of(&inst.args);
        match (inst.op, &mut self.surroundings) {
            (Op::Store(access), Some(known)) => {
                known.observe(Cell::Memory(access.class), ranges[1])
            }
            (Op::Call(callee), Some(known)) => {
                ranges
                    .into_iter()
                    .enumerate()
                    .for_each(|(position, range)| {
                        known.observe(Cell::Parameter(callee, position), range)
                    })
            }
            _ => {}
        }
    }

    /// Gives the assertions that go before the instruction, if any are asked for.
    fn rewrite_with_reasons(&self, inst: &mut Inst) -> Vec<Inst> {
        if !self.context.asserts_proofs {
            self.rewrite(inst);
            return Vec::new();
        }
        let old_op = inst.op;
        let old_args = inst.args.clone();
        self.rewrite(inst);
        let mut reasons = Vec::new();
        for (&old, &new) in old_args.iter().zip(&inst.args) {
            if old == new && inst.op == old_op {
                continue;
            }
            if let Value::Bool(truth) = new {
                reasons.push(assertions::is(old, truth, inst.site));
            }
            for operand in self
                .tested_by(old)
                .iter()
                .filter(|operand| operand.ty() == Type::Int)
            {
                if operand.temp().is_some() {
                    reasons.push(assertions::lies_in(
                        *operand,
                        self.range(*operand),
                        inst.site,
                    ));
                }
            }
        }
        reasons
    }

    /// The operands whose ranges decide a test. Any other value stands for itself.
    fn tested_by(&self, value: Value) -> Args {
        match self.definitions.get(value) {
            Some((Op::Unary(Unary::Not), &[opposite])) => self.tested_by(opposite),
            Some((Op::Compare(_) | Op::Within | Op::Overflows(_), operands)) => operands.into(),
            _ => Args::from_slice(&[value]),
        }
    }

    fn rewrite(&self, inst: &mut Inst) {
        // A constant would hide that a value goes round a loop unchanged, or is the one that a
        // check has tested.
        if !matches!(inst.op, Op::Loop(_) | Op::Exit(_)) {
            for arg in inst.args.iter_mut().filter(|arg| arg.temp().is_some()) {
                let known = match arg.ty() {
                    Type::Bool => self.decide(*arg, 0).map(Value::Bool),
                    Type::Int => self.range(*arg).single().map(Value::Int),
                    _ => None,
                };
                *arg = known.unwrap_or(*arg);
            }
        } else if let (Op::Exit(_), Some(truth)) = (
            inst.op,
            inst.args.first().and_then(|&test| self.decide(test, 0)),
        ) {
            inst.args[0] = Value::Bool(truth);
        }
        if inst.op == Op::Unary(Unary::Wrap) && self.range(inst.args[0]).is_narrow() {
            inst.pass_through();
        }
        if let (Op::Binary(op), &[a, b]) = (inst.op, &inst.args[..])
            && op.divides()
            && a.ty() == Type::Int
        {
            let (dividend, divisor) = (self.range(a), self.range(b));
            let (quotient, remainder) = match b.int().filter(|&divisor| is_power_of_two(divisor)) {
                _ if dividend.low < 0 || divisor.low < 0 => return,
                Some(divisor) => {
                    inst.args[1] = Value::Int(if op.is_quotient() {
                        divisor.ilog2().into()
                    } else {
                        divisor - 1
                    });
                    (Binary::ShiftRight, Binary::And)
                }
                None if dividend.high.max(divisor.high) <= u32::MAX.into() => {
                    (Binary::DivideNarrow, Binary::RemainderNarrow)
                }
                None => (Binary::DivideUnsigned, Binary::RemainderUnsigned),
            };
            inst.op = Op::Binary(if op.is_quotient() {
                quotient
            } else {
                remainder
            });
        }
    }

    /// The outcome of a test at this point, if it is certain.
    fn decide(&self, test: Value, depth: usize) -> Option<bool> {
        let certain = |yes: bool, no: bool| (yes || no).then_some(yes);
        match self.definitions.get(test)? {
            (Op::Unary(Unary::Not), &[inner]) if depth <= LOOK_BACK => {
                self.decide(inner, depth + 1).map(|truth| !truth)
            }
            (Op::Compare(condition), &[a, b]) if a.ty() == Type::Int => {
                let (a, b) = (self.range(a), self.range(b));
                match condition {
                    Condition::Less => certain(a.high < b.low, a.low >= b.high),
                    Condition::Equal => certain(a.single().is_some() && a == b, !a.meets(b)),
                    _ => None,
                }
            }
            (Op::Within, &[value, low, high]) => {
                let (value, low, high) = (self.range(value), self.range(low), self.range(high));
                certain(
                    value.low >= low.high && value.high <= high.low,
                    value.high < low.low || value.low > high.high,
                )
            }
            (Op::Overflows(op), &[a, b]) => self
                .range(a)
                .without_wrapping(op, self.range(b))
                .map(|_| false),
            _ => None,
        }
    }
}
