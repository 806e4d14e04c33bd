//! An allocator for a process that must start quickly.
//!
//! Compiling a small program touches a few MiB once. From the system's allocator that is hundreds
//! of page faults, and here it is one or two of huge pages. The region is small, so that nothing
//! need ever be joined or given back: what does not fit goes to the system's allocator, which
//! keeps its say over all large programs and data.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};

use super::limits;
use super::pages::Pages;

const HUGE_PAGE: usize = 2 << 20;
const REGION: usize = 4 * HUGE_PAGE;
/// Every block's address and size is a multiple of this.
const GRAIN: usize = 16;
const LARGEST_BLOCK: usize = 256 << 10;
/// A thread takes this much at a time for its small blocks, so that threads share no cache lines.
const CHUNK: usize = 16 << 10;
const LARGEST_IN_CHUNK: usize = CHUNK / 8;
/// Each doubling of the size is divided into 2 to this power of classes.
const STEP_BITS: u32 = 2;
const CLASS_COUNT: usize = Class::of(LARGEST_BLOCK).index + 1;

/// Null until the region is opened.
static START: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
/// The bytes at the region's end that no thread has taken.
static LEFT: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// It has no destructor, so it can be used while a thread ends. Its blocks are then lost.
    /// macOS makes room for it with C's `malloc`, which does not lead back here.
    static STOCK: Stock = const { Stock::new() };
}

/// The allocator. It leaves everything to the system's until it is [opened](Self::open).
pub struct QuickHeap;

impl QuickHeap {
    /// Maps the region, unless the process's address space is limited and so better left to the
    /// program. A second call does nothing.
    pub fn open() {
        if limits::address_space().is_some() {
            return;
        }
        let Ok(mut pages) = Pages::map(REGION + HUGE_PAGE) else {
            return;
        };
        pages.prefer_huge();
        let start = pages
            .start()
            .map_addr(|address| address.next_multiple_of(HUGE_PAGE));
        let first =
            START.compare_exchange(ptr::null_mut(), start, Ordering::Relaxed, Ordering::Relaxed);
        if first.is_ok() {
            LEFT.store(REGION, Ordering::Release);
            std::mem::forget(pages);
        }
    }
}

// SAFETY: the region is cut into blocks that never overlap. A block keeps its class for good, and
// is either in use or on one thread's list. All other memory is the system allocator's.
unsafe impl GlobalAlloc for QuickHeap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match take(layout) {
            Some(block) => block.as_ptr(),
            // SAFETY: the caller's promises are the same.
            None => unsafe { System.alloc(layout) },
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let Some(block) = take(layout) else {
            // SAFETY: the caller's promises are the same.
            return unsafe { System.alloc_zeroed(layout) };
        };
        // SAFETY: the block is ours, and at least this large.
        unsafe { block.write_bytes(0, layout.size()) };
        block.as_ptr()
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if is_in_region(block) {
            // SAFETY: the caller is done with the block, and its size has kept to one class.
            STOCK.with(|stock| unsafe { stock.put(block, Class::of(layout.size())) });
        } else {
            // SAFETY: it came from there.
            unsafe { System.dealloc(block, layout) };
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        if !is_in_region(block) {
            // SAFETY: it came from there.
            return unsafe { System.realloc(block, layout, new_size) };
        }
        if Class::of(new_size).index == Class::of(layout.size()).index {
            return block;
        }
        // SAFETY: the caller promises that the new size suits the alignment. The two blocks are
        // distinct, and both hold what is copied.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(new_size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(new_size));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

/// A block of the region, if one fits.
#[inline]
fn take(layout: Layout) -> Option<NonNull<u8>> {
    if layout.size() > LARGEST_BLOCK || layout.align() > GRAIN {
        return None;
    }
    STOCK.with(|stock| stock.take(Class::of(layout.size())))
}

#[inline]
fn is_in_region(block: *mut u8) -> bool {
    let start = START.load(Ordering::Relaxed);
    !start.is_null() && block.addr().wrapping_sub(start.addr()) < REGION
}

/// Bytes of the region that have never been used.
fn cut_from_region(size: usize) -> Option<NonNull<u8>> {
    let less = |left: usize| left.checked_sub(size);
    let left = LEFT
        .fetch_update(Ordering::Acquire, Ordering::Relaxed, less)
        .ok()?;
    NonNull::new(START.load(Ordering::Relaxed).wrapping_add(REGION - left))
}

/// The sizes that are served by the same blocks.
#[derive(Clone, Copy)]
struct Class {
    index: usize,
    block_size: usize,
}

impl Class {
    /// `size` is not 0.
    #[inline]
    const fn of(size: usize) -> Self {
        let last_grain = (size - 1) / GRAIN;
        // A class is the highest bits of that number, and how far they are shifted.
        let shift = (last_grain | 1 << STEP_BITS).ilog2() - STEP_BITS;
        let highest_bits = last_grain >> shift;
        Self {
            index: ((shift as usize) << STEP_BITS) + highest_bits,
            block_size: ((highest_bits + 1) << shift).wrapping_mul(GRAIN),
        }
    }
}

/// What one thread has at hand.
struct Stock {
    /// For each class, the first free block. Its first word leads to the next.
    free: [Cell<*mut u8>; CLASS_COUNT],
    /// The unused part of the thread's chunk.
    chunk: Cell<*mut u8>,
    chunk_size: Cell<usize>,
}

impl Stock {
    const fn new() -> Self {
        Self {
            free: [const { Cell::new(ptr::null_mut()) }; CLASS_COUNT],
            chunk: Cell::new(ptr::null_mut()),
            chunk_size: Cell::new(0),
        }
    }

    #[inline]
    fn take(&self, class: Class) -> Option<NonNull<u8>> {
        let list = &self.free[class.index];
        let Some(block) = NonNull::new(list.get()) else {
            return self.cut(class.block_size);
        };
        // SAFETY: `put` has written the link, and nobody else has the block.
        list.set(unsafe { block.cast::<*mut u8>().read() });
        Some(block)
    }

    fn cut(&self, size: usize) -> Option<NonNull<u8>> {
        if size > LARGEST_IN_CHUNK {
            return cut_from_region(size);
        }
        if size > self.chunk_size.get() {
            self.chunk.set(cut_from_region(CHUNK)?.as_ptr());
            self.chunk_size.set(CHUNK);
        }
        let block = self.chunk.get();
        self.chunk.set(block.wrapping_add(size));
        self.chunk_size.set(self.chunk_size.get() - size);
        NonNull::new(block)
    }

    /// # Safety
    /// The block must be of the region and of this class, and out of use.
    #[inline]
    unsafe fn put(&self, block: *mut u8, class: Class) {
        let next = self.free[class.index].replace(block);
        // SAFETY: any block has the size and the alignment for an address.
        unsafe { block.cast::<*mut u8>().write(next) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_has_one_block_size_that_holds_its_members() {
        let mut previous = Class::of(1);
        for size in 1..=LARGEST_BLOCK {
            let class = Class::of(size);
            assert!(class.block_size >= size && class.block_size.is_multiple_of(GRAIN));
            let is_next = size > previous.block_size;
            assert_eq!(class.index, previous.index + usize::from(is_next));
            assert_eq!(class.block_size != previous.block_size, is_next);
            previous = class;
        }
    }

    /// A block in which every byte is `mark`.
    struct Marked {
        block: NonNull<u8>,
        layout: Layout,
        mark: u8,
    }

    // SAFETY: it owns its block.
    unsafe impl Send for Marked {}

    impl Marked {
        fn new(layout: Layout) -> Self {
            // SAFETY: no size here is 0.
            let block = NonNull::new(unsafe { QuickHeap.alloc_zeroed(layout) }).unwrap();
            let mut marked = Self {
                block,
                layout,
                mark: 0,
            };
            marked.check_and_mark(layout.size());
            marked
        }

        fn resize(&mut self, size: usize) {
            // SAFETY: the block has this layout, and no size here is 0.
            let block = unsafe { QuickHeap.realloc(self.block.as_ptr(), self.layout, size) };
            let kept = size.min(self.layout.size());
            self.block = NonNull::new(block).unwrap();
            self.layout = Layout::from_size_align(size, self.layout.align()).unwrap();
            self.check_and_mark(kept);
        }

        fn check_and_mark(&mut self, length: usize) {
            assert!(self.block.addr().get().is_multiple_of(self.layout.align()));
            // SAFETY: the block is ours, and this much of it has been written.
            let bytes = unsafe { std::slice::from_raw_parts(self.block.as_ptr(), length) };
            assert!(bytes == vec![self.mark; length]);
            self.mark = fastrand::u8(1..);
            // SAFETY: the block is ours.
            unsafe { self.block.write_bytes(self.mark, self.layout.size()) };
        }
    }

    impl Drop for Marked {
        fn drop(&mut self) {
            self.check_and_mark(self.layout.size());
            // SAFETY: the block has this layout.
            unsafe { QuickHeap.dealloc(self.block.as_ptr(), self.layout) };
        }
    }

    fn churn(seed: u64) -> Vec<Marked> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut held: Vec<Marked> = Vec::new();
        for _ in 0..3000 {
            let largest = 1 << random.u32(1..20);
            let size = random.usize(1..=largest);
            let position = random.usize(..=held.len());
            match random.u8(..4) {
                0 if position < held.len() => drop(held.swap_remove(position)),
                1 if position < held.len() => held[position].resize(size),
                _ => {
                    let alignment = 1 << random.u32(..7);
                    held.push(Marked::new(
                        Layout::from_size_align(size, alignment).unwrap(),
                    ));
                }
            }
        }
        held
    }

    #[test]
    fn blocks_keep_their_bytes_across_threads_and_past_the_end_of_the_region() {
        let mut early = Marked::new(Layout::new::<u64>());
        QuickHeap::open();
        early.resize(100);
        let other = std::thread::spawn(|| churn(1));
        let own = churn(2);
        drop(other.join().unwrap());
        assert!(own.iter().any(|held| is_in_region(held.block.as_ptr())));
        assert!(LEFT.load(Ordering::Relaxed) < LARGEST_BLOCK);
        churn(3);
    }
}
