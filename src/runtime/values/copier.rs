//! Copies values out to the host. Strings can be shared and a [`Value`] is larger than what it
//! stands for, so a copy can be far larger than the original. It must therefore fit in what is left
//! below the memory limit.

use super::{Form, Shape, Value, is_set};
use crate::runtime::faults::{Fault, FaultKind, Outcome, nesting};
use crate::runtime::memory::{self, Budget};
use crate::runtime::text::{Text, character};

/// Even an instance that has used up its memory can be asked for this much.
const ALWAYS_ALLOWED: usize = 64 << 10;

pub struct Copier<'a> {
    budget: &'a Budget,
    /// Bytes of the copies that the host is to get together.
    pub copied: usize,
}

impl<'a> Copier<'a> {
    pub(in crate::runtime) fn new(budget: &'a Budget, copied: usize) -> Self {
        Self { budget, copied }
    }

    /// # Safety
    /// `address` must point at an initialised value of this shape.
    pub unsafe fn value(&mut self, shape: &Shape, address: *const u8) -> Outcome<Value> {
        nesting::ensure_droppable(shape.depth)?;
        self.charge(shape.footprint)?;
        // SAFETY: as the caller promises.
        nesting::with_room_for(shape.depth, || unsafe { self.read(shape, address) })
    }

    /// # Safety
    /// `start` must point at `count` initialised values of this shape.
    pub unsafe fn array(
        &mut self,
        element: &Shape,
        start: *const u8,
        count: usize,
    ) -> Outcome<Value> {
        nesting::ensure_droppable(element.depth)?;
        self.charge(element.footprint.saturating_mul(count))?;
        // SAFETY: as the caller promises.
        nesting::with_room_for(element.depth, || unsafe {
            self.read_many(element, start, count)
        })
    }

    /// Counts `size` more bytes, and fails if the copies no longer fit.
    fn charge(&mut self, size: usize) -> Outcome<()> {
        let before = self.copied;
        self.copied = before.saturating_add(size);
        if self.copied <= ALWAYS_ALLOWED {
            return Ok(());
        }
        if self.copied > self.budget.room() {
            return Err(self.too_large());
        }
        self.budget.ensure_system_has(before, self.copied)
    }

    #[cold]
    fn too_large(&self) -> Box<Fault> {
        let copied = self.copied;
        let used = self.budget.used();
        let limit = self.budget.limit;
        let message = format!(
            "out of memory: a copy for the host needs at least {copied} bytes, with {used} of \
             {limit} allowed in use"
        );
        Fault::new(FaultKind::OutOfMemory, message)
            .help("hand over less at a time, or allow more memory")
    }

    /// All but the characters of strings has been charged.
    unsafe fn read(&mut self, shape: &Shape, address: *const u8) -> Outcome<Value> {
        // SAFETY: the parts of a valid value are valid.
        unsafe {
            let word = shape.word_at(address);
            Ok(match &shape.form {
                Form::Integer { .. } => Value::Integer(word as i64),
                Form::Real { .. } => Value::Real(f64::from_bits(word)),
                Form::Boolean => Value::Boolean(word != 0),
                Form::Character { .. } => Value::Character(character(word as u32)),
                Form::Enum { members, .. } => Value::Enum(members[word as usize].clone()),
                Form::Reference { .. } => Value::Reference(is_set(word)),
                Form::Text => {
                    let text = address.cast::<Text>().read();
                    let size = text.utf8_size(self.budget.signal())?;
                    self.charge(size)?;
                    Value::String(text.copy_out(size, self.budget.signal())?)
                }
                Form::Array { element, count } => self.read_many(element, address, *count)?,
                Form::Record { fields } => {
                    let mut values = Vec::with_capacity(fields.len());
                    for field in fields {
                        match self.read_part(&field.shape, address.add(field.offset)) {
                            Ok(value) => values.push((field.name.clone(), value)),
                            Err(fault) => return self.give_up(Value::Record(values), fault),
                        }
                    }
                    Value::Record(values)
                }
            })
        }
    }

    unsafe fn read_many(
        &mut self,
        element: &Shape,
        start: *const u8,
        count: usize,
    ) -> Outcome<Value> {
        let mut values = Vec::new();
        values
            .try_reserve_exact(count)
            .map_err(|_| memory::refused(count * size_of::<Value>()))?;
        for index in 0..count {
            // SAFETY: the element lies in the array.
            match unsafe { self.read_part(element, start.add(index * element.size)) } {
                Ok(value) => values.push(value),
                Err(fault) => return self.give_up(Value::Array(values), fault),
            }
        }
        Ok(Value::Array(values))
    }

    /// Like [`Self::read`], but a large copy can be stopped here.
    unsafe fn read_part(&mut self, shape: &Shape, address: *const u8) -> Outcome<Value> {
        if self.copied > ALWAYS_ALLOWED {
            self.budget.signal().heed()?;
        }
        // SAFETY: as the caller promises.
        unsafe { self.read(shape, address) }
    }

    /// Fails, without letting a large unfinished copy hold up a stop.
    #[cold]
    fn give_up(&self, partial: Value, fault: Box<Fault>) -> Outcome<Value> {
        if self.budget.signal().is_raised() {
            memory::discard(partial, self.copied);
        }
        Err(fault)
    }
}
