//! One table of strings for a whole program.

use std::collections::HashMap;

use super::fault::Outcome;
use super::memory::Budget;
use super::{Context, Text};

/// Roughly what an entry takes beside its characters.
const ENTRY_SIZE: usize = 128;

#[derive(Default)]
pub struct Dictionary(Option<HashMap<String, String>>);

fn weight(key: &str, value: &str) -> usize {
    ENTRY_SIZE + key.len() + value.len()
}

impl Dictionary {
    pub fn clear(&mut self, budget: &mut Budget) {
        self.0.take().into_iter().flatten().for_each(|(key, value)| budget.refund(weight(&key, &value)));
    }

    unsafe fn get(&self, key: Text) -> Option<&String> {
        // SAFETY: as the caller promises, the string is alive.
        self.0.as_ref()?.get(&*unsafe { key.decoded() })
    }
}

/// # Safety
/// See the contract of `services`; likewise below.
pub unsafe fn dictionary_put(context: &mut Context, key: Text, value: Text) -> Outcome<()> {
    // SAFETY: as the caller promises.
    let (key, value) = unsafe { (key.decoded(), value.decoded()) };
    context.budget.charge(weight(&key, &value))?;
    let replaced = context.dictionary.0.get_or_insert_default().insert(key.to_string(), value.into_owned());
    replaced.into_iter().for_each(|old| context.budget.refund(weight(&key, &old)));
    Ok(())
}

/// An absent key gives the empty string and a warning.
pub unsafe fn dictionary_get(context: &mut Context, key: Text) -> Outcome<Text> {
    // SAFETY: as the caller promises.
    let (found, key) = unsafe { (context.dictionary.get(key), key.decoded()) };
    match found {
        Some(value) => context.texts.make(&mut context.budget, value),
        None => context.warn(&format!("nothing is stored under {key:?}")).map(|()| Text::default()),
    }
}

pub unsafe fn dictionary_has(context: &mut Context, key: Text) -> u64 {
    // SAFETY: as the caller promises.
    unsafe { context.dictionary.get(key) }.is_some().into()
}
