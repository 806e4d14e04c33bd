//! Operations on strings. Arguments are borrowed unless said otherwise, and results are owned.

use crate::runtime::fault::{FaultKind, Outcome};
use crate::runtime::format::{self, Sink};
use crate::runtime::memory::{self, Budget};
use crate::runtime::{Context, Shape, Text};

/// Negative, zero or positive.
#[inline]
pub unsafe fn compare_texts(left: Text, right: Text) -> i64 {
    // SAFETY: see the module's contract.
    unsafe { left.compare(right) as i64 }
}

#[inline]
pub unsafe fn release_text(context: &mut Context, text: Text) {
    // SAFETY: see the module's contract.
    unsafe { context.texts.release(&mut context.budget, text) }
}

/// Takes over the caller's count of `left`.
#[inline]
pub unsafe fn append(context: &mut Context, left: Text, right: Text) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe { context.texts.append(&mut context.budget, left, right) }
}

/// The caller has checked that the piece lies within the string.
#[inline]
pub unsafe fn slice(context: &mut Context, text: Text, start: usize, count: usize) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe { context.texts.slice(&mut context.budget, text, start, count) }
}

pub fn character_to_text(context: &mut Context, code: u64) -> Outcome<Text> {
    context.texts.make(&mut context.budget, format::character(code as u32).encode_utf8(&mut [0; 4]))
}

pub unsafe fn scalar_to_text(context: &mut Context, bits: u64, shape: &Shape) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    gather(context, |sink| unsafe { format::value(shape, bits, sink) })
}

pub unsafe fn stored_to_text(context: &mut Context, start: *mut u8, shape: &Shape, count: i64) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    gather(context, |sink| unsafe { format_stored(start, shape, count, sink) })
}

pub(super) unsafe fn format_stored(start: *mut u8, shape: &Shape, count: i64, sink: &mut impl Sink) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe {
        match usize::try_from(count) {
            Ok(count) => format::elements(shape, start, count, sink),
            Err(_) => format::value(shape, start as u64, sink),
        }
    }
}

pub unsafe fn parse_text(_: &mut Context, text: Text, shape: &Shape) -> Outcome<u64> {
    // SAFETY: see the module's contract.
    format::parse(shape, &unsafe { text.decoded() }, FaultKind::Conversion, "the string")
}

fn gather(context: &mut Context, produce: impl FnOnce(&mut Collector) -> Outcome<()>) -> Outcome<Text> {
    let mut collector = Collector { text: String::new(), budget: &context.budget };
    produce(&mut collector)?;
    let text = collector.text;
    context.texts.make(&mut context.budget, &text)
}

struct Collector<'a> {
    text: String,
    budget: &'a Budget,
}

impl Sink for Collector<'_> {
    fn put(&mut self, piece: &str) -> Outcome<()> {
        let size = self.text.len() + piece.len();
        self.budget.ensure(size)?;
        self.text.try_reserve(piece.len()).map_err(|_| memory::refused(size))?;
        self.text.push_str(piece);
        Ok(())
    }
}
