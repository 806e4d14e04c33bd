//! Cuts a huge function into several. Register allocation takes more than linear time in a
//! function's size, and the pieces can be compiled on all cores.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{
    Args, Block, Builder, CallGraph, Function, Inst, Label, Module, Op, Site, Temp, Type, Value,
};
use crate::meter;
use crate::opt::copier::Copier;

const PIECE_SIZE: usize = 1000;
const LARGEST_BLOCK: usize = 3 * PIECE_SIZE;

pub fn run(module: &mut Module) {
    for id in meter::until_stopped(CallGraph::of(module).bottom_up().collect::<Vec<_>>()) {
        if module.functions[id].body.size() > LARGEST_BLOCK {
            let mut function = std::mem::take(&mut module.functions[id]);
            let mut uses = vec![0; function.names.temp_count as usize];
            let mut count = |value: Value| {
                value
                    .temp()
                    .into_iter()
                    .for_each(|temp| uses[temp.index as usize] += 1)
            };
            function
                .body
                .insts
                .iter()
                .for_each(|inst| inst.each_use(&mut count));
            function.body.yields.iter().copied().for_each(count);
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
            module.functions[id] = function;
        }
    }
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

impl Outliner<'_> {
    /// Gives the block's size afterwards.
    fn block(&mut self, block: &mut Block) -> usize {
        let mut size_of = |inst: &mut Inst| {
            self.exit_types.extend(
                inst.label()
                    .map(|label| (label, inst.results.iter().map(|result| result.ty).collect())),
            );
            1 + inst
                .regions
                .iter_mut()
                .map(|region| self.block(region))
                .sum::<usize>()
        };
        let sizes: Vec<usize> = block.insts.iter_mut().map(&mut size_of).collect();
        if sizes.iter().sum::<usize>() <= LARGEST_BLOCK {
            return sizes.iter().sum();
        }
        let (outer, mut piece) = (self.code.open(), Piece::default());
        for (inst, size) in std::mem::take(&mut block.insts).into_iter().zip(sizes) {
            let exits = outer_labels(&inst);
            if piece.size >= PIECE_SIZE
                || exits.len() > 1
                || exits
                    .iter()
                    .any(|&label| piece.exit.is_some_and(|other| other != label))
            {
                self.call(std::mem::take(&mut piece));
            }
            if exits.len() > 1 {
                self.code.insts.push(inst);
            } else {
                piece.insts.push(inst);
                (piece.size, piece.exit) =
                    (piece.size + size, piece.exit.or(exits.first().copied()));
            }
        }
        self.call(piece);
        block.insts = std::mem::replace(&mut self.code.insts, outer);
        block.size()
    }

    fn call(&mut self, piece: Piece) {
        if piece.size < PIECE_SIZE / 4 || meter::must_stop() {
            return self.code.insts.extend(piece.insts);
        }
        let (inputs, mut outputs) = self.inputs_and_outputs(&piece.insts);
        let exit = piece
            .exit
            .map(|label| (label, self.exit_types[&label].clone()));
        let id = self.module.functions.push(function_of(
            &piece.insts,
            &inputs,
            &outputs,
            exit.as_ref(),
            self.name,
        ));
        if meter::is_on() {
            meter::charge(self.module.functions[id].footprint());
        }
        let exit_types = exit
            .iter()
            .flat_map(|(_, types)| [Type::Bool].iter().chain(types));
        let exit_args: Vec<Temp> = exit_types.map(|&ty| self.code.names.temp(ty)).collect();
        outputs.extend(&exit_args);
        // Having no place, the call does not show in a fault's chain of calls.
        self.code
            .insts
            .push(Inst::new(Op::Call(id), &inputs, &outputs, Site::default()));
        if let Some((label, _)) = exit {
            self.code.effect(
                Op::Exit(label),
                &exit_args.into_iter().map(Value::from).collect::<Args>(),
            );
        }
    }

    fn inputs_and_outputs(&mut self, insts: &[Inst]) -> (Vec<Value>, Vec<Temp>) {
        let mut defined = FxHashSet::default();
        let (mut inputs, mut uses): (Vec<Value>, FxHashMap<Value, u32>) = Default::default();
        for inst in insts {
            inst.walk(&mut |inner| {
                defined.extend(
                    inner
                        .results
                        .iter()
                        .chain(inner.regions.iter().flat_map(|region| &region.params))
                        .copied(),
                )
            });
            inst.each_use(&mut |value| {
                let count = uses.entry(value).or_default();
                *count += 1;
                if *count == 1
                    && value
                        .temp()
                        .map_or(matches!(value, Value::Slot(_)), |temp| {
                            !defined.contains(&temp)
                        })
                {
                    inputs.push(value);
                }
            });
        }
        let used_here = |temp: Temp| uses.get(&temp.into()).copied().unwrap_or(0);
        // The call will use each input just once.
        for input in inputs.iter().filter_map(|input| input.temp()) {
            self.uses
                .get_mut(input.index as usize)
                .into_iter()
                .for_each(|all| *all -= used_here(input) - 1);
        }
        let is_used_later = |temp: &Temp| {
            self.uses
                .get(temp.index as usize)
                .is_some_and(|&all| all > used_here(*temp))
        };
        (
            inputs,
            insts
                .iter()
                .flat_map(|inst| inst.results.iter().copied())
                .filter(is_used_later)
                .collect(),
        )
    }
}

/// Its results are the outputs, and then, if it has an exit, whether that was taken and with what.
fn function_of(
    insts: &[Inst],
    inputs: &[Value],
    outputs: &[Temp],
    exit: Option<&(Label, Vec<Type>)>,
    name: &str,
) -> Function {
    let (mut code, mut copier) = (Builder::default(), Copier::default());
    let params: Vec<Temp> = inputs
        .iter()
        .map(|input| code.names.temp(input.ty()))
        .collect();
    inputs
        .iter()
        .zip(&params)
        .for_each(|(&input, &param)| copier.replace(input, param.into()));
    let outputs: Args = outputs.iter().map(|&output| output.into()).collect();
    let yields = if let Some((label, types)) = exit {
        let (whole, left) = (code.names.label(), code.names.label());
        let no_values: Args = types.iter().map(|ty| ty.zero()).collect();
        copier.replace_label(*label, left);
        let either = code.nested(|code| {
            let to_the_end = code.nested(|code| {
                copier.append(insts, code);
                code.exit_if(
                    Value::Bool(true),
                    whole,
                    &[
                        &copier.values(&outputs)[..],
                        &[Value::Bool(false)],
                        &no_values,
                    ]
                    .concat(),
                );
                no_values.clone()
            });
            let given = code.push(Op::Scope(left), &[], types, vec![to_the_end]);
            outputs
                .iter()
                .map(|output| output.ty().zero())
                .chain([Value::Bool(true)])
                .chain(given)
                .collect()
        });
        code.push(
            Op::Scope(whole),
            &[],
            &either
                .yields
                .iter()
                .map(|value| value.ty())
                .collect::<Vec<Type>>(),
            vec![either],
        )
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

fn outer_labels(inst: &Inst) -> Vec<Label> {
    let (mut own, mut found) = (FxHashSet::default(), Vec::new());
    inst.walk(&mut |inner| match inner.op {
        Op::Exit(label) if !own.contains(&label) && !found.contains(&label) => found.push(label),
        _ => own.extend(inner.label()),
    });
    found
}
