//! What is kept of a compiled function until it is linked.

use cranelift_codegen::{CompiledCode, Context};
use cranelift_module::{FuncId, ModuleReloc, ModuleRelocTarget};

use super::translator::first_slot;
use super::{link, placement};
use crate::ir::{FunctionId, Site};
use crate::meter;

/// A relocation with the note of its call, in a piece and again in the linked code.
pub const BYTES_PER_RELOCATION: usize = size_of::<ModuleReloc>() + size_of::<(usize, Site)>();

/// A return address and a frame pointer precede the frame proper.
const FRAME_HEADER: usize = 16;

/// The machine code of one function.
pub struct Piece {
    pub id: FunctionId,
    pub bytes: Vec<u8>,
    /// How far into a cache line the code should start.
    pub padding: usize,
    pub relocations: Vec<ModuleReloc>,
    /// The site of each call, by the offset of its return address.
    pub calls: Vec<(u32, Site)>,
    /// For a profile: where the code of each site starts.
    pub stretches: Vec<(u32, Site)>,
    pub stack_size: usize,
    /// How far below the frame pointer its first stack slot lies.
    pub first_slot_depth: usize,
}

impl Piece {
    pub fn new(id: FunctionId, context: &Context, is_profiled: bool) -> Self {
        let compiled = context.compiled_code().expect("the function was compiled");
        let buffer = &compiled.buffer;
        meter::charge(
            size_of::<Self>() + buffer.data().len() + buffer.relocs().len() * BYTES_PER_RELOCATION,
        );
        let own_id = FuncId::from_u32(id.as_u32());
        let relocate = |relocation| ModuleReloc::from_mach_reloc(relocation, &context.func, own_id);
        let frame_size = buffer
            .frame_layout()
            .map_or(0, |layout| layout.frame_to_fp_offset);
        Self {
            id,
            bytes: buffer.data().to_vec(),
            padding: placement::padding(compiled),
            relocations: buffer.relocs().iter().map(relocate).collect(),
            calls: calls_of(compiled),
            stretches: if is_profiled {
                stretches_of(compiled)
            } else {
                Vec::new()
            },
            first_slot_depth: buffer.frame_layout().map_or(0, |layout| {
                (layout.frame_to_fp_offset - layout.stackslots[first_slot()].offset) as usize
            }),
            stack_size: FRAME_HEADER + frame_size as usize,
        }
    }

    pub fn calls_function(&self, id: FunctionId) -> bool {
        self.relocations
            .iter()
            .any(|relocation| match relocation.name {
                ModuleRelocTarget::User { namespace, index } => {
                    namespace == link::FUNCTIONS && index == id.as_u32()
                }
                _ => false,
            })
    }
}

fn calls_of(compiled: &CompiledCode) -> Vec<(u32, Site)> {
    let places = compiled.buffer.get_srclocs_sorted();
    let mut calls = Vec::new();
    for call in compiled.buffer.call_sites() {
        // The call is the instruction that ends at the return address.
        let position = places.partition_point(|place| place.end < call.ret_addr);
        if let Some(place) = places.get(position)
            && place.start < call.ret_addr
            && !place.loc.is_default()
        {
            calls.push((call.ret_addr, Site::from_u32(place.loc.bits())));
        }
    }
    calls
}

fn stretches_of(compiled: &CompiledCode) -> Vec<(u32, Site)> {
    let mut stretches = Vec::new();
    let mut previous_end = None;
    for place in compiled.buffer.get_srclocs_sorted() {
        if place.loc.is_default() || place.loc.bits() == 0 {
            continue;
        }
        // Code without a site at the start of a block, such as the prologue, counts as part of what
        // follows it. The code before it may belong to another loop.
        let blocks = &compiled.bb_starts;
        let started = blocks.partition_point(|&start| start <= place.start);
        let block_start = blocks[..started].last().copied().unwrap_or(0);
        let start = match previous_end {
            None => 0,
            Some(end) if end <= block_start => block_start,
            Some(_) => place.start,
        };
        previous_end = Some(place.end);
        stretches.push((start, Site::from_u32(place.loc.bits())));
    }
    stretches
}
