//! Checks values from a host against their shapes, so that the program can trust its types.

use super::{Form, Shape, Value};
use crate::runtime::faults::{Check, Fault, FaultKind, Outcome, quoted};

impl Shape {
    /// Whether a scalar lies within the limits. It is given as limits are: as bits, or for a string
    /// by its length.
    #[inline]
    pub fn admit(&self, measure: i64) -> Outcome<()> {
        match self.limits {
            Some(limits) => self.admit_within(measure, limits),
            None => Ok(()),
        }
    }

    fn admit_within(&self, measure: i64, (low, high): (i64, i64)) -> Outcome<()> {
        let real = |bits: i64| f64::from_bits(bits as u64);
        let is_within = match self.form {
            Form::Real { .. } => (real(low)..=real(high)).contains(&real(measure)),
            _ => (low..=high).contains(&measure),
        };
        if is_within {
            return Ok(());
        }
        let check = match self.form {
            Form::Real { .. } => Check::RealLimit,
            Form::Character { .. } => Check::CharacterLimit,
            Form::Text => Check::LengthLimit,
            _ => Check::IntegerLimit,
        };
        Err(check.fault([measure, low, high]))
    }

    /// Whether a value has this shape and keeps to its limits. A limited string may be empty, as it
    /// starts out.
    pub fn validate(&self, value: &Value) -> Outcome<()> {
        match (&self.form, value) {
            (Form::Integer { .. }, Value::Integer(value)) => self.admit(*value),
            (Form::Real { .. }, Value::Real(value)) => self.admit(value.to_bits() as i64),
            (Form::Character { .. }, Value::Character(value)) => self.admit(*value as i64),
            (Form::Text, Value::String(text)) if self.limits.is_some() && !text.is_empty() => {
                self.admit(text.chars().count() as i64)
            }
            (Form::Text, Value::String(_)) | (Form::Boolean, Value::Boolean(_)) => Ok(()),
            (Form::Enum { members, .. }, Value::Enum(member)) if members.contains(member) => Ok(()),
            (Form::Enum { name, .. }, Value::Enum(member)) => Err(misfit(format!(
                "{} is not a member of {name}",
                quoted(member)
            ))),
            (Form::Array { element, count }, _) => element.validate_many(value, *count),
            (Form::Record { fields }, Value::Record(given)) if given.len() <= fields.len() => {
                for field in fields {
                    let Some(part) = value.field(&field.name) else {
                        return Err(missing_field(&field.name));
                    };
                    field.shape.validate(part)?;
                }
                Ok(())
            }
            (Form::Reference { .. }, _) => {
                Err(misfit("a reference cannot be given to a program".into()))
            }
            _ => Err(misfit(format!(
                "a value of type `{}` does not belong here",
                value.apparent_type()
            ))),
        }
    }

    /// Whether a value is an array of `count` valid values of this shape.
    pub fn validate_many(&self, value: &Value, count: usize) -> Outcome<()> {
        match value {
            Value::Array(elements) if elements.len() == count => {
                for element in elements {
                    self.validate(element)?;
                }
                Ok(())
            }
            Value::Array(elements) => Err(wrong_length(count, elements.len())),
            _ => Err(misfit(format!(
                "an array is needed, not a value of type `{}`",
                value.apparent_type()
            ))),
        }
    }
}

fn misfit(message: String) -> Box<Fault> {
    Fault::new(FaultKind::Conversion, message)
}

fn missing_field(name: &str) -> Box<Fault> {
    misfit(format!("the field `{name}` is missing"))
}

pub fn wrong_length(wanted: usize, given: usize) -> Box<Fault> {
    misfit(format!(
        "the array has {wanted} elements, but {given} were given"
    ))
}
