//! How one parameter's value lies in its slot. A scalar lies in the slot itself. An array or a
//! record has its address there, followed by the bounds of an array that has none of its own.

use std::sync::Arc;

use crate::front::ParameterLayout;
use crate::runtime::{Context, Form, Outcome, Shape, Value};
use crate::source::Span;

/// One parameter of a function that a host calls.
pub struct Port {
    /// For an array without bounds, that of an element.
    pub shape: Arc<Shape>,
    pub is_scalar: bool,
    /// A number without limits, which passes without a look at the shape.
    pub is_any_word: bool,
    /// An array without bounds of its own.
    pub is_open: bool,
    pub is_var: bool,
    pub declared: Span,
}

/// Fills a slot with the place of `count` values, and their first and last index.
///
/// # Safety
/// `slot` must be a slot.
pub unsafe fn put_address(slot: *mut u8, start: *mut u8, count: usize) {
    let words = [start as i64, 0, count as i64 - 1];
    // SAFETY: a slot has three words.
    unsafe { slot.cast::<[i64; 3]>().write(words) };
}

impl Port {
    pub(super) fn new(parameter: ParameterLayout) -> Self {
        let shape = parameter.shape;
        let is_number =
            parameter.is_scalar && matches!(shape.form, Form::Integer { .. } | Form::Real { .. });
        Self {
            is_any_word: is_number && shape.limits.is_none(),
            shape,
            is_scalar: parameter.is_scalar,
            is_open: parameter.is_open,
            is_var: parameter.is_var,
            declared: parameter.declared,
        }
    }

    /// Whether a copy that is made for a call takes memory beside its slot.
    pub(super) fn holds_memory(&self) -> bool {
        !self.is_scalar || self.shape.has_text
    }

    /// Copies a value in. Without one, the parameter gets its type's starting value.
    ///
    /// # Safety
    /// `slot` must be this port's slot.
    #[inline(never)]
    pub unsafe fn put(
        &self,
        context: &mut Context,
        slot: *mut u8,
        value: Option<&Value>,
    ) -> Outcome<()> {
        // SAFETY: a slot has room for any scalar, and for an address with bounds.
        unsafe {
            if !self.is_scalar {
                return self.put_aggregate(context, slot, value);
            }
            if let Some(value) = value {
                return self.put_scalar(context, slot, value);
            }
            let words = [self.shape.starting_bits(), 0];
            slot.cast::<[u64; 2]>().write(words);
        }
        Ok(())
    }

    /// Gives back the memory of the slot's value.
    ///
    /// # Safety
    /// The slot must hold a value that was made for a call which is over.
    #[inline(never)]
    pub unsafe fn end(&self, context: &mut Context, slot: *mut u8) {
        // SAFETY: as the caller promises.
        unsafe {
            let (start, count) = self.contents(slot);
            context.end_values(&self.shape, start, count, !self.is_scalar);
        }
    }

    unsafe fn put_scalar(
        &self,
        context: &mut Context,
        slot: *mut u8,
        value: &Value,
    ) -> Outcome<()> {
        // SAFETY: a slot has room for any scalar.
        unsafe { context.put_scalar(&self.shape, slot, value)? };
        if matches!(value, Value::String(text) if text.is_empty()) {
            self.admit_length(0)?;
        }
        Ok(())
    }

    unsafe fn put_aggregate(
        &self,
        context: &mut Context,
        slot: *mut u8,
        value: Option<&Value>,
    ) -> Outcome<()> {
        let count = match value {
            Some(Value::Array(elements)) if self.is_open => elements.len(),
            _ => 1,
        };
        let start = context.push_values(&self.shape, count)?;
        // SAFETY: that many starting values lie there.
        unsafe {
            put_address(slot, start, count);
            match value {
                Some(value) if self.is_open => {
                    context.replace_many(&self.shape, start, count, value)
                }
                Some(value) => context.replace(&self.shape, start, value),
                None => Ok(()),
            }
        }
    }

    /// Checks a string's length against its limits. A `var` string may still be empty, as it starts
    /// out.
    pub fn admit_length(&self, length: usize) -> Outcome<()> {
        if self.is_var && length == 0 {
            return Ok(());
        }
        self.shape.admit(length as i64)
    }

    /// Where the values of a slot lie, and how many they are.
    ///
    /// # Safety
    /// `slot` must be this port's slot, and filled.
    #[inline]
    pub unsafe fn contents(&self, slot: *mut u8) -> (*mut u8, usize) {
        if self.is_scalar {
            return (slot, 1);
        }
        // SAFETY: `put_address` has filled the slot.
        let [start, _, last] = unsafe { slot.cast::<[i64; 3]>().read() };
        (start as *mut u8, (last + 1) as usize)
    }
}
