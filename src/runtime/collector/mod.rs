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

/// Cells of one size, or one large object.
struct Block {
    area: Area,
    cell_size: usize,
    holds_references: bool,
    /// The cells that the last collection found alive.
    marks: Vec<bool>,
}

#[derive(Default)]
pub struct Collector {
    runs: [Run; CELL_SIZES.len()],
    /// A collection is due once the instance uses this much memory.
    threshold: usize,
    blocks: Vec<Block>,
    /// For each size: the blocks that may have free cells, each with the first cell that has not
    /// been looked at.
    unsearched: Vec<Vec<(usize, usize)>>,
    /// Empty blocks. Giving them back would only have the system clear their pages again.
    spares: Vec<Area>,
    globals: Range<usize>,
    pub(in crate::runtime) stack_top: usize,
    /// For tests: collects at every chance, and spoils what it frees.
    pub is_eager: bool,
}

fn class_of(size: usize) -> usize {
    CELL_SIZES.partition_point(|&cell_size| cell_size < size)
}

impl Collector {
    pub const THRESHOLD: usize = offset_of!(Self, threshold);

    /// For a small object: the offset of its run's two words, and the bytes that it takes from the
    /// run.
    pub fn run_for(size: usize) -> Option<(usize, usize)> {
        let class = class_of(size);
        Some((
            offset_of!(Self, runs) + class * size_of::<Run>(),
            *CELL_SIZES.get(class)?,
        ))
    }

    /// Takes out every object, and leaves the settings.
    pub(in crate::runtime) fn take(&mut self) -> Self {
        std::mem::replace(
            self,
            Self {
                stack_top: self.stack_top,
                is_eager: self.is_eager,
                ..Self::default()
            },
        )
    }

    /// Frees every object.
    pub(in crate::runtime) async fn clear(&mut self, budget: &mut Budget) {
        (self.runs, self.unsearched) = Default::default();
        while let Some(area) = self
            .blocks
            .pop()
            .map(|block| block.area)
            .or_else(|| self.spares.pop())
        {
            budget.free(area);
            pause().await;
        }
    }

    /// Gets a cleared collector ready for a program whose globals lie at these addresses.
    pub(in crate::runtime) fn begin(&mut self, budget: &Budget, globals: Range<usize>) {
        (self.globals, self.unsearched) = (globals, vec![Vec::new(); CELL_SIZES.len()]);
        self.set_threshold(budget, 0);
    }

    /// Whether to collect before `size` more bytes are taken.
    pub(in crate::runtime) fn is_due(&self, budget: &Budget, size: usize) -> bool {
        budget.used() >= self.threshold || size > budget.room()
    }

    /// A zeroed object. A large one without references is not searched for any.
    #[inline]
    pub(in crate::runtime) fn allocate(
        &mut self,
        budget: &mut Budget,
        size: usize,
        holds_references: bool,
    ) -> Outcome<*mut u8> {
        let class = class_of(size);
        let Some(&cell_size) = CELL_SIZES.get(class) else {
            return Ok(self.add_block(budget.allocate_zeroed(size)?, size, holds_references));
        };
        if self.runs[class].next == self.runs[class].end {
            self.runs[class] = self.find_run(budget, class)?;
        }
        self.runs[class].next += cell_size;
        Ok((self.runs[class].next - cell_size) as *mut u8)
    }

    fn add_block(&mut self, area: Area, cell_size: usize, holds_references: bool) -> *mut u8 {
        let start = area.start();
        self.blocks.push(Block {
            marks: vec![false; area.size() / cell_size],
            area,
            cell_size,
            holds_references,
        });
        start
    }

    #[inline(never)]
    fn find_run(&mut self, budget: &mut Budget, class: usize) -> Outcome<Run> {
        loop {
            let Some((index, from)) = self.unsearched[class].pop() else {
                let area = self
                    .spares
                    .pop()
                    .map_or_else(|| budget.allocate_zeroed(BLOCK_SIZE), Ok)?;
                self.add_block(area, CELL_SIZES[class], true);
                self.unsearched[class].push((self.blocks.len() - 1, 0));
                continue;
            };
            let Block {
                area,
                cell_size,
                marks,
                ..
            } = &self.blocks[index];
            let first = from
                + marks[from..]
                    .iter()
                    .take_while(|&&is_alive| is_alive)
                    .count();
            let most = if self.is_eager { 1 } else { usize::MAX };
            let count = marks[first..]
                .iter()
                .take(most)
                .take_while(|&&is_alive| !is_alive)
                .count();
            if count > 0 {
                self.unsearched[class].push((index, first + count));
                let start = area.start().wrapping_add(first * cell_size);
                // SAFETY: these cells lie in the block, and are free.
                unsafe { start.write_bytes(0, count * cell_size) };
                return Ok(Run {
                    next: start as usize,
                    end: start as usize + count * cell_size,
                });
            }
        }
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
        // SAFETY: as the caller promises; afterwards, no string is left of a buffer without a mark.
        unsafe {
            mark::from_roots(
                &mut self.blocks,
                texts,
                signal,
                registers,
                [stack.clone(), self.globals.clone()],
            )?;
            chore::complete(texts.free_unmarked(budget), signal)?;
        }
        if self.is_eager {
            self.blocks.iter().for_each(Block::spoil_free_cells);
        }
        let is_empty = |block: &mut Block| !signal.is_raised() && !block.marks.contains(&true);
        for Block {
            area, cell_size, ..
        } in self.blocks.extract_if(.., is_empty)
        {
            if CELL_SIZES.contains(&cell_size) {
                self.spares.push(area)
            } else {
                budget.free(area)
            }
        }
        self.runs = Default::default();
        self.unsearched.iter_mut().for_each(Vec::clear);
        for (index, block) in self.blocks.iter().enumerate() {
            signal.heed()?;
            if block.marks.contains(&false) {
                self.unsearched[class_of(block.cell_size)].push((index, 0));
            }
        }
        let allowance = self.set_threshold(budget, stack.len());
        while self.spares.len() > allowance / BLOCK_SIZE * 3 / 4
            && let Some(area) = self.spares.pop()
        {
            budget.free(area);
            signal.heed()?;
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
    fn spoil_free_cells(&self) {
        for cell in (0..self.marks.len()).filter(|&cell| !self.marks[cell]) {
            // SAFETY: the cell lies in the block, and nothing leads to it.
            unsafe {
                self.area
                    .start()
                    .add(cell * self.cell_size)
                    .write_bytes(0xa5, self.cell_size)
            };
        }
    }
}
