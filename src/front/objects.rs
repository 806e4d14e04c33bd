//! Code for the collected heap: objects, arrays sized at run time, strings, and calls through
//! function values.

use super::Emitter;
use super::emitter::Home;
use crate::ir::{
    Args, Block, ClassInfo, Condition, FunctionId, Nest, Op, Temp, Type, Unary, Value,
};
use crate::runtime::{ARRAY_HEADER, Check, Routine};

impl Nest for Emitter<'_> {
    fn code(&mut self) -> &mut crate::ir::Builder {
        self
    }
}

impl Emitter<'_> {
    /// A reference to zeroed memory.
    pub fn new_object(&mut self, size: usize) -> Value {
        let object = self.runtime(Routine::NewObject, &[Value::Int(size as i64)]);
        self.assume_set(object)
    }

    fn assume_set(&mut self, reference: Value) -> Value {
        let is_set = self.compare(Condition::NotEqual, reference, Value::Int(0));
        self.effect(Op::Assume, &[is_set]);
        reference
    }

    pub fn check_set(&mut self, reference: Value) {
        let is_set = self.compare(Condition::NotEqual, reference, Value::Int(0));
        self.check(Check::Object, is_set, &[]);
    }

    /// The reference must be set.
    pub fn field(&mut self, object: Value, class: ClassInfo, offset: usize) -> Home {
        Home::Memory(
            self.unary(Unary::Pointee, object),
            self.access(class, offset),
        )
    }

    pub fn new_array(
        &mut self,
        length: Value,
        element_size: usize,
        holds_references: bool,
    ) -> Value {
        let array = self.runtime(
            Routine::NewArray,
            &[
                length,
                Value::Int(element_size as i64),
                Value::Int(holds_references.into()),
            ],
        );
        let stored = self.unary(Unary::Length, array);
        let is_as_asked = self.compare(Condition::Equal, stored, length);
        self.effect(Op::Assume, &[is_as_asked]);
        self.assume_set(array)
    }

    /// The address of an element, after the check that there is one. An unset array has none.
    pub fn element(&mut self, array: Value, index: Value, element_size: usize) -> Value {
        let length = self.unary(Unary::Length, array);
        let last = self.add(length, Value::Int(-1));
        let exists = self.value(Op::Within, &[index, Value::Int(0), last]);
        self.check(Check::Element, exists, &[index, length, array]);
        let (start, bytes) = (
            self.unary(Unary::Pointee, array),
            self.multiply(index, Value::Int(element_size as i64)),
        );
        let without_header = self.offset(start, bytes);
        self.offset(without_header, Value::Int(ARRAY_HEADER as i64))
    }

    /// Calls a routine that gives a value and may allocate, so that it is a time to collect.
    pub fn allocating(&mut self, routine: Routine, args: &[Value]) -> Value {
        self.run(Routine::CollectGarbage, &[]);
        self.runtime(routine, args)
    }

    /// The count keeps `left` as it is for its other users.
    pub fn join(&mut self, left: Value, right: Value) -> Value {
        self.effect(Op::Retain, &[left]);
        self.allocating(Routine::Append, &[left, right])
    }

    /// The value of a function that captures nothing. Any other is a reference to an object that
    /// starts with this.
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

    fn number_in(&mut self, closure: Value) -> Home {
        self.field(closure, ClassInfo::plain("function".into(), Type::Int), 0)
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
        let args: Args = params.iter().map(|&param| param.into()).collect();
        let is_plain = self.compare(Condition::Less, args[0], Value::Int(0));
        let stored = self.nested(|out| {
            let number = out.number_in(args[0]);
            [out.load(number)]
        });
        let number = self.branch(is_plain, Block::yielding(&args[..1]), stored)[0];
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
