//! The routines for dynamic values: they choose by the operands' types, and name those types when
//! nothing fits.

use std::cmp::Ordering;

use super::Tag::{Array, Boolean, Float, Hash, Integer, Nil, String, Unset};
use super::compare::{Sameness, equal, order};
use super::hash::Glance;
use super::{Dynamic, arithmetic, hash, sequences, show};
use crate::runtime::faults::{Fault, FaultKind, LONGEST_IN_MESSAGE, Outcome};
use crate::runtime::machine::Context;
use crate::runtime::text::Text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Power,
    Negate,
    /// `++` or `--`, by the right operand.
    Step,
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Index,
    /// Like `Index` on a hash, but a missing key gives [`super::Tag::Unset`].
    Find,
    ToInteger,
    ToFloat,
    ToString,
    ToArray,
    ToHash,
    Times,
    Includes,
    Append,
    HasKey,
    Print,
    PrintLine,
    /// Fails: the value has no member whose name is the right operand.
    LacksMember,
}

impl Operation {
    #[inline]
    fn asks_order(self) -> bool {
        matches!(
            self,
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual
        )
    }

    /// The result of an operation that reads a hash, which has this value for the key.
    #[inline]
    fn found(self, value: Option<Dynamic>) -> Dynamic {
        match self {
            Self::HasKey => Dynamic::boolean(value.is_some()),
            Self::Find => value.unwrap_or(Dynamic::new(Unset, 0)),
            _ => value.unwrap_or(Dynamic::NIL),
        }
    }

    /// The result of an operation that asks for an order. Without one, as with NaN, it is false.
    #[inline]
    fn answer(self, order: Option<Ordering>) -> Dynamic {
        let holds = match order {
            Some(Ordering::Less) => matches!(self, Self::Less | Self::LessOrEqual),
            Some(Ordering::Equal) => matches!(self, Self::LessOrEqual | Self::GreaterOrEqual),
            Some(Ordering::Greater) => matches!(self, Self::Greater | Self::GreaterOrEqual),
            None => false,
        };
        Dynamic::boolean(holds)
    }
}

/// Gives the result's word, and keeps its tag for the routine `last_tag`. An operation with one
/// operand ignores the second.
#[inline]
pub unsafe fn examine(
    context: &mut Context,
    operation: Operation,
    tag: u64,
    bits: u64,
    other_tag: u64,
    other_bits: u64,
) -> Outcome<u64> {
    let left = Dynamic { tag, bits };
    let right = Dynamic {
        tag: other_tag,
        bits: other_bits,
    };
    // SAFETY: see the module's contract.
    unsafe {
        let Some(result) = look_up_quickly(operation, left, right) else {
            return examine_slowly(context, operation, tag, bits, other_tag, other_bits);
        };
        context.last_tag = result.tag;
        Ok(result.bits)
    }
}

/// Apart, so that the quick look-ups need not save its registers.
#[inline(never)]
unsafe fn examine_slowly(
    context: &mut Context,
    operation: Operation,
    tag: u64,
    bits: u64,
    other_tag: u64,
    other_bits: u64,
) -> Outcome<u64> {
    let left = Dynamic { tag, bits };
    let right = Dynamic {
        tag: other_tag,
        bits: other_bits,
    };
    // SAFETY: see the module's contract.
    let result = unsafe { operate(context, operation, left, right)? };
    context.last_tag = result.tag;
    Ok(result.bits)
}

/// The result of an operation that reads a hash, if a glance tells it.
#[inline(always)]
unsafe fn look_up_quickly(operation: Operation, hash: Dynamic, key: Dynamic) -> Option<Dynamic> {
    let reads = matches!(
        operation,
        Operation::Index | Operation::Find | Operation::HasKey
    );
    if !reads || hash.tag != Hash as u64 {
        return None;
    }
    // SAFETY: see the module's contract.
    unsafe {
        match hash.table().glance(key) {
            Glance::Found(value) => Some(operation.found(Some(*value))),
            Glance::Missing => Some(operation.found(None)),
            Glance::Unknown => None,
        }
    }
}

/// The same under another name, for an operation that changes an object.
pub use examine as change;

/// Gives the next class its name for messages.
pub unsafe fn name_class(context: &mut Context, name: Text) {
    // SAFETY: see the module's contract.
    let name = unsafe { name.excerpt(LONGEST_IN_MESSAGE) };
    context.class_names.push(name);
}

/// Stores an element. The container's tag lies in the upper half of `tags`, and the key's in the
/// lower.
#[inline]
pub unsafe fn store(
    context: &mut Context,
    tags: u64,
    container: u64,
    key: u64,
    tag: u64,
    bits: u64,
) -> Outcome<()> {
    let container = Dynamic {
        tag: tags >> 32,
        bits: container,
    };
    let key = Dynamic {
        tag: tags & 0xffff_ffff,
        bits: key,
    };
    let value = Dynamic { tag, bits };
    // SAFETY: see the module's contract.
    unsafe {
        if container.tag == Hash as u64
            && let Glance::Found(place) = container.table().glance(key)
        {
            place.write(value);
            return Ok(());
        }
        store_slowly(context, container, key, value)
    }
}

#[inline(never)]
unsafe fn store_slowly(
    context: &mut Context,
    container: Dynamic,
    key: Dynamic,
    value: Dynamic,
) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe {
        match (container.kind(), key.kind(), value.kind()) {
            (Hash, ..) => hash::insert(context, container, key, value),
            (Array, Integer, _) => {
                sequences::store_item(context, container, key.bits as i64, value)
            }
            (String, Integer, String) => {
                sequences::store_character(context, container, key.bits as i64, value.text())
            }
            (String, Integer, _) => {
                let name = context.type_name(value);
                let message = format!("{name} cannot be stored into a String");
                Err(Fault::new(FaultKind::Type, message))
            }
            _ => Err(mismatch(context, Operation::Index, container, key)),
        }
    }
}

#[inline]
unsafe fn operate(
    context: &mut Context,
    operation: Operation,
    a: Dynamic,
    b: Dynamic,
) -> Outcome<Dynamic> {
    use Operation as O;
    let count = b.bits as i64;
    // SAFETY: see the module's contract.
    unsafe {
        Ok(match (operation, a.kind(), b.kind()) {
            (O::Index | O::Find | O::HasKey, Hash, _) => operation.found(hash::get(context, a, b)?),
            (O::Index, Array, Integer) => sequences::item(a, count),
            (O::Index, String, Integer) => sequences::character(context, a.text(), count)?,
            (O::Equal, ..) => Dynamic::boolean(equal(context, a, b, Sameness::Value)?),
            (_, Integer | Float, Integer | Float) if operation.asks_order() => {
                operation.answer(order(a, b))
            }
            (_, String, String) if operation.asks_order() => {
                let order = a.text().compare_or_stop(b.text(), &context.signal)?;
                operation.answer(Some(order))
            }
            (O::Power, Integer, Integer) => arithmetic::power(a.bits as i64, count)?,
            (O::Add, String, String) => {
                let joined = sequences::join(context, a.text(), b.text())?;
                context.new_string(joined)?
            }
            (O::Add, Array, Array) => sequences::array_of(context, &[a.items(), b.items()], 1)?,
            (O::Subtract, Array, Array) => sequences::without(context, a, b)?,
            (O::Multiply, Array, Integer) => {
                sequences::array_of(context, &[a.items()], sequences::repetitions(count)?)?
            }
            (O::Multiply | O::Times, String, Integer) => {
                sequences::repeat(context, a.text(), sequences::repetitions(count)?)?
            }
            (O::Includes, Array, _) => Dynamic::boolean(sequences::includes(context, a, b)?),
            (O::Append, Array, _) => {
                sequences::store_item(context, a, a.items().len() as i64, b)?;
                a
            }
            (O::ToInteger, Nil, _) => Dynamic::integer(0),
            (O::ToInteger, String, _) => {
                arithmetic::leading_integer(&a.text().numeral(&context.signal)?)?
            }
            (O::ToFloat, Nil, _) => Dynamic::float(0.0),
            (O::ToFloat, String, _) => {
                arithmetic::leading_float(&a.text().numeral(&context.signal)?)
            }
            (O::ToString, String, _) => a,
            (O::ToString, ..) => show::to_string(context, a)?,
            (O::Print, ..) => {
                show::print(context, a)?;
                Dynamic::NIL
            }
            (O::PrintLine, ..) => {
                show::print_lines(context, a)?;
                Dynamic::NIL
            }
            (O::LacksMember, _, String) => {
                let member = b.text().excerpt(LONGEST_IN_MESSAGE);
                let message = format!("{} has no {member}", context.type_name(a));
                return Err(Fault::new(FaultKind::Name, message));
            }
            _ => return Err(mismatch(context, operation, a, b)),
        })
    }
}

/// The fault for operands whose types do not suit the operation.
#[cold]
fn mismatch(context: &Context, operation: Operation, left: Dynamic, right: Dynamic) -> Box<Fault> {
    use Operation as O;
    let a = context.type_name(left);
    let b = context.type_name(right);
    let between = |symbol: &str| format!("`{symbol}` cannot be used on {a} and {b}");
    let message = match operation {
        O::Add => between("+"),
        O::Subtract => between("-"),
        O::Multiply => between("*"),
        O::Divide => between("/"),
        O::FloorDivide => between("//"),
        O::Power => between("**"),
        O::Less | O::LessOrEqual | O::Greater | O::GreaterOrEqual => {
            format!("{a} and {b} have no order")
        }
        O::Negate => format!("`-` needs a number, but this is {a}"),
        O::Step => format!("`++` and `--` need a number, but this is {a}"),
        O::Index if matches!(left.kind(), Array | String) => {
            format!("an index into {a} must be an Integer, but this is {b}")
        }
        O::Index => format!("{a} has no elements to index"),
        O::Times => format!("`times` needs an Integer, but this is {b}"),
        O::ToInteger => format!("{a} cannot be converted to an Integer"),
        O::ToFloat => format!("{a} cannot be converted to a Float"),
        O::ToArray => format!("{a} cannot be converted to an Array"),
        O::ToHash => format!("{a} cannot be converted to a Hash"),
        _ => format!("this cannot be done with {a}"),
    };
    let fault = Fault::new(FaultKind::Type, message);
    match (operation, left.kind(), right.kind()) {
        (O::Add, String, Integer | Float | Boolean)
        | (O::Add, Integer | Float | Boolean, String) => {
            fault.help("convert one side first, with `->:s` or `->:i`")
        }
        _ => fault,
    }
}
