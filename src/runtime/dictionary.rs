//! One table of strings for a whole program.

use std::hash::{BuildHasher, Hasher, RandomState};

use super::chore::pause;
use super::fault::{LONGEST_IN_MESSAGE, Outcome};
use super::memory::Budget;
use super::spread::SpreadMap;
use super::{Context, Signal, Text};

/// Roughly what an entry takes beside its strings.
const ENTRY_SIZE: usize = 128;

/// It holds a count of each of its strings, so that none is changed in place.
#[derive(Default)]
pub struct Dictionary {
    /// Keys and values, by the key's digest. If that is taken by another key, by the next free
    /// number.
    entries: SpreadMap<u64, [Text; 2]>,
    hashing: Option<RandomState>,
}

impl Dictionary {
    /// The strings are left to the collector, or to the recovery.
    pub async fn clear(&mut self, budget: &mut Budget) {
        while let Some(table) = self.entries.take_table() {
            budget.refund(table.len() * ENTRY_SIZE);
            pause().await;
        }
    }

    /// The collector must keep these.
    pub fn texts(&self) -> impl Iterator<Item = Text> {
        self.entries.values().flatten().copied()
    }

    /// The number under which a key is stored or would be, and its value.
    unsafe fn find(&mut self, key: Text, signal: &Signal) -> Outcome<(u64, Option<Text>)> {
        let mut hasher = self.hashing.get_or_insert_default().build_hasher();
        let digest = |piece: &str| {
            hasher.write(piece.as_bytes());
            signal.heed()
        };
        // SAFETY: as the caller promises, the string is alive.
        unsafe { key.pieces(digest)? };
        let mut number = hasher.finish();
        while let Some(&[other, value]) = self.entries.get(&number) {
            // SAFETY: as above, and the collector keeps what is stored.
            if unsafe { key.compare_or_stop(other, signal)? }.is_eq() {
                return Ok((number, Some(value)));
            }
            number = number.wrapping_add(1);
        }
        Ok((number, None))
    }
}

/// # Safety
/// See the contract of `services`; likewise below.
pub unsafe fn dictionary_put(context: &mut Context, key: Text, value: Text) -> Outcome<()> {
    // SAFETY: as the caller promises.
    let (number, _) = unsafe { context.dictionary.find(key, &context.signal)? };
    // SAFETY: as above.
    unsafe {
        key.retain();
        value.retain();
    }
    if let Some(entry) = context.dictionary.entries.get_mut(&number) {
        *entry = [key, value];
        return Ok(());
    }
    context.budget.charge(ENTRY_SIZE)?;
    context.dictionary.entries.add(number, [key, value]);
    Ok(())
}

/// An absent key gives the empty string and a warning.
pub unsafe fn dictionary_get(context: &mut Context, key: Text) -> Outcome<Text> {
    // SAFETY: as the caller promises.
    unsafe {
        if let (_, Some(value)) = context.dictionary.find(key, &context.signal)? {
            value.retain();
            return Ok(value);
        }
        context.warn(&format!(
            "nothing is stored under {:?}",
            key.excerpt(LONGEST_IN_MESSAGE)
        ))?;
    }
    Ok(Text::default())
}

pub unsafe fn dictionary_has(context: &mut Context, key: Text) -> Outcome<u64> {
    // SAFETY: as the caller promises.
    let (_, value) = unsafe { context.dictionary.find(key, &context.signal)? };
    Ok(value.is_some().into())
}
