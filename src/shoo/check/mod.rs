//! Resolves names and types, and finds what each function captures. This file has declarations and
//! functions.

mod expressions;
mod operators;
mod statements;
mod structs;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builtins::{BUILTINS, Builtin};
use super::tree::{Function, Program, TypeKind, TypeName, Variable};
use super::types::{Type, TypeId};
use crate::diagnostic::Diagnostic;
use crate::front::{Name, Scopes};

pub fn check(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    let mut body = std::mem::take(&mut program.functions[0].body);
    let (variables, structs, by_fields, builtins, open, loop_depth) = Default::default();
    Checker {
        program,
        diagnostics,
        variables,
        structs,
        by_fields,
        builtins,
        open,
        loop_depth,
    }
    .statements(&mut body);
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
    loop_depth: usize,
}

struct OpenFunction {
    result: TypeId,
    captures: FxHashSet<usize>,
}

impl Checker<'_> {
    fn report(&mut self, diagnostic: Diagnostic) -> TypeId {
        self.diagnostics.push(diagnostic);
        TypeId::UNKNOWN
    }

    fn show(&self, ty: TypeId) -> String {
        format!("`{}`", self.program.types.show(ty))
    }

    fn in_block<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.open();
        self.structs.open();
        let result = work(self);
        self.variables.close();
        self.structs.close();
        result
    }

    fn hidden_variable(&mut self, name: &Name, ty: TypeId) -> usize {
        let (depth, is_outermost) = (self.open.len(), self.variables.depth() == 0);
        let is_unique = depth == 0 && self.loop_depth == 0;
        self.program.variables.push(Variable {
            name: name.clone(),
            ty,
            depth,
            is_unique,
            is_outermost,
            ..Variable::default()
        });
        self.program.variables.len() - 1
    }

    fn declare(&mut self, name: &Name, ty: TypeId) -> usize {
        if BUILTINS.iter().any(|builtin| *builtin.0 == *name.text) {
            let error = Diagnostic::error(
                "reserved-word",
                format!("`{name}` is the name of a built-in function"),
            );
            self.report(error.at(name.span).help("choose another name"));
        }
        let variable = self.hidden_variable(name, ty);
        self.diagnostics
            .extend(self.variables.declare(name, variable));
        variable
    }

    /// Every function between here and the variable's own must carry it.
    fn note_use(&mut self, variable: usize) {
        let used = &mut self.program.variables[variable];
        used.is_captured |= used.depth < self.open.len();
        self.open[used.depth..]
            .iter_mut()
            .rev()
            .all(|function| function.captures.insert(variable));
    }

    /// A type that values can have.
    fn value_type(&mut self, name: &TypeName) -> TypeId {
        let ty = self.result_type(name);
        if ty == TypeId::VOID {
            self.refuse_void(name)
        } else {
            ty
        }
    }

    fn refuse_void(&mut self, name: &TypeName) -> TypeId {
        let error =
            Diagnostic::error("void-value", "nothing can have the type `void`").at(name.span);
        self.report(error.help("`void` only says that a function has no result"))
    }

    fn result_type(&mut self, name: &TypeName) -> TypeId {
        let base = match &name.kind {
            TypeKind::Invalid => TypeId::UNKNOWN,
            TypeKind::Known(TypeId::VOID) if name.dimensions > 0 => self.refuse_void(name),
            TypeKind::Known(ty) => *ty,
            TypeKind::Struct(name) => {
                let found = self.structs.meanings(&name.text).next();
                found.unwrap_or_else(|| {
                    let help = "the basic types are `int`, `float`, `bool` and `string`; a struct can be used only after its definition has ended";
                    let error = self.structs.unknown("unknown-type", "type", name, &["int", "float", "bool", "string"], help);
                    self.report(error)
                })
            }
            TypeKind::Function(types) => {
                let parameters = types[..types.len() - 1]
                    .iter()
                    .map(|ty| self.value_type(ty))
                    .collect();
                let result = self.result_type(&types[types.len() - 1]);
                self.program.types.id(Type::Function(parameters, result))
            }
        };
        (0..name.dimensions).fold(base, |element, _| {
            self.program.types.id(Type::Array(element))
        })
    }

    /// Resolves the types of a function's header, so that they are reported only once.
    fn signature(&mut self, function: &mut Function) -> TypeId {
        let parameters: Vec<TypeId> = function
            .parameters
            .iter()
            .map(|parameter| self.value_type(&parameter.ty))
            .collect();
        let result = self.result_type(&function.result);
        let names = function
            .parameters
            .iter_mut()
            .map(|parameter| &mut parameter.ty)
            .chain([&mut function.result]);
        names
            .zip(parameters.iter().chain([&result]))
            .for_each(|(name, &ty)| (name.dimensions, name.kind) = (0, TypeKind::Known(ty)));
        function.ty = self.program.types.id(Type::Function(parameters, result));
        function.ty
    }

    /// Checks the body of a function whose signature is resolved, and gives its position in the
    /// program.
    fn function(&mut self, mut function: Function) -> usize {
        let result = self.result_type(&function.result);
        function.captures = self.in_function(result, |checker| {
            for parameter in &mut function.parameters {
                let ty = checker.result_type(&parameter.ty);
                parameter.variable = checker.declare(&parameter.name, ty);
            }
            checker.statements(&mut function.body);
        });
        if !result.fits(TypeId::VOID)
            && !statements::ends_in_return(&function.body, true)
            && statements::first_dead(&function.body).is_none()
        {
            let error = Diagnostic::error(
                "missing-return",
                format!(
                    "this function can end without returning {}",
                    self.show(result)
                ),
            );
            let error = error
                .label(function.end, "it can get here")
                .label(function.result.span, "it promises this");
            self.report(error.help(
                "end it with a `return`, or with an `if` and an `else` that both end in one",
            ));
        }
        self.add_function(function)
    }

    /// Gives the captures.
    fn in_function(&mut self, result: TypeId, work: impl FnOnce(&mut Self)) -> Vec<usize> {
        self.open.push(OpenFunction {
            result,
            captures: FxHashSet::default(),
        });
        self.in_block(work);
        let mut captures: Vec<usize> = self
            .open
            .pop()
            .into_iter()
            .flat_map(|function| function.captures)
            .collect();
        captures.sort_unstable();
        captures
    }

    fn add_function(&mut self, function: Function) -> usize {
        self.program.functions.push(function);
        self.program.functions.len() - 1
    }

    /// Notes that a variable starts out as a function, so that calls of it can be direct unless it
    /// is assigned.
    fn bind(&mut self, variable: usize, function: usize) {
        self.program.variables[variable].function = Some(function);
        self.program.functions[function].variable = Some(variable);
    }

    fn builtin(&mut self, name: &Name) -> Option<usize> {
        let &(_, builtin, parameters, result) =
            BUILTINS.iter().find(|builtin| *builtin.0 == *name.text)?;
        if !self.builtins.contains_key(&builtin) {
            let ty = self
                .program
                .types
                .id(Type::Function(parameters.into(), result));
            let function = self.add_function(Function {
                name: name.clone(),
                ty,
                builtin: Some(builtin),
                ..Function::default()
            });
            self.builtins.insert(builtin, function);
        }
        Some(self.builtins[&builtin])
    }
}
