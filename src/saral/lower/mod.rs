//! Turns the checked program into the IR. This file has bars and statements.
//!
//! Arrays and long strings live on the collected heap. A string gains a count whenever it is
//! copied, and keeps it when the copy goes away. So it can be changed in place while the count is
//! 1.

mod calls;
mod expressions;
mod io;
mod places;

use places::Storage;

use super::tree::{Bar, Block, Count, Program, Statement, StatementKind, Type};
use crate::front::{Control, Emitter, Goal};
use crate::ir::{self, Builder, Condition, FunctionId, Module, Nest, Temp, Value};
use crate::meter;
use crate::source::{Sources, Span};

pub fn lower(program: &Program, sources: &Sources, goal: Goal) -> Result<Module, String> {
    let (out, top) = (
        Emitter::new(sources, goal, program.bars.len()),
        &program.bars[0],
    );
    let mut lowerer = Lowerer {
        program,
        out,
        storage: vec![None; program.variables.len()],
    };
    lowerer
        .out
        .begin_function(&top.name.text, Some(top.name.span));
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
    for (id, bar) in (0..)
        .map(FunctionId::from_u32)
        .zip(&program.bars)
        .skip(1)
        .filter(|(_, bar)| !bar.is_external)
    {
        lowerer.bar(id, bar);
        if meter::must_stop() {
            return Ok(lowerer.out.abandon());
        }
    }
    Ok(lowerer.out.finish())
}

struct Lowerer<'a> {
    program: &'a Program,
    out: Emitter<'a>,
    /// For each variable that has been declared.
    storage: Vec<Option<Storage>>,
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

fn ir_type(ty: Type) -> ir::Type {
    match ty {
        Type::Real => ir::Type::Real,
        Type::String => ir::Type::Text,
        _ => ir::Type::Int,
    }
}

impl<'a> Lowerer<'a> {
    /// Its results are its own, and then the values of the parameters that it hands back.
    fn bar(&mut self, id: FunctionId, bar: &'a Bar) {
        self.out.begin_function(&bar.name.text, Some(bar.name.span));
        let params: Vec<Temp> = self
            .parameters(bar)
            .map(|variable| self.receive(variable))
            .collect();
        let mut yields = Vec::new();
        for statement in meter::until_stopped(&bar.body) {
            self.statement(statement);
            if let (StatementKind::Return(value), Some(ty)) = (&statement.kind, bar.result) {
                yields.push(self.stored(value, ty));
            }
        }
        yields.extend(
            self.handed_back(bar)
                .into_iter()
                .map(|variable| self.load(self.storage_of(variable))),
        );
        self.out.finish_function(id, params, &yields);
    }

    fn block(&mut self, block: &'a Block) {
        let mark = self.out.mark_locals();
        for statement in meter::until_stopped(block) {
            self.statement(statement);
        }
        self.out.end_locals(mark);
    }

    fn statement(&mut self, Statement { kind, span, extent }: &'a Statement) {
        self.out.at(*span);
        match kind {
            StatementKind::Declare(variable, value, position) => {
                let value = match value {
                    Some(size) if variable.is_array => self.new_array(size, variable.ty, *span),
                    Some(value) => self.stored(value, variable.ty),
                    None => ir_type(variable.ty).zero(),
                };
                self.declare(*position, value);
            }
            StatementKind::Assign(place, value) => {
                let (index, ty) = (self.index_of(place), self.type_of(place));
                let value = self
                    .extended(place, value)
                    .unwrap_or_else(|| self.stored(value, ty));
                self.assign(place, index, value);
            }
            StatementKind::Print(printed) => printed
                .place()
                .into_iter()
                .for_each(|place| self.print(place)),
            StatementKind::Read(target) => target
                .place()
                .into_iter()
                .for_each(|place| self.read(place)),
            StatementKind::If(arms, otherwise) => {
                self.arms(arms, otherwise.as_ref(), Self::truth, Self::block)
            }
            StatementKind::While(condition, body) => self.repeat(
                *span,
                *extent,
                |lowerer| lowerer.truth(condition),
                |lowerer, _| lowerer.block(body),
            ),
            StatementKind::Count(count) if count.declares => {
                self.count_inclusively(count, *span, *extent)
            }
            StatementKind::Count(count) => self.count_up(count, *span, *extent),
            StatementKind::Call(call) => _ = self.call(call),
            StatementKind::Block(block) => self.block(block),
            StatementKind::Bar(_) | StatementKind::Return(_) => {}
        }
    }

    fn count_up(
        &mut self,
        Count {
            counter,
            ends: [first, end],
            body,
            ..
        }: &'a Count,
        header: Span,
        extent: Span,
    ) {
        let (storage, start) = (
            self.storage_of(counter.variable),
            self.stored(first, self.type_of(counter)),
        );
        self.store(storage, start);
        let test = |lowerer: &mut Self| {
            let (count, end) = (lowerer.load(storage), lowerer.value(end));
            lowerer.on_numbers("<", count, end)
        };
        self.repeat(header, extent, test, |lowerer, _| {
            lowerer.block(body);
            lowerer.out.at(header);
            let count = lowerer.load(storage);
            let next = lowerer.on_numbers("+", count, Value::Int(1));
            lowerer.store(storage, next);
        });
    }

    /// The test comes before the step, so that the loop can end at the largest integer.
    fn count_inclusively(
        &mut self,
        Count {
            counter,
            ends: [first, last],
            body,
            ..
        }: &'a Count,
        header: Span,
        extent: Span,
    ) {
        let (mark, start, end) = (self.out.mark_locals(), self.value(first), self.value(last));
        let goes_up = self.out.compare(Condition::Less, start, end);
        let step = self.out.select(goes_up, Value::Int(1), Value::Int(-1));
        self.declare(counter.variable, start);
        let storage = self.storage_of(counter.variable);
        self.repeat(
            header,
            extent,
            |_| Value::Bool(true),
            |lowerer, label| {
                lowerer.block(body);
                let (end, count) = (lowerer.value(last), lowerer.load(storage));
                let (lower, upper) = (
                    lowerer.out.select(goes_up, count, end),
                    lowerer.out.select(goes_up, end, count),
                );
                let (is_done, next) = (
                    lowerer.out.compare(Condition::GreaterOrEqual, lower, upper),
                    lowerer.out.add(count, step),
                );
                lowerer.out.exit_if(is_done, label, &[]);
                lowerer.store(storage, next);
            },
        );
        self.out.end_locals(mark);
    }
}
