//! Resolves names and types, and finds what each function captures. This file has the checker's
//! state, scopes and declarations.

mod chains;
mod expressions;
mod functions;
mod operators;
mod statements;
mod struct_literals;
mod structs;
mod type_names;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builtins::{self, Builtin};
use super::tree::{Program, Variable};
use super::types::TypeId;
use crate::diagnostic::Diagnostic;
use crate::front::{Name, Scopes};
use crate::source::Span;

pub fn check(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    let mut body = std::mem::take(&mut program.functions[0].body);
    Checker::new(program, diagnostics).statements(&mut body);
    program.functions[0].body = body;
}

struct Checker<'a> {
    program: &'a mut Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    variables: Scopes<usize>,
    structs: Scopes<TypeId>,
    /// The structs that have these field names, sorted.
    by_fields: FxHashMap<Vec<Arc<str>>, Vec<TypeId>>,
    /// The function that stands for each built-in in use.
    builtins: FxHashMap<Builtin, usize>,
    /// The functions around the current place, outermost first.
    open: Vec<OpenFunction>,
    /// How many loops lie around the current place.
    loop_depth: usize,
}

struct OpenFunction {
    result: TypeId,
    captures: FxHashSet<usize>,
}

/// Something that has been checked, as far as a message about its use needs it.
#[derive(Clone, Copy)]
struct Operand {
    ty: TypeId,
    span: Span,
}

/// What is done with the value of a name.
#[derive(Clone, Copy, PartialEq)]
enum Usage {
    Called,
    /// Anything else, after which the value may be called from anywhere.
    Escapes,
}

impl<'a> Checker<'a> {
    fn new(program: &'a mut Program, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Self {
            program,
            diagnostics,
            variables: Scopes::default(),
            structs: Scopes::default(),
            by_fields: FxHashMap::default(),
            builtins: FxHashMap::default(),
            open: Vec::new(),
            loop_depth: 0,
        }
    }

    /// Gives the type of what is wrong, which causes no further errors.
    fn report(&mut self, diagnostic: Diagnostic) -> TypeId {
        self.diagnostics.push(diagnostic);
        TypeId::UNKNOWN
    }

    /// A type in quotes, for a message.
    fn show(&self, ty: TypeId) -> String {
        format!("`{}`", self.program.types.show(ty))
    }

    fn in_block(&mut self, work: impl FnOnce(&mut Self)) {
        self.variables.open();
        self.structs.open();
        work(self);
        self.variables.close();
        self.structs.close();
    }

    /// Adds a variable that no name leads to, and gives its position.
    fn hidden_variable(&mut self, name: &Name, ty: TypeId) -> usize {
        let depth = self.open.len();
        self.program.variables.push(Variable {
            name: name.clone(),
            ty,
            depth,
            is_unique: depth == 0 && self.loop_depth == 0,
            is_outermost: self.variables.depth() == 0,
            ..Variable::default()
        });
        self.program.variables.len() - 1
    }

    /// Adds a variable to the current block, and gives its position.
    fn declare(&mut self, name: &Name, ty: TypeId) -> usize {
        if builtins::named(&name.text).is_some() {
            let title = format!("`{name}` is the name of a built-in function");
            let error = Diagnostic::error("reserved-word", title)
                .at(name.span)
                .help("choose another name");
            self.report(error);
        }
        let variable = self.hidden_variable(name, ty);
        if let Some(error) = self.variables.declare(name, variable) {
            self.report(error);
        }
        variable
    }

    /// Every function between here and the variable's own must carry it.
    fn note_use(&mut self, variable: usize) {
        let used = &mut self.program.variables[variable];
        used.is_captured |= used.depth < self.open.len();
        for function in self.open[used.depth..].iter_mut().rev() {
            let is_new = function.captures.insert(variable);
            if !is_new {
                // Then those further out have it too.
                break;
            }
        }
    }
}
