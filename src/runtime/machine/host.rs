//! Calls from a program to its host's functions.
//!
//! Scalars travel in a block of slots. Arrays and records are lent as values before the call, and
//! collected after it.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Context;
use crate::runtime::faults::{Cause, Fault, FaultKind, HostError, Outcome, shielded};
use crate::runtime::memory;
use crate::runtime::values::{Shape, Type, Value};

/// The bytes that each scalar gets in a block of slots.
pub const SLOT_SIZE: usize = 24;

type Body = dyn Fn(&mut Exchange) -> Result<(), HostError> + Send + Sync;

pub struct HostFunction {
    pub name: Arc<str>,
    pub parameters: Vec<Type>,
    pub results: Vec<Type>,
    pub body: Box<Body>,
}

impl HostFunction {
    #[inline]
    fn run(&self, exchange: &mut Exchange) -> Outcome<()> {
        let Err(error) = (self.body)(exchange) else {
            return Ok(());
        };
        let message = format!("`{}` failed: {error}", self.name);
        Err(Fault::new(FaultKind::Host, message).caused_by(Cause::Host(error)))
    }
}

impl std::fmt::Debug for HostFunction {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.name)
    }
}

/// One call of a host function in a program.
pub struct HostCall {
    pub function: Arc<HostFunction>,
    /// For each parameter and then each result, its shape if it is a scalar.
    pub scalars: Vec<Option<Arc<Shape>>>,
}

/// Hands out values in order, each either as its bits or whole.
pub trait Supply {
    fn word(&mut self) -> Option<i64>;
    fn value(&mut self) -> Option<Value>;
}

/// The arrays and records on their way.
#[derive(Default)]
pub struct Parcels {
    values: VecDeque<Value>,
    /// Bytes of the arguments that have been copied for the coming call.
    copied: usize,
}

impl Parcels {
    pub fn discard(&mut self) {
        let Self { values, copied } = std::mem::take(self);
        memory::discard(values, copied);
    }
}

/// Hands a host function its arguments in order, and then takes its results in order.
pub struct Exchange<'a> {
    context: &'a mut Context,
    scalars: std::slice::Iter<'a, Option<Arc<Shape>>>,
    slot: *mut u8,
    fault: Option<Box<Fault>>,
}

impl<'a> Exchange<'a> {
    /// Moves on to the next parameter or result, and gives its shape and slot if it is a scalar.
    #[inline]
    fn next(&mut self) -> Option<(&'a Shape, *mut u8)> {
        let slot = self.slot;
        self.slot = slot.wrapping_add(SLOT_SIZE);
        let shape = self.scalars.next()?.as_deref()?;
        Some((shape, slot))
    }

    /// # Safety
    /// The next result must be a scalar without limits, of which the word is a value.
    #[inline]
    pub(crate) unsafe fn give_word(&mut self, word: i64) {
        if let Some((_, slot)) = self.next() {
            // SAFETY: a slot has room for a word.
            unsafe { slot.cast::<i64>().write(word) };
        }
    }

    pub(crate) fn give(&mut self, value: Value) {
        let Some((shape, slot)) = self.next() else {
            self.context.parcels.values.push_back(value);
            return;
        };
        // SAFETY: a slot has room for any scalar.
        if let Err(fault) = unsafe { self.context.put_scalar(shape, slot, &value) } {
            self.fault = Some(fault);
        }
    }
}

impl Supply for Exchange<'_> {
    #[inline]
    fn word(&mut self) -> Option<i64> {
        let (shape, slot) = self.next()?;
        // SAFETY: generated code has stored a scalar of this shape in the slot.
        Some(unsafe { shape.word_at(slot) } as i64)
    }

    fn value(&mut self) -> Option<Value> {
        let Some((shape, slot)) = self.next() else {
            return self.context.parcels.values.pop_front();
        };
        let mut copier = self.context.copier(self.context.parcels.copied);
        // SAFETY: as above.
        let copy = unsafe { copier.value(shape, slot) };
        self.context.parcels.copied = copier.copied;
        match copy {
            Ok(value) => Some(value),
            Err(fault) => {
                self.fault = Some(fault);
                None
            }
        }
    }
}

/// # Safety
/// `slots` must have a slot for each of the call's parameters and results, with the scalar
/// parameters filled in.
pub unsafe fn call_host(context: &mut Context, slots: *mut u8, call: &HostCall) -> Outcome<()> {
    let mut exchange = Exchange {
        context,
        scalars: call.scalars.iter(),
        slot: slots,
        fault: None,
    };
    let called = shielded(|| call.function.run(&mut exchange));
    // An argument that could not be copied is the reason why the call failed.
    if let Some(fault) = exchange.fault {
        return Err(fault);
    }
    called?;
    context.parcels.copied = 0;
    // The host's time counts, however few calls there are.
    context.signal.heed()
}

/// Copies an array or a record out, as an argument of the coming call.
///
/// # Safety
/// See the contract of `routines::services`.
pub unsafe fn lend(
    context: &mut Context,
    start: *mut u8,
    shape: &Shape,
    count: i64,
) -> Outcome<()> {
    let mut copier = context.copier(context.parcels.copied);
    // SAFETY: as the caller promises.
    let copy = unsafe {
        match usize::try_from(count) {
            Ok(count) => copier.array(shape, start, count)?,
            Err(_) => copier.value(shape, start)?,
        }
    };
    context.parcels.copied = copier.copied;
    context.parcels.values.push_back(copy);
    Ok(())
}

/// Copies in an array or a record that the last call has given.
///
/// # Safety
/// See the contract of `routines::services`.
pub unsafe fn collect(
    context: &mut Context,
    start: *mut u8,
    shape: &Shape,
    count: i64,
) -> Outcome<()> {
    let Some(value) = context.parcels.values.pop_front() else {
        return Ok(());
    };
    // SAFETY: as the caller promises.
    unsafe {
        match usize::try_from(count) {
            Ok(count) => context.replace_many(shape, start, count, &value),
            Err(_) => context.replace(shape, start, &value),
        }
    }
}

/// Shows that the host has taken on what a program's C calls may do.
#[derive(Clone, Copy, Debug)]
pub struct ForeignPermit(());

impl ForeignPermit {
    /// # Safety
    /// Every C function that a program declares must be safe to call as it does.
    pub unsafe fn new() -> Self {
        Self(())
    }
}
