//! Functions: their headers, their bodies, and those that stand for built-ins.

use rustc_hash::FxHashSet;

use super::statements::{Loops, ends_in_return, first_dead};
use super::{Checker, OpenFunction};
use crate::diagnostic::Diagnostic;
use crate::front::Name;
use crate::shoo::builtins;
use crate::shoo::tree::{Function, TypeKind, TypeName};
use crate::shoo::types::{Type, TypeId};

/// Replaces what is written by what it means.
fn settle(name: &mut TypeName, ty: TypeId) {
    name.dimensions = 0;
    name.kind = TypeKind::Known(ty);
}

impl Checker<'_> {
    /// Resolves the types of a function's header, so that they are reported only once.
    pub(super) fn signature(&mut self, function: &mut Function) -> TypeId {
        let mut parameters = Vec::with_capacity(function.parameters.len());
        for parameter in &mut function.parameters {
            let ty = self.value_type(&parameter.ty);
            settle(&mut parameter.ty, ty);
            parameters.push(ty);
        }
        let result = self.result_type(&function.result);
        settle(&mut function.result, result);
        function.ty = self.program.types.id(Type::Function(parameters, result));
        function.ty
    }

    /// Checks the body of a function whose signature is resolved, and gives its position in the
    /// program.
    pub(super) fn function(&mut self, mut function: Function) -> usize {
        let result = self.result_type(&function.result);
        function.captures = self.in_function(result, |checker| {
            for parameter in &mut function.parameters {
                let ty = checker.result_type(&parameter.ty);
                parameter.variable = checker.declare(&parameter.name, ty);
            }
            checker.statements(&mut function.body);
        });
        if !result.fits(TypeId::VOID) {
            self.require_return(&function, result);
        }
        self.add_function(function)
    }

    fn require_return(&mut self, function: &Function, result: TypeId) {
        // Statements after a `return` have had their own error.
        if ends_in_return(&function.body, Loops::Entered) || first_dead(&function.body).is_some() {
            return;
        }
        let title = format!(
            "this function can end without returning {}",
            self.show(result)
        );
        let error = Diagnostic::error("missing-return", title)
            .label(function.end, "it can get here")
            .label(function.result.span, "it promises this")
            .help("end it with a `return`, or with an `if` and an `else` that both end in one");
        self.report(error);
    }

    /// Does the work as the body of a function, and gives the outer variables that it has used.
    pub(super) fn in_function(
        &mut self,
        result: TypeId,
        work: impl FnOnce(&mut Self),
    ) -> Vec<usize> {
        self.open.push(OpenFunction {
            result,
            captures: FxHashSet::default(),
        });
        self.in_block(work);
        let function = self.open.pop().expect("it was opened above");
        let mut captures = Vec::from_iter(function.captures);
        captures.sort_unstable();
        captures
    }

    /// Gives its position.
    pub(super) fn add_function(&mut self, function: Function) -> usize {
        self.program.functions.push(function);
        self.program.functions.len() - 1
    }

    /// Notes that a variable starts out as a function, so that calls of it can be direct unless it
    /// is assigned.
    pub(super) fn bind(&mut self, variable: usize, function: usize) {
        self.program.variables[variable].function = Some(function);
        self.program.functions[function].variable = Some(variable);
    }

    /// The function that stands for the built-in of this name. It is added at the first use.
    pub(super) fn builtin(&mut self, name: &Name) -> Option<usize> {
        let signature = builtins::named(&name.text)?;
        if let Some(&function) = self.builtins.get(&signature.builtin) {
            return Some(function);
        }
        let ty = Type::Function(signature.parameters.into(), signature.result);
        let ty = self.program.types.id(ty);
        let function = self.add_function(Function {
            name: name.clone(),
            ty,
            builtin: Some(signature.builtin),
            ..Function::default()
        });
        self.builtins.insert(signature.builtin, function);
        Some(function)
    }
}
