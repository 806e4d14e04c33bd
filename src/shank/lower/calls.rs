//! Calls of the program's own functions: passing in, protecting read-only arguments, and copying
//! back.

use super::Lowerer;
use super::effects::var_root;
use super::expressions::Held;
use super::frames::SMALL_VALUE;
use super::places::{Location, Memory};
use crate::ir::{self, Binary, Block, Nest, Op, Value};
use crate::runtime::Routine;
use crate::shank::tree::{Argument, Expression, FunctionId, Mode, Place, Root, StepKind, Variable};
use crate::shank::types::TypeId;

/// An evaluated argument.
enum Passed<'a> {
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

/// What must be undone after the call.
enum Precaution {
    Copy {
        memory: Memory,
        ty: TypeId,
        condition: Value,
    },
    Hold(Value),
}

impl Lowerer<'_> {
    pub fn call(&mut self, callee: FunctionId, arguments: &[Argument]) {
        let parameters = self.program.functions[callee].parameters();
        let evaluate = |(argument, parameter): (_, &Variable)| {
            self.evaluate(argument, parameter.ty, callee, arguments)
        };
        let passed: Vec<Passed> = arguments.iter().zip(parameters).map(evaluate).collect();
        self.at(self.line);
        let (mut args, mut precautions) = (Vec::new(), Vec::new());
        for (argument, parameter) in passed.iter().zip(parameters) {
            match *argument {
                Passed::Value(Held { value, .. }) | Passed::VarScalar { value, .. } => {
                    args.push(value)
                }
                Passed::Aggregate {
                    place,
                    memory,
                    is_var,
                } => {
                    let given = match is_var {
                        true => self.hold(callee, place, memory, &mut precautions),
                        false => self.protect(callee, place, memory, &passed, &mut precautions),
                    };
                    args.push(self.address(given));
                    args.extend(
                        self.types
                            .is_open_array(parameter.ty)
                            .then(|| self.bounds(memory, place.ty))
                            .into_iter()
                            .flatten(),
                    );
                }
            }
        }
        let results = self.call_with(callee, &args);
        for precaution in precautions.into_iter().rev() {
            match precaution {
                Precaution::Copy {
                    memory,
                    ty,
                    condition,
                } => self.when(condition, |lowerer| lowerer.end_value(memory, ty)),
                Precaution::Hold(reference) => self.code.run(Routine::LetGo, &[reference]),
            }
        }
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
                        self.overwrite(location, value)
                    } else {
                        self.store(location, Held::owned(value))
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

    fn evaluate<'a>(
        &mut self,
        argument: &'a Argument,
        ty: TypeId,
        callee: FunctionId,
        all: &[Argument],
    ) -> Passed<'a> {
        match argument {
            Argument::Value(value) => match value.place().filter(|_| !self.types.is_scalar(ty)) {
                Some(place) => Passed::Aggregate {
                    place,
                    memory: self.locate(place).memory(),
                    is_var: false,
                },
                None => Passed::Value(self.pass_value(value, ty, callee, all)),
            },
            Argument::Var(place) => {
                let location = self.locate(place);
                if !self.types.is_scalar(ty) {
                    return Passed::Aggregate {
                        place,
                        memory: location.memory(),
                        is_var: true,
                    };
                }
                let value = self.load(location);
                if place.ty != ty {
                    self.at(place.span);
                    self.check_limits(value, ty);
                }
                let is_moved = value.ty() == ir::Type::Text
                    && place.whole_local().is_some()
                    && mentions(all, place.root) == 1;
                Passed::VarScalar {
                    place,
                    location,
                    value: self.own(Held {
                        value,
                        is_owned: is_moved,
                    }),
                    is_moved,
                }
            }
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
        let may_change = |place: &Place| {
            let mut wholes = all
                .iter()
                .filter_map(Argument::var)
                .filter(|other| !self.types.is_scalar(other.ty));
            self.effects
                .may_change(self.program, self.current, callee, place)
                || wholes.any(|other| self.may_overlap(place, other))
        };
        match held.value.ty() == ir::Type::Text && expression.place().is_some_and(may_change) {
            true => Held::owned(self.own(held)),
            false => held,
        }
    }

    fn hold(
        &mut self,
        callee: FunctionId,
        place: &Place,
        memory: Memory,
        precautions: &mut Vec<Precaution>,
    ) -> Memory {
        if let Some((reference, _)) = memory
            .holder
            .filter(|_| self.effects.may_free(self.program, callee, place))
        {
            self.code.run(Routine::Hold, &[reference]);
            precautions.push(Precaution::Hold(reference));
        }
        memory
    }

    /// A read-only array or record, or a copy of it if the call could change it.
    fn protect(
        &mut self,
        callee: FunctionId,
        place: &Place,
        memory: Memory,
        all: &[Passed],
        precautions: &mut Vec<Precaution>,
    ) -> Memory {
        let rival = |other: &Passed<'_>| match *other {
            Passed::Aggregate {
                place: other,
                memory,
                is_var: true,
            } if self.may_overlap(place, other) => Some((memory, other.ty)),
            _ => None,
        };
        let (rivals, ty): (Vec<(Memory, TypeId)>, TypeId) =
            (all.iter().filter_map(rival).collect(), place.ty);
        let may_change = self
            .effects
            .may_change(self.program, self.current, callee, place);
        if !may_change && rivals.is_empty() {
            return memory;
        }
        if !self.types.is_open_array(ty) && self.types.size(ty) <= SMALL_VALUE {
            let copy = self.frame_memory(ty);
            self.copy(copy, memory, ty, true);
            precautions.push(Precaution::Copy {
                memory: copy,
                ty,
                condition: Value::Bool(true),
            });
            return copy;
        }
        let (address, size) = (self.address(memory), self.size(memory, ty));
        let mut condition = Value::Bool(may_change);
        for (rival, rival_type) in rivals.into_iter().filter(|_| !may_change) {
            let args = [
                address,
                size,
                self.address(rival),
                self.size(rival, rival_type),
            ];
            let overlaps = self.code.value(Op::Overlaps, &args);
            condition = self.code.binary(Binary::Or, condition, overlaps);
        }
        let at = |base: Value| Memory {
            bounds: memory.bounds,
            ..Memory::at(base)
        };
        let copying = self.nested(|lowerer| {
            let base = lowerer
                .code
                .runtime(Routine::Reserve, &[size, Value::Int(0)]);
            lowerer.copy(at(base), memory, ty, true);
            [base]
        });
        let given = at(self
            .code
            .branch(condition, copying, Block::yielding(&[address]))[0]);
        precautions.push(Precaution::Copy {
            memory: given,
            ty,
            condition,
        });
        given
    }

    /// Whether a place may share memory with a `var` array or record, as far as their spelling
    /// tells.
    fn may_overlap(&self, place: &Place, other: &Place) -> bool {
        let is_passed = |place: &Place| var_root(self.program, self.current, place).is_some();
        let is_private = |place: &Place| {
            matches!(place.root, Root::Local(_))
                && place.last_follow().is_none()
                && !is_passed(place)
        };
        let (ours, theirs) = match (place.last_follow(), other.last_follow()) {
            (None, None) if place.root == other.root => (&place.path[..], &other.path[..]),
            (Some(a), Some(b)) if place.path[a].from == other.path[b].from => {
                (&place.path[a..], &other.path[b..])
            }
            _ => {
                return !is_private(place)
                    && !is_private(other)
                    && (is_passed(place) || is_passed(other));
            }
        };
        !ours
            .iter()
            .zip(theirs)
            .any(|(a, b)| matches!((&a.kind, &b.kind), (StepKind::Field(a), StepKind::Field(b)) if a != b))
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

fn mentions(arguments: &[Argument], root: Root) -> usize {
    let mut count = 0;
    arguments.iter().for_each(|argument| {
        argument.each_place(&mut |place| count += usize::from(place.root == root))
    });
    count
}
