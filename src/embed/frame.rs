//! The slots through which a host's call passes values in and out. Each parameter has one: a scalar
//! lies in it, and an array or a record has its address there, followed by the bounds of an array
//! that has none of its own.

use std::sync::Arc;

use super::program::Compiled;
use crate::runtime::{self, Context, Form, Outcome, SLOT_SIZE, Shape, Supply, Text, Value};
use crate::source::Span;

/// How one function is called with one Rust signature.
pub struct Plan {
    pub compiled: Compiled,
    pub ports: Vec<Port>,
    /// The parameters that the host gives, those that it leaves out with their defaults, and those
    /// that it gets back.
    pub given: Vec<usize>,
    pub omitted: Vec<(usize, Option<Value>)>,
    pub returned: Vec<usize>,
    /// Left out too, but only a word with these bits, as most results are.
    pub blank: Vec<(usize, u64)>,
    /// The parameters that hold memory to give back after the call, last made first.
    pub to_end: Vec<usize>,
}

pub struct Port {
    /// For an array without bounds, that of an element.
    pub shape: Arc<Shape>,
    pub is_scalar: bool,
    /// A number without limits, which passes without a look at the shape.
    pub is_any_word: bool,
    pub is_open: bool,
    pub is_var: bool,
    pub declared: Span,
}

pub struct Frame<'a> {
    context: &'a mut Context,
    plan: &'a Plan,
    slots: *mut u8,
    /// How many arguments have been passed, or results taken.
    count: usize,
    /// Bytes of the results that have been copied out.
    copied: usize,
    failure: Option<(Box<runtime::Fault>, Span)>,
}

impl<'a> Frame<'a> {
    /// # Safety
    /// `slots` must have a slot for each port, aligned to 8, for as long as the frame is used.
    #[inline]
    pub(super) unsafe fn new(context: &'a mut Context, plan: &'a Plan, slots: *mut u8) -> Self {
        Self {
            context,
            plan,
            slots,
            count: 0,
            copied: 0,
            failure: None,
        }
    }

    #[inline]
    fn slot(&self, position: usize) -> *mut u8 {
        self.slots.wrapping_add(position * SLOT_SIZE)
    }

    #[inline]
    fn fill(
        &mut self,
        position: usize,
        fill: impl FnOnce(&mut Context, &Port, *mut u8) -> Outcome<()>,
    ) {
        let (port, slot) = (&self.plan.ports[position], self.slot(position));
        if let Err(fault) = fill(self.context, port, slot) {
            self.failure.get_or_insert((fault, port.declared));
        }
    }

    #[inline]
    fn fill_next(&mut self, fill: impl FnOnce(&mut Context, &Port, *mut u8) -> Outcome<()>) {
        self.count += 1;
        self.fill(self.plan.given[self.count - 1], fill);
    }

    /// # Safety
    /// The next parameter must be a scalar, of which the word is a value but for its limits.
    #[inline]
    pub(super) unsafe fn pass_word(&mut self, word: i64) {
        self.fill_next(|_, port, slot| {
            // SAFETY: a slot has room for a word.
            unsafe { slot.cast::<i64>().write(word) };
            if port.is_any_word {
                Ok(())
            } else {
                port.shape.admit(word)
            }
        });
    }

    pub(super) fn pass(&mut self, value: &Value) {
        // SAFETY: the slot is the port's.
        self.fill_next(|context, port, slot| unsafe { port.put(context, slot, Some(value)) });
    }

    pub(super) fn pass_text(&mut self, text: &str) {
        self.fill_next(|context, port, slot| {
            let text = context.make_text(text)?;
            // SAFETY: the lookup matched a string, and a slot has room for one.
            unsafe { slot.cast::<Text>().write(text) };
            port.admit_length(text.length())
        });
    }

    /// # Safety
    /// The next parameter must be an array of the numbers at `start`, which may be used as it says
    /// until the call ends.
    pub(super) unsafe fn pass_slice(&mut self, start: *mut i64, length: usize) {
        self.fill_next(|_, port, slot| {
            let element = match &port.shape.form {
                Form::Array { count, .. } if *count != length => {
                    return Err(runtime::wrong_length(*count, length));
                }
                Form::Array { element, .. } => element,
                _ => &port.shape,
            };
            // SAFETY: as the caller promises.
            unsafe {
                put_address(slot, start.cast(), length);
                let to_check = std::slice::from_raw_parts(
                    start,
                    if element.limits.is_some() { length } else { 0 },
                );
                to_check.iter().try_for_each(|&bits| element.admit(bits))
            }
        });
    }

    /// Fills in what the host has left out, and tells what was wrong with any argument, and at
    /// which parameter.
    #[inline(always)]
    pub(super) fn complete(mut self) -> Result<(), (Box<runtime::Fault>, Span)> {
        for &(position, bits) in &self.plan.blank {
            // SAFETY: a slot has room for a word.
            unsafe { self.slot(position).cast::<u64>().write(bits) };
        }
        for (position, default) in &self.plan.omitted {
            // SAFETY: the slot is the port's.
            self.fill(*position, |context, port, slot| unsafe {
                port.put(context, slot, default.as_ref())
            });
        }
        self.failure.map_or(Ok(()), Err)
    }

    /// Hands `gather` the results, and gives back the call's memory, even if it panics. If a result
    /// could not be copied, that is left to the recovery.
    ///
    /// # Safety
    /// A call with these slots must just have succeeded.
    #[inline]
    pub(super) unsafe fn results<R>(
        self,
        gather: impl FnOnce(&mut Finished) -> R,
    ) -> Result<R, (Box<runtime::Fault>, Span)> {
        let mut finished = Finished(self);
        let results = gather(&mut finished);
        let Some(failure) = finished.0.failure.take() else {
            return Ok(results);
        };
        std::mem::forget(finished);
        Err(failure)
    }
}

pub(super) struct Finished<'a>(Frame<'a>);

impl<'a> Finished<'a> {
    #[inline]
    fn next(&mut self) -> Option<(&'a Port, *mut u8)> {
        let position = *self.0.plan.returned.get(self.0.count)?;
        self.0.count += 1;
        Some((&self.0.plan.ports[position], self.0.slot(position)))
    }
}

impl Supply for Finished<'_> {
    #[inline]
    fn word(&mut self) -> Option<i64> {
        let (port, slot) = self.next()?;
        // SAFETY: the call has left a value of the port's shape there.
        unsafe {
            match port.is_any_word {
                true => Some(slot.cast::<i64>().read()),
                false => port.is_scalar.then(|| port.shape.word_at(slot) as i64),
            }
        }
    }

    fn value(&mut self) -> Option<Value> {
        let (port, slot) = self.next()?;
        let mut copier = self.0.context.copier(self.0.copied);
        // SAFETY: the call has left a value of the port's shape there.
        let copy = unsafe {
            match port.contents(slot) {
                (start, count) if port.is_open => copier.array(&port.shape, start, count),
                (start, _) => copier.value(&port.shape, start),
            }
        };
        self.0.copied = copier.copied;
        copy.map_err(|fault| self.0.failure = Some((fault, port.declared)))
            .ok()
    }
}

impl Drop for Finished<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        for &position in &self.0.plan.to_end {
            let slot = self.0.slot(position);
            // SAFETY: these values were made for this call, which is over.
            unsafe { self.0.plan.ports[position].end(self.0.context, slot) };
        }
    }
}

unsafe fn put_address(slot: *mut u8, start: *mut u8, count: usize) {
    // SAFETY: a slot has three words.
    unsafe {
        slot.cast::<[i64; 3]>()
            .write([start as i64, 0, count as i64 - 1])
    }
}

impl Port {
    /// Without a value, the parameter gets its type's starting value.
    #[inline(never)]
    unsafe fn put(
        &self,
        context: &mut Context,
        slot: *mut u8,
        value: Option<&Value>,
    ) -> Outcome<()> {
        // SAFETY: a slot has room for any scalar, and for an address with bounds.
        unsafe {
            match value {
                _ if !self.is_scalar => self.put_aggregate(context, slot, value),
                Some(value) => self.put_scalar(context, slot, value),
                None => {
                    slot.cast::<[u64; 2]>()
                        .write([self.shape.starting_bits(), 0]);
                    Ok(())
                }
            }
        }
    }

    #[inline(never)]
    unsafe fn end(&self, context: &mut Context, slot: *mut u8) {
        // SAFETY: the slot holds a value that was made for the call.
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
            self.admit_length(0)
        } else {
            Ok(())
        }
    }

    unsafe fn put_aggregate(
        &self,
        context: &mut Context,
        slot: *mut u8,
        value: Option<&Value>,
    ) -> Outcome<()> {
        let count = if let (true, Some(Value::Array(elements))) = (self.is_open, value) {
            elements.len()
        } else {
            1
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

    /// A `var` string may still be empty, as it starts out.
    fn admit_length(&self, length: usize) -> Outcome<()> {
        if self.is_var && length == 0 {
            Ok(())
        } else {
            self.shape.admit(length as i64)
        }
    }

    /// Where the values of a filled slot lie, and how many they are.
    #[inline]
    unsafe fn contents(&self, slot: *mut u8) -> (*mut u8, usize) {
        if self.is_scalar {
            return (slot, 1);
        }
        // SAFETY: `put_address` has filled the slot.
        let [start, _, last] = unsafe { slot.cast::<[i64; 3]>().read() };
        (start as *mut u8, (last + 1) as usize)
    }
}
