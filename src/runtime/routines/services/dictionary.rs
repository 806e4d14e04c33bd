//! The program's one table of strings.

use crate::runtime::faults::{LONGEST_IN_MESSAGE, Outcome};
use crate::runtime::machine::Context;
use crate::runtime::text::Text;

pub unsafe fn dictionary_put(context: &mut Context, key: Text, value: Text) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe { context.dictionary.put(&mut context.budget, key, value) }
}

/// An absent key gives the empty string and a warning.
pub unsafe fn dictionary_get(context: &mut Context, key: Text) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe {
        if let Some(value) = context.dictionary.get(key, &context.signal)? {
            value.retain();
            return Ok(value);
        }
        let key = key.excerpt(LONGEST_IN_MESSAGE);
        context.warn(&format!("nothing is stored under {key:?}"))?;
    }
    Ok(Text::default())
}

pub unsafe fn dictionary_has(context: &mut Context, key: Text) -> Outcome<u64> {
    // SAFETY: see the module's contract.
    let value = unsafe { context.dictionary.get(key, &context.signal)? };
    Ok(value.is_some().into())
}
