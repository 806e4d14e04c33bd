//! One table of strings for a whole program.

use std::hash::{BuildHasher, Hasher, RandomState};

use crate::runtime::faults::chore::pause;
use crate::runtime::faults::{Outcome, Signal};
use crate::runtime::memory::{Budget, SpreadMap};
use crate::runtime::text::Text;

/// Roughly what an entry takes beside its strings.
const ENTRY_SIZE: usize = 128;

/// It holds a count of each of its strings, so that none is changed in place.
#[derive(Default)]
pub struct Dictionary {
    /// By the key's digest. If that is taken by another key, by the next free number.
    entries: SpreadMap<u64, Entry>,
    hashing: Option<RandomState>,
}

struct Entry {
    key: Text,
    value: Text,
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
        self.entries
            .values()
            .flat_map(|entry| [entry.key, entry.value])
    }

    /// # Safety
    /// Both strings must be alive.
    pub unsafe fn put(&mut self, budget: &mut Budget, key: Text, value: Text) -> Outcome<()> {
        // SAFETY: as the caller promises.
        let (number, _) = unsafe { self.find(key, budget.signal())? };
        // SAFETY: as above.
        unsafe {
            key.retain();
            value.retain();
        }
        if let Some(entry) = self.entries.get_mut(&number) {
            *entry = Entry { key, value };
            return Ok(());
        }
        budget.charge(ENTRY_SIZE)?;
        self.entries.add(number, Entry { key, value });
        Ok(())
    }

    /// The caller gets no count of the value.
    ///
    /// # Safety
    /// The key must be alive.
    pub unsafe fn get(&mut self, key: Text, signal: &Signal) -> Outcome<Option<Text>> {
        // SAFETY: as the caller promises.
        let (_, value) = unsafe { self.find(key, signal)? };
        Ok(value)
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
        while let Some(entry) = self.entries.get(&number) {
            // SAFETY: as above, and the collector keeps what is stored.
            if unsafe { key.compare_or_stop(entry.key, signal)? }.is_eq() {
                return Ok((number, Some(entry.value)));
            }
            number = number.wrapping_add(1);
        }
        Ok((number, None))
    }
}
