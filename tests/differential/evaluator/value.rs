//! Values, their printed forms, and the operators on them.

use std::cmp::Ordering;
use std::rc::Rc;

use shank_jit::FaultKind;
use shank_jit::tools::testing::tree::{Constant, Operator};
use shank_jit::tools::testing::types::{Type, TypeId, Types};

#[derive(Clone, Debug)]
pub enum Value {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Character(char),
    String(Rc<[char]>),
    Member(usize),
    /// A position in the heap's table, which never uses one twice.
    Reference(Option<usize>),
    /// The lower bound and the elements.
    Array(i64, Vec<Value>),
    Record(Vec<Value>),
}

impl From<&Constant> for Value {
    fn from(constant: &Constant) -> Self {
        match constant {
            Constant::Integer(integer) => Self::Integer(*integer),
            Constant::Real(real) => Self::Real(*real),
            Constant::Boolean(boolean) => Self::Boolean(*boolean),
            Constant::Character(character) => Self::Character(*character),
            Constant::String(text) => Self::String(text.chars().collect()),
            Constant::Member(position) => Self::Member(*position),
        }
    }
}

/// A type keeps real limits as their bits.
fn real_limits((low, high): (i64, i64)) -> (f64, f64) {
    (f64::from_bits(low as u64), f64::from_bits(high as u64))
}

impl Value {
    /// The value that a new variable has: zero, or the lower limit if zero is out of range.
    pub fn starting(types: &Types, ty: TypeId) -> Self {
        match types[ty] {
            Type::Integer(Some((low, high))) if low > 0 || high < 0 => Self::Integer(low),
            Type::Integer(_) => Self::Integer(0),
            Type::Real(limits) => match limits.map(real_limits) {
                Some((low, high)) if low > 0.0 || high < 0.0 => Self::Real(low),
                _ => Self::Real(0.0),
            },
            Type::Boolean => Self::Boolean(false),
            Type::Character(Some((low, _))) => Self::Character(char::from_u32(low as u32).unwrap()),
            Type::Character(None) => Self::Character('\0'),
            Type::String(_) => Self::String(Rc::new([])),
            Type::Enum(_) => Self::Member(0),
            Type::Reference(_) => Self::Reference(None),
            Type::Array {
                bounds: Some((low, high)),
                element,
            } => {
                let length = (high - low + 1) as usize;
                Self::Array(low, vec![Self::starting(types, element); length])
            }
            Type::Record { .. } => {
                let fields = types.fields(ty).iter();
                Self::Record(
                    fields
                        .map(|field| Self::starting(types, field.ty))
                        .collect(),
                )
            }
            ref other => unreachable!("no variable has the type {other:?}"),
        }
    }

    /// Whether it lies within the type's limits.
    pub fn fits(&self, ty: &Type) -> bool {
        let Some((low, high)) = ty.limits() else {
            return true;
        };
        match self {
            Self::Integer(integer) => (low..=high).contains(integer),
            Self::Character(character) => (low..=high).contains(&(*character as i64)),
            Self::String(text) => (low..=high).contains(&(text.len() as i64)),
            Self::Real(real) => {
                let (low, high) = real_limits((low, high));
                (low..=high).contains(real)
            }
            _ => unreachable!("{self:?} cannot have limits"),
        }
    }

    /// The steps that copying or printing it counts as.
    pub fn weight(&self) -> u64 {
        match self {
            Self::Array(_, parts) | Self::Record(parts) => parts.iter().map(Self::weight).sum(),
            Self::String(text) => 1 + text.len() as u64 / 16,
            _ => 1,
        }
    }

    /// An element or a field.
    pub fn part(&self, position: usize) -> &Self {
        let (Self::Array(_, parts) | Self::Record(parts)) = self else {
            unreachable!("a scalar has no parts")
        };
        &parts[position]
    }

    pub fn part_mut(&mut self, position: usize) -> &mut Self {
        let (Self::Array(_, parts) | Self::Record(parts)) = self else {
            unreachable!("a scalar has no parts")
        };
        &mut parts[position]
    }

    pub fn negate(&self, checks_overflow: bool) -> Result<Self, FaultKind> {
        match self {
            Self::Real(real) => Ok(Self::Real(-real)),
            _ => Self::Integer(0).apply(Operator::Subtract, self, checks_overflow),
        }
    }

    pub fn apply(
        &self,
        operator: Operator,
        right: &Self,
        checks_overflow: bool,
    ) -> Result<Self, FaultKind> {
        if !operator.is_arithmetic() {
            return Ok(Self::Boolean(holds(operator, self.order(right))));
        }
        Ok(match (self, right) {
            (&Self::Integer(a), &Self::Integer(b)) => {
                Self::Integer(on_integers(operator, a, b, checks_overflow)?)
            }
            (&Self::Real(a), &Self::Real(b)) => Self::Real(on_reals(operator, a, b)),
            _ => Self::String([self.characters(), right.characters()].concat().into()),
        })
    }

    /// `None` if either is NaN.
    pub fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a.partial_cmp(b),
            (Self::Real(a), Self::Real(b)) => a.partial_cmp(b),
            (Self::Boolean(a), Self::Boolean(b)) => a.partial_cmp(b),
            (Self::Member(a), Self::Member(b)) => a.partial_cmp(b),
            _ => self.characters().partial_cmp(other.characters()),
        }
    }

    fn characters(&self) -> &[char] {
        match self {
            Self::Character(character) => std::slice::from_ref(character),
            Self::String(text) => text,
            _ => unreachable!("{self:?} is not text"),
        }
    }

    pub fn printed(&self, types: &Types, ty: TypeId, is_live: &impl Fn(usize) -> bool) -> String {
        match (self, &types[ty]) {
            (Self::Integer(integer), _) => integer.to_string(),
            (Self::Real(real), _) => format!("{real:?}"),
            (Self::Boolean(boolean), _) => boolean.to_string(),
            (Self::Character(_) | Self::String(_), _) => self.characters().iter().collect(),
            (Self::Member(member), Type::Enum(position)) => {
                types.enums[*position].members[*member].to_string()
            }
            (Self::Reference(Some(target)), _) if is_live(*target) => "<set>".into(),
            (Self::Reference(_), _) => "<unset>".into(),
            (Self::Array(_, items), &Type::Array { element, .. }) => {
                let items: Vec<String> = items
                    .iter()
                    .map(|item| item.printed(types, element, is_live))
                    .collect();
                format!("[{}]", items.join(", "))
            }
            (Self::Record(values), _) => {
                let mut fields = Vec::new();
                for (field, value) in types.fields(ty).iter().zip(values) {
                    let text = value.printed(types, field.ty, is_live);
                    fields.push(format!("{}: {text}", field.name));
                }
                format!("({})", fields.join(", "))
            }
            (_, other) => unreachable!("{self:?} is not of the type {other:?}"),
        }
    }
}

fn holds(comparison: Operator, order: Option<Ordering>) -> bool {
    match comparison {
        Operator::Equal => order.is_some_and(Ordering::is_eq),
        Operator::NotEqual => order.is_none_or(Ordering::is_ne),
        Operator::Less => order.is_some_and(Ordering::is_lt),
        Operator::LessOrEqual => order.is_some_and(Ordering::is_le),
        Operator::Greater => order.is_some_and(Ordering::is_gt),
        Operator::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
        _ => unreachable!("{comparison:?} is not a comparison"),
    }
}

fn on_integers(
    operator: Operator,
    a: i64,
    b: i64,
    checks_overflow: bool,
) -> Result<i64, FaultKind> {
    let a = i128::from(a);
    let b = i128::from(b);
    let exact = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        _ if b == 0 => return Err(FaultKind::ZeroDivisor),
        Operator::Divide => a / b,
        _ => a % b,
    };
    if checks_overflow {
        exact.try_into().map_err(|_| FaultKind::Overflow)
    } else {
        Ok(exact as i64)
    }
}

fn on_reals(operator: Operator, a: f64, b: f64) -> f64 {
    match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        _ => a % b,
    }
}
