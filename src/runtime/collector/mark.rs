//! Finds the objects and string buffers that a running program can still reach.

use std::ops::Range;

use super::{Block, Contents};
use crate::platform::frames::Registers;
use crate::runtime::faults::{Outcome, Signal};
use crate::runtime::text::Texts;

/// A long object is searched this many bytes at a time, so that not all that it leads to must wait
/// at once.
const STRETCH: usize = 4096;

/// A block of objects, or an area of string buffers.
#[derive(Clone, Default)]
struct Region {
    addresses: Range<usize>,
    cell_size: usize,
    /// The index of the block; nothing for string buffers.
    block: Option<usize>,
}

struct Marker<'a> {
    blocks: &'a mut [Block],
    /// By address.
    regions: Vec<Region>,
    /// Objects that were made together tend to point at each other.
    latest: Region,
    /// Memory that is alive, and has yet to be searched.
    waiting: Vec<Range<usize>>,
}

/// Marks all that the registers and the roots lead to.
///
/// # Safety
/// The roots must be readable.
pub unsafe fn from_roots(
    blocks: &mut [Block],
    texts: &Texts,
    signal: &Signal,
    registers: &Registers,
    roots: [Range<usize>; 2],
) -> Outcome<()> {
    let regions = regions(blocks, texts, signal)?;
    let mut marker = Marker {
        blocks,
        regions,
        latest: Region::default(),
        waiting: roots.into(),
    };
    for &word in registers {
        marker.visit(word);
    }
    while let Some(mut words) = marker.waiting.pop() {
        signal.heed()?;
        if words.len() > STRETCH {
            marker.waiting.push(words.start + STRETCH..words.end);
            words.end = words.start + STRETCH;
        }
        for position in 0..words.len() / size_of::<usize>() {
            // SAFETY: the word lies on the stack, in the globals or in an object. It may never have
            // been written, which a volatile read does not let the compiler make anything of.
            marker.visit(unsafe { (words.start as *const usize).add(position).read_volatile() });
        }
    }
    Ok(())
}

/// Where objects and buffers lie, by address.
fn regions(blocks: &[Block], texts: &Texts, signal: &Signal) -> Outcome<Vec<Region>> {
    let mut regions = Vec::with_capacity(blocks.len());
    for (index, block) in blocks.iter().enumerate() {
        signal.heed()?;
        let start = block.area.start() as usize;
        let end = start + block.marks.len() * block.cell_size;
        regions.push(Region {
            addresses: start..end,
            cell_size: block.cell_size,
            block: Some(index),
        });
    }
    for (addresses, cell_size) in texts.areas() {
        signal.heed()?;
        regions.push(Region {
            addresses,
            cell_size,
            block: None,
        });
    }
    signal.heed()?;
    regions.sort_unstable_by_key(|region| region.addresses.start);
    Ok(regions)
}

impl Marker<'_> {
    /// Marks what the word points into, if anything.
    #[inline]
    fn visit(&mut self, word: usize) {
        if !self.latest.addresses.contains(&word) {
            let Some(region) = self.region_of(word) else {
                return;
            };
            self.latest = region.clone();
        }
        let region = &self.latest;
        let cell = (word - region.addresses.start) / region.cell_size;
        let start = region.addresses.start + cell * region.cell_size;
        let Some(index) = region.block else {
            // SAFETY: a buffer starts there.
            unsafe { Texts::mark(start) };
            return;
        };
        let block = &mut self.blocks[index];
        let was_marked = std::mem::replace(&mut block.marks[cell], true);
        if !was_marked && block.contents == Contents::References {
            self.waiting.push(start..start + region.cell_size);
        }
    }

    #[inline]
    fn region_of(&self, word: usize) -> Option<&Region> {
        // Most words are small numbers, which need no search.
        if word < self.regions.first()?.addresses.start {
            return None;
        }
        let after = self
            .regions
            .partition_point(|region| region.addresses.start <= word);
        let region = &self.regions[after - 1];
        (word < region.addresses.end).then_some(region)
    }
}
