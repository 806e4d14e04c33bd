//! The collected heap: objects that never move, and that are freed once nothing leads to them.
//!
//! Small objects share blocks by size, and generated code takes them from a run of zeroed cells.
//! Allocating never collects. Generated code asks for that between operations, when no routine
//! holds an object.
//!
//! The collector needs no types: any word on the stack, in a register, in a global or in a live
//! object that points into an object keeps it. It frees string buffers too, so code that uses it
//! never releases one.

mod dictionary;
mod mark;

use std::mem::offset_of;
use std::ops::Range;

pub use dictionary::Dictionary;

use crate::platform::frames;
use crate::runtime::faults::chore::{self, pause};
use crate::runtime::faults::{Outcome, Signal};
use crate::runtime::memory::{Area, Budget};
use crate::runtime::text::Texts;

const CELL_SIZES: [usize; 17] = [
    16, 32, 48, 64, 80, 96, 112, 128, 160, 208, 272, 384, 512, 768, 1024, 1360, 2048,
];
const BLOCK_SIZE: usize = 16 << 10;
/// Memory may grow by this much between two collections, however little is alive.
const LEAST_ALLOWANCE: usize = 1 << 20;

/// Free cells in a row, all zero.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Run {
    next: usize,
    end: usize,
}

/// What an object may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    References,
    /// A large object of this kind is never searched.
    Plain,
}

/// The cells of a block from `first` on, among which some may be free.
#[derive(Clone, Copy)]
struct Unsearched {
    block: usize,
    first: usize,
}

/// Cells of one size, or one large object.
struct Block {
    area: Area,
    cell_size: usize,
    contents: Contents,
    /// The cells that the last collection found alive.
    marks: Vec<bool>,
}

#[derive(Default)]
pub struct Collector {
    runs: [Run; CELL_SIZES.len()],
    /// A collection is due once the instance uses this much memory.
    threshold: usize,
    blocks: Vec<Block>,
    /// For each size.
    unsearched: Vec<Vec<Unsearched>>,
    /// Empty blocks. Giving them back would only have the system clear their pages again.
    spares: Vec<Area>,
    globals: Range<usize>,
    pub(in crate::runtime) stack_top: usize,
    /// For tests: collects at every chance, and spoils what it frees.
    pub is_eager: bool,
}

/// The index of the smallest cell size that suffices; beyond the last for a large object.
fn class_of(size: usize) -> usize {
    CELL_SIZES.partition_point(|&cell_size| cell_size < size)
}

impl Collector {
    pub const THRESHOLD: usize = offset_of!(Self, threshold);

    /// For a small object: the offset of its run's two words, and the bytes that it takes from the
    /// run.
    pub fn run_for(size: usize) -> Option<(usize, usize)> {
        let class = class_of(size);
        let cell_size = *CELL_SIZES.get(class)?;
        let offset = offset_of!(Self, runs) + class * size_of::<Run>();
        Some((offset, cell_size))
    }

    /// Takes out every object, and leaves the settings.
    pub(in crate::runtime) fn take(&mut self) -> Self {
        let empty = Self {
            stack_top: self.stack_top,
            is_eager: self.is_eager,
            ..Self::default()
        };
        std::mem::replace(self, empty)
    }

    /// Frees every object.
    pub(in crate::runtime) async fn clear(&mut self, budget: &mut Budget) {
        self.runs = Default::default();
        self.unsearched = Vec::new();
        while let Some(block) = self.blocks.pop() {
            budget.free(block.area);
            pause().await;
        }
        while let Some(area) = self.spares.pop() {
            budget.free(area);
            pause().await;
        }
    }

    /// Gets a cleared collector ready for a program whose globals lie at these addresses.
    pub(in crate::runtime) fn begin(&mut self, budget: &Budget, globals: Range<usize>) {
        self.globals = globals;
        self.unsearched = vec![Vec::new(); CELL_SIZES.len()];
        self.set_threshold(budget, 0);
    }

    /// Whether to collect before `size` more bytes are taken.
    pub(in crate::runtime) fn is_due(&self, budget: &Budget, size: usize) -> bool {
        budget.used() >= self.threshold || size > budget.room()
    }

    /// A zeroed object.
    #[inline]
    pub(in crate::runtime) fn allocate(
        &mut self,
        budget: &mut Budget,
        size: usize,
        contents: Contents,
    ) -> Outcome<*mut u8> {
        let class = class_of(size);
        let Some(&cell_size) = CELL_SIZES.get(class) else {
            let area = budget.allocate_zeroed(size)?;
            return Ok(self.add_block(area, size, contents));
        };
        if self.runs[class].next == self.runs[class].end {
            self.runs[class] = self.find_run(budget, class)?;
        }
        let object = self.runs[class].next;
        self.runs[class].next += cell_size;
        Ok(object as *mut u8)
    }

    fn add_block(&mut self, area: Area, cell_size: usize, contents: Contents) -> *mut u8 {
        let start = area.start();
        self.blocks.push(Block {
            marks: vec![false; area.size() / cell_size],
            area,
            cell_size,
            contents,
        });
        start
    }

    /// Clears the next free cells of a size, in a new block if need be.
    #[inline(never)]
    fn find_run(&mut self, budget: &mut Budget, class: usize) -> Outcome<Run> {
        let most = if self.is_eager { 1 } else { usize::MAX };
        loop {
            let place = match self.unsearched[class].pop() {
                Some(place) => place,
                None => self.add_empty_block(budget, class)?,
            };
            let block = &self.blocks[place.block];
            let cells = block.free_cells(place.first, most);
            if cells.is_empty() {
                continue;
            }
            self.unsearched[class].push(Unsearched {
                block: place.block,
                first: cells.end,
            });
            let start = block.cell(cells.start);
            let size = cells.len() * block.cell_size;
            // SAFETY: these cells lie in the block, and are free.
            unsafe { start.write_bytes(0, size) };
            return Ok(Run {
                next: start as usize,
                end: start as usize + size,
            });
        }
    }

    fn add_empty_block(&mut self, budget: &mut Budget, class: usize) -> Outcome<Unsearched> {
        let area = match self.spares.pop() {
            Some(area) => area,
            None => budget.allocate_zeroed(BLOCK_SIZE)?,
        };
        let block = self.blocks.len();
        self.add_block(area, CELL_SIZES[class], Contents::References);
        Ok(Unsearched { block, first: 0 })
    }

    /// A collection that is stopped leaves the marks in disorder, so nothing may be allocated
    /// before the recovery.
    ///
    /// # Safety
    /// The caller must run on the stack that ends at `stack_top`, and hold no object or string of
    /// its own.
    #[inline(never)]
    pub(in crate::runtime) unsafe fn collect(
        &mut self,
        budget: &mut Budget,
        texts: &mut Texts,
        signal: &Signal,
    ) -> Outcome<()> {
        let mut registers = frames::Registers::default();
        let stack = frames::note_registers(&mut registers)..self.stack_top;
        // SAFETY: as the caller promises.
        unsafe { self.collect_from(budget, texts, signal, &registers, stack) }
    }

    /// Its frame lies below the stack that is searched, since stale words in it would keep dead
    /// objects.
    #[inline(never)]
    unsafe fn collect_from(
        &mut self,
        budget: &mut Budget,
        texts: &mut Texts,
        signal: &Signal,
        registers: &frames::Registers,
        stack: Range<usize>,
    ) -> Outcome<()> {
        for block in &mut self.blocks {
            signal.heed()?;
            block.marks.fill(false);
        }
        let roots = [stack.clone(), self.globals.clone()];
        // SAFETY: as the caller promises; afterwards, no string is left of a buffer without a mark.
        unsafe {
            mark::from_roots(&mut self.blocks, texts, signal, registers, roots)?;
            chore::complete(texts.free_unmarked(budget), signal)?;
        }
        if self.is_eager {
            for block in &self.blocks {
                block.spoil_free_cells();
            }
        }
        self.remove_empty_blocks(budget, signal);
        self.restart_search(signal)?;
        let allowance = self.set_threshold(budget, stack.len());
        let most_spares = allowance / BLOCK_SIZE * 3 / 4;
        while self.spares.len() > most_spares
            && let Some(area) = self.spares.pop()
        {
            budget.free(area);
            signal.heed()?;
        }
        Ok(())
    }

    /// Small objects' blocks become spares, and large objects are freed.
    fn remove_empty_blocks(&mut self, budget: &mut Budget, signal: &Signal) {
        let is_empty = |block: &mut Block| !signal.is_raised() && !block.marks.contains(&true);
        for block in self.blocks.extract_if(.., is_empty) {
            if CELL_SIZES.contains(&block.cell_size) {
                self.spares.push(block.area);
            } else {
                budget.free(block.area);
            }
        }
    }

    /// Has allocation look anew through every block that has a free cell.
    fn restart_search(&mut self, signal: &Signal) -> Outcome<()> {
        self.runs = Default::default();
        for places in &mut self.unsearched {
            places.clear();
        }
        for (index, block) in self.blocks.iter().enumerate() {
            signal.heed()?;
            if block.marks.contains(&false) {
                let place = Unsearched {
                    block: index,
                    first: 0,
                };
                self.unsearched[class_of(block.cell_size)].push(place);
            }
        }
        Ok(())
    }

    /// A collection takes time for all that is alive, so memory may double before the next. Half of
    /// the room below the limit is kept back for what is allocated between two chances to collect.
    /// Gives the allowed growth.
    fn set_threshold(&mut self, budget: &Budget, stack_size: usize) -> usize {
        let in_use = budget.used() - self.spares.len() * BLOCK_SIZE;
        let allowance = (in_use + stack_size)
            .max(LEAST_ALLOWANCE)
            .min(budget.limit.saturating_sub(in_use) / 2);
        self.threshold = if self.is_eager {
            0
        } else {
            in_use + allowance.max(1)
        };
        allowance
    }
}

impl Block {
    fn cell(&self, index: usize) -> *mut u8 {
        self.area.start().wrapping_add(index * self.cell_size)
    }

    /// The first free cells in a row from a cell on, but at most this many.
    fn free_cells(&self, from: usize, most: usize) -> Range<usize> {
        let alive = self.marks[from..].iter().take_while(|&&is_alive| is_alive);
        let first = from + alive.count();
        let candidates = self.marks[first..].iter().take(most);
        let count = candidates.take_while(|&&is_alive| !is_alive).count();
        first..first + count
    }

    /// Overwrites what has been freed, so that a test notices any use of it.
    fn spoil_free_cells(&self) {
        const RUBBISH: u8 = 0xa5;
        for (index, &is_alive) in self.marks.iter().enumerate() {
            if !is_alive {
                // SAFETY: the cell lies in the block, and nothing leads to it.
                unsafe { self.cell(index).write_bytes(RUBBISH, self.cell_size) };
            }
        }
    }
}
