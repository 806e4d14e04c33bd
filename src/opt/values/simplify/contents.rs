//! What memory is known to hold, as a walk goes forward through a function.

use crate::ir::{Access, Inst, Value};
use crate::opt::analysis::Touch;

/// Only the latest entries are kept, which bounds the time for each store.
const WINDOW: usize = 96;

/// A value that was loaded from a place, or stored there.
struct Entry {
    address: Value,
    access: Access,
    touch: Touch,
    value: Value,
    /// Nothing has changed the place since.
    holds: bool,
}

#[derive(Default)]
pub struct Contents {
    entries: Vec<Entry>,
    /// The positions of entries that have stopped holding, in order.
    forgotten: Vec<usize>,
}

impl Contents {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Drops what was learnt in a region that has ended. What the region changed stays forgotten.
    pub fn truncate(&mut self, length: usize) {
        self.entries.truncate(length);
    }

    /// Takes note of a load or a store. If memory holds its value already, gives that instead: the
    /// access is needless.
    pub fn access(&mut self, inst: &Inst, touch: Touch) -> Option<Value> {
        let access = inst.access()?;
        let address = inst.args[0];
        let stored = inst.args.get(1).copied();
        let value = stored.unwrap_or_else(|| inst.results[0].into());
        if value.ty().is_vector() {
            if stored.is_some() {
                self.forget(|other| other.may_meet(touch));
            }
            return None;
        }
        if let Some(held) = self.value_at(address, access)
            && stored.is_none_or(|stored| stored == held)
        {
            return Some(held);
        }
        if stored.is_some() {
            let is_beside =
                |entry: &Entry| entry.address == address && entry.access.offset != access.offset;
            self.forget_entries(|entry| entry.touch.may_meet(touch) && !is_beside(entry));
        }
        // No later store would look at it, so it must not come back into the window.
        if let Some(oldest) = self.entries.len().checked_sub(WINDOW) {
            self.forget_at(oldest);
        }
        self.entries.push(Entry {
            address,
            access,
            touch,
            value,
            holds: true,
        });
        None
    }

    fn value_at(&self, address: Value, access: Access) -> Option<Value> {
        let mut window = self.entries.iter().rev().take(WINDOW);
        let entry = window
            .find(|entry| entry.holds && entry.address == address && entry.access == access)?;
        Some(entry.value)
    }

    pub fn forget(&mut self, is_changed: impl Fn(Touch) -> bool) {
        self.forget_entries(|entry| is_changed(entry.touch));
    }

    fn forget_entries(&mut self, is_changed: impl Fn(&Entry) -> bool) {
        for position in self.entries.len().saturating_sub(WINDOW)..self.entries.len() {
            if self.entries[position].holds && is_changed(&self.entries[position]) {
                self.forget_at(position);
            }
        }
    }

    fn forget_at(&mut self, position: usize) {
        if self.entries[position].holds {
            self.entries[position].holds = false;
            self.forgotten.push(position);
        }
    }

    /// A point in the history of forgetting, for [`Self::recall_since`].
    pub fn mark(&self) -> usize {
        self.forgotten.len()
    }

    /// Undoes the forgetting since a mark, for the other branch of an `If`. Gives what
    /// [`Self::forget_again`] takes.
    pub fn recall_since(&mut self, mark: usize) -> Vec<usize> {
        let mut recalled = self.forgotten.split_off(mark);
        recalled.retain(|&position| position < self.entries.len());
        for &position in &recalled {
            self.entries[position].holds = true;
        }
        recalled
    }

    pub fn forget_again(&mut self, recalled: Vec<usize>) {
        for position in recalled {
            self.forget_at(position);
        }
    }
}
