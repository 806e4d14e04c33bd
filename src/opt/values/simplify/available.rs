//! The computations that have been done on the way to a point of a walk, with their results.
//!
//! This is the optimiser's busiest table. Unlike a general map it is searched without building a
//! key, and forgets without hashing again, since the latest entries always go first.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use crate::ir::{Inst, Op, Value};

pub struct Available {
    /// For each bucket, the position of its latest entry. Their number is a power of two.
    latest: Vec<Option<u32>>,
    entries: Vec<Entry>,
    /// The arguments and then the results of each entry.
    values: Vec<Value>,
}

struct Entry {
    op: Op,
    args: Range<usize>,
    results_end: usize,
    bucket: usize,
    /// The entry before it in its bucket.
    earlier: Option<u32>,
}

/// A point to which the table can be taken back.
#[derive(Clone, Copy)]
pub struct Mark {
    entries: usize,
    values: usize,
}

impl Available {
    /// It slows down with many more entries than `expected`.
    pub fn new(expected: usize) -> Self {
        Self {
            latest: vec![None; expected.next_power_of_two()],
            entries: Vec::new(),
            values: Vec::new(),
        }
    }

    fn bucket(&self, op: Op, args: &[Value]) -> usize {
        FxBuildHasher.hash_one((op, args)) as usize & (self.latest.len() - 1)
    }

    pub fn results_of(&self, op: Op, args: &[Value]) -> Option<&[Value]> {
        let mut position = self.latest[self.bucket(op, args)]?;
        loop {
            let entry = &self.entries[position as usize];
            if entry.op == op && self.values[entry.args.clone()] == *args {
                return Some(&self.values[entry.args.end..entry.results_end]);
            }
            position = entry.earlier?;
        }
    }

    pub fn add(&mut self, inst: &Inst) {
        let start = self.values.len();
        self.values.extend_from_slice(&inst.args);
        let args = start..self.values.len();
        for &result in &inst.results {
            self.values.push(result.into());
        }
        let bucket = self.bucket(inst.op, &inst.args);
        let earlier = self.latest[bucket].replace(self.entries.len() as u32);
        self.entries.push(Entry {
            op: inst.op,
            args,
            results_end: self.values.len(),
            bucket,
            earlier,
        });
    }

    pub fn mark(&self) -> Mark {
        Mark {
            entries: self.entries.len(),
            values: self.values.len(),
        }
    }

    pub fn forget_since(&mut self, mark: Mark) {
        for entry in self.entries.drain(mark.entries..).rev() {
            self.latest[entry.bucket] = entry.earlier;
        }
        self.values.truncate(mark.values);
    }
}
