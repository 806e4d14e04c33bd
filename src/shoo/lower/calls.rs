//! Calls: of built-ins in place, of known functions directly, and of any other through the
//! dispatcher for its type.

use super::{Lowerer, id_of};
use crate::diagnostic::counted;
use crate::ir::{self, FunctionId, Op, Unary, Value};
use crate::runtime::Form;
use crate::shoo::tree::{Expression, Kind};
use crate::shoo::types::TypeId;
use crate::source::Span;

impl<'a> Lowerer<'a> {
    fn known_function(&self, variable: usize) -> Option<FunctionId> {
        let declared = &self.program.variables[variable];
        declared
            .function
            .filter(|_| !declared.is_assigned)
            .map(id_of)
    }

    pub fn call_of(
        &mut self,
        callee: &'a Expression,
        arguments: &'a [Expression],
        span: Span,
    ) -> Value {
        let known = match callee.kind {
            Kind::Closure(function) => {
                if let Some(builtin) = self.program.functions[function].builtin {
                    let args = self.arguments(arguments, span);
                    return self.builtin(builtin, &args).unwrap_or(Value::Int(0));
                }
                Some(id_of(function))
            }
            Kind::Variable(variable) => self.known_function(variable),
            _ => None,
        };
        let function = self.value(callee);
        self.call_value(known, function, callee.ty, arguments, span)
    }

    fn arguments(&mut self, arguments: &'a [Expression], call: Span) -> Vec<Value> {
        let values = arguments
            .iter()
            .map(|argument| self.value(argument))
            .collect();
        self.out.at(call);
        values
    }

    pub fn call_value(
        &mut self,
        known: Option<FunctionId>,
        function: Value,
        ty: TypeId,
        arguments: &'a [Expression],
        span: Span,
    ) -> Value {
        let args = self.arguments(arguments, span);
        self.call(known, function, ty, &args)
    }

    fn call(
        &mut self,
        known: Option<FunctionId>,
        function: Value,
        ty: TypeId,
        args: &[Value],
    ) -> Value {
        let callee = known.unwrap_or_else(|| {
            self.out.check_set(function);
            *self
                .dispatchers
                .entry(ty)
                .or_insert_with(|| self.out.module.functions.push(ir::Function::default()))
        });
        let results = self.signature(ty).1;
        let result = self
            .out
            .push(
                Op::Call(callee),
                &[&[function], args].concat(),
                &results,
                Vec::new(),
            )
            .pop()
            .unwrap_or(Value::Int(0));
        let gives_int = self
            .program
            .types
            .signature(ty)
            .is_some_and(|(_, result)| result == TypeId::INT);
        if gives_int {
            self.out.unary(Unary::Wrap, result)
        } else {
            result
        }
    }

    pub fn define_dispatchers(&mut self) {
        for (ty, id) in std::mem::take(&mut self.dispatchers) {
            let (parameters, results) = self.signature(ty);
            self.out.define_dispatcher(
                id,
                &parameters,
                &results,
                self.values.get(&ty).map_or(&[], Vec::as_slice),
            );
        }
    }

    pub fn timed_call(&mut self, name: &str, count: usize) -> Result<(), String> {
        let (variables, types) = (&self.program.variables, &self.program.types);
        let found = variables
            .iter()
            .position(|variable| variable.is_outermost && *variable.name.text == *name);
        let (variable, (parameters, _)) = found
            .and_then(|variable| Some((variable, types.signature(variables[variable].ty)?)))
            .ok_or(format!("the top level has no function `{name}`"))?;
        let refusal = || {
            format!(
                "`{name}` cannot be run with {}, which must be of basic types",
                counted(count, "argument")
            )
        };
        let parse = |(position, &ty): (usize, &TypeId)| {
            let form = match ty {
                TypeId::INT => Form::Integer { start: 0 },
                TypeId::FLOAT => Form::Real { start: 0 },
                TypeId::BOOL => Form::Boolean,
                TypeId::STRING => Form::Text,
                _ => return None,
            };
            let word = self.out.argument(position, form);
            Some(if ty == TypeId::INT {
                self.out.unary(Unary::Wrap, word)
            } else {
                self.out.with_bits(word, super::ir_type(ty))
            })
        };
        let args: Vec<Value> = parameters
            .iter()
            .enumerate()
            .map(parse)
            .collect::<Option<Vec<Value>>>()
            .filter(|args| args.len() == count)
            .ok_or_else(refusal)?;
        self.out.start_clock();
        let function = self.out.load(self.home(variable));
        self.call(
            self.known_function(variable),
            function,
            variables[variable].ty,
            &args,
        );
        Ok(())
    }
}
