//! Turns the checked program into the IR. This file has functions and statements.
//!
//! Arrays, structs and functions are references into the collected heap. Every function takes its
//! own value as its first parameter, and finds what it has captured there.

mod builtins;
mod calls;
mod expressions;
mod storage;

use rustc_hash::FxHashMap;

use super::tree::{Expression, Function, Loop, Program, Statement, StatementKind};
use super::types::TypeId;
use crate::front::{Control, Emitter, Goal, Home};
use crate::ir::{self, Builder, FunctionId, Label, Module, Nest, Op, Temp, Value};
use crate::meter;
use crate::runtime::{FaultKind, Routine};
use crate::source::Sources;

pub fn lower(program: &Program, sources: &Sources, goal: Goal) -> Result<Module, String> {
    let (shared, homes, boxes, layouts, waiting, values, dispatchers, exit) = Default::default();
    let out = Emitter::new(sources, goal, program.functions.len());
    let mut lowerer = Lowerer {
        program,
        out,
        shared,
        homes,
        boxes,
        layouts,
        waiting,
        values,
        dispatchers,
        exit,
    };
    let top = &program.functions[0];
    lowerer
        .out
        .begin_function(&top.name.text, Some(top.name.span));
    lowerer.out.run(Routine::Reseed, &[Value::Int(0)]);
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
    while let Some((position, captures)) = lowerer.waiting.pop() {
        lowerer.function(position, &captures);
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
    /// Those of the current function. One that is captured and assigned lives in a box.
    homes: FxHashMap<usize, Home>,
    boxes: FxHashMap<usize, Value>,
    /// The offset of each field of a struct, and then its size.
    layouts: FxHashMap<TypeId, Vec<usize>>,
    /// Functions whose value has been made, each with the variables in its object.
    waiting: Vec<(usize, Vec<usize>)>,
    /// By their type: the functions that an indirect call may reach, and the function that makes
    /// that call.
    values: FxHashMap<TypeId, Vec<FunctionId>>,
    dispatchers: FxHashMap<TypeId, FunctionId>,
    /// Where `return` goes.
    exit: Label,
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
    /// The types of the IR's parameters and results.
    fn signature(&self, ty: TypeId) -> (Vec<ir::Type>, Vec<ir::Type>) {
        let (parameters, result) = self
            .program
            .types
            .signature(ty)
            .expect("it is the type of a function");
        (
            [ty].iter()
                .chain(parameters)
                .map(|&ty| ir_type(ty))
                .collect(),
            Vec::from_iter((result != TypeId::VOID).then(|| ir_type(result))),
        )
    }

    fn function(&mut self, position: usize, captures: &[usize]) {
        let function = &self.program.functions[position];
        let (parameters, results) = self.signature(function.ty);
        self.out.begin_function(
            &function.name.text,
            function.builtin.is_none().then_some(function.name.span),
        );
        (self.homes, self.boxes) = Default::default();
        let params: Vec<Temp> = parameters
            .into_iter()
            .map(|ty| self.out.parameter(ty))
            .collect();
        let args: Vec<Value> = params.iter().map(|&param| param.into()).collect();
        let yields = match function.builtin {
            Some(builtin) => self.builtin(builtin, &args[1..]).into_iter().collect(),
            None => self.body(function, captures, &args, &results),
        };
        self.out.finish_function(id_of(position), params, &yields);
    }

    fn body(
        &mut self,
        function: &'a Function,
        captures: &[usize],
        args: &[Value],
        results: &[ir::Type],
    ) -> ir::Args {
        self.unpack_captures(function, captures, args[0]);
        for (parameter, &value) in function.parameters.iter().zip(&args[1..]) {
            if self.program.variables[parameter.variable].ty == TypeId::INT {
                let is_narrow = self.out.within(value, i32::MIN.into(), i32::MAX.into());
                self.out.effect(Op::Assume, &[is_narrow]);
            }
            self.declare(parameter.variable, value);
        }
        self.scope(|lowerer, exit| {
            lowerer.exit = exit;
            lowerer.block(&function.body);
            if !results.is_empty() {
                lowerer.out.at(function.end);
                lowerer.out.raise(
                    FaultKind::ControlFlow,
                    "the function has reached its end without returning a value",
                );
            }
            Vec::from_iter(results.iter().map(|ty| ty.zero()))
        })
    }

    fn block(&mut self, block: &'a Vec<Statement>) {
        let mark = self.out.mark_locals();
        for statement in meter::until_stopped(block) {
            self.statement(statement);
        }
        self.out.end_locals(mark);
    }

    fn statement(&mut self, Statement { kind, span }: &'a Statement) {
        self.out.at(*span);
        match kind {
            StatementKind::Expression(expression) => _ = self.value(expression),
            StatementKind::Declare(declaration) => self.declaration(declaration),
            StatementKind::Function(_) | StatementKind::Struct(..) => {}
            StatementKind::Destructure(_, whole, bound) => {
                let object = self.value(whole);
                self.out.at(whole.span);
                self.out.check_set(object);
                for &(position, variable) in bound {
                    let field = self.field(object, whole.ty, position);
                    let value = self.out.load(field);
                    self.declare(variable, value);
                }
            }
            StatementKind::Return(value) => self.return_statement(value.as_ref()),
            StatementKind::If(arms, otherwise) => {
                self.arms(arms, otherwise.as_ref(), Self::value, Self::block)
            }
            StatementKind::Loop(repetition) => {
                let (
                    Loop {
                        header,
                        start,
                        condition,
                        step,
                        body,
                    },
                    mark,
                ) = (&**repetition, self.out.mark_locals());
                start.iter().for_each(|start| self.statement(start));
                let test = |lowerer: &mut Self| {
                    condition
                        .as_ref()
                        .map_or(Value::Bool(true), |condition| lowerer.value(condition))
                };
                self.repeat(*header, *span, test, |lowerer, _| {
                    lowerer.block(body);
                    step.iter().for_each(|step| _ = lowerer.value(step));
                });
                self.out.end_locals(mark);
            }
        }
    }

    /// Callers wrap an `int` to 32 bits. Leaving that to them lets a recursive sum become a loop.
    fn return_statement(&mut self, expression: Option<&'a Expression>) {
        let mut value = expression.and_then(|expression| {
            Some(self.value(expression)).filter(|_| expression.ty != TypeId::VOID)
        });
        if let Some(last) = self.out.insts.last().filter(|last| {
            last.op == Op::Unary(ir::Unary::Wrap) && value == Some(last.results[0].into())
        }) {
            value = Some(last.args[0]);
        }
        self.out
            .exit_if(Value::Bool(true), self.exit, value.as_slice());
    }
}
