//! Pools for memory that programs allocate and free by hand. Generated code does both inline; this refills the lists.
//!
//! A reference is a slot's address, shifted left, plus a generation. The slot starts with a header that holds the one
//! reference which is valid now, and freeing adds one to it. A pool serves one type and never gives memory back, so
//! reading the header behind a stale reference is always safe. A free slot holds the next free slot's reference
//! after its header.

use rustc_hash::FxHashMap;

use super::fault::{Fault, FaultKind, Outcome};
use super::memory::{self, Area, Budget};

pub const GENERATION_BITS: i64 = 16;
/// A slot that reaches this generation is never used again, so no reference is ever valid twice.
pub const RETIRED_GENERATION: i64 = (1 << GENERATION_BITS) - 1;
pub const HEADER_SIZE: i64 = 8;

/// Slots are linked a batch at a time, so that the rest of a large chunk stays untouched.
const BATCH_SIZE: usize = 4 << 10;
const LARGEST_CHUNK: usize = 1 << 20;

#[derive(Default)]
pub struct Heap {
    free_lists: Vec<u64>,
    pools: Vec<Pool>,
    /// How many running calls hold a part of each referent.
    holds: FxHashMap<u64, usize>,
}

#[derive(Default)]
struct Pool {
    chunks: Vec<Area>,
    /// Bytes of the last chunk that have been made into slots.
    carved: usize,
}

impl Heap {
    /// Gives the address of the first of at least `count` free lists.
    pub fn prepare(&mut self, count: usize) -> *mut u64 {
        if self.pools.len() < count {
            self.free_lists.resize(count, 0);
            self.pools.resize_with(count, Pool::default);
        }
        self.free_lists.as_mut_ptr()
    }

    /// Links new slots for values of `size` bytes, and gives the reference of the first.
    pub fn refill(&mut self, budget: &mut Budget, pool: usize, size: usize) -> Outcome<u64> {
        let pool = &mut self.pools[pool];
        let slot_size = HEADER_SIZE as usize + size.next_multiple_of(8);
        let last_size = pool.chunks.last().map_or(0, Area::size);
        if pool.carved == last_size {
            let wanted = (2 * last_size).clamp(BATCH_SIZE, LARGEST_CHUNK).min(budget.room());
            let chunk = budget.allocate_zeroed((wanted / slot_size).max(1) * slot_size)?;
            if (chunk.start() as usize + chunk.size()).leading_zeros() < GENERATION_BITS as u32 {
                budget.free(chunk);
                return Err(memory::refused(slot_size));
            }
            pool.chunks.push(chunk);
            pool.carved = 0;
        }
        let chunk = &pool.chunks[pool.chunks.len() - 1];
        let count = (BATCH_SIZE.min(chunk.size() - pool.carved) / slot_size).max(1);
        let mut next = 0;
        for index in (0..count).rev() {
            let slot = chunk.start().wrapping_add(pool.carved + index * slot_size).cast::<[u64; 2]>();
            let reference = (slot as u64) << GENERATION_BITS;
            // SAFETY: the slot lies in the chunk, is aligned, and has room for a header and at least one word.
            unsafe { slot.write([reference, next]) };
            next = reference;
        }
        pool.carved += count * slot_size;
        Ok(next)
    }

    pub fn hold(&mut self, reference: u64) {
        *self.holds.entry(reference).or_default() += 1;
    }

    pub fn let_go(&mut self, reference: u64) {
        if let Some(count) = self.holds.remove(&reference).filter(|&count| count > 1) {
            self.holds.insert(reference, count - 1);
        }
    }

    pub fn ensure_not_held(&self, reference: u64) -> Outcome<()> {
        if self.holds.contains_key(&reference) {
            let message = "this memory cannot be freed: a running call holds part of it as a var parameter";
            return Err(Fault::new(FaultKind::FreedReference, message).help("free it after that call has returned"));
        }
        Ok(())
    }

    pub fn forget_holds(&mut self) {
        self.holds.clear();
    }
}
