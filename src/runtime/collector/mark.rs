//! Finds the objects and string buffers that a running program can still reach.

use std::ops::Range;

use super::Block;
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
    block: Option<usize>,
}

struct Marker<'a> {
    blocks: &'a mut [Block],
    /// By address.
    regions: Vec<Region>,
    /// Objects that were made together tend to point at each other.
    latest: Region,
    waiting: Vec<Range<usize>>,
}

/// # Safety
/// The roots must be readable.
pub unsafe fn from_roots(
    blocks: &mut [Block],
    texts: &Texts,
    signal: &Signal,
    registers: &Registers,
    roots: [Range<usize>; 2],
) -> Outcome<()> {
    let objects = blocks.iter().enumerate().map(
        |(
            index,
            Block {
                area,
                cell_size,
                marks,
                ..
            },
        )| Region {
            addresses: area.start() as usize..area.start() as usize + marks.len() * cell_size,
            cell_size: *cell_size,
            block: Some(index),
        },
    );
    let buffers = texts.areas().map(|(addresses, cell_size)| Region {
        addresses,
        cell_size,
        block: None,
    });
    let mut regions: Vec<Region> = objects
        .chain(buffers)
        .take_while(|_| !signal.is_raised())
        .collect();
    signal.heed()?;
    regions.sort_unstable_by_key(|region| region.addresses.start);
    let mut marker = Marker {
        blocks,
        regions,
        latest: Region::default(),
        waiting: roots.into(),
    };
    registers.iter().for_each(|&word| marker.visit(word));
    while let Some(mut words) = marker.waiting.pop() {
        signal.heed()?;
        if words.len() > STRETCH {
            marker.waiting.push(words.start + STRETCH..words.end);
            words.end = words.start + STRETCH;
        }
        for position in 0..words.len() / 8 {
            // SAFETY: the word lies on the stack, in the globals or in an object. It may never have
            // been written, which a volatile read does not let the compiler make anything of.
            marker.visit(unsafe { (words.start as *const usize).add(position).read_volatile() });
        }
    }
    Ok(())
}

impl Marker<'_> {
    #[inline]
    fn visit(&mut self, word: usize) {
        if !self.latest.addresses.contains(&word) {
            if self
                .regions
                .first()
                .is_none_or(|lowest| word < lowest.addresses.start)
            {
                return;
            }
            let region = &self.regions[self
                .regions
                .partition_point(|region| region.addresses.start <= word)
                - 1];
            if word >= region.addresses.end {
                return;
            }
            self.latest = region.clone();
        }
        let Region {
            ref addresses,
            cell_size,
            block,
        } = self.latest;
        let cell = (word - addresses.start) / cell_size;
        let start = addresses.start + cell * cell_size;
        match block.map(|index| &mut self.blocks[index]) {
            Some(block) => {
                if !std::mem::replace(&mut block.marks[cell], true) && block.holds_references {
                    self.waiting.push(start..start + cell_size);
                }
            }
            // SAFETY: a buffer starts there.
            None => unsafe { Texts::mark(start) },
        }
    }
}
