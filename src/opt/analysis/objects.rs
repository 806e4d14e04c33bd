//! Which object each address lies in. Two accesses can meet only if both their objects and their
//! classes can.

use cranelift_entity::packed_option::PackedOption;

use crate::ir::{Claim, Class, Function, Inst, Op, Slot, Temp, TempMap, Unary, Value};
use crate::runtime::Routine;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Global(u64),
    Slot(Slot),
    /// On the side stack.
    Reserved(Temp),
    /// Any allocated value.
    Heap,
    FreeLists,
    /// What the parameter at this position points into.
    Passed {
        position: usize,
        is_exclusive: bool,
    },
    Unknown,
}

impl Object {
    pub fn is_local(self) -> bool {
        matches!(self, Self::Slot(_) | Self::Reserved(_))
    }

    /// Whether it is a local of this function or of a caller, if it is written at all.
    pub fn is_private(self) -> bool {
        self.is_local()
            || matches!(
                self,
                Self::Passed {
                    is_exclusive: true,
                    ..
                }
            )
    }

    /// Whether a parameter that is not exclusive may point into it.
    fn is_shared(self) -> bool {
        matches!(
            self,
            Self::Global(_)
                | Self::Heap
                | Self::Passed {
                    is_exclusive: false,
                    ..
                }
        )
    }

    /// Whether a store into one can show in the other.
    pub fn may_meet(self, other: Self) -> bool {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => true,
            (
                Self::Passed {
                    is_exclusive: false,
                    ..
                },
                _,
            ) => other.is_shared(),
            (
                _,
                Self::Passed {
                    is_exclusive: false,
                    ..
                },
            ) => self.is_shared(),
            _ => self == other,
        }
    }
}

/// Some of an object's scalars: those of one class, or all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Touch {
    pub object: Object,
    /// A plain `Option` would leave bytes undefined, whose harmless comparison Valgrind reports to
    /// every host.
    pub class: PackedOption<Class>,
}

impl Touch {
    pub fn anything() -> Self {
        Self::whole(Object::Unknown)
    }

    pub fn whole(object: Object) -> Self {
        Self {
            object,
            class: None.into(),
        }
    }

    pub fn may_meet(self, other: Self) -> bool {
        let classes_meet =
            self.class == other.class || self.class.is_none() || other.class.is_none();
        classes_meet && self.object.may_meet(other.object)
    }
}

/// The object of each address in one function.
#[derive(Default)]
pub struct Objects(TempMap<Object>);

impl Objects {
    pub fn of(function: &Function) -> Self {
        let mut objects = Self::default();
        for (position, &param) in function.body.params.iter().enumerate() {
            let is_exclusive = function
                .promises
                .iter()
                .any(|promise| promise.param == param && promise.is_exclusive);
            objects.0.insert(
                param,
                Object::Passed {
                    position,
                    is_exclusive,
                },
            );
        }
        function.body.walk(&mut |inst| objects.add(inst));
        objects
    }

    pub fn add(&mut self, inst: &Inst) {
        let object = match inst.op {
            Op::Offset => self.get(inst.args[0]),
            Op::Unary(Unary::Referent | Unary::Pointee) => Object::Heap,
            Op::Runtime(Routine::Reserve) => Object::Reserved(inst.results[0]),
            _ => return,
        };
        self.0.insert(inst.results[0], object);
    }

    pub fn get(&self, address: Value) -> Object {
        match address {
            Value::Global(offset) => Object::Global(offset),
            Value::Slot(slot) => Object::Slot(slot),
            Value::FreeList(_) => Object::FreeLists,
            _ => self.0.of(address).copied().unwrap_or(Object::Unknown),
        }
    }

    /// What a load or a store touches.
    pub fn touch(&self, inst: &Inst) -> Touch {
        let class = match inst.op {
            Op::Load(access) | Op::Store(access) | Op::Assert(Claim::Holds(access)) => {
                Some(access.class).filter(|class| !class.is_mixed())
            }
            _ => None,
        };
        Touch {
            object: self.get(inst.args[0]),
            class: class.into(),
        }
    }
}
