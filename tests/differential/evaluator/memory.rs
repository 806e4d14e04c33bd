//! Places, and the memory that they lie in.

use shank_jit::FaultKind;
use shank_jit::tools::testing::tree::{Place, Root, StepKind};
use shank_jit::tools::testing::types::TypeId;

use super::{Evaluator, Outcome, Value};

/// The position of a whole variable or allocation.
#[derive(Clone, Copy)]
pub enum Base {
    Stack(usize),
    Heap(usize),
}

#[derive(Clone)]
pub struct Location {
    pub base: Base,
    /// The positions of fields and elements, outermost first.
    path: Vec<usize>,
}

impl From<Base> for Location {
    fn from(base: Base) -> Self {
        Self {
            base,
            path: Vec::new(),
        }
    }
}

impl Location {
    /// That of an element or a field.
    pub fn part(&self, position: usize) -> Self {
        let mut part = self.clone();
        part.path.push(position);
        part
    }
}

pub struct Allocation {
    value: Value,
    /// How many `var` arrays and records of running calls lie in it.
    pub holders: usize,
}

impl Evaluator<'_> {
    pub(super) fn push(&mut self, value: Value) -> Location {
        self.stack.push(value);
        Base::Stack(self.stack.len() - 1).into()
    }

    pub(super) fn locate(&mut self, place: &Place) -> Outcome<Location> {
        let mut location = match place.root {
            Root::Global(position) => Base::Stack(position).into(),
            Root::Local(position) => {
                self.frames.last().expect("a call is running")[position].clone()
            }
        };
        for step in &place.path {
            match &step.kind {
                StepKind::Field(position) => location.path.push(*position),
                StepKind::Follow => {
                    let reference = self.load(&location)?;
                    location = Base::Heap(self.target(reference)?).into();
                }
                StepKind::Index(index) => {
                    let index = self.integer(index)?;
                    let Value::Array(low, items) = self.load(&location)? else {
                        unreachable!("only arrays have indexes")
                    };
                    let position = i128::from(index) - i128::from(*low);
                    if !(0..items.len() as i128).contains(&position) {
                        return Err(FaultKind::Index.into());
                    }
                    location.path.push(position as usize);
                }
            }
        }
        Ok(location)
    }

    pub(super) fn load(&self, location: &Location) -> Outcome<&Value> {
        let mut value = match location.base {
            Base::Stack(position) => &self.stack[position],
            Base::Heap(target) => match &self.heap[target] {
                Some(allocation) => &allocation.value,
                None => return Err(FaultKind::FreedReference.into()),
            },
        };
        for &position in &location.path {
            value = value.part(position);
        }
        Ok(value)
    }

    pub(super) fn load_mut(&mut self, location: &Location) -> Outcome<&mut Value> {
        let mut value = match location.base {
            Base::Stack(position) => &mut self.stack[position],
            Base::Heap(target) => &mut self.allocation(target)?.value,
        };
        for &position in &location.path {
            value = value.part_mut(position);
        }
        Ok(value)
    }

    /// Freed memory is noticed before limits are.
    pub(super) fn store_checked(
        &mut self,
        location: &Location,
        value: Value,
        ty: TypeId,
    ) -> Outcome {
        self.load(location)?;
        self.check_limits(&value, ty)?;
        *self.load_mut(location)? = value;
        Ok(())
    }

    pub(super) fn check_limits(&self, value: &Value, ty: TypeId) -> Outcome {
        if value.fits(&self.program.types[ty]) {
            Ok(())
        } else {
            Err(FaultKind::TypeLimit.into())
        }
    }

    pub(super) fn allocation(&mut self, target: usize) -> Outcome<&mut Allocation> {
        Ok(self.heap[target]
            .as_mut()
            .ok_or(FaultKind::FreedReference)?)
    }

    pub(super) fn is_set(&self, reference: &Value) -> bool {
        self.target(reference).is_ok()
    }

    /// The live allocation that a reference leads to.
    fn target(&self, reference: &Value) -> Outcome<usize> {
        match *reference {
            Value::Reference(Some(target)) if self.heap[target].is_some() => Ok(target),
            Value::Reference(Some(_)) => Err(FaultKind::FreedReference.into()),
            _ => Err(FaultKind::UnsetReference.into()),
        }
    }

    pub(super) fn allocate(&mut self, ty: TypeId) -> Outcome<Value> {
        let value = self.starting(ty)?;
        self.heap.push(Some(Allocation { value, holders: 0 }));
        Ok(Value::Reference(Some(self.heap.len() - 1)))
    }

    /// Gives what the reference becomes.
    pub(super) fn free(&mut self, reference: &Location) -> Outcome<Value> {
        let target = self.target(self.load(reference)?)?;
        if self.allocation(target)?.holders > 0 {
            return Err(FaultKind::FreedReference.into());
        }
        self.heap[target] = None;
        Ok(Value::Reference(None))
    }
}
