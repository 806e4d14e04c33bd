//! How values really lie in memory: each scalar as narrow as its limits allow, and fields in the
//! order that needs the least padding. No program can tell, since the built-in `size` gives what
//! the checker has measured, which is never less.
//!
//! A layout depends on the type alone. That is enough because an array or a record is only ever
//! passed or copied to one with the very same limits, and scalars travel in registers.

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::shank::types::{Type, TypeId, Types};

#[derive(Clone, Default)]
struct Layout {
    size: u64,
    alignment: u64,
    /// Of a record's fields, in the order of their declarations.
    offsets: Vec<u64>,
}

#[derive(Default)]
pub struct Layouts {
    known: SecondaryMap<TypeId, Option<Layout>>,
    /// The limited integers that keep all their bytes, because a host may pass a slice of them.
    sliced: FxHashSet<TypeId>,
}

impl Layouts {
    pub fn new(types: &Types, sliced: FxHashSet<TypeId>) -> Self {
        let mut layouts = Self {
            known: SecondaryMap::new(),
            sliced,
        };
        layouts.catch_up(types);
        layouts
    }

    /// Lays out the types that the checker has measured since, for new versions of generics.
    pub fn catch_up(&mut self, types: &Types) {
        for (ty, info) in &types.table {
            if info.extent.is_some() {
                self.add(types, ty);
            }
        }
    }

    pub fn size(&self, ty: TypeId) -> u64 {
        self.of(ty).size
    }

    pub fn offset(&self, record: TypeId, position: usize) -> u64 {
        self.of(record).offsets[position]
    }

    fn of(&self, ty: TypeId) -> &Layout {
        self.known[ty]
            .as_ref()
            .expect("the checker has measured every type")
    }

    fn add(&mut self, types: &Types, ty: TypeId) {
        if self.known[ty].is_some() {
            return;
        }
        let layout = match types[ty] {
            Type::Array { element, .. } => {
                self.add(types, element);
                Layout {
                    size: self.size(element) * types.element_count(ty),
                    alignment: self.of(element).alignment,
                    offsets: Vec::new(),
                }
            }
            Type::Record { .. } => self.record(types, ty),
            _ => self.scalar(types, ty),
        };
        self.known[ty] = Some(layout);
    }

    /// With the most aligned fields first, there is padding only at the end.
    fn record(&mut self, types: &Types, ty: TypeId) -> Layout {
        let fields = types.fields(ty);
        for field in fields {
            self.add(types, field.ty);
        }
        let mut order: Vec<usize> = (0..fields.len()).collect();
        order.sort_by_key(|&position| Reverse(self.of(fields[position].ty).alignment));
        let mut layout = Layout {
            size: 0,
            alignment: 1,
            offsets: vec![0; fields.len()],
        };
        for position in order {
            let part = self.of(fields[position].ty);
            layout.offsets[position] = layout.size;
            layout.size += part.size;
            layout.alignment = layout.alignment.max(part.alignment);
        }
        layout.size = layout.size.next_multiple_of(layout.alignment);
        layout
    }

    fn scalar(&self, types: &Types, ty: TypeId) -> Layout {
        let size = match types.range(ty) {
            Some((low, high)) if !self.sliced.contains(&ty) => bytes_for(low, high),
            _ => types.size(ty),
        };
        Layout {
            size,
            alignment: size.min(types.extent(ty).alignment),
            offsets: Vec::new(),
        }
    }
}

/// The fewest bytes that hold all integers of a range. They have a sign only if `low` is negative.
fn bytes_for(low: i64, high: i64) -> u64 {
    for bytes in [1, 2, 4] {
        let count = 1_i64 << (8 * bytes);
        let fits = if low < 0 {
            -count / 2 <= low && high < count / 2
        } else {
            high < count
        };
        if fits {
            return bytes;
        }
    }
    8
}
