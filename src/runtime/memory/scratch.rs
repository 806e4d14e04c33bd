//! The side stack, for locals and copies too large for a frame. It counts against the memory limit.

use super::{Area, Budget};
use crate::runtime::faults::Outcome;
use crate::runtime::faults::chore::pause;

const SMALLEST_CHUNK: usize = 64 << 10;
/// Chunks kept for reuse beyond those in use; without any, a call in a loop could allocate on every
/// round.
const SPARE_CHUNKS: usize = 4;

/// What a new block must hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fill {
    Zeros,
    Anything,
}

#[derive(Default)]
pub struct Scratch {
    chunks: Vec<Chunk>,
    /// How many of the chunks, from the first on, hold blocks.
    in_use: usize,
}

struct Chunk {
    area: Area,
    /// The offset at which the next block would start.
    top: usize,
    /// Bytes from here on are still zero, and cost no memory until they are touched.
    untouched: usize,
}

impl Chunk {
    fn fits(&self, size: usize) -> bool {
        self.area.size() - self.top >= size
    }
}

impl Scratch {
    pub fn push(&mut self, budget: &mut Budget, size: usize, fill: Fill) -> Outcome<*mut u8> {
        let size = size.max(1).next_multiple_of(16);
        let current = self.chunks[..self.in_use].last();
        if !current.is_some_and(|chunk| chunk.fits(size)) {
            self.open_chunk(budget, size)?;
        }
        let chunk = &mut self.chunks[self.in_use - 1];
        let start = chunk.area.start().wrapping_add(chunk.top);
        if fill == Fill::Zeros {
            let touched = size.min(chunk.untouched - chunk.top);
            // SAFETY: `size` bytes from the top lie within the chunk.
            budget.signal().in_steps(touched, |step| unsafe {
                start.add(step.start).write_bytes(0, step.len());
            })?;
        }
        chunk.top += size;
        chunk.untouched = chunk.untouched.max(chunk.top);
        Ok(start)
    }

    /// Takes one more chunk into use: the next spare one if that is large enough, or a new one.
    #[inline]
    fn open_chunk(&mut self, budget: &mut Budget, size: usize) -> Outcome<()> {
        let spare = self.chunks.get(self.in_use);
        if !spare.is_some_and(|chunk| chunk.fits(size)) {
            self.keep(self.in_use, budget);
            let least = SMALLEST_CHUNK.min(budget.room());
            let area = budget.allocate_zeroed(size.max(least))?;
            self.chunks.push(Chunk {
                area,
                top: 0,
                untouched: 0,
            });
        }
        self.in_use += 1;
        Ok(())
    }

    /// Gives back the block that was pushed last.
    pub fn pop(&mut self, budget: &mut Budget, start: *mut u8) {
        let chunk = &mut self.chunks[self.in_use - 1];
        chunk.top = start as usize - chunk.area.start() as usize;
        if chunk.top == 0 {
            self.in_use -= 1;
            self.keep(self.in_use + SPARE_CHUNKS, budget);
        }
    }

    pub async fn clear(mut self, budget: &mut Budget) {
        while let Some(chunk) = self.chunks.pop() {
            budget.free(chunk.area);
            pause().await;
        }
    }

    /// Frees all chunks but the first `count`.
    fn keep(&mut self, count: usize, budget: &mut Budget) {
        for chunk in self.chunks.drain(count.min(self.chunks.len())..) {
            budget.free(chunk.area);
        }
    }
}
