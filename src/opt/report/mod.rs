//! Tells what has become of each loop of the source and of each of its checks, in the code that
//! ran.
//!
//! Passes copy loops and checks: they inline, version and unroll them. So `source` notes what the
//! program has before any pass, `counters` lets each copy count for itself, `survey` finds the
//! copies, and `verdict` puts these together once the counts are in.

mod counters;
mod reasons;
mod source;
mod survey;
mod verdict;

use counters::Counter;
pub use reasons::Reason;
use source::SourceLoops;
use survey::Survey;
pub use verdict::{CheckReport, Fate, LoopReport};

use crate::ir::{Inst, Module, Op};
use crate::runtime::Check;
use crate::source::Span;

/// A program as its source has it.
pub struct Written {
    loops: SourceLoops,
    survey: Survey,
}

impl Written {
    /// The module must be profiled, and as its language made it.
    pub fn of(mut module: Module) -> Self {
        let loops = SourceLoops::of(&module);
        let counters = counters::renumber(&mut module);
        let survey = Survey::of(&module, &loops, &counters);
        Self { loops, survey }
    }

    /// Notes what the optimiser has made of the program for a run without a profile.
    pub fn compare_with(self, plain: &Module) -> Compared {
        let no_counters: &[Counter] = &[];
        Compared {
            plain: Survey::of(plain, &self.loops, no_counters),
            written: self,
        }
    }
}

/// A program as its source has it, and as a plain run would.
pub struct Compared {
    written: Written,
    plain: Survey,
}

impl Compared {
    /// Lets the copies of the loops in an optimised, profiled module count for themselves.
    pub fn instrument(self, module: &mut Module) -> Reporter {
        let counters = counters::separate(module, &self.written.loops);
        Reporter {
            profiled: Survey::of(module, &self.written.loops, &counters),
            written: self.written,
            plain: self.plain,
        }
    }
}

/// Turns the counts of a run into a report on each loop.
pub struct Reporter {
    written: Written,
    plain: Survey,
    profiled: Survey,
}

/// What a copy of a loop is like.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// One fill or copy does all rounds.
    Block,
    /// This many rounds at a time.
    Vectorised(u64),
    /// It runs for several rounds of a loop around it at a time.
    VectorisedAcross,
    Unrolled(u64),
    /// Unrolled in full.
    Straight,
    /// None of its work is left to do.
    Gone,
    /// One round after the other.
    Plain,
}

impl Form {
    /// Of a loop or a block operation that runs for `lanes` rounds of the loops around it at a
    /// time.
    fn of(copy: &Inst, lanes: u64) -> Self {
        let has_vectors = copy.any(&mut |inner| inner.args.iter().any(|arg| arg.ty().is_vector()));
        let width = match copy.op {
            Op::Copy | Op::Fill => return Self::Block,
            Op::For { step, .. } => step.unsigned_abs(),
            _ => 1,
        };
        if width > 1 && has_vectors {
            Self::Vectorised(width)
        } else if width > 1 {
            Self::Unrolled(width)
        } else if lanes > 1 && has_vectors {
            Self::VectorisedAcross
        } else {
            Self::Plain
        }
    }

    fn width(self) -> u64 {
        match self {
            Self::Vectorised(width) | Self::Unrolled(width) => width,
            _ => 1,
        }
    }
}

/// A check as the source has it, however many instructions it takes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceCheck {
    pub span: Span,
    /// What it is about.
    pub kind: &'static str,
}

impl SourceCheck {
    fn of(inst: &Inst, module: &Module) -> Option<Self> {
        let Op::Check(check) = inst.op else {
            return None;
        };
        Some(Self {
            span: source::place(inst.site, module)?,
            kind: subject_of(check)?,
        })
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
        Check::Stack | Check::Unreachable | Check::Claim => return None,
    })
}
