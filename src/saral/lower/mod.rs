//! Turns the checked program into the IR. This file has the top level and bars.
//!
//! Arrays and long strings live on the collected heap. A string gains a count whenever it is
//! copied, and keeps it when the copy goes away. So it can be changed in place while the count is
//! 1.

mod calls;
mod expressions;
mod externals;
mod io;
mod places;
mod statements;

use places::Storage;

use super::tree::{Bar, Expression, Place, Program, StatementKind, Type};
use crate::front::{Control, Emitter, Goal};
use crate::ir::{self, Builder, FunctionId, Module, Nest, Temp};
use crate::meter;
use crate::source::Sources;

pub fn lower(program: &Program, sources: &Sources, goal: Goal) -> Result<Module, String> {
    let out = Emitter::new(sources, goal, program.bars.len());
    let top = &program.bars[0];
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
    for (position, bar) in program.bars.iter().enumerate().skip(1) {
        if bar.is_external {
            continue;
        }
        lowerer.bar(id_of(position), bar);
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

/// What is printed, read into or passed.
fn place_of(expression: &Expression) -> &Place {
    expression
        .place()
        .expect("the checker has refused anything else")
}

fn id_of(bar: usize) -> FunctionId {
    FunctionId::from_u32(bar as u32)
}

impl<'a> Lowerer<'a> {
    /// Its results are its own, and then the values of the parameters that it hands back.
    fn bar(&mut self, id: FunctionId, bar: &'a Bar) {
        self.out.begin_function(&bar.name.text, Some(bar.name.span));
        let params: Vec<Temp> = bar
            .parameter_variables()
            .map(|variable| self.receive(variable))
            .collect();
        let mut yields = Vec::new();
        for statement in meter::until_stopped(&bar.body) {
            self.statement(statement);
            if let (StatementKind::Return(value), Some(ty)) = (&statement.kind, bar.result) {
                yields.push(self.stored(value, ty));
            }
        }
        for variable in self.handed_back(bar) {
            let storage = self.storage_of(variable);
            yields.push(self.load(storage));
        }
        self.out.finish_function(id, params, &yields);
    }
}
