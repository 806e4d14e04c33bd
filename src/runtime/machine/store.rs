//! Copies values from a host into an instance's memory, once they have been checked.

use super::Context;
use crate::runtime::faults::{Outcome, nesting};
use crate::runtime::memory::Fill;
use crate::runtime::text::Text;
use crate::runtime::values::{Copier, Form, Shape, Value};

impl Context {
    /// For more of the copies that the host gets together, which have taken this many bytes so far.
    pub fn copier(&self, copied: usize) -> Copier<'_> {
        Copier::new(&self.budget, copied)
    }

    /// Checks a scalar and writes it where nothing is yet.
    ///
    /// # Safety
    /// `address` must point at 16 bytes, aligned to 8.
    pub unsafe fn put_scalar(
        &mut self,
        shape: &Shape,
        address: *mut u8,
        value: &Value,
    ) -> Outcome<()> {
        // SAFETY: as the caller promises; zeros are a valid scalar of any shape to overwrite.
        unsafe {
            address.cast::<Text>().write(Text::default());
            self.replace(shape, address, value)
        }
    }

    /// Checks a value, and only then writes it over another.
    ///
    /// # Safety
    /// `address` must point at an initialised value of this shape, or at zeros.
    pub unsafe fn replace(
        &mut self,
        shape: &Shape,
        address: *mut u8,
        value: &Value,
    ) -> Outcome<()> {
        nesting::with_room_for(shape.depth, || {
            shape.validate(value)?;
            // SAFETY: as the caller promises.
            unsafe { self.store(shape, address, value) }
        })
    }

    /// # Safety
    /// As for [`Self::replace`], with `count` values in a row.
    pub unsafe fn replace_many(
        &mut self,
        element: &Shape,
        start: *mut u8,
        count: usize,
        value: &Value,
    ) -> Outcome<()> {
        nesting::with_room_for(element.depth, || {
            element.validate_many(value, count)?;
            // SAFETY: as the caller promises.
            unsafe { self.store_many(element, start, value) }
        })
    }

    unsafe fn store_many(&mut self, element: &Shape, start: *mut u8, value: &Value) -> Outcome<()> {
        let Value::Array(elements) = value else {
            return Ok(());
        };
        for (index, value) in elements.iter().enumerate() {
            // SAFETY: validation has matched the number of elements.
            unsafe { self.store(element, start.add(index * element.size), value)? };
        }
        Ok(())
    }

    /// Writes a value that has been validated.
    unsafe fn store(&mut self, shape: &Shape, address: *mut u8, value: &Value) -> Outcome<()> {
        // SAFETY: validation has matched the value to the shape, and each scalar is written at its
        // own size.
        unsafe {
            match (&shape.form, value) {
                (_, Value::Integer(value)) => shape.put_word(address, *value as u64),
                (_, Value::Real(value)) => address.cast::<f64>().write(*value),
                (_, Value::Boolean(value)) => address.write((*value).into()),
                (_, Value::Character(value)) => shape.put_word(address, (*value).into()),
                (_, Value::String(text)) => {
                    let new = self.make_text(text)?;
                    let old = address.cast::<Text>().replace(new);
                    self.texts.release(&mut self.budget, old);
                }
                (Form::Enum { members, .. }, Value::Enum(member)) => {
                    let position = members.iter().position(|own| own == member);
                    shape.put_word(address, position.unwrap_or(0) as u64);
                }
                (Form::Array { element, .. }, _) => self.store_many(element, address, value)?,
                (Form::Record { fields }, _) => {
                    for field in fields {
                        if let Some(part) = value.field(&field.name) {
                            self.store(&field.shape, address.add(field.offset), part)?;
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    #[inline]
    pub fn make_text(&mut self, text: &str) -> Outcome<Text> {
        self.texts.make(&mut self.budget, text)
    }

    /// Room on the side stack for `count` starting values.
    pub fn push_values(&mut self, shape: &Shape, count: usize) -> Outcome<*mut u8> {
        let size = shape.size.saturating_mul(count);
        let start = self.scratch.push(&mut self.budget, size, Fill::Zeros)?;
        // SAFETY: the block has room for them all.
        nesting::with_room_for(shape.depth, || unsafe {
            shape.initialise(start, count, &self.signal)
        })?;
        Ok(start)
    }

    /// Gives up the strings in `count` values, and with `pops` their block on the side stack.
    ///
    /// # Safety
    /// `start` must point at that many initialised values of this shape, which are not used again.
    pub unsafe fn end_values(&mut self, shape: &Shape, start: *mut u8, count: usize, pops: bool) {
        // SAFETY: as the caller promises; a stored string owns a count.
        let release = || unsafe {
            shape.each_text(start, count, |text| {
                self.texts.release(&mut self.budget, text);
            });
        };
        nesting::with_room_for(shape.depth, release);
        if pops {
            self.scratch.pop(&mut self.budget, start);
        }
    }
}
