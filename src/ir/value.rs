//! Values, their types, and tables keyed by them.

use super::{Args, Block, HostCallId, LiteralId, ShapeId, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    Bool,
    /// 64 bits; arithmetic wraps.
    Int,
    Real,
    /// Always derived from one object, which is how the optimiser tells objects apart.
    Address,
    /// A counted string; see `runtime::Text`.
    Text,
    /// Two integers. As a mask, each has all its bits set or none.
    Ints,
    Reals,
}

impl Type {
    /// A value of this type, for variables not yet assigned and paths never taken.
    pub fn zero(self) -> Value {
        match self {
            Self::Bool => Value::Bool(false),
            Self::Int => Value::Int(0),
            Self::Real => Value::real(0.0),
            Self::Address => Value::Global(0),
            Self::Text => Value::Text(LiteralId::default()),
            Self::Ints | Self::Reals => Value::Zeros(self),
        }
    }

    pub fn is_vector(self) -> bool {
        self.lane() != self
    }

    /// The type of two such values side by side.
    pub fn vector(self) -> Option<Self> {
        match self {
            Self::Int => Some(Self::Ints),
            Self::Real => Some(Self::Reals),
            _ => None,
        }
    }

    /// The type of a vector's values. Any other type stays as it is.
    pub fn lane(self) -> Self {
        match self {
            Self::Ints => Self::Int,
            Self::Reals => Self::Real,
            scalar => scalar,
        }
    }
}

/// The result of an instruction, or a parameter of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Temp {
    pub index: u32,
    pub ty: Type,
}

/// Constants need no instruction, so they are visible everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Temp(Temp),
    Bool(bool),
    Int(i64),
    /// As bits, so that values can be compared and hashed.
    Real(u64),
    Text(LiteralId),
    /// A vector of this type.
    Zeros(Type),
    /// The address of the global variable that starts at this offset.
    Global(u64),
    Slot(Slot),
    /// The address of the head of a pool's free list.
    FreeList(u32),
    /// An integer that routines understand as a description of memory.
    Shape(ShapeId),
    /// An integer that routines understand as a call of a host function.
    HostCall(HostCallId),
}

impl Value {
    pub fn real(value: f64) -> Self {
        Self::Real(value.to_bits())
    }

    pub fn ty(self) -> Type {
        match self {
            Self::Temp(temp) => temp.ty,
            Self::Bool(_) => Type::Bool,
            Self::Int(_) | Self::Shape(_) | Self::HostCall(_) => Type::Int,
            Self::Real(_) => Type::Real,
            Self::Text(_) => Type::Text,
            Self::Zeros(ty) => ty,
            Self::Global(_) | Self::Slot(_) | Self::FreeList(_) => Type::Address,
        }
    }

    pub fn temp(self) -> Option<Temp> {
        if let Self::Temp(temp) = self {
            Some(temp)
        } else {
            None
        }
    }

    pub fn int(self) -> Option<i64> {
        if let Self::Int(value) = self {
            Some(value)
        } else {
            None
        }
    }

    pub fn real_constant(self) -> Option<f64> {
        if let Self::Real(bits) = self {
            Some(f64::from_bits(bits))
        } else {
            None
        }
    }
}

pub fn values_of(temps: &[Temp]) -> Args {
    temps.iter().map(|&temp| temp.into()).collect()
}

/// Of values or of temporaries.
pub fn types_of<T: Copy + Into<Value>>(items: &[T]) -> Vec<Type> {
    items.iter().map(|&item| item.into().ty()).collect()
}

impl From<Temp> for Value {
    fn from(temp: Temp) -> Self {
        Self::Temp(temp)
    }
}

/// A dense table with an optional entry for each temporary of one function.
#[derive(Clone, Debug)]
pub struct TempMap<T>(Vec<Option<T>>);

impl<T> Default for TempMap<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> TempMap<T> {
    pub fn get(&self, temp: Temp) -> Option<&T> {
        self.0.get(temp.index as usize)?.as_ref()
    }

    /// The entry for a value; constants have none.
    pub fn of(&self, value: Value) -> Option<&T> {
        self.get(value.temp()?)
    }

    pub fn insert(&mut self, temp: Temp, entry: T) -> Option<T> {
        let index = temp.index as usize;
        if index >= self.0.len() {
            self.make_room(index);
        }
        self.0[index].replace(entry)
    }

    /// Temporaries mostly come in order, so it makes room for the next few too.
    #[cold]
    fn make_room(&mut self, index: usize) {
        const AHEAD: usize = 64;
        self.0.resize_with(index + AHEAD, || None);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn remove(&mut self, temp: Temp) -> Option<T> {
        self.0.get_mut(temp.index as usize)?.take()
    }
}

/// Replacements for temporaries, applied to each use as a pass walks forward.
pub type Substitution = TempMap<Value>;

impl Substitution {
    pub fn resolve(&self, value: Value) -> Value {
        self.of(value).copied().unwrap_or(value)
    }

    pub fn apply(&self, values: &mut [Value]) {
        for value in values {
            *value = self.resolve(*value);
        }
    }

    pub fn apply_throughout(&self, block: &mut Block) {
        self.apply(&mut block.yields);
        for inst in &mut block.insts {
            self.apply(&mut inst.args);
            for region in &mut inst.regions {
                self.apply_throughout(region);
            }
        }
    }

    /// Replaces each temporary by the value at its position.
    pub fn bind(&mut self, temps: &[Temp], values: &[Value]) {
        for (&temp, &value) in temps.iter().zip(values) {
            self.insert(temp, value);
        }
    }
}
