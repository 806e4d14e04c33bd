//! Describes values in memory, for the routines that work on whole arrays and records.

use std::sync::Arc;

use super::{Piece, Value};
use crate::runtime::faults::{Outcome, Signal, nesting};
use crate::runtime::text::Text;

#[derive(Debug)]
pub struct Shape {
    /// An integer of fewer than 8 bytes is signed only if its lower limit is negative.
    pub size: usize,
    pub form: Form,
    /// Of a scalar: as bits, or for a string as lengths.
    pub limits: Option<(i64, i64)>,
    pub has_text: bool,
    pub has_reference: bool,
    /// Roughly the bytes that it takes as a [`Value`].
    pub footprint: usize,
    /// Zeroed memory already holds its starting value.
    pub starts_as_zero: bool,
    /// Of arrays and records within each other; 0 for a scalar.
    pub depth: usize,
}

/// What kind of value a shape describes. A scalar's starting value is given as its bits.
#[derive(Debug)]
pub enum Form {
    Integer { start: u64 },
    Real { start: u64 },
    Character { start: u64 },
    Boolean,
    Enum { name: String, members: Vec<String> },
    Text,
    Reference { pool: usize },
    Array { element: Arc<Shape>, count: usize },
    Record { fields: Vec<Field> },
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    pub offset: usize,
    pub shape: Arc<Shape>,
}

impl Drop for Shape {
    fn drop(&mut self) {
        let form = std::mem::replace(&mut self.form, Form::Boolean);
        nesting::with_room_for(self.depth, || drop(form));
    }
}

impl Shape {
    pub fn new(size: usize, form: Form, limits: Option<(i64, i64)>) -> Self {
        // The form goes in last, since its parts are borrowed until then.
        let mut shape = Self {
            size,
            limits,
            has_text: matches!(form, Form::Text),
            has_reference: matches!(form, Form::Reference { .. }),
            footprint: size_of::<Value>(),
            starts_as_zero: true,
            depth: 0,
            form: Form::Boolean,
        };
        match &form {
            Form::Array { element, count } => shape.include(element, *count),
            Form::Record { fields } => {
                for field in fields {
                    shape.include(&field.shape, 1);
                    let name = size_of::<Value>() + field.name.len();
                    shape.footprint = shape.footprint.saturating_add(name);
                }
            }
            Form::Enum { members, .. } => {
                shape.footprint += members.iter().map(String::len).max().unwrap_or(0);
            }
            Form::Integer { start } | Form::Real { start } | Form::Character { start } => {
                shape.starts_as_zero = *start == 0;
            }
            Form::Boolean | Form::Text | Form::Reference { .. } => {}
        }
        shape.form = form;
        shape
    }

    /// Takes account of `count` parts of one shape.
    fn include(&mut self, part: &Self, count: usize) {
        self.has_text |= part.has_text;
        self.has_reference |= part.has_reference;
        self.starts_as_zero &= part.starts_as_zero;
        let footprint = part.footprint.saturating_mul(count);
        self.footprint = self.footprint.saturating_add(footprint);
        self.depth = self.depth.max(part.depth + 1);
    }

    /// Of a scalar.
    #[inline]
    pub fn starting_bits(&self) -> u64 {
        match self.form {
            Form::Integer { start } | Form::Real { start } | Form::Character { start } => start,
            _ => 0,
        }
    }

    /// Visits the scalars of `count` values in a row, passing over every part that `wanted`
    /// rejects.
    pub(in crate::runtime) fn each_scalar(
        &self,
        start: *mut u8,
        count: usize,
        wanted: fn(&Self) -> bool,
        visit: &mut impl FnMut(&Self, *mut u8),
    ) {
        if !wanted(self) {
            return;
        }
        for index in 0..count {
            let address = start.wrapping_add(index * self.size);
            match &self.form {
                Form::Array { element, count } => {
                    element.each_scalar(address, *count, wanted, visit);
                }
                Form::Record { fields } => {
                    for field in fields {
                        let address = address.wrapping_add(field.offset);
                        field.shape.each_scalar(address, 1, wanted, visit);
                    }
                }
                _ => visit(self, address),
            }
        }
    }

    /// Visits the strings of `count` values in a row.
    ///
    /// # Safety
    /// `start` must point at `count` initialised values of this shape.
    pub(in crate::runtime) unsafe fn each_text(
        &self,
        start: *mut u8,
        count: usize,
        mut visit: impl FnMut(Text),
    ) {
        // SAFETY: the only scalars that have text are strings.
        let mut read = |_: &Self, address: *mut u8| visit(unsafe { address.cast::<Text>().read() });
        self.each_scalar(start, count, |shape| shape.has_text, &mut read);
    }

    /// Writes the starting values that are not zero, unless the run is to stop.
    ///
    /// # Safety
    /// `start` must point at room for `count` values of this shape.
    pub(in crate::runtime) unsafe fn initialise(
        &self,
        start: *mut u8,
        count: usize,
        signal: &Signal,
    ) -> Outcome<()> {
        // SAFETY: each piece lies within the values.
        let initialise = |piece: Piece| unsafe {
            piece
                .shape
                .initialise_piece(start.add(piece.offset), piece.count);
        };
        self.in_pieces(count, |shape| !shape.starts_as_zero, signal, initialise)
    }

    unsafe fn initialise_piece(&self, start: *mut u8, count: usize) {
        // SAFETY: each scalar lies within the value, aligned for its size.
        let mut write = |scalar: &Self, address: *mut u8| unsafe {
            scalar.put_word(address, scalar.starting_bits());
        };
        self.each_scalar(start, count, |shape| !shape.starts_as_zero, &mut write);
    }

    /// The value at an address as generated code would pass it: a scalar's bits, or else the
    /// address.
    ///
    /// # Safety
    /// `address` must point at an initialised value of this shape.
    #[inline]
    pub unsafe fn word_at(&self, address: *const u8) -> u64 {
        if let Form::Text | Form::Array { .. } | Form::Record { .. } = self.form {
            return address as u64;
        }
        let is_signed = matches!(self.limits, Some((..0, _)));
        // SAFETY: each scalar is read at its own size.
        unsafe {
            match self.size {
                8 => address.cast::<u64>().read(),
                4 if is_signed => address.cast::<i32>().read() as u64,
                4 => address.cast::<u32>().read().into(),
                2 if is_signed => address.cast::<i16>().read() as u64,
                2 => address.cast::<u16>().read().into(),
                _ if is_signed => address.cast::<i8>().read() as u64,
                _ => address.read().into(),
            }
        }
    }

    /// Writes the bits of a scalar that lies within the limits.
    ///
    /// # Safety
    /// `address` must point at room for a value of this shape, which is a scalar but no string.
    #[inline]
    pub(in crate::runtime) unsafe fn put_word(&self, address: *mut u8, word: u64) {
        // SAFETY: each scalar is written at its own size.
        unsafe {
            match self.size {
                8 => address.cast::<u64>().write(word),
                4 => address.cast::<u32>().write(word as u32),
                2 => address.cast::<u16>().write(word as u16),
                _ => address.write(word as u8),
            }
        }
    }
}
