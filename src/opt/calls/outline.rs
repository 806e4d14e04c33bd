//! Cuts a huge function into several. Register allocation takes more than linear time in a
//! function's size, and the pieces can be compiled on all cores.
//!
//! ```text
//! a thousand instructions        y, left, z = call piece x
//! that use x, define y, and      exit L if left, z
//! may exit to L with z
//! ```
//!
//! A piece takes all that it uses and gives back all that is used later, so it does the same.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{
    Args, Block, Builder, CallGraph, Function, FunctionId, Inst, Label, Module, Op, Site, Temp,
    Type, Value, types_of, values_of,
};
use crate::meter;
use crate::opt::copier::Copier;

const PIECE_SIZE: usize = 1000;
/// Less than this is not worth a call.
const SMALLEST_PIECE: usize = PIECE_SIZE / 4;
const LARGEST_BLOCK: usize = 3 * PIECE_SIZE;

pub fn run(module: &mut Module) {
    let functions: Vec<FunctionId> = CallGraph::of(module).bottom_up().collect();
    for id in meter::until_stopped(functions) {
        if module.functions[id].body.size() > LARGEST_BLOCK {
            let mut function = std::mem::take(&mut module.functions[id]);
            cut_up(&mut function, module);
            module.functions[id] = function;
        }
    }
}

fn cut_up(function: &mut Function, module: &mut Module) {
    let mut uses = vec![0; function.names.temp_count as usize];
    function.body.each_use(&mut |value| {
        if let Value::Temp(temp) = value {
            uses[temp.index as usize] += 1;
        }
    });
    let code = Builder::new(std::mem::take(&mut function.names));
    let mut outliner = Outliner {
        module,
        name: &function.name,
        code,
        uses,
        exit_types: FxHashMap::default(),
    };
    outliner.block(&mut function.body);
    function.names = outliner.code.names;
}

struct Outliner<'a> {
    module: &'a mut Module,
    name: &'a str,
    code: Builder,
    /// How often each of the original temporaries is used, at most.
    uses: Vec<u32>,
    exit_types: FxHashMap<Label, Vec<Type>>,
}

/// Instructions in a row, which leave for one outer label at most.
#[derive(Default)]
struct Piece {
    insts: Vec<Inst>,
    size: usize,
    exit: Option<Label>,
}

impl Piece {
    /// Whether an instruction that leaves for these labels can be added.
    fn has_room_for(&self, exits: &[Label]) -> bool {
        let shares_its_exit = match exits {
            [] => true,
            &[label] => self.exit.is_none_or(|own| own == label),
            _ => false,
        };
        self.size < PIECE_SIZE && shares_its_exit
    }
}

/// What passes between a piece and the code around it.
struct Interface {
    inputs: Vec<Value>,
    outputs: Vec<Temp>,
    exit: Option<Exit>,
}

/// The outer label that a piece may leave for, and the types of what it gives there.
struct Exit {
    label: Label,
    types: Vec<Type>,
}

impl Outliner<'_> {
    /// Gives the block's size afterwards.
    fn block(&mut self, block: &mut Block) -> usize {
        let sizes: Vec<usize> = block.insts.iter_mut().map(|inst| self.inst(inst)).collect();
        let total = sizes.iter().sum();
        if total <= LARGEST_BLOCK {
            return total;
        }
        let outer = self.code.open();
        let mut piece = Piece::default();
        for (inst, size) in std::mem::take(&mut block.insts).into_iter().zip(sizes) {
            let exits = outer_labels(&inst);
            if !piece.has_room_for(&exits) {
                self.call(std::mem::take(&mut piece));
            }
            if exits.len() > 1 {
                self.code.insts.push(inst);
                continue;
            }
            piece.insts.push(inst);
            piece.size += size;
            piece.exit = piece.exit.or(exits.first().copied());
        }
        self.call(piece);
        block.insts = std::mem::replace(&mut self.code.insts, outer);
        block.size()
    }

    /// Cuts up the instruction's own regions, and gives its size afterwards.
    fn inst(&mut self, inst: &mut Inst) -> usize {
        if let Some(label) = inst.label() {
            self.exit_types.insert(label, types_of(&inst.results));
        }
        let inner: usize = inst
            .regions
            .iter_mut()
            .map(|region| self.block(region))
            .sum();
        1 + inner
    }

    /// Makes a function of a piece, and appends its call.
    fn call(&mut self, piece: Piece) {
        if piece.size < SMALLEST_PIECE || meter::must_stop() {
            return self.code.insts.extend(piece.insts);
        }
        let interface = self.interface(&piece);
        let function = function_of(&piece.insts, &interface, self.name);
        if meter::is_on() {
            meter::charge(function.footprint());
        }
        let id = self.module.functions.push(function);
        let mut exit_args = Vec::new();
        if let Some(exit) = &interface.exit {
            exit_args.push(self.code.names.temp(Type::Bool));
            exit_args.extend(self.code.names.temps(&exit.types));
        }
        let results = [&interface.outputs[..], &exit_args].concat();
        // Having no place, the call does not show in a fault's chain of calls.
        self.code.insts.push(Inst::new(
            Op::Call(id),
            &interface.inputs,
            &results,
            Site::default(),
        ));
        if let Some(exit) = interface.exit {
            self.code
                .effect(Op::Exit(exit.label), &values_of(&exit_args));
        }
    }

    fn interface(&mut self, piece: &Piece) -> Interface {
        let mut defined: FxHashSet<Temp> = FxHashSet::default();
        let mut uses_here: FxHashMap<Value, u32> = FxHashMap::default();
        let mut inputs = Vec::new();
        for inst in &piece.insts {
            inst.walk(&mut |inner| defined.extend(inner.defined_temps()));
            inst.each_use(&mut |value| {
                let count = uses_here.entry(value).or_default();
                *count += 1;
                let is_outside = match value {
                    Value::Temp(temp) => !defined.contains(&temp),
                    _ => matches!(value, Value::Slot(_)),
                };
                if *count == 1 && is_outside {
                    inputs.push(value);
                }
            });
        }
        let used_here = |temp: Temp| uses_here.get(&temp.into()).copied().unwrap_or(0);
        // The call will use each input just once.
        for input in inputs.iter().filter_map(|input| input.temp()) {
            if let Some(all) = self.uses.get_mut(input.index as usize) {
                *all -= used_here(input) - 1;
            }
        }
        let is_used_later = |temp: &Temp| {
            self.uses
                .get(temp.index as usize)
                .is_some_and(|&all| all > used_here(*temp))
        };
        let results = piece
            .insts
            .iter()
            .flat_map(|inst| inst.results.iter().copied());
        let outputs = results.filter(is_used_later).collect();
        let exit = piece.exit.map(|label| Exit {
            label,
            types: self.exit_types[&label].clone(),
        });
        Interface {
            inputs,
            outputs,
            exit,
        }
    }
}

/// Its results are the outputs, and then, if it has an exit, whether that was taken and with what.
fn function_of(insts: &[Inst], interface: &Interface, name: &str) -> Function {
    let mut code = Builder::default();
    let mut copier = Copier::default();
    let params = code.names.temps(&types_of(&interface.inputs));
    for (&input, &param) in interface.inputs.iter().zip(&params) {
        copier.replace(input, param.into());
    }
    let outputs = values_of(&interface.outputs);
    let yields = if let Some(exit) = &interface.exit {
        copy_with_exit(insts, &outputs, exit, copier, &mut code)
    } else {
        copier.append(insts, &mut code);
        copier.values(&outputs)
    };
    let body = Block {
        params,
        insts: code.insts,
        yields: yields.into_vec(),
    };
    Function {
        name: name.into(),
        body,
        names: code.names,
        ..Function::default()
    }
}

/// An inner scope catches the piece's exits. A piece that gets to its end leaves an outer one
/// instead.
fn copy_with_exit(
    insts: &[Inst],
    outputs: &[Value],
    exit: &Exit,
    mut copier: Copier,
    code: &mut Builder,
) -> Args {
    let finished = code.names.label();
    let left = code.names.label();
    copier.replace_label(exit.label, left);
    let nothing_given: Args = exit.types.iter().map(|ty| ty.zero()).collect();
    let either = code.nested(|code| {
        let to_the_end = code.nested(|code| {
            copier.append(insts, code);
            let results = [
                &copier.values(outputs)[..],
                &[Value::Bool(false)],
                &nothing_given,
            ]
            .concat();
            code.exit_if(Value::Bool(true), finished, &results);
            nothing_given.clone()
        });
        let given = code.push(Op::Scope(left), &[], &exit.types, vec![to_the_end]);
        let no_outputs = outputs.iter().map(|output| output.ty().zero());
        no_outputs.chain([Value::Bool(true)]).chain(given).collect()
    });
    code.push(
        Op::Scope(finished),
        &[],
        &types_of(&either.yields),
        vec![either],
    )
}

/// The labels outside an instruction that it may leave for.
fn outer_labels(inst: &Inst) -> Vec<Label> {
    let mut own = FxHashSet::default();
    let mut found = Vec::new();
    inst.walk(&mut |inner| match inner.op {
        Op::Exit(label) if !own.contains(&label) && !found.contains(&label) => found.push(label),
        _ => own.extend(inner.label()),
    });
    found
}
