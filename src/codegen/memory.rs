//! Loads, stores, copies and fills.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::narrow::Narrow;
use super::translator::{Translator, Values, clif_type, unaligned};
use crate::ir::{Access, Type};
use crate::runtime::Routine;

/// Longer copies and fills are left to the C library.
pub const LONGEST_INLINE: i64 = 128;

/// The loads or stores that cover a short range of bytes. The last may overlap the one before it.
struct Cover {
    /// The widest type that fits.
    ty: clif::Type,
    offsets: Vec<i32>,
}

impl Cover {
    /// `None` if the size is not known, or too large.
    fn of(size: Option<i64>) -> Option<Self> {
        let size = size?;
        if !(0..=LONGEST_INLINE).contains(&size) {
            return None;
        }
        let size = size as i32;
        let ty = [types::I8X16, types::I64, types::I32, types::I16]
            .into_iter()
            .find(|ty| ty.bytes() as i32 <= size)
            .unwrap_or(types::I8);
        let width = ty.bytes() as i32;
        let starts = (0..size).step_by(width as usize);
        let offsets = starts.map(|start| start.min(size - width)).collect();
        Some(Self { ty, offsets })
    }
}

impl Translator<'_> {
    pub fn load(&mut self, access: Access, ty: Type, address: clif::Value) -> clif::Value {
        let class = &self.unit.module.classes[access.class];
        let offset = access.offset;
        let Some(narrow) = Narrow::of(class) else {
            return self.ins().load(clif_type(ty), unaligned(), address, offset);
        };
        if ty.is_vector() {
            return self.load_narrow_pair(narrow, address, offset);
        }
        let flags = unaligned();
        match (narrow.ty, narrow.is_signed) {
            (types::I32, true) => self.ins().sload32(flags, address, offset),
            (types::I32, false) => self.ins().uload32(flags, address, offset),
            (types::I16, true) => self.ins().sload16(types::I64, flags, address, offset),
            (types::I16, false) => self.ins().uload16(types::I64, flags, address, offset),
            (_, true) => self.ins().sload8(types::I64, flags, address, offset),
            (_, false) => self.ins().uload8(types::I64, flags, address, offset),
        }
    }

    pub fn store(&mut self, access: Access, address: clif::Value, value: clif::Value) {
        let class = &self.unit.module.classes[access.class];
        let offset = access.offset;
        let Some(narrow) = Narrow::of(class) else {
            self.ins().store(unaligned(), value, address, offset);
            return;
        };
        if self.cursor.func.dfg.value_type(value).is_vector() {
            return self.store_narrow_pair(narrow, address, offset, value);
        }
        match narrow.ty {
            types::I32 => self.ins().istore32(unaligned(), value, address, offset),
            types::I16 => self.ins().istore16(unaligned(), value, address, offset),
            _ => self.ins().istore8(unaligned(), value, address, offset),
        };
    }

    /// Adds to one of a profile's counters.
    pub fn tally(&mut self, number: u32, amount: clif::Value) {
        let address = self.int(self.unit.tallies[number as usize].as_ptr() as i64);
        let before = self.ins().load(types::I64, unaligned(), address, 0);
        let after = self.ins().iadd(before, amount);
        self.ins().store(unaligned(), after, address, 0);
    }

    /// Whether two ranges share a byte. Each is given as its start and its size.
    pub fn overlaps(&mut self, args: &[clif::Value]) -> clif::Value {
        let first = self.is_before_end(args[0], args[2], args[3]);
        let second = self.is_before_end(args[2], args[0], args[1]);
        self.ins().band(first, second)
    }

    fn is_before_end(
        &mut self,
        address: clif::Value,
        start: clif::Value,
        size: clif::Value,
    ) -> clif::Value {
        let end = self.ins().iadd(start, size);
        self.ins().icmp(IntCC::UnsignedLessThan, address, end)
    }

    /// `size` is the last argument, if that is a constant.
    pub fn copy(&mut self, args: &[clif::Value], size: Option<i64>) {
        let Some(Cover { ty, offsets }) = Cover::of(size) else {
            self.call_routine(Routine::CopyBytes, args);
            return;
        };
        let target = args[0];
        let source = args[1];
        // All loads come first, since the ranges may overlap.
        let mut values = Values::new();
        for &offset in &offsets {
            values.push(self.ins().load(ty, unaligned(), source, offset));
        }
        for (value, offset) in values.into_iter().zip(offsets) {
            self.ins().store(unaligned(), value, target, offset);
        }
    }

    /// `byte` and `size` are those arguments, if they are constants. Only zeros are stored inline.
    pub fn fill(&mut self, args: &[clif::Value], byte: Option<i64>, size: Option<i64>) {
        let cover = if byte == Some(0) {
            Cover::of(size)
        } else {
            None
        };
        let Some(Cover { ty, offsets }) = cover else {
            self.call_routine(Routine::FillBytes, args);
            return;
        };
        let lane = self.ins().iconst(ty.lane_type(), 0);
        let zero = if ty.is_vector() {
            self.ins().splat(ty, lane)
        } else {
            lane
        };
        for offset in offsets {
            self.ins().store(unaligned(), zero, args[0], offset);
        }
    }
}
