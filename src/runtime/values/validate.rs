//! Checks values from a host against their shapes, so that the program can trust its types.

use super::{Form, Shape, Value};
use crate::runtime::faults::{Check, Fault, FaultKind, Outcome, quoted};

impl Shape {
    /// Whether a scalar lies within the limits. It is given as limits are: as bits, or for a string
    /// by its length.
    #[inline]
    pub fn admit(&self, measure: i64) -> Outcome<()> {
        self.limits
            .map_or(Ok(()), |limits| self.admit_within(measure, limits))
    }

    fn admit_within(&self, measure: i64, (low, high): (i64, i64)) -> Outcome<()> {
        let (real, is_within) = (
            |bits: i64| f64::from_bits(bits as u64),
            (low..=high).contains(&measure),
        );
        let (check, is_within) = match self.form {
            Form::Real { .. } => (
                Check::RealLimit,
                (real(low)..=real(high)).contains(&real(measure)),
            ),
            Form::Character { .. } => (Check::CharacterLimit, is_within),
            Form::Text => (Check::LengthLimit, is_within),
            _ => (Check::IntegerLimit, is_within),
        };
        if is_within {
            Ok(())
        } else {
            Err(check.fault([measure, low, high]))
        }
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
                fields.iter().try_for_each(|field| {
                    field.shape.validate(
                        value.field(&field.name).ok_or_else(|| {
                            misfit(format!("the field `{}` is missing", field.name))
                        })?,
                    )
                })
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

    pub fn validate_many(&self, value: &Value, count: usize) -> Outcome<()> {
        match value {
            Value::Array(elements) if elements.len() == count => elements
                .iter()
                .try_for_each(|element| self.validate(element)),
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

pub fn wrong_length(wanted: usize, given: usize) -> Box<Fault> {
    misfit(format!(
        "the array has {wanted} elements, but {given} were given"
    ))
}
