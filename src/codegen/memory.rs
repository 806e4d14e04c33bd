//! Loads, stores, copies and fills.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::translator::{Translator, Values, clif_type};
use crate::ir::{Access, Type};
use crate::runtime::Routine;

/// Longer copies and fills are left to the C library.
pub const LONGEST_INLINE: i64 = 128;

/// Covers `size` bytes with the widest pieces that fit. The last may overlap the one before it.
fn pieces(size: i64) -> (clif::Type, Vec<i32>) {
    let widths = [types::I8X16, types::I64, types::I32, types::I16];
    let ty = widths
        .into_iter()
        .find(|ty| i64::from(ty.bytes()) <= size)
        .unwrap_or(types::I8);
    let (size, width) = (size as i32, ty.bytes() as i32);
    (
        ty,
        (0..size)
            .step_by(width as usize)
            .map(|offset| offset.min(size - width))
            .collect(),
    )
}

/// Addresses are valid but need not be aligned for vectors.
fn flags() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

impl Translator<'_> {
    pub fn load(&mut self, access: Access, ty: Type, address: clif::Value) -> clif::Value {
        match self.unit.module.classes[access.class].size {
            4 if self.unit.module.classes[access.class].range.0 < 0 => {
                self.cursor.ins().sload32(flags(), address, access.offset)
            }
            4 => self.cursor.ins().uload32(flags(), address, access.offset),
            1 if ty == Type::Int => {
                self.cursor
                    .ins()
                    .uload8(types::I64, flags(), address, access.offset)
            }
            _ => self
                .cursor
                .ins()
                .load(clif_type(ty), flags(), address, access.offset),
        }
    }

    pub fn store(&mut self, access: Access, address: clif::Value, value: clif::Value) {
        match self.unit.module.classes[access.class].size {
            4 => self
                .cursor
                .ins()
                .istore32(flags(), value, address, access.offset),
            1 if self.unit.module.classes[access.class].ty == Type::Int => self
                .cursor
                .ins()
                .istore8(flags(), value, address, access.offset),
            _ => self
                .cursor
                .ins()
                .store(flags(), value, address, access.offset),
        };
    }

    pub fn tally(&mut self, number: u32, amount: clif::Value) {
        let address = self.int(self.unit.tallies[number as usize].as_ptr() as i64);
        let before = self.cursor.ins().load(types::I64, flags(), address, 0);
        let after = self.cursor.ins().iadd(before, amount);
        self.cursor.ins().store(flags(), after, address, 0);
    }

    pub fn overlaps(&mut self, args: &[clif::Value]) -> clif::Value {
        let mut starts_before_end = |start: clif::Value, other: &[clif::Value]| {
            let end = self.cursor.ins().iadd(other[0], other[1]);
            self.cursor.ins().icmp(IntCC::UnsignedLessThan, start, end)
        };
        let (first, second) = (
            starts_before_end(args[0], &args[2..]),
            starts_before_end(args[2], args),
        );
        self.cursor.ins().band(first, second)
    }

    pub fn copy(&mut self, args: &[clif::Value], size: Option<i64>) {
        let Some((ty, offsets)) = size
            .filter(|size| (0..=LONGEST_INLINE).contains(size))
            .map(pieces)
        else {
            self.call_routine(Routine::CopyBytes, args);
            return;
        };
        // All loads come first, since the ranges may overlap.
        let values: Values = offsets
            .iter()
            .map(|&offset| self.cursor.ins().load(ty, flags(), args[1], offset))
            .collect();
        for (value, offset) in values.into_iter().zip(offsets) {
            self.cursor.ins().store(flags(), value, args[0], offset);
        }
    }

    pub fn fill(&mut self, args: &[clif::Value], byte: Option<i64>, size: Option<i64>) {
        let inline_size =
            size.filter(|size| byte == Some(0) && (0..=LONGEST_INLINE).contains(size));
        let Some((ty, offsets)) = inline_size.map(pieces) else {
            self.call_routine(Routine::FillBytes, args);
            return;
        };
        let lane = self.cursor.ins().iconst(ty.lane_type(), 0);
        let zero = if ty.is_vector() {
            self.cursor.ins().splat(ty, lane)
        } else {
            lane
        };
        for offset in offsets {
            self.cursor.ins().store(flags(), zero, args[0], offset);
        }
    }
}
