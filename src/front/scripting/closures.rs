//! Code for function values, and for calls through them.

use super::{Emitter, Home};
use crate::ir::{Block, ClassInfo, Condition, FunctionId, Nest, Op, Temp, Type, Value, values_of};

impl Emitter<'_> {
    /// The value of a function that captures nothing, which is negative. Any other is a reference
    /// to an object that starts with this.
    pub fn function_number(id: FunctionId) -> Value {
        Value::Int(-1 - i64::from(id.as_u32()))
    }

    /// The object of a function value, whose captures can be stored from offset 8 on.
    pub fn new_closure(&mut self, id: FunctionId, size: usize) -> Value {
        let closure = self.new_object(size);
        let number = self.number_in(closure);
        self.store(number, Self::function_number(id));
        closure
    }

    /// Where a closure keeps the number of its function.
    fn number_in(&mut self, closure: Value) -> Home {
        self.field(closure, ClassInfo::plain("function".into(), Type::Int), 0)
    }

    /// The number of the function, whether or not its value is a closure.
    fn number_of(&mut self, function: Value) -> Value {
        let is_plain = self.compare(Condition::Less, function, Value::Int(0));
        let stored = self.nested(|out| {
            let number = out.number_in(function);
            [out.load(number)]
        });
        self.branch(is_plain, Block::yielding(&[function]), stored)[0]
    }

    /// Defines a function that calls whichever of the targets its first argument is the value of,
    /// with all its arguments. The whole program is known, so an indirect call is a choice among
    /// direct ones, which the optimiser can decide or inline, and whose effects it knows.
    pub fn define_dispatcher(
        &mut self,
        id: FunctionId,
        parameters: &[Type],
        results: &[Type],
        targets: &[FunctionId],
    ) {
        self.begin_function("(indirect call)", None);
        let params: Vec<Temp> = parameters.iter().map(|&ty| self.parameter(ty)).collect();
        let args = values_of(&params);
        let number = self.number_of(args[0]);
        let given = self.scope(|out, done| {
            let Some((&last, others)) = targets.split_last() else {
                out.unreachable();
                return results.iter().map(|ty| ty.zero()).collect();
            };
            for &target in others {
                let is_target =
                    out.compare(Condition::Equal, number, Self::function_number(target));
                out.when(is_target, |out| {
                    let given = out.push(Op::Call(target), &args, results, Vec::new());
                    out.exit_if(Value::Bool(true), done, &given);
                });
            }
            out.push(Op::Call(last), &args, results, Vec::new())
        });
        self.finish_function(id, params, &given);
    }
}
