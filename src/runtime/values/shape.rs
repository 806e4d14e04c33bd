//! Describes values in memory, for the routines that work on whole arrays and records.

use std::sync::Arc;

use super::{Piece, Value};
use crate::runtime::faults::{Outcome, Signal, nesting};
use crate::runtime::text::Text;

#[derive(Debug)]
pub struct Shape {
    pub size: usize,
    pub form: Form,
    /// Of a scalar: as bits, or for a string as lengths.
    pub limits: Option<(i64, i64)>,
    pub has_text: bool,
    pub has_reference: bool,
    /// Roughly the bytes that it takes as a [`Value`].
    pub footprint: usize,
    pub starts_as_zero: bool,
    /// Of arrays and records within each other; 0 for a scalar.
    pub depth: usize,
}

#[derive(Debug)]
pub enum Form {
    /// A scalar's starting value is given as its bits.
    Integer {
        start: u64,
    },
    Real {
        start: u64,
    },
    Character {
        start: u64,
    },
    Boolean,
    Enum {
        name: String,
        members: Vec<String>,
    },
    Text,
    Reference {
        pool: usize,
    },
    Array {
        element: Arc<Shape>,
        count: usize,
    },
    Record {
        fields: Vec<Field>,
    },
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
        let parts: Vec<(&Self, usize)> = match &form {
            Form::Array { element, count } => vec![(element, *count)],
            Form::Record { fields } => fields.iter().map(|field| (&*field.shape, 1)).collect(),
            _ => Vec::new(),
        };
        let has_text = matches!(form, Form::Text) || parts.iter().any(|(part, _)| part.has_text);
        let has_reference = matches!(form, Form::Reference { .. })
            || parts.iter().any(|(part, _)| part.has_reference);
        let starts_as_zero = parts.iter().all(|(part, _)| part.starts_as_zero);
        let names = match &form {
            Form::Record { fields } => fields
                .iter()
                .map(|field| size_of::<Value>() + field.name.len())
                .sum(),
            Form::Enum { members, .. } => members.iter().map(String::len).max().unwrap_or(0),
            _ => 0,
        };
        let footprint = parts
            .iter()
            .map(|(part, count)| part.footprint.saturating_mul(*count))
            .fold(size_of::<Value>() + names, usize::saturating_add);
        let depth = parts
            .iter()
            .map(|(part, _)| part.depth + 1)
            .max()
            .unwrap_or(0);
        let mut shape = Self {
            size,
            form,
            limits,
            has_text,
            has_reference,
            starts_as_zero,
            footprint,
            depth,
        };
        shape.starts_as_zero &= shape.starting_bits() == 0;
        shape
    }

    /// Of a scalar.
    #[inline]
    pub fn starting_bits(&self) -> u64 {
        if let Form::Integer { start } | Form::Real { start } | Form::Character { start } =
            self.form
        {
            start
        } else {
            0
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
        for address in (0..count).map(|index| start.wrapping_add(index * self.size)) {
            match &self.form {
                Form::Array { element, count } => {
                    element.each_scalar(address, *count, wanted, visit)
                }
                Form::Record { fields } => {
                    for field in fields {
                        field.shape.each_scalar(
                            address.wrapping_add(field.offset),
                            1,
                            wanted,
                            visit,
                        );
                    }
                }
                _ => visit(self, address),
            }
        }
    }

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
                .initialise_piece(start.add(piece.offset), piece.count)
        };
        self.in_pieces(count, |shape| !shape.starts_as_zero, signal, initialise)
    }

    unsafe fn initialise_piece(&self, start: *mut u8, count: usize) {
        // SAFETY: each scalar lies within the value, aligned for its size.
        self.each_scalar(
            start,
            count,
            |shape| !shape.starts_as_zero,
            &mut |shape, address| unsafe {
                match shape.form {
                    Form::Integer { start } | Form::Real { start } => {
                        address.cast::<u64>().write(start)
                    }
                    Form::Character { start } => address.cast::<u32>().write(start as u32),
                    _ => {}
                }
            },
        );
    }

    /// The value at an address as generated code would pass it: a scalar's bits, or else the
    /// address.
    ///
    /// # Safety
    /// `address` must point at an initialised value of this shape.
    #[inline]
    pub unsafe fn word_at(&self, address: *const u8) -> u64 {
        // SAFETY: each scalar is read at its own size.
        unsafe {
            match self.size {
                _ if matches!(
                    self.form,
                    Form::Text | Form::Array { .. } | Form::Record { .. }
                ) =>
                {
                    address as u64
                }
                8 => address.cast::<u64>().read(),
                4 => address.cast::<u32>().read().into(),
                _ => address.read().into(),
            }
        }
    }
}
