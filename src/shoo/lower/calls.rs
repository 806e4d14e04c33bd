//! Calls: of built-ins in place, of known functions directly, and of any other through the
//! dispatcher for its type.

use super::{Lowerer, Signature, id_of, ir_type};
use crate::diagnostic::counted;
use crate::ir::{self, FunctionId, Op, Unary, Value};
use crate::runtime::Form;
use crate::shoo::tree::{Expression, Kind};
use crate::shoo::types::TypeId;
use crate::source::Span;

/// What a call of a `void` function gives. Nothing uses it.
const NO_RESULT: Value = Value::Int(0);

/// A function that is about to be called.
#[derive(Clone, Copy)]
pub struct Callee {
    pub value: Value,
    pub ty: TypeId,
    /// Which function that value is, if it can only be one.
    pub known: Option<FunctionId>,
}

impl<'a> Lowerer<'a> {
    /// The function that a variable always holds.
    fn known_function(&self, variable: usize) -> Option<FunctionId> {
        let declared = &self.program.variables[variable];
        if declared.is_assigned {
            return None;
        }
        declared.function.map(id_of)
    }

    /// Evaluates the callee and the arguments, and makes the call.
    pub fn call_of(
        &mut self,
        callee: &'a Expression,
        arguments: &'a [Expression],
        span: Span,
    ) -> Value {
        if let Kind::Closure(function) = callee.kind
            && let Some(builtin) = self.program.functions[function].builtin
        {
            let args = self.arguments(arguments, span);
            return self.builtin(builtin, &args).unwrap_or(NO_RESULT);
        }
        let known = match callee.kind {
            Kind::Closure(function) => Some(id_of(function)),
            Kind::Variable(variable) => self.known_function(variable),
            _ => None,
        };
        let callee = Callee {
            value: self.value(callee),
            ty: callee.ty,
            known,
        };
        let args = self.arguments(arguments, span);
        self.call(callee, &args)
    }

    /// Evaluates the arguments, and then makes the call the current site.
    pub fn arguments(&mut self, arguments: &'a [Expression], call: Span) -> Vec<Value> {
        let mut values = Vec::with_capacity(arguments.len());
        for argument in arguments {
            values.push(self.value(argument));
        }
        self.out.at(call);
        values
    }

    pub fn call(&mut self, callee: Callee, args: &[Value]) -> Value {
        let target = if let Some(known) = callee.known {
            known
        } else {
            self.out.check_set(callee.value);
            self.dispatcher(callee.ty)
        };
        let types = self.signature(callee.ty).results;
        let args = [&[callee.value], args].concat();
        let results = self.out.push(Op::Call(target), &args, &types, Vec::new());
        let Some(&result) = results.first() else {
            return NO_RESULT;
        };
        match self.program.types.signature(callee.ty) {
            Some((_, TypeId::INT)) => self.out.unary(Unary::Wrap, result),
            _ => result,
        }
    }

    /// It stays empty until all the functions that it may reach are known.
    fn dispatcher(&mut self, ty: TypeId) -> FunctionId {
        let functions = &mut self.out.module.functions;
        *self
            .dispatchers
            .entry(ty)
            .or_insert_with(|| functions.push(ir::Function::default()))
    }

    pub fn define_dispatchers(&mut self) {
        for (ty, id) in std::mem::take(&mut self.dispatchers) {
            let Signature {
                parameters,
                results,
            } = self.signature(ty);
            let targets = self.escaping.remove(&ty).unwrap_or_default();
            self.out
                .define_dispatcher(id, &parameters, &results, &targets);
        }
    }

    /// Starts the clock, and calls a function of the top level with the run's `count` arguments.
    pub fn timed_call(&mut self, name: &str, count: usize) -> Result<(), String> {
        let variables = &self.program.variables;
        let missing = || format!("the top level has no function `{name}`");
        let variable = variables
            .iter()
            .position(|variable| variable.is_outermost && *variable.name.text == *name)
            .ok_or_else(missing)?;
        let ty = variables[variable].ty;
        let (parameters, _) = self.program.types.signature(ty).ok_or_else(missing)?;

        let refusal = || {
            let given = counted(count, "argument");
            format!("`{name}` cannot be run with {given}, which must be of basic types")
        };
        if parameters.len() != count {
            return Err(refusal());
        }
        let mut args = Vec::new();
        for (position, &parameter) in parameters.iter().enumerate() {
            let arg = self.timed_argument(position, parameter);
            args.push(arg.ok_or_else(refusal)?);
        }
        self.out.start_clock();
        let callee = Callee {
            value: self.out.load(self.home(variable)),
            ty,
            known: self.known_function(variable),
        };
        self.call(callee, &args);
        Ok(())
    }

    /// Reads one of the run's arguments. Nothing if the type is not basic.
    fn timed_argument(&mut self, position: usize, ty: TypeId) -> Option<Value> {
        let form = match ty {
            TypeId::INT => Form::Integer { start: 0 },
            TypeId::FLOAT => Form::Real { start: 0 },
            TypeId::BOOL => Form::Boolean,
            TypeId::STRING => Form::Text,
            _ => return None,
        };
        let word = self.out.argument(position, form);
        let value = match ty {
            TypeId::INT => self.out.unary(Unary::Wrap, word),
            _ => self.out.with_bits(word, ir_type(ty)),
        };
        Some(value)
    }
}
