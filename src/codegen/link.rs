//! Places compiled functions in executable memory, and frees it with its owner.

use std::mem::ManuallyDrop;
use std::ops::Range;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::Signature;
use cranelift_entity::{EntityRef, SecondaryMap};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module as _, ModuleError, ModuleRelocTarget};
use rustc_hash::FxHashMap;

use super::piece::{BYTES_PER_RELOCATION, Piece};
use super::placement::CACHE_LINE;
use super::unit::name_of;
use super::{CodeError, target};
use crate::ir::{FunctionId, Module, Site};
use crate::meter;
use crate::platform::frames::Link;
use crate::runtime::{Routine, executable_memory_is_allowed};

/// How a function names another before they are linked: by the index of an IR function, or of a
/// routine.
pub const FUNCTIONS: u32 = 0;
pub const ROUTINES: u32 = 1;

/// Keeps a routine's name apart from any function's.
pub const ROUTINE_PREFIX: &str = "runtime::";

/// Calls between functions reach this far on every supported processor.
const LARGEST_CODE: usize = 120 << 20;

/// What the linker keeps for each function.
const BYTES_PER_DECLARATION: usize = 256;

/// The arena's bytes beyond those that the code calls for.
const SPARE_BYTES: usize = 256 << 10;

/// On aarch64 the linker sets this aside for each direct call, in case the callee lies too far away.
const BYTES_PER_VENEER: usize = 24;

type LinkResult<T> = Result<T, Box<ModuleError>>;

/// A function as the linker knows it.
#[derive(Clone, Copy)]
struct Declared {
    id: FuncId,
    /// The bytes between its symbol and its first instruction.
    padding: usize,
}

type Declarations = SecondaryMap<FunctionId, Declared>;

/// The linked code of a module.
pub struct Executable {
    jit: ManuallyDrop<JITModule>,
    entries: Vec<usize>,
    /// Sorted by return address.
    calls: Vec<(usize, Site)>,
    /// For each call that stands for two, by its return address: how far below the frame pointer
    /// the choice is noted.
    choice_depths: FxHashMap<usize, usize>,
    /// For a profile: where the code of each site starts, sorted.
    stretches: Vec<(usize, Site)>,
    /// Where all of the code lies.
    pub addresses: Range<usize>,
    footprint: usize,
}

// SAFETY: after linking, the module is touched only by `drop`, which has exclusive access.
unsafe impl Sync for Executable {}

impl Executable {
    pub fn link(module: &Module, pieces: &[Piece]) -> Result<Self, CodeError> {
        let size: usize = pieces.iter().map(linked_size).sum();
        if size > LARGEST_CODE {
            let largest = pieces.iter().max_by_key(|piece| piece.bytes.len());
            let id = largest.map(|piece| piece.id).unwrap_or_default();
            return Err(CodeError::TooLarge(name_of(module, id).into()));
        }
        let relocation_count: usize = pieces.iter().map(|piece| piece.relocations.len()).sum();
        let footprint =
            size + relocation_count * BYTES_PER_RELOCATION + pieces.len() * BYTES_PER_DECLARATION;
        meter::charge(footprint);
        if meter::must_stop() {
            return Err(CodeError::Stopped);
        }
        executable_memory_is_allowed().map_err(refused)?;
        perf_map_is_writable().map_err(|error| CodeError::PerfMap(error.to_string()))?;
        let mut executable = Self {
            jit: ManuallyDrop::new(linker(size)?),
            entries: Vec::new(),
            calls: Vec::new(),
            choice_depths: FxHashMap::default(),
            stretches: Vec::new(),
            addresses: 0..0,
            footprint,
        };
        executable.load(module, pieces).map_err(refused)?;
        Ok(executable)
    }

    fn load(&mut self, module: &Module, pieces: &[Piece]) -> LinkResult<()> {
        let declarations = self.declare_all(module, pieces)?;
        for piece in pieces {
            self.define(piece, &declarations)?;
        }
        // This makes the pages executable instead of writable, and clears them from the instruction
        // cache, which on aarch64 does not follow writes. Apple Silicon demands both.
        self.jit.finalize_definitions()?;
        self.note_addresses(module, pieces, &declarations);
        Ok(())
    }

    fn declare(&mut self, name: &str, linkage: Linkage) -> LinkResult<FuncId> {
        // The functions are compiled already, so the signature that they are declared with plays no
        // part.
        let signature = Signature::new(self.jit.isa().default_call_conv());
        Ok(self.jit.declare_function(name, linkage, &signature)?)
    }

    fn declare_all(&mut self, module: &Module, pieces: &[Piece]) -> LinkResult<Declarations> {
        let mut declarations = SecondaryMap::with_default(Declared {
            id: FuncId::new(0),
            padding: 0,
        });
        let mut uses_of_name: FxHashMap<&str, usize> = FxHashMap::default();
        for piece in pieces {
            // These names show in `perf`. Overloads and versions of a generic are numbered.
            let name = name_of(module, piece.id);
            let uses = uses_of_name.entry(name).or_default();
            *uses += 1;
            let symbol = match *uses {
                1 => name.to_string(),
                number => format!("{name}#{number}"),
            };
            declarations[piece.id] = Declared {
                id: self.declare(&symbol, Linkage::Local)?,
                padding: piece.padding,
            };
        }
        Ok(declarations)
    }

    /// Hands a function's code to the linker, behind its padding.
    fn define(&mut self, piece: &Piece, declarations: &Declarations) -> LinkResult<()> {
        let mut relocations = piece.relocations.clone();
        for relocation in &mut relocations {
            relocation.offset += piece.padding as u32;
            let ModuleRelocTarget::User { namespace, index } = relocation.name else {
                continue;
            };
            if namespace == FUNCTIONS {
                let callee = declarations[FunctionId::from_u32(index)];
                relocation.addend += callee.padding as i64;
                relocation.name = callee.id.into();
            } else {
                let routine = Routine::ALL[index as usize].describe();
                let symbol = format!("{ROUTINE_PREFIX}{}", routine.name);
                relocation.name = self.declare(&symbol, Linkage::Import)?.into();
            }
        }
        let id = declarations[piece.id].id;
        let padded = [&vec![0; piece.padding], &piece.bytes[..]].concat();
        self.jit
            .define_function_bytes(id, CACHE_LINE as u64, &padded, &relocations)?;
        Ok(())
    }

    /// Turns offsets within functions into addresses, now that each function has its place.
    fn note_addresses(&mut self, module: &Module, pieces: &[Piece], declarations: &Declarations) {
        let start_of = |function: FunctionId| {
            let Declared { id, padding } = declarations[function];
            self.jit.get_finalized_function(id) as usize + padding
        };
        for piece in pieces {
            let start = start_of(piece.id);
            let absolute = |&(offset, site): &(u32, Site)| (start + offset as usize, site);
            self.calls.extend(piece.calls.iter().map(absolute));
            for (return_address, site) in piece.calls.iter().map(absolute) {
                if let Some(mirror) = module.sites[site].mirror {
                    self.calls.push((mirror_address(return_address), mirror));
                    self.choice_depths
                        .insert(return_address, piece.first_slot_depth);
                }
            }
            self.stretches.extend(piece.stretches.iter().map(absolute));
        }
        self.calls.sort_unstable();
        self.stretches.sort_unstable();
        let starts = pieces.iter().map(|piece| start_of(piece.id));
        let ends = pieces
            .iter()
            .map(|piece| start_of(piece.id) + piece.bytes.len());
        self.addresses = starts.min().unwrap_or(0)..ends.max().unwrap_or(0);
        self.entries = module.entries.iter().map(|&id| start_of(id)).collect();
    }

    pub fn footprint(&self) -> usize {
        self.footprint
    }

    pub fn entry(&self, index: usize) -> *const u8 {
        self.entries[index] as *const u8
    }

    /// In a profiled module, the site of any instruction.
    pub fn site_near(&self, address: usize) -> Option<Site> {
        let started = self
            .stretches
            .partition_point(|&(start, _)| start <= address);
        let &(_, site) = self.stretches[..started].last()?;
        Some(site)
    }

    /// The address by which [`Self::site_at`] knows the call that a frame was making.
    ///
    /// # Safety
    /// The link must be one that this code has left behind, on a stack that is still as it was.
    pub unsafe fn address_of_call(&self, link: Link) -> usize {
        let Some(depth) = self.choice_depths.get(&link.return_address) else {
            return link.return_address;
        };
        // SAFETY: the frame has that slot, and has written to it before the call.
        let is_first = unsafe { ((link.frame - depth) as *const u8).read() } != 0;
        if is_first {
            link.return_address
        } else {
            mirror_address(link.return_address)
        }
    }

    /// The site of the call that returns to an address.
    pub fn site_at(&self, return_address: usize) -> Option<Site> {
        let position = self
            .calls
            .binary_search_by_key(&return_address, |&(address, _)| address)
            .ok()?;
        Some(self.calls[position].1)
    }
}

/// The most bytes that a function takes in the arena.
fn linked_size(piece: &Piece) -> usize {
    let kinds = piece.relocations.iter().map(|relocation| relocation.kind);
    let veneer_count = kinds.filter(|&kind| kind == Reloc::Arm64Call).count();
    piece.bytes.len() + veneer_count * BYTES_PER_VENEER + 3 * CACHE_LINE
}

/// It lies within the call's instruction, so no call returns there.
fn mirror_address(return_address: usize) -> usize {
    return_address - 1
}

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: the module is taken once, and whoever runs the code borrows its owner meanwhile.
        // Merely dropping a `JITModule` would leak the code.
        unsafe { ManuallyDrop::take(&mut self.jit).free_memory() }
    }
}

/// An empty module with room for `size` bytes of code.
fn linker(size: usize) -> Result<JITModule, CodeError> {
    let mut builder =
        JITBuilder::with_isa(target::host()?, cranelift_module::default_libcall_names());
    // The default provider may place functions too far apart for a call, and then panics. The arena
    // grows by a function's whole size at a time, which can take twice what is used.
    let arena = ArenaMemoryProvider::new_with_size(2 * size + SPARE_BYTES).map_err(refused)?;
    builder.memory_provider(Box::new(arena));
    builder.symbol_lookup_fn(Box::new(address_of_routine));
    Ok(JITModule::new(builder))
}

fn address_of_routine(symbol: &str) -> Option<*const u8> {
    let name = symbol.strip_prefix(ROUTINE_PREFIX)?;
    let mut descriptions = Routine::ALL.iter().map(|routine| routine.describe());
    let found = descriptions.find(|description| description.name == name)?;
    Some(found.address)
}

fn refused(reason: impl ToString) -> CodeError {
    CodeError::Memory(reason.to_string())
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
