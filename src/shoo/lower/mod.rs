//! Turns the checked program into the IR. This file has the top level and functions.
//!
//! Arrays, structs and functions are references into the collected heap. Every function takes its
//! own value as its first parameter, and finds what it has captured there.

mod builtins;
mod calls;
mod closures;
mod expressions;
mod statements;
mod storage;

use rustc_hash::FxHashMap;

use super::tree::{Function, Program};
use super::types::TypeId;
use crate::front::{Control, Emitter, Goal, Home};
use crate::ir::{self, Builder, FunctionId, Label, Module, Nest, Op, Temp, Value};
use crate::meter;
use crate::runtime::{FaultKind, Routine};
use crate::source::Sources;

pub fn lower(program: &Program, sources: &Sources, goal: Goal) -> Result<Module, String> {
    let out = Emitter::new(sources, goal, program.functions.len());
    let mut lowerer = Lowerer::new(program, out);
    let top = &program.functions[0];
    lowerer
        .out
        .begin_function(&top.name.text, Some(top.name.span));
    lowerer.out.run(Routine::Reseed, &[builtins::FIXED_SEED]);
    for statement in meter::until_stopped(&top.body) {
        lowerer.statement(statement);
    }
    if meter::must_stop() {
        return Ok(lowerer.out.abandon());
    }
    if let Goal::Time {
        function,
        arguments,
    } = goal
    {
        lowerer.timed_call(function, arguments.len())?;
    }
    lowerer
        .out
        .finish_function(FunctionId::default(), Vec::new(), &[]);
    while let Some(waiting) = lowerer.waiting.pop() {
        lowerer.function(waiting.function, &waiting.captures);
        if meter::must_stop() {
            return Ok(lowerer.out.abandon());
        }
    }
    lowerer.define_dispatchers();
    Ok(lowerer.out.finish())
}

struct Lowerer<'a> {
    program: &'a Program,
    out: Emitter<'a>,
    /// The variables that any function reaches without capturing them: globals and constants.
    shared: FxHashMap<usize, Home>,
    /// The variables of the current function.
    homes: FxHashMap<usize, Home>,
    /// The box of each of those that is both captured and assigned.
    boxes: FxHashMap<usize, Value>,
    /// Of the structs so far.
    layouts: FxHashMap<TypeId, storage::Layout>,
    waiting: Vec<Waiting>,
    /// By their type: the functions that an indirect call may reach.
    escaping: FxHashMap<TypeId, Vec<FunctionId>>,
    /// For each type of function: the function that makes indirect calls.
    dispatchers: FxHashMap<TypeId, FunctionId>,
    /// Where `return` goes.
    exit: Label,
}

/// A function whose value has been made, and whose body is yet to be lowered.
struct Waiting {
    function: usize,
    /// The variables in its object.
    captures: Vec<usize>,
}

/// The types of a function in the IR.
struct Signature {
    parameters: Vec<ir::Type>,
    results: Vec<ir::Type>,
}

impl Nest for Lowerer<'_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.out
    }
}

impl<'a> Control<'a> for Lowerer<'a> {
    fn out(&mut self) -> &mut Emitter<'a> {
        &mut self.out
    }
}

fn ir_type(ty: TypeId) -> ir::Type {
    match ty {
        TypeId::FLOAT => ir::Type::Real,
        TypeId::BOOL => ir::Type::Bool,
        TypeId::STRING => ir::Type::Text,
        _ => ir::Type::Int,
    }
}

fn id_of(function: usize) -> FunctionId {
    FunctionId::from_u32(function as u32)
}

impl<'a> Lowerer<'a> {
    fn new(program: &'a Program, out: Emitter<'a>) -> Self {
        Self {
            program,
            out,
            shared: FxHashMap::default(),
            homes: FxHashMap::default(),
            boxes: FxHashMap::default(),
            layouts: FxHashMap::default(),
            waiting: Vec::new(),
            escaping: FxHashMap::default(),
            dispatchers: FxHashMap::default(),
            exit: Label::default(),
        }
    }

    fn signature(&self, ty: TypeId) -> Signature {
        let types = &self.program.types;
        let (declared, result) = types.signature(ty).expect("it is the type of a function");
        let mut parameters = Vec::with_capacity(declared.len() + 1);
        parameters.push(ir_type(ty));
        parameters.extend(declared.iter().copied().map(ir_type));
        let results = match result {
            TypeId::VOID => Vec::new(),
            _ => vec![ir_type(result)],
        };
        Signature {
            parameters,
            results,
        }
    }

    /// Whether a wide integer is in the range of an `int`.
    fn is_narrow(&mut self, value: Value) -> Value {
        self.out.within(value, i32::MIN.into(), i32::MAX.into())
    }

    fn function(&mut self, position: usize, captures: &[usize]) {
        let function = &self.program.functions[position];
        let Signature {
            parameters,
            results,
        } = self.signature(function.ty);
        let definition = function.builtin.is_none().then_some(function.name.span);
        self.out.begin_function(&function.name.text, definition);
        self.homes = FxHashMap::default();
        self.boxes = FxHashMap::default();
        let params: Vec<Temp> = parameters
            .into_iter()
            .map(|ty| self.out.parameter(ty))
            .collect();
        let values = ir::values_of(&params);
        let (&closure, args) = values
            .split_first()
            .expect("a function takes its own value");
        let yields = if let Some(builtin) = function.builtin {
            ir::Args::from_iter(self.builtin(builtin, args))
        } else {
            self.unpack_captures(function, captures, closure);
            self.declare_parameters(function, args);
            self.body(function, &results)
        };
        self.out.finish_function(id_of(position), params, &yields);
    }

    fn declare_parameters(&mut self, function: &Function, args: &[Value]) {
        for (parameter, &value) in function.parameters.iter().zip(args) {
            if self.program.variables[parameter.variable].ty == TypeId::INT {
                let is_narrow = self.is_narrow(value);
                self.out.effect(Op::Assume, &[is_narrow]);
            }
            self.declare(parameter.variable, value);
        }
    }

    /// Gives what the function returns.
    fn body(&mut self, function: &'a Function, results: &[ir::Type]) -> ir::Args {
        self.scope(|lowerer, exit| {
            lowerer.exit = exit;
            lowerer.block(&function.body);
            if !results.is_empty() {
                let message = "the function has reached its end without returning a value";
                lowerer.out.at(function.end);
                lowerer.out.raise(FaultKind::ControlFlow, message);
            }
            Vec::from_iter(results.iter().map(|ty| ty.zero()))
        })
    }
}
