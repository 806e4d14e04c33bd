//! The slots through which a host's call passes values in and out. Each parameter has one, and its
//! [`Port`] knows how the value lies there.

use crate::pipeline::{Plan, Port, put_address};
use crate::runtime::{self, Context, FaultKind, Form, Outcome, SLOT_SIZE, Supply, Text, Value};
use crate::source::Span;

/// The slots of one call, while its arguments are passed.
pub struct Frame<'a> {
    context: &'a mut Context,
    plan: &'a Plan,
    slots: *mut u8,
    /// How many arguments have been passed, or results taken.
    count: usize,
    /// Bytes of the results that have been copied out.
    copied: usize,
    failure: Option<ParameterFault>,
}

/// Why a value could not be passed in or copied out.
pub(super) struct ParameterFault {
    pub fault: Box<runtime::Fault>,
    /// The parameter's name.
    pub declared: Span,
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

    /// Lets `fill` write a slot. Only the first failure is kept, for [`Self::complete`] to report.
    #[inline]
    fn fill(
        &mut self,
        position: usize,
        fill: impl FnOnce(&mut Context, &Port, *mut u8) -> Outcome<()>,
    ) {
        let port = &self.plan.ports[position];
        let slot = self.slot(position);
        if let Err(fault) = fill(self.context, port, slot) {
            let declared = port.declared;
            self.failure
                .get_or_insert(ParameterFault { fault, declared });
        }
    }

    #[inline]
    fn fill_next(&mut self, fill: impl FnOnce(&mut Context, &Port, *mut u8) -> Outcome<()>) {
        let position = self.plan.given[self.count];
        self.count += 1;
        self.fill(position, fill);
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
            if element.size != size_of::<i64>() {
                let message = "this engine keeps no room for slices of limited integers";
                return Err(runtime::Fault::new(FaultKind::Conversion, message));
            }
            // SAFETY: as the caller promises.
            unsafe { put_address(slot, start.cast(), length) };
            if element.limits.is_some() {
                // SAFETY: as the caller promises.
                for &bits in unsafe { std::slice::from_raw_parts(start, length) } {
                    element.admit(bits)?;
                }
            }
            Ok(())
        });
    }

    /// Fills in what the host has left out, and tells what was wrong with any argument, and at
    /// which parameter.
    #[inline(always)]
    pub(super) fn complete(mut self) -> Result<(), ParameterFault> {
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
        match self.failure {
            Some(failure) => Err(failure),
            None => Ok(()),
        }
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
    ) -> Result<R, ParameterFault> {
        let mut finished = Finished(self);
        let results = gather(&mut finished);
        let Some(failure) = finished.0.failure.take() else {
            return Ok(results);
        };
        std::mem::forget(finished);
        Err(failure)
    }
}

/// The slots of a call that has succeeded. Dropping it gives back the memory of their values.
pub(super) struct Finished<'a>(Frame<'a>);

impl<'a> Finished<'a> {
    /// The port and the slot of the next result.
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
        if port.is_any_word {
            // SAFETY: the call has left a word there.
            Some(unsafe { slot.cast::<i64>().read() })
        } else if port.is_scalar {
            // SAFETY: the call has left a value of the port's shape there.
            Some(unsafe { port.shape.word_at(slot) } as i64)
        } else {
            None
        }
    }

    fn value(&mut self) -> Option<Value> {
        let (port, slot) = self.next()?;
        let mut copier = self.0.context.copier(self.0.copied);
        // SAFETY: the call has left a value of the port's shape there.
        let copy = unsafe {
            let (start, count) = port.contents(slot);
            if port.is_open {
                copier.array(&port.shape, start, count)
            } else {
                copier.value(&port.shape, start)
            }
        };
        self.0.copied = copier.copied;
        match copy {
            Ok(value) => Some(value),
            Err(fault) => {
                let declared = port.declared;
                self.0.failure = Some(ParameterFault { fault, declared });
                None
            }
        }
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
