//! The bodies of the routines.
//!
//! The unsafe ones share one contract, which generated code keeps: strings are alive, and an
//! address or a word is a value of the shape that comes with it. A `count` of -1 means one value;
//! any other, an array of that many.
#![allow(clippy::missing_safety_doc, reason = "stated once, above")]

mod io;
mod numbers;
mod scripts;
mod storage;
mod strings;

pub use io::*;
pub use numbers::*;
pub use scripts::*;
pub use storage::*;
pub use strings::*;

pub use super::dictionary::{dictionary_get, dictionary_has, dictionary_put};
pub use super::dynamic::{change, examine, last_tag, name_class, store};
use super::fault::{Check, Fault, FaultKind, LONGEST_IN_MESSAGE, Outcome, quoted};
pub use super::host::{call_host, collect, lend};
use super::{Context, Form, Shape, Text};

/// The check's values are in the mailbox.
pub fn fail(context: &mut Context, check: Check) -> Outcome<()> {
    let [a, b, c, ..] = context.mailbox;
    if check == Check::Stack {
        context.signal.reason()?;
    }
    Err(check.fault([a, b, c]))
}

/// Reports two unequal values of one shape, both already turned into text.
pub unsafe fn fail_assertion(
    _: &mut Context,
    expected: Text,
    actual: Text,
    shape: &Shape,
) -> Outcome<()> {
    let [expected, actual] = [expected, actual].map(|text| {
        // SAFETY: see the module's contract.
        let text = unsafe { text.excerpt(LONGEST_IN_MESSAGE) };
        match shape.form {
            Form::Text => quoted(&text),
            Form::Character { .. } => format!("'{text}'"),
            _ => text,
        }
    });
    Err(Fault::new(
        FaultKind::Assertion,
        format!("assertion failed: expected {expected}, actual {actual}"),
    ))
}
