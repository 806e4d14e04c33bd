//! Tells what has become of each source loop, by reading the optimised IR.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::analysis::{Definitions, Inside};
use crate::ir::{Binary, Block, CallGraph, Inst, Module, Op, Value};
use crate::runtime::Check;
use crate::source::Span;

/// How many operations back the origin of a checked value is looked for.
const DEEPEST: usize = 4;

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

impl LoopReport {
    /// The faster version of a loop has the greater rank.
    fn rank(&self) -> impl Ord + use<> {
        (
            Reverse(self.checks.len()),
            self.is_block_operation,
            self.is_vectorised,
            self.width,
        )
    }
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
        let mut reader = Reader {
            module,
            definitions: Definitions::of(body),
            reports: &mut reports,
        };
        reader.block(body);
    }
    reports
}

struct Reader<'a> {
    module: &'a Module,
    definitions: Definitions,
    reports: &'a mut FxHashMap<Span, LoopReport>,
}

/// The loop whose checks are being explained.
struct Owner<'a> {
    inst: &'a Inst,
    inside: Inside,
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
            for region in inst.usual_regions() {
                self.block(region);
            }
            let may_be_source_loop = inst.op.is_loop() || matches!(inst.op, Op::Copy | Op::Fill);
            if may_be_source_loop && let Some(span) = self.span(inst) {
                let report = self.describe(inst);
                if self
                    .reports
                    .get(&span)
                    .is_none_or(|other| other.rank() < report.rank())
                {
                    self.reports.insert(span, report);
                }
            }
        }
    }

    fn describe(&self, inst: &Inst) -> LoopReport {
        let width = if let Op::For { step, .. } = inst.op {
            step.unsigned_abs()
        } else {
            1
        };
        let takes_vector = |inner: &Inst| inner.args.iter().any(|arg| arg.ty().is_vector());
        let mut checks = Vec::new();
        for body in &inst.regions {
            self.gather_checks(
                body,
                &Owner {
                    inst,
                    inside: Inside::of(inst),
                },
                &mut checks,
            );
        }
        LoopReport {
            width,
            is_vectorised: takes_vector(inst)
                || (width > 1 && inst.any(&mut |inner| takes_vector(inner))),
            is_block_operation: inst.regions.is_empty(),
            checks,
        }
    }

    fn gather_checks(&self, block: &Block, owner: &Owner, found: &mut Vec<KeptCheck>) {
        for inst in block.insts.iter().filter(|inst| !inst.op.is_loop()) {
            for region in inst.usual_regions() {
                self.gather_checks(region, owner, found);
            }
            let Op::Check(check) = inst.op else { continue };
            let Some(span) = self.span(inst) else {
                continue;
            };
            let Some(what) = subject_of(check) else {
                continue;
            };
            if !found
                .iter()
                .any(|other| other.span == span && other.what == what)
            {
                let why = fixed_reason_for(check)
                    .unwrap_or_else(|| self.why_unbounded(inst.args[1], owner));
                found.push(KeptCheck { span, what, why });
            }
        }
    }

    /// Why nothing has shown that an integer lies in the range that its check asks for.
    fn why_unbounded(&self, value: Value, owner: &Owner) -> &'static str {
        let is_remainder = |op: Op| matches!(op, Op::Binary(op) if op.general() == Binary::Remainder || op == Binary::And);
        let is_from_memory = |op: Op| matches!(op, Op::Load(_) | Op::TextAt);
        let is_carried = owner.inside.has(value) && self.definitions.get(value).is_none();
        if self.stems_from(value, is_remainder, owner, 0) {
            "the result of `mod` might be negative or too large; a constant divisor and a dividend \
             that cannot be negative would prove it"
        } else if self.stems_from(value, is_from_memory, owner, 0) {
            "the value is read from memory; giving that variable, field or element limits would \
             prove it"
        } else if owner.inst.body().has_call() {
            "the loop calls a function that is too large to inline, so it gets no copy without \
             checks"
        } else if matches!(owner.inst.op, Op::Loop(_)) && is_carried {
            "the loop's condition does not bound the value; a `for`, or a test such as `i <= n` in \
             the condition, would"
        } else {
            "the value does not follow from the loop's counter by plain arithmetic, or a condition \
             in the loop guards it"
        }
    }

    /// Whether the loop computes a value from the result of such an operation.
    fn stems_from(&self, value: Value, test: fn(Op) -> bool, owner: &Owner, depth: usize) -> bool {
        if depth >= DEEPEST || !owner.inside.has(value) {
            return false;
        }
        let Some((op, args)) = self.definitions.get(value) else {
            return false;
        };
        test(op)
            || (op.is_pure()
                && args
                    .iter()
                    .any(|&arg| self.stems_from(arg, test, owner, depth + 1)))
    }
}

/// What a check is about. Nothing for those that the source does not have.
fn subject_of(check: Check) -> Option<&'static str> {
    Some(match check {
        Check::Index | Check::Element | Check::Parts => "index",
        Check::Position | Check::Slice | Check::Count => "string position",
        Check::IntegerLimit | Check::CharacterLimit | Check::RealLimit | Check::LengthLimit => {
            "limit"
        }
        Check::Unset | Check::Freed | Check::Object => "reference",
        Check::Divisor => "divisor",
        Check::Overflow | Check::NarrowOverflow | Check::PowerOverflow => "overflow",
        Check::Shift | Check::Exponent | Check::Decimals | Check::Separator | Check::Replaced => {
            "argument"
        }
        Check::Truncation | Check::NarrowTruncation | Check::CodePoint => "conversion",
        Check::Stack => "depth",
        Check::Unreachable | Check::Claim => return None,
    })
}

/// Why a check stays, unless it is of an integer's range, where that depends on the integer.
fn fixed_reason_for(check: Check) -> Option<&'static str> {
    Some(match check {
        Check::Index
        | Check::Element
        | Check::Position
        | Check::Slice
        | Check::Count
        | Check::Shift
        | Check::Exponent
        | Check::Decimals
        | Check::IntegerLimit
        | Check::CharacterLimit => return None,
        Check::Object => "the reference changes from round to round, and might be unset",
        Check::Unset | Check::Freed => {
            "the reference changes from round to round, or the loop frees memory"
        }
        Check::RealLimit | Check::LengthLimit => {
            "the ranges of reals and of strings' lengths are not followed"
        }
        Check::Divisor => {
            "the divisor might be 0; limits such as `integer from 1 to …` would rule that out"
        }
        Check::Overflow | Check::NarrowOverflow | Check::PowerOverflow => {
            "the operands have no known limits"
        }
        Check::Separator | Check::Replaced => "the string might be empty",
        Check::Parts => "the number of parts depends on the string",
        Check::Truncation | Check::NarrowTruncation | Check::CodePoint => "the value might not fit",
        Check::Stack => "the recursion might be endless",
        Check::Unreachable | Check::Claim => "it guards against a mistake of the compiler",
    })
}
