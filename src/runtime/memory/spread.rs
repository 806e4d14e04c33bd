//! A hash map that a script can make vast. One table would take seconds to double, so the entries
//! are spread over many.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// Most maps never outgrow their first table.
const MOST_IN_FIRST: usize = 1 << 16;
const TABLES: usize = 1 << 10;

pub struct SpreadMap<K, V> {
    first: FxHashMap<K, V>,
    others: Vec<FxHashMap<K, V>>,
    length: usize,
}

impl<K, V> Default for SpreadMap<K, V> {
    fn default() -> Self {
        Self {
            first: FxHashMap::default(),
            others: Vec::new(),
            length: 0,
        }
    }
}

/// Uses bits of the hash that a table itself has no use for.
fn table_of(key: &impl Hash) -> usize {
    (FxBuildHasher.hash_one(key) >> 40) as usize % TABLES
}

impl<K: Hash + Eq, V> SpreadMap<K, V> {
    /// Roughly what the tables take.
    #[cfg(feature = "shl")]
    pub fn bytes(&self) -> usize {
        2 * self.length * (size_of::<(K, V)>() + 1)
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        if let Some(value) = self.first.get(key) {
            return Some(value);
        }
        self.others.get(table_of(key))?.get(key)
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        if let Some(value) = self.first.get_mut(key) {
            return Some(value);
        }
        self.others.get_mut(table_of(key))?.get_mut(key)
    }

    /// Tells whether the key is new. If not, nothing changes.
    pub fn add(&mut self, key: K, value: V) -> bool {
        if self.get(&key).is_some() {
            return false;
        }
        if self.first.len() < MOST_IN_FIRST {
            self.first.insert(key, value);
        } else {
            self.others.resize_with(TABLES, FxHashMap::default);
            self.others[table_of(&key)].insert(key, value);
        }
        self.length += 1;
        true
    }

    pub fn values(&self) -> impl Iterator<Item = &V> {
        self.first
            .values()
            .chain(self.others.iter().flat_map(FxHashMap::values))
    }

    #[cfg(any(test, feature = "shl"))]
    pub fn remove(&mut self, key: &K) {
        let mut removed = self.first.remove(key);
        if removed.is_none()
            && let Some(table) = self.others.get_mut(table_of(key))
        {
            removed = table.remove(key);
        }
        if removed.is_some() {
            self.length -= 1;
        }
    }

    /// Takes out the entries of one table, until none is left.
    pub fn take_table(&mut self) -> Option<FxHashMap<K, V>> {
        if self.length == 0 {
            return None;
        }
        let table = match self.others.pop() {
            Some(table) => table,
            None => std::mem::take(&mut self.first),
        };
        self.length -= table.len();
        Some(table)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_found_in_whichever_table_it_went_to() {
        let mut map = SpreadMap::default();
        let keys = 0..3 * MOST_IN_FIRST;
        for key in keys.clone() {
            assert!(map.add(key, key + 1));
        }
        map.remove(&0);
        for key in keys.clone().skip(1) {
            assert!(!map.add(key, 0));
            assert_eq!(map.get(&key), Some(&(key + 1)));
        }
        let sizes: Vec<usize> = std::iter::from_fn(|| map.take_table())
            .map(|table| table.len())
            .collect();
        assert_eq!(sizes.iter().sum::<usize>(), keys.len() - 1);
        assert!(sizes[..TABLES].iter().all(|&size| size < 1000), "{sizes:?}");
    }
}
