//! Pools for memory that programs allocate and free by hand. Generated code does both inline; this
//! refills the lists.
//!
//! A reference is a slot's address, with a generation in the bits above it. The slot starts with a
//! header that holds the one reference which is valid now, and freeing raises its generation. A
//! pool serves one type and gives no memory back while a reference to it exists, so reading the
//! header behind a stale one is always safe. A free slot holds the next free slot's reference after
//! its header.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Shape;
use crate::runtime::faults::chore::pause;
use crate::runtime::faults::{Fault, FaultKind, Outcome};
use crate::runtime::memory::{self, Area, Budget};

/// The low bits of a reference. Those above count its generation, from 0.
pub const ADDRESS_BITS: i64 = 48;
pub const ADDRESS_MASK: i64 = (1 << ADDRESS_BITS) - 1;
/// A slot that reaches this generation is never used again, so no reference is ever valid twice.
pub const RETIRED_GENERATION: i64 = (1 << (64 - ADDRESS_BITS)) - 1;
pub const HEADER_SIZE: i64 = 8;

/// In a header, during a recovery: the globals lead to the slot. No reference has this bit, since
/// slots are aligned.
const MARK: u64 = 1;

/// Slots are linked a batch at a time, so that the rest of a large chunk stays untouched.
const BATCH_SIZE: usize = 4 << 10;
const LARGEST_CHUNK: usize = 1 << 20;

#[derive(Default)]
pub struct Heap {
    /// For each pool, the reference of its first free slot, or 0. Generated code changes these.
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

/// Whether a reference leads to memory that has not been freed.
///
/// # Safety
/// The reference must be 0, or have come from a pool of an instance that is alive.
pub unsafe fn is_set(reference: u64) -> bool {
    if reference == 0 {
        return false;
    }
    // SAFETY: as the caller promises.
    unsafe { header_of(reference).read() == reference }
}

fn header_of(reference: u64) -> *mut u64 {
    (reference & ADDRESS_MASK as u64) as *mut u64
}

/// What a recovery finds behind a reference.
pub enum Referent {
    /// Its contents lie at this address, and it has been marked just now.
    New(usize),
    Marked,
    Freed,
}

/// Notes that the globals lead to a referent.
///
/// # Safety
/// The reference must have come from a pool of an instance that is alive. [`Heap::keep_marked`]
/// must follow.
pub unsafe fn mark(reference: u64) -> Referent {
    let slot = header_of(reference);
    // SAFETY: as the caller promises.
    unsafe {
        if slot.read() == reference {
            slot.write(reference | MARK);
            return Referent::New(slot as usize + HEADER_SIZE as usize);
        }
        if slot.read() == reference | MARK {
            Referent::Marked
        } else {
            Referent::Freed
        }
    }
}

/// A reference that counts as freed, and depends on no pool.
pub fn stale_reference() -> u64 {
    static HEADER: u64 = 0;
    &raw const HEADER as u64
}

impl Pool {
    fn slot_size(&self) -> usize {
        HEADER_SIZE as usize + self.shape.size.next_multiple_of(8)
    }

    /// Adds a chunk of about the wanted size, with room for a whole number of slots.
    fn add_chunk(&mut self, budget: &mut Budget, wanted: usize) -> Outcome<()> {
        let slot_size = self.slot_size();
        let size = wanted.clamp(BATCH_SIZE, LARGEST_CHUNK).min(budget.room());
        let slots = (size / slot_size).max(1);
        let chunk = budget.allocate_zeroed(slots * slot_size)?;
        let fits_in_reference = chunk.addresses().end <= ADDRESS_MASK as usize;
        if !fits_in_reference {
            budget.free(chunk);
            return Err(memory::refused(slot_size));
        }
        self.chunks.push(chunk);
        self.carved = 0;
        Ok(())
    }
}

/// Makes a slot free, in its first generation, and gives its reference.
unsafe fn link(slot: *mut u8, next: u64) -> u64 {
    let reference = slot as u64;
    // SAFETY: a slot is aligned, and has room for a header and at least one word.
    unsafe { slot.cast::<[u64; 2]>().write([reference, next]) };
    reference
}

/// Tells whether any slot of a chunk is marked. If so, takes the marks off and links the other
/// slots.
unsafe fn sweep_chunk(chunk: &Area, carved: usize, slot_size: usize, free_list: &mut u64) -> bool {
    let headers = (0..carved)
        .step_by(slot_size)
        .map(|offset| chunk.start().wrapping_add(offset).cast::<u64>());
    // SAFETY: each slot lies in the chunk, and nothing refers to one without a mark.
    unsafe {
        if headers.clone().all(|header| *header & MARK == 0) {
            return false;
        }
        for header in headers.rev() {
            if *header & MARK == 0 {
                *free_list = link(header.cast(), *free_list);
            } else {
                *header &= !MARK;
            }
        }
    }
    true
}

impl Heap {
    /// Makes sure of a pool for each shape, and gives the address of the first one's free list.
    pub fn prepare(&mut self, shapes: &[Arc<Shape>]) -> *mut u64 {
        for shape in shapes.iter().skip(self.pools.len()) {
            self.pools.push(Pool {
                shape: shape.clone(),
                chunks: Vec::new(),
                carved: 0,
            });
        }
        self.free_lists.resize(self.pools.len(), 0);
        self.free_lists.as_mut_ptr()
    }

    pub fn shape(&self, pool: usize) -> &Shape {
        &self.pools[pool].shape
    }

    pub fn is_empty(&self) -> bool {
        self.pools.iter().all(|pool| pool.chunks.is_empty())
    }

    /// Frees every slot without a mark, and every chunk that has no other. The marks go.
    ///
    /// # Safety
    /// No reference to a slot without a mark may be left.
    pub async unsafe fn keep_marked(&mut self, budget: &mut Budget) {
        for (pool, free_list) in self.pools.iter_mut().zip(&mut self.free_lists) {
            let slot_size = pool.slot_size();
            let mut kept = Vec::new();
            let mut last_carved = Some(std::mem::take(&mut pool.carved));
            *free_list = 0;
            while let Some(chunk) = pool.chunks.pop() {
                let carved = last_carved.take().unwrap_or(chunk.size());
                // SAFETY: as the caller promises.
                if unsafe { sweep_chunk(&chunk, carved, slot_size, free_list) } {
                    if kept.is_empty() {
                        pool.carved = carved;
                    }
                    kept.push(chunk);
                } else {
                    budget.free(chunk);
                }
                pause().await;
            }
            kept.reverse();
            pool.chunks = kept;
        }
    }

    /// Links new slots, and gives the reference of the first.
    pub fn refill(&mut self, budget: &mut Budget, pool: usize) -> Outcome<u64> {
        let pool = &mut self.pools[pool];
        let slot_size = pool.slot_size();
        let last_size = pool.chunks.last().map_or(0, Area::size);
        if pool.carved == last_size {
            pool.add_chunk(budget, 2 * last_size)?;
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
        if let Some(count) = self.holds.remove(&reference)
            && count > 1
        {
            self.holds.insert(reference, count - 1);
        }
    }

    pub fn ensure_not_held(&self, reference: u64) -> Outcome<()> {
        if self.holds.contains_key(&reference) {
            let message =
                "this memory cannot be freed: a running call holds part of it as a var parameter";
            return Err(Fault::new(FaultKind::FreedReference, message)
                .help("free it after that call has returned"));
        }
        Ok(())
    }

    pub fn forget_holds(&mut self) {
        self.holds = FxHashMap::default();
    }
}
