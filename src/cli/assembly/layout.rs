//! Tells a function's instructions from the tables and constants among them, by following its
//! jumps.

use std::collections::{BTreeMap, BTreeSet};

use shank_jit::tools::listing::MachineCode;

use super::instruction::{Decode, Flow, Instruction};

/// Each entry of a table of jumps is a distance from the table's start.
pub const ENTRY_SIZE: usize = 4;

/// What lies at the offsets of a function.
#[derive(Default)]
pub struct Layout {
    pub instructions: BTreeMap<usize, Instruction>,
    /// The entries of tables of jumps, with where they lead.
    pub entries: BTreeMap<usize, usize>,
    /// What jumps lead to.
    pub jump_targets: BTreeSet<usize>,
    /// What instructions read, or take the address of.
    pub constants: BTreeSet<usize>,
}

impl Layout {
    pub fn of(code: &MachineCode, decode: Decode) -> Self {
        let mut layout = Self::default();
        let mut waiting = vec![0];
        while let Some(offset) = waiting.pop() {
            if layout.instructions.contains_key(&offset) {
                continue;
            }
            let bytes = code.bytes.get(offset..).unwrap_or_default();
            let Some(instruction) = decode(bytes, offset) else {
                // What the decoder does not know shows as bytes, up to the next block.
                waiting.extend(code.blocks.iter().find(|&&start| start > offset));
                continue;
            };
            let end = offset + instruction.size;
            let target = instruction.target.as_ref().map(|target| target.offset);
            let mut jumps = Vec::new();
            match (instruction.flow, target) {
                (Flow::Branch | Flow::Jump, Some(target)) => jumps.push(target),
                (Flow::Jump, None) => jumps = layout.read_table(code, end),
                (Flow::Next, Some(constant)) => {
                    layout.constants.insert(constant);
                }
                _ => {}
            }
            let goes_on = !matches!(instruction.flow, Flow::Jump | Flow::End);
            if goes_on || is_jump_to_block(code, end, decode) {
                waiting.push(end);
            }
            layout.jump_targets.extend(&jumps);
            waiting.extend(jumps);
            layout.instructions.insert(offset, instruction);
        }
        layout
    }

    /// Gives the targets. The table reaches to the next block, or to what leads to no block.
    fn read_table(&mut self, code: &MachineCode, start: usize) -> Vec<usize> {
        let starts_block = |offset: usize| code.blocks.binary_search(&offset).is_ok();
        let mut targets = Vec::new();
        let (entries, _) = code.bytes[start..].as_chunks::<ENTRY_SIZE>();
        for (position, &entry) in entries.iter().enumerate() {
            let offset = start + position * ENTRY_SIZE;
            let target = start.wrapping_add_signed(i32::from_le_bytes(entry) as isize);
            if starts_block(offset) || !starts_block(target) {
                break;
            }
            self.entries.insert(offset, target);
            targets.push(target);
        }
        targets
    }
}

/// Cranelift may leave such a jump behind when it has led all others past it.
fn is_jump_to_block(code: &MachineCode, offset: usize, decode: Decode) -> bool {
    let starts_block = |offset: usize| code.blocks.binary_search(&offset).is_ok();
    let Some(instruction) = decode(&code.bytes[offset..], offset) else {
        return false;
    };
    let leads_to_block = instruction
        .target
        .is_some_and(|target| starts_block(target.offset));
    starts_block(offset) && instruction.flow == Flow::Jump && leads_to_block
}
