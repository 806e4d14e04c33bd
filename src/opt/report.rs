//! Tells what has become of each source loop, by reading the optimised IR.

use rustc_hash::FxHashMap;

use super::analysis::{Definitions, Inside};
use crate::ir::{Binary, Block, CallGraph, Inst, Module, Op, Value};
use crate::runtime::Check;
use crate::source::Span;

/// Of a loop's several versions, the one with the fewest checks is described.
#[derive(Clone, Default)]
pub struct LoopReport {
    /// Rounds that it does at a time.
    pub width: u64,
    pub is_vectorised: bool,
    pub is_block_operation: bool,
    /// Those in the loop itself, and not in a loop within it.
    pub checks: Vec<KeptCheck>,
}

#[derive(Clone)]
pub struct KeptCheck {
    pub span: Span,
    pub what: &'static str,
    pub why: &'static str,
}

/// By the place of the loop's header. One that is missing has been unrolled in full, or removed.
pub fn loops(module: &Module) -> FxHashMap<Span, LoopReport> {
    let mut reports = FxHashMap::default();
    for id in CallGraph::of(module).bottom_up() {
        let body = &module.functions[id].body;
        Reader {
            module,
            definitions: Definitions::of(body),
            reports: &mut reports,
        }
        .block(body);
    }
    reports
}

struct Reader<'a> {
    module: &'a Module,
    definitions: Definitions,
    reports: &'a mut FxHashMap<Span, LoopReport>,
}

/// The regions that are not rare.
fn usual(inst: &Inst) -> impl Iterator<Item = &Block> {
    inst.regions
        .iter()
        .skip(usize::from(inst.op == Op::If { rare: true }))
}

impl Reader<'_> {
    fn span(&self, inst: &Inst) -> Option<Span> {
        self.module.sites[inst.site]
            .place
            .as_ref()
            .map(|&(span, _)| span)
    }

    fn block(&mut self, block: &Block) {
        for inst in &block.insts {
            usual(inst).for_each(|region| self.block(region));
            let Some(span) = self
                .span(inst)
                .filter(|_| inst.op.is_loop() || matches!(inst.op, Op::Copy | Op::Fill))
            else {
                continue;
            };
            let width = if let Op::For { step, .. } = inst.op {
                step.unsigned_abs()
            } else {
                1
            };
            let has_vector = |inner: &Inst| inner.args.iter().any(|arg| arg.ty().is_vector());
            let mut report = LoopReport {
                width,
                is_vectorised: has_vector(inst)
                    || width > 1 && inst.any(&mut |inner| has_vector(inner)),
                is_block_operation: inst.regions.is_empty(),
                checks: Vec::new(),
            };
            inst.regions
                .iter()
                .for_each(|body| self.checks(body, inst, &Inside::of(inst), &mut report.checks));
            let rank = |report: &LoopReport| {
                (
                    std::cmp::Reverse(report.checks.len()),
                    report.is_block_operation,
                    report.is_vectorised,
                    report.width,
                )
            };
            if self
                .reports
                .get(&span)
                .is_none_or(|other| rank(other) < rank(&report))
            {
                self.reports.insert(span, report);
            }
        }
    }

    fn checks(&self, block: &Block, owner: &Inst, inside: &Inside, found: &mut Vec<KeptCheck>) {
        for inst in block
            .insts
            .iter()
            .filter(|inst| !inst.op.is_loop() && inst.op != Op::Check(Check::Unreachable))
        {
            usual(inst).for_each(|region| self.checks(region, owner, inside, found));
            let (Op::Check(check), Some(span)) = (inst.op, self.span(inst)) else {
                continue;
            };
            let (what, why) = self.explain(check, inst, owner, inside);
            if !found
                .iter()
                .any(|other| other.span == span && other.what == what)
            {
                found.push(KeptCheck { span, what, why });
            }
        }
    }

    fn explain(
        &self,
        check: Check,
        inst: &Inst,
        owner: &Inst,
        inside: &Inside,
    ) -> (&'static str, &'static str) {
        let what = match check {
            Check::Index | Check::Element => "index",
            Check::Object | Check::Unreachable | Check::Claim => {
                return (
                    "reference",
                    "the reference changes from round to round, and might be unset",
                );
            }
            Check::Position | Check::Slice | Check::Count => "string position",
            Check::IntegerLimit | Check::CharacterLimit => "limit",
            Check::RealLimit | Check::LengthLimit => {
                return (
                    "limit",
                    "the ranges of reals and of strings' lengths are not followed",
                );
            }
            Check::Unset | Check::Freed => {
                return (
                    "reference",
                    "the reference changes from round to round, or the loop frees memory",
                );
            }
            Check::Divisor => {
                return (
                    "divisor",
                    "the divisor might be 0; limits such as `integer from 1 to …` would rule that out",
                );
            }
            Check::Overflow | Check::NarrowOverflow => {
                return ("overflow", "the operands have no known limits");
            }
            Check::Truncation | Check::NarrowTruncation | Check::CodePoint => {
                return ("conversion", "the value might not fit");
            }
            Check::Stack => return ("depth", "the recursion might be endless"),
        };
        let stems_from = |test: fn(Op) -> bool| {
            inst.args
                .get(1)
                .is_some_and(|&value| self.stems_from(value, test, inside, 0))
        };
        let is_carried =
            |value: &Value| inside.has(*value) && self.definitions.get(*value).is_none();
        let why = if stems_from(|op| {
            matches!(op, Op::Binary(op) if op.divides() && !op.is_quotient())
                || op == Op::Binary(Binary::And)
        }) {
            "the result of `mod` might be negative or too large; a constant divisor and a dividend that cannot be negative would prove it"
        } else if stems_from(|op| matches!(op, Op::Load(_) | Op::TextAt)) {
            "the value is read from memory; giving that variable, field or element limits would prove it"
        } else if owner.regions[0].has_call() {
            "the loop calls a function that is too large to inline, so it gets no copy without checks"
        } else if owner.label().is_some() && inst.args.get(1).is_some_and(is_carried) {
            "the loop's condition does not bound the value; a `for`, or a test such as `i <= n` in the condition, would"
        } else {
            "the value does not follow from the loop's counter by plain arithmetic, or a condition in the loop guards it"
        };
        (what, why)
    }

    fn stems_from(
        &self,
        value: Value,
        test: fn(Op) -> bool,
        inside: &Inside,
        depth: usize,
    ) -> bool {
        let definition = self
            .definitions
            .get(value)
            .filter(|_| depth < 4 && inside.has(value));
        definition.is_some_and(|(op, args)| {
            test(op)
                || op.is_pure()
                    && args
                        .iter()
                        .any(|&arg| self.stems_from(arg, test, inside, depth + 1))
        })
    }
}
