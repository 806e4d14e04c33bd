//! Finds the objects and string buffers that a running program can still reach.

use std::arch::asm;
use std::ops::Range;

use super::Block;
use crate::runtime::Signal;
use crate::runtime::fault::Outcome;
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

pub type Registers = [usize; 18];

/// Notes the registers that outlive a call, and gives the stack pointer. A register that a caller
/// relies on either still has its value, or has been pushed above the stack pointer.
#[inline(always)]
pub fn note_registers(words: &mut Registers) -> usize {
    let stack_pointer: usize;
    // SAFETY: this writes only within the array.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!(
            "mov [rax], rbx", "mov [rax + 8], rbp", "mov [rax + 16], r12", "mov [rax + 24], r13", "mov [rax + 32], r14",
            "mov rax, rsp",
            inout("rax") words.as_mut_ptr() as usize => stack_pointer,
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, #16]", "stp x23, x24, [x0, #32]", "stp x25, x26, [x0, #48]",
            "stp x27, x28, [x0, #64]", "stp d8, d9, [x0, #80]", "stp d10, d11, [x0, #96]", "stp d12, d13, [x0, #112]",
            "stp d14, d15, [x0, #128]",
            "mov x0, sp",
            inout("x0") words.as_mut_ptr() as usize => stack_pointer,
        );
    }
    stack_pointer
}
