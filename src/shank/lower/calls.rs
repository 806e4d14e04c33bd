//! Calls of the program's own functions: passing in, and copying back.

use super::Lowerer;
use super::expressions::Held;
use super::places::{Location, Memory};
use crate::ir::{self, Op, Value};
use crate::shank::tree::{Argument, Expression, FunctionId, Mode, Place, Root};
use crate::shank::types::TypeId;

/// An evaluated argument.
pub enum Passed<'a> {
    Value(Held),
    /// `is_moved`: the place has given up its string for the time of the call.
    VarScalar {
        place: &'a Place,
        location: Location,
        value: Value,
        is_moved: bool,
    },
    Aggregate {
        place: &'a Place,
        memory: Memory,
        is_var: bool,
    },
}

impl Lowerer<'_> {
    pub fn call(&mut self, callee: FunctionId, arguments: &[Argument]) {
        let parameters = self.program.functions[callee].parameters();
        let mut passed = Vec::with_capacity(arguments.len());
        for (argument, parameter) in arguments.iter().zip(parameters) {
            passed.push(self.evaluate(argument, parameter.ty, callee, arguments));
        }
        self.at(self.line);
        let mut args = Vec::new();
        let mut precautions = Vec::new();
        for (argument, parameter) in passed.iter().zip(parameters) {
            match *argument {
                Passed::Value(Held { value, .. }) | Passed::VarScalar { value, .. } => {
                    args.push(value);
                }
                Passed::Aggregate {
                    place,
                    memory,
                    is_var,
                } => {
                    let given = if is_var {
                        self.hold(callee, place, memory, &mut precautions);
                        memory
                    } else {
                        self.protect(callee, place, memory, &passed, &mut precautions)
                    };
                    args.push(self.address(given));
                    if self.types.is_open_array(parameter.ty) {
                        args.extend(self.bounds(memory, place.ty));
                    }
                }
            }
        }
        let results = self.call_with(callee, &args);
        self.undo(precautions);
        self.copy_back(callee, &passed, results);
    }

    /// Stores the results of a call into its `var` scalars, and gives up its other scalars.
    fn copy_back(&mut self, callee: FunctionId, passed: &[Passed], results: ir::Args) {
        let parameters = self.program.functions[callee].parameters();
        let mut results = results.into_iter();
        for (argument, parameter) in passed.iter().zip(parameters) {
            match *argument {
                Passed::Value(held) => self.discard(held),
                Passed::VarScalar {
                    place,
                    location,
                    is_moved,
                    ..
                } => {
                    let value = results.next().expect("each `var` scalar has a result");
                    self.check_copy_back(callee, place, location, value, parameter.ty);
                    if is_moved {
                        self.overwrite(location, value);
                    } else {
                        self.store(location, Held::owned(value));
                    }
                }
                Passed::Aggregate { .. } => {}
            }
        }
    }

    /// Gives the values of the callee's `var` scalars.
    pub fn call_with(&mut self, callee: FunctionId, args: &[Value]) -> ir::Args {
        let parameters = self.program.functions[callee].parameters().iter();
        let returned = parameters
            .filter(|parameter| parameter.mode == Mode::Var && self.types.is_scalar(parameter.ty));
        let types: Vec<ir::Type> = returned
            .map(|parameter| self.ir_type(parameter.ty))
            .collect();
        self.code
            .push(Op::Call(self.ids[callee]), args, &types, Vec::new())
    }

    /// `ty` is the parameter's type, and `all` are the call's arguments.
    fn evaluate<'a>(
        &mut self,
        argument: &'a Argument,
        ty: TypeId,
        callee: FunctionId,
        all: &[Argument],
    ) -> Passed<'a> {
        let is_scalar = self.types.is_scalar(ty);
        match argument {
            Argument::Value(value) => match value.place() {
                Some(place) if !is_scalar => Passed::Aggregate {
                    place,
                    memory: self.locate(place).memory(),
                    is_var: false,
                },
                _ => Passed::Value(self.pass_value(value, ty, callee, all)),
            },
            Argument::Var(place) if is_scalar => self.pass_var_scalar(place, ty, all),
            Argument::Var(place) => Passed::Aggregate {
                place,
                memory: self.locate(place).memory(),
                is_var: true,
            },
        }
    }

    fn pass_var_scalar<'a>(
        &mut self,
        place: &'a Place,
        ty: TypeId,
        all: &[Argument],
    ) -> Passed<'a> {
        let location = self.locate(place);
        let value = self.load(location);
        if place.ty != ty {
            self.at(place.span);
            self.check_limits(value, ty);
        }
        let is_moved = value.ty() == ir::Type::Text
            && place.whole_local().is_some()
            && mentions(all, place.root) == 1;
        let value = self.own(Held {
            value,
            is_owned: is_moved,
        });
        Passed::VarScalar {
            place,
            location,
            value,
            is_moved,
        }
    }

    fn pass_value(
        &mut self,
        expression: &Expression,
        ty: TypeId,
        callee: FunctionId,
        all: &[Argument],
    ) -> Held {
        let held = self.value(expression);
        if self.types[ty].limits().is_some() {
            self.at(expression.span);
            self.check_limits(held.value, ty);
        }
        // A borrowed string must outlive the call.
        if held.value.ty() == ir::Type::Text
            && let Some(place) = expression.place()
            && self.may_change_in_call(place, callee, all)
        {
            return Held::owned(self.own(held));
        }
        held
    }

    /// Whether the callee may change a place, by itself or through a `var` array or record.
    fn may_change_in_call(&self, place: &Place, callee: FunctionId, all: &[Argument]) -> bool {
        if self
            .effects
            .may_change(self.program, self.current, callee, place)
        {
            return true;
        }
        all.iter()
            .filter_map(Argument::var)
            .any(|other| !self.types.is_scalar(other.ty) && self.may_overlap(place, other))
    }

    fn check_copy_back(
        &mut self,
        callee: FunctionId,
        place: &Place,
        location: Location,
        value: Value,
        parameter: TypeId,
    ) {
        self.assume_range(value, parameter);
        if let Location::Memory(Memory {
            holder: Some((reference, ty)),
            ..
        }) = location
            && self.effects.may_free(self.program, callee, place)
        {
            self.at(place.span);
            self.check_alive(reference, ty);
        }
        if place.ty != parameter {
            self.at(place.span);
            self.check_limits(value, place.ty);
        }
    }
}

/// How many places in the arguments start from this variable.
fn mentions(arguments: &[Argument], root: Root) -> usize {
    let mut count = 0;
    for argument in arguments {
        argument.each_place(&mut |place| count += usize::from(place.root == root));
    }
    count
}
