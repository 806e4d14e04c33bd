//! A function's final machine code, with what a reader of its disassembly needs to know.

use std::ops::Range;
use std::sync::Arc;

use cranelift_codegen::{CompiledCode, Context, ir as clif};
use cranelift_module::ModuleRelocTarget;

use super::piece::Piece;
use super::unit::{Unit, name_of};
use super::{CodeError, link};
use crate::ir::{FunctionId, Module, Site};
use crate::meter;
use crate::runtime::Routine;
use crate::source::Span;

/// A chain of inlined calls can be as long as the program.
const MOST_PLACES: usize = 8;

/// The code of one function as it runs, except that its calls are not linked.
pub struct Annotated {
    pub name: String,
    pub bytes: Vec<u8>,
    /// How far into a cache line it starts.
    pub padding: usize,
    /// Where each basic block starts, sorted.
    pub blocks: Vec<usize>,
    /// Where the blocks start that are rarely or never reached. They come last.
    pub cold_start: usize,
    /// What the linker fills in, sorted by offset.
    pub symbols: Vec<(usize, String)>,
    /// Sorted. Moves between registers, among others, are part of none.
    pub stretches: Vec<Stretch>,
}

/// The instructions that one operation has become.
pub struct Stretch {
    pub range: Range<usize>,
    /// Its place and function, then those of the calls through which it was inlined.
    pub places: Vec<(Span, Arc<str>)>,
    pub call: Option<Call>,
}

/// A call whose instruction does not tell where it leads.
#[derive(Clone, Copy)]
pub enum Call {
    /// Of the routine with this name, directly or through the stub for rare calls.
    Routine(&'static str),
    /// It reports a failed check.
    Failure,
}

/// What is known of one of Cranelift's instructions.
struct Note {
    site: Site,
    is_cold: bool,
    call: Option<Call>,
}

/// Every function that the entries reach, callees first.
pub fn annotated(module: &Module) -> Result<Vec<Annotated>, CodeError> {
    let unit = Unit::new(module)?;
    let mut functions = Vec::new();
    let mut needs_stub = false;
    for id in meter::until_stopped(unit.graph.bottom_up()) {
        let (function, calls_stub) = annotate(&unit, id)?;
        functions.push(function);
        needs_stub |= calls_stub;
    }
    if needs_stub {
        let (stub, _) = annotate(&unit, unit.stub_id())?;
        functions.insert(0, stub);
    }
    Ok(functions)
}

/// Also tells whether the function calls the stub.
fn annotate(unit: &Unit, id: FunctionId) -> Result<(Annotated, bool), CodeError> {
    let mut context = Context::for_function(unit.translate(id));
    let notes = take_notes(&mut context.func, unit);
    unit.compile(id, &mut context)?;
    let piece = Piece::new(id, &context, false);
    let calls_stub = piece.calls_function(unit.stub_id());
    let compiled = context.compiled_code().expect("the function was compiled");

    let blocks: Vec<usize> = compiled.bb_starts.iter().map(|&at| at as usize).collect();
    let mut stretches = Vec::new();
    let mut cold_start = piece.bytes.len();
    for (range, note) in noted_ranges(compiled, &notes) {
        if note.is_cold {
            let started = blocks.partition_point(|&start| start <= range.start);
            cold_start = cold_start.min(blocks[..started].last().copied().unwrap_or(0));
        }
        let places = unit.module.places(note.site).take(MOST_PLACES);
        let places: Vec<_> = places.cloned().collect();
        meter::charge(2 * (size_of::<Stretch>() + size_of_val(&places[..])));
        let call = note.call;
        stretches.push(Stretch {
            range,
            places,
            call,
        });
    }
    let function = Annotated {
        name: name_of(unit.module, id).into(),
        symbols: symbols(&piece, unit.module),
        padding: piece.padding,
        bytes: piece.bytes,
        blocks,
        cold_start,
        stretches,
    };
    Ok((function, calls_stub))
}

/// Gives each instruction the position of its note as its place in the source. Cranelift passes
/// that on to the machine code, and decides nothing by it.
fn take_notes(function: &mut clif::Function, unit: &Unit) -> Vec<Note> {
    let mut notes = Vec::new();
    let blocks: Vec<clif::Block> = function.layout.blocks().collect();
    for block in blocks {
        let insts: Vec<clif::Inst> = function.layout.block_insts(block).collect();
        let mut mailed = None;
        for inst in insts {
            let opcode = function.dfg.insts[inst].opcode();
            if let Some(routine) = routine_addressed_by(function, inst) {
                mailed = Some(routine);
            }
            // Equal constants are merged, so a constant belongs to no line.
            if function.dfg.inst_args(inst).is_empty() && is_movable(opcode) {
                function.set_srcloc(inst, clif::SourceLoc::default());
                continue;
            }
            let place = function.srcloc(inst);
            let site = if place.is_default() { 0 } else { place.bits() };
            function.set_srcloc(inst, clif::SourceLoc::new(notes.len() as u32));
            notes.push(Note {
                site: Site::from_u32(site),
                is_cold: function.layout.is_cold(block) && !is_movable(opcode),
                call: call_made_by(function, inst, mailed, unit),
            });
        }
    }
    notes
}

/// Whether Cranelift may compute it in another block.
fn is_movable(opcode: clif::Opcode) -> bool {
    !(opcode.is_call() || opcode.is_terminator() || opcode.can_store())
}

/// The routine whose address the instruction gives as a constant.
fn routine_addressed_by(function: &clif::Function, inst: clif::Inst) -> Option<Routine> {
    let clif::InstructionData::UnaryImm { imm, .. } = function.dfg.insts[inst] else {
        return None;
    };
    let mut routines = Routine::ALL.iter().copied();
    routines.find(|routine| routine.describe().address as i64 == imm.bits())
}

/// The stub for rare calls goes on to the routine that was `mailed` last.
fn call_made_by(
    function: &clif::Function,
    inst: clif::Inst,
    mailed: Option<Routine>,
    unit: &Unit,
) -> Option<Call> {
    let clif::InstructionData::Call { func_ref, .. } = function.dfg.insts[inst] else {
        return None;
    };
    let clif::ExternalName::User(name) = function.dfg.ext_funcs[func_ref].name else {
        return None;
    };
    let callee = &function.params.user_named_funcs()[name];
    let routine = if callee.namespace == link::ROUTINES {
        Routine::ALL[callee.index as usize]
    } else if callee.index == unit.stub_id().as_u32() {
        mailed?
    } else {
        return None;
    };
    if routine == Routine::Fail {
        return Some(Call::Failure);
    }
    Some(Call::Routine(routine.describe().name))
}

fn noted_ranges<'a>(compiled: &CompiledCode, notes: &'a [Note]) -> Vec<(Range<usize>, &'a Note)> {
    let mut ranges = Vec::new();
    for place in compiled.buffer.get_srclocs_sorted() {
        if place.start < place.end
            && let Some(note) = notes.get(place.loc.bits() as usize)
        {
            ranges.push((place.start as usize..place.end as usize, note));
        }
    }
    ranges
}

fn symbols(piece: &Piece, module: &Module) -> Vec<(usize, String)> {
    let mut symbols = Vec::new();
    for relocation in &piece.relocations {
        let name = match &relocation.name {
            &ModuleRelocTarget::User { namespace, index } if namespace == link::FUNCTIONS => {
                name_of(module, FunctionId::from_u32(index)).into()
            }
            &ModuleRelocTarget::User { index, .. } => {
                let routine = Routine::ALL[index as usize].describe();
                format!("{}{}", link::ROUTINE_PREFIX, routine.name)
            }
            other => other.to_string(),
        };
        symbols.push((relocation.offset as usize, name));
    }
    symbols.sort();
    symbols
}
