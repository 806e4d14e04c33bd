//! Failed checks and assertions, and other early ends.

use crate::runtime::faults::{Check, Fault, FaultKind, LONGEST_IN_MESSAGE, Outcome, quoted};
use crate::runtime::machine::Context;
use crate::runtime::text::Text;
use crate::runtime::values::{Form, Shape};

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
    let message = format!("assertion failed: expected {expected}, actual {actual}");
    Err(Fault::new(FaultKind::Assertion, message))
}

/// Shank's `exit`. It leaves as a fault does, so that what the running calls hold is freed.
pub fn quit(context: &mut Context, status: i64) -> Outcome<()> {
    let Ok(status) = u8::try_from(status) else {
        let message = format!("the exit status {status} is outside 0 to 255");
        return Err(Fault::new(FaultKind::Argument, message));
    };
    // Output that cannot be written must not pass for a good end.
    context.output.flush()?;
    context.exit_status = status.into();
    let message = format!("`exit` ended the program with status {status}");
    Err(Fault::new(FaultKind::Exit, message))
}
