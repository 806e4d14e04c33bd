//! Places compiled functions in executable memory, and frees it with its owner.

use std::mem::ManuallyDrop;
use std::ops::Range;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Signature;
use cranelift_entity::{EntityRef, SecondaryMap};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module as _, ModuleReloc, ModuleRelocTarget};

use rustc_hash::FxHashMap;

use super::placement::{self, CACHE_LINE};
use super::{CodeError, name_of, target};
use crate::ir::{FunctionId, Module, Site};
use crate::meter;
use crate::runtime::{Routine, executable_memory_is_allowed};

/// How a function names another before they are linked: by the index of an IR function, or of a
/// routine.
pub const FUNCTIONS: u32 = 0;
pub const ROUTINES: u32 = 1;

/// Keeps a routine's name apart from any function's.
const ROUTINE_PREFIX: &str = "runtime::";

/// Calls between functions reach this far on every supported processor.
const LARGEST_CODE: usize = 120 << 20;

/// A relocation with the note of its call, in a piece and again in the linked code.
const BYTES_PER_RELOCATION: usize = size_of::<ModuleReloc>() + size_of::<(usize, Site)>();
/// What the linker keeps for each function.
const BYTES_PER_DECLARATION: usize = 256;

/// The machine code of one function.
pub struct Piece {
    pub id: FunctionId,
    bytes: Vec<u8>,
    /// How far into a cache line the code should start.
    padding: usize,
    relocations: Vec<ModuleReloc>,
    /// The site of each call, by the offset of its return address.
    calls: Vec<(u32, Site)>,
    /// For a profile: where the code of each site starts.
    stretches: Vec<(u32, Site)>,
    pub stack_size: usize,
}

impl Piece {
    pub fn new(id: FunctionId, context: &Context, is_profiled: bool) -> Self {
        let compiled = context.compiled_code().expect("the function was compiled");
        let buffer = &compiled.buffer;
        let places = buffer.get_srclocs_sorted();
        let site_before = |offset: u32| {
            let place = places.get(places.partition_point(|place| place.end < offset))?;
            (place.start < offset && !place.loc.is_default())
                .then(|| (offset, Site::from_u32(place.loc.bits())))
        };
        let relocate = |relocation| {
            ModuleReloc::from_mach_reloc(relocation, &context.func, FuncId::from_u32(id.as_u32()))
        };
        let located = places
            .iter()
            .filter(|place| is_profiled && !place.loc.is_default() && place.loc.bits() != 0);
        let mut stretches: Vec<(u32, Site)> = located
            .map(|place| (place.start, Site::from_u32(place.loc.bits())))
            .collect();
        // The prologue counts as part of what follows it.
        stretches
            .iter_mut()
            .take(1)
            .for_each(|(start, _)| *start = 0);
        meter::charge(
            size_of::<Self>() + buffer.data().len() + buffer.relocs().len() * BYTES_PER_RELOCATION,
        );
        Self {
            stretches,
            id,
            bytes: buffer.data().to_vec(),
            padding: placement::padding(compiled),
            relocations: buffer.relocs().iter().map(relocate).collect(),
            calls: buffer
                .call_sites()
                .filter_map(|call| site_before(call.ret_addr))
                .collect(),
            // A return address and a frame pointer precede the frame proper.
            stack_size: 16
                + buffer
                    .frame_layout()
                    .map_or(0, |layout| layout.frame_to_fp_offset as usize),
        }
    }

    pub fn calls_function(&self, id: FunctionId) -> bool {
        let is_call = |relocation: &ModuleReloc| matches!(relocation.name, ModuleRelocTarget::User { namespace: FUNCTIONS, index } if index == id.as_u32());
        self.relocations.iter().any(is_call)
    }
}

pub struct Executable {
    jit: ManuallyDrop<JITModule>,
    entries: Vec<usize>,
    /// Sorted by return address.
    calls: Vec<(usize, Site)>,
    pub stretches: Vec<(usize, Site)>,
    pub addresses: Range<usize>,
    footprint: usize,
}

// SAFETY: after linking, the module is touched only by `drop`, which has exclusive access.
unsafe impl Sync for Executable {}

impl Executable {
    pub fn link(module: &Module, pieces: &[Piece]) -> Result<Self, CodeError> {
        let refused = |error: &dyn std::fmt::Display| CodeError::Memory(error.to_string());
        let size: usize = pieces
            .iter()
            .map(|piece| piece.bytes.len() + 3 * CACHE_LINE)
            .sum();
        if size > LARGEST_CODE {
            let largest = pieces
                .iter()
                .max_by_key(|piece| piece.bytes.len())
                .map(|piece| piece.id);
            return Err(CodeError::TooLarge(
                name_of(module, largest.unwrap_or_default()).into(),
            ));
        }
        let relocation_count: usize = pieces.iter().map(|piece| piece.relocations.len()).sum();
        let footprint =
            size + relocation_count * BYTES_PER_RELOCATION + pieces.len() * BYTES_PER_DECLARATION;
        meter::charge(footprint);
        if meter::must_stop() {
            return Err(CodeError::Stopped);
        }
        executable_memory_is_allowed().map_err(|error| refused(&error))?;
        perf_map_is_writable().map_err(|error| CodeError::PerfMap(error.to_string()))?;
        let mut builder =
            JITBuilder::with_isa(target::host()?, cranelift_module::default_libcall_names());
        // The default provider may place functions too far apart for a call, and then panics. The
        // arena grows by a function's whole size at a time, which can take twice what is used.
        let arena = ArenaMemoryProvider::new_with_size(2 * size + (256 << 10))
            .map_err(|error| refused(&error))?;
        builder.memory_provider(Box::new(arena));
        builder.symbol_lookup_fn(Box::new(|name| {
            Routine::ALL
                .iter()
                .map(|routine| routine.describe())
                .find(|found| Some(found.name) == name.strip_prefix(ROUTINE_PREFIX))
                .map(|found| found.address)
        }));
        let (entries, calls, stretches, addresses) = Default::default();
        let mut executable = Self {
            jit: ManuallyDrop::new(JITModule::new(builder)),
            entries,
            calls,
            stretches,
            addresses,
            footprint,
        };
        executable
            .define(module, pieces)
            .map_err(|error| refused(&error))?;
        Ok(executable)
    }

    fn define(
        &mut self,
        module: &Module,
        pieces: &[Piece],
    ) -> Result<(), Box<cranelift_module::ModuleError>> {
        // The functions are compiled already, so the signature that they are declared with plays no
        // part.
        let signature = Signature::new(self.jit.isa().default_call_conv());
        let mut ids: SecondaryMap<FunctionId, FuncId> = SecondaryMap::with_default(FuncId::new(0));
        let mut names: FxHashMap<&str, usize> = FxHashMap::default();
        let mut paddings: SecondaryMap<FunctionId, usize> = SecondaryMap::new();
        for piece in pieces {
            paddings[piece.id] = piece.padding;
            // These names show in `perf`. Overloads and versions of a generic are numbered.
            let uses = names
                .entry(name_of(module, piece.id))
                .and_modify(|uses| *uses += 1)
                .or_insert(1);
            let name = format!(
                "{}{}",
                name_of(module, piece.id),
                if *uses > 1 {
                    format!("#{uses}")
                } else {
                    String::new()
                }
            );
            ids[piece.id] = self
                .jit
                .declare_function(&name, Linkage::Local, &signature)?;
        }
        for piece in pieces {
            let mut relocations = piece.relocations.clone();
            for relocation in &mut relocations {
                relocation.offset += piece.padding as u32;
                let id = match relocation.name {
                    ModuleRelocTarget::User {
                        namespace: FUNCTIONS,
                        index,
                    } => {
                        relocation.addend += paddings[FunctionId::from_u32(index)] as i64;
                        ids[FunctionId::from_u32(index)]
                    }
                    ModuleRelocTarget::User { index, .. } => {
                        let name = format!(
                            "{ROUTINE_PREFIX}{}",
                            Routine::ALL[index as usize].describe().name
                        );
                        self.jit
                            .declare_function(&name, Linkage::Import, &signature)?
                    }
                    _ => continue,
                };
                relocation.name = id.into();
            }
            self.jit.define_function_bytes(
                ids[piece.id],
                CACHE_LINE as u64,
                &[&vec![0; piece.padding], &piece.bytes[..]].concat(),
                &relocations,
            )?;
        }
        self.jit.finalize_definitions()?;
        let address =
            |id: FunctionId| self.jit.get_finalized_function(ids[id]) as usize + paddings[id];
        for piece in pieces {
            let start = address(piece.id);
            self.calls.extend(
                piece
                    .calls
                    .iter()
                    .map(|&(offset, site)| (start + offset as usize, site)),
            );
            self.stretches.extend(
                piece
                    .stretches
                    .iter()
                    .map(|&(offset, site)| (start + offset as usize, site)),
            );
        }
        self.calls.sort_unstable();
        self.stretches.sort_unstable();
        let ends = || {
            pieces
                .iter()
                .flat_map(|piece| [0, piece.bytes.len()].map(|offset| address(piece.id) + offset))
        };
        self.addresses = ends().min().unwrap_or(0)..ends().max().unwrap_or(0);
        self.entries = module.entries.iter().map(|&id| address(id)).collect();
        Ok(())
    }

    pub fn footprint(&self) -> usize {
        self.footprint
    }

    pub fn entry(&self, index: usize) -> *const u8 {
        self.entries[index] as *const u8
    }

    pub fn site_at(&self, return_address: usize) -> Option<Site> {
        let position = self
            .calls
            .binary_search_by_key(&return_address, |&(address, _)| address)
            .ok()?;
        Some(self.calls[position].1)
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: the module is taken once, and whoever runs the code borrows its owner meanwhile.
        // Merely dropping a `JITModule` would leak the code.
        unsafe { ManuallyDrop::take(&mut self.jit).free_memory() }
    }
}

/// Under `perf`, Cranelift lists each function in this file, and panics if it cannot.
fn perf_map_is_writable() -> std::io::Result<()> {
    if std::env::var_os("PERF_BUILDID_DIR").is_some() {
        std::fs::File::options()
            .create(true)
            .append(true)
            .open(format!("/tmp/perf-{}.map", std::process::id()))?;
    }
    Ok(())
}
