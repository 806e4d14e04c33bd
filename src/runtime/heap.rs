//! Pools for memory that programs allocate and free by hand. Generated code does both inline; this refills the lists.
//!
//! A reference is a slot's address, shifted left, plus a generation. The slot starts with a header that holds the one
//! reference which is valid now, and freeing adds one to it. A pool serves one type and gives no memory back while a
//! reference to it exists, so reading the header behind a stale one is always safe. A free slot holds the next free
//! slot's reference after its header.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Shape;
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

struct Pool {
    shape: Arc<Shape>,
    chunks: Vec<Area>,
    /// Bytes of the last chunk that have been made into slots.
    carved: usize,
}

/// # Safety
/// The reference must be 0, or have come from a pool of an instance that is alive.
pub unsafe fn is_set(reference: u64) -> bool {
    // SAFETY: as the caller promises.
    reference != 0 && unsafe { ((reference >> GENERATION_BITS) as *const u64).read() } == reference
}

/// A reference that counts as freed, and depends on no pool.
pub fn stale_reference() -> u64 {
    static HEADER: u64 = 0;
    (&raw const HEADER as u64) << GENERATION_BITS
}

impl Pool {
    fn slot_size(&self) -> usize {
        HEADER_SIZE as usize + self.shape.size.next_multiple_of(8)
    }
}

/// Makes a slot free, in its first generation, and gives its reference.
unsafe fn link(slot: *mut u8, next: u64) -> u64 {
    let reference = (slot as u64) << GENERATION_BITS;
    // SAFETY: a slot is aligned, and has room for a header and at least one word.
    unsafe { slot.cast::<[u64; 2]>().write([reference, next]) };
    reference
}

impl Heap {
    /// Makes sure of a pool for each shape, and gives the address of the first one's free list.
    pub fn prepare(&mut self, shapes: &[Arc<Shape>]) -> *mut u64 {
        let new = shapes.iter().skip(self.pools.len());
        self.pools.extend(new.map(|shape| Pool { shape: shape.clone(), chunks: Vec::new(), carved: 0 }));
        self.free_lists.resize(self.pools.len(), 0);
        self.free_lists.as_mut_ptr()
    }

    pub fn shape(&self, pool: usize) -> &Shape {
        &self.pools[pool].shape
    }

    pub fn is_empty(&self) -> bool {
        self.pools.iter().all(|pool| pool.chunks.is_empty())
    }

    /// Frees every slot but these, and every chunk that has none of them.
    ///
    /// # Safety
    /// No reference to any other slot may be left.
    pub unsafe fn keep_only(&mut self, alive: &FxHashSet<usize>, budget: &mut Budget) {
        let mut sorted: Vec<usize> = alive.iter().copied().collect();
        sorted.sort_unstable();
        for (pool, free_list) in self.pools.iter_mut().zip(&mut self.free_lists) {
            let (slot_size, last) = (pool.slot_size(), pool.chunks.last().map(Area::start));
            budget.retain(&mut pool.chunks, |chunk| {
                let first = sorted.get(sorted.partition_point(|&slot| slot < chunk.start() as usize));
                first.is_some_and(|&slot| slot < chunk.start() as usize + chunk.size())
            });
            if pool.chunks.last().map(Area::start) != last {
                pool.carved = pool.chunks.last().map_or(0, Area::size);
            }
            *free_list = 0;
            for (position, chunk) in pool.chunks.iter().rev().enumerate() {
                let slots = (0..if position == 0 { pool.carved } else { chunk.size() }).step_by(slot_size);
                for slot in slots
                    .rev()
                    .map(|offset| chunk.start().wrapping_add(offset))
                    .filter(|&slot| !alive.contains(&(slot as usize)))
                {
                    // SAFETY: the slot lies in the chunk, and nothing refers to it.
                    *free_list = unsafe { link(slot, *free_list) };
                }
            }
        }
    }

    /// Links new slots, and gives the reference of the first.
    pub fn refill(&mut self, budget: &mut Budget, pool: usize) -> Outcome<u64> {
        let pool = &mut self.pools[pool];
        let slot_size = pool.slot_size();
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
            // SAFETY: the slot lies in the part of the chunk that is not yet in use.
            next = unsafe { link(chunk.start().add(pool.carved + index * slot_size), next) };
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
