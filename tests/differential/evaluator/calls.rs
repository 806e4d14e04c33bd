//! Calls of the program's own functions.

use shank_jit::tools::testing::tree::{Argument, FunctionId};
use shank_jit::tools::testing::types::TypeId;

use super::memory::{Base, Location};
use super::{DEEPEST_CALL, Evaluator, Outcome, Skip, Stop};

/// A scalar `var` argument. The callee works on a copy, which is stored back when it returns.
struct CopiedBack {
    copy: Location,
    original: Location,
    /// The original's type, if that is not the parameter's.
    other_limits: Option<TypeId>,
}

/// What a call owes to its `var` arguments.
#[derive(Default)]
struct Borrowed {
    scalars: Vec<CopiedBack>,
    /// The allocations in which arrays and records lie. They must not be freed meanwhile.
    held: Vec<usize>,
}

impl Evaluator<'_> {
    pub(super) fn call(&mut self, id: FunctionId, arguments: &[Argument]) -> Outcome {
        if self.frames.len() == DEEPEST_CALL {
            return Err(Stop::Skipped(Skip::CallsTooDeep));
        }
        let function = &self.program.functions[id];
        let line = self.line;
        let height = self.stack.len();
        let mut frame = Vec::new();
        let mut borrowed = Borrowed::default();
        for (argument, parameter) in arguments.iter().zip(function.parameters()) {
            frame.push(self.pass(argument, parameter.ty, &mut borrowed)?);
        }
        for local in &function.locals[function.parameter_count..] {
            let value = self.start_of(local)?;
            frame.push(self.push(value));
        }

        for &target in &borrowed.held {
            self.allocation(target)?.holders += 1;
        }
        self.frames.push(frame);
        self.block(&function.body)?;
        self.frames.pop();
        for &target in &borrowed.held {
            self.allocation(target)?.holders -= 1;
        }

        self.line = line;
        for scalar in borrowed.scalars {
            let value = self.load(&scalar.copy)?.clone();
            match scalar.other_limits {
                Some(ty) => self.store_checked(&scalar.original, value, ty)?,
                None => *self.load_mut(&scalar.original)? = value,
            }
        }
        self.stack.truncate(height);
        Ok(())
    }

    /// Evaluates an argument for a parameter of the type `ty`, and tells where that then lies.
    fn pass(
        &mut self,
        argument: &Argument,
        ty: TypeId,
        borrowed: &mut Borrowed,
    ) -> Outcome<Location> {
        match argument {
            Argument::Value(expression) => {
                let value = self.value(expression)?;
                self.check_limits(&value, ty)?;
                Ok(self.push(value))
            }
            Argument::Var(place) if self.program.types.is_scalar(place.ty) => {
                let original = self.locate(place)?;
                let value = self.load(&original)?.clone();
                let other_limits = (place.ty != ty).then_some(place.ty);
                if other_limits.is_some() {
                    self.check_limits(&value, ty)?;
                }
                let copy = self.push(value);
                borrowed.scalars.push(CopiedBack {
                    copy: copy.clone(),
                    original,
                    other_limits,
                });
                Ok(copy)
            }
            Argument::Var(place) => {
                let location = self.locate(place)?;
                if let Base::Heap(target) = location.base {
                    borrowed.held.push(target);
                }
                Ok(location)
            }
        }
    }
}
