//! Vectors of integers that are narrow in memory, and so must be spread over their lanes or
//! gathered from them. No access goes beyond its own elements, which may be an object's last.

use cranelift_codegen::ir::{self as clif, Endianness, InstBuilder, MemFlagsData, types};

use super::translator::{Translator, unaligned};
use crate::ir::{ClassInfo, Inst, Op, Type};

/// An integer that takes fewer bytes in memory than in a register.
#[derive(Clone, Copy)]
pub struct Narrow {
    pub ty: clif::Type,
    pub is_signed: bool,
}

impl Narrow {
    pub fn of(class: &ClassInfo) -> Option<Self> {
        if class.ty != Type::Int || class.size == 8 {
            return None;
        }
        let (least, _) = class.range;
        Some(Self {
            ty: clif::Type::int_with_byte_size(class.size.into())?,
            is_signed: least < 0,
        })
    }
}

impl Translator<'_> {
    pub fn load_narrow_pair(
        &mut self,
        narrow: Narrow,
        address: clif::Value,
        offset: i32,
    ) -> clif::Value {
        let flags = unaligned();
        let both = match (narrow.ty, narrow.is_signed) {
            (types::I32, true) => return self.ins().sload32x2(flags, address, offset),
            (types::I32, false) => return self.ins().uload32x2(flags, address, offset),
            (types::I16, _) => self.ins().load(types::I32, flags, address, offset),
            _ => self.ins().uload16(types::I32, flags, address, offset),
        };
        self.spread(narrow, both, types::I64X2)
    }

    pub fn store_narrow_pair(
        &mut self,
        narrow: Narrow,
        address: clif::Value,
        offset: i32,
        vector: clif::Value,
    ) {
        let both = self.gather(narrow, vector, 2);
        self.ins().store(unaligned(), both, address, offset);
    }

    /// Translates the first two instructions as one, if they move four narrow integers in a row.
    /// That takes about half the work. Tells whether it has.
    pub fn four_narrow(&mut self, insts: &[Inst]) -> bool {
        let [first, second, ..] = insts else {
            return false;
        };
        let (Some(access), Some(next)) = (first.access(), second.access()) else {
            return false;
        };
        let class = &self.unit.module.classes[access.class];
        let Some(narrow) = Narrow::of(class) else {
            return false;
        };
        let are_in_a_row = first.args[0] == second.args[0]
            && access.class == next.class
            && access.offset.checked_add(2 * i32::from(class.size)) == Some(next.offset);
        if !are_in_a_row || !first.moves_vector() || !second.moves_vector() {
            return false;
        }
        let address = self.value(first.args[0]);
        match (first.op, second.op) {
            // One instruction loads and spreads a pair of the widest.
            (Op::Load(_), Op::Load(_)) if narrow.ty != types::I32 => {
                let [low, high] = self.load_four(narrow, address, access.offset);
                self.define(first.results[0], low);
                self.define(second.results[0], high);
            }
            (Op::Store(_), Op::Store(_)) => {
                let vectors = [self.value(first.args[1]), self.value(second.args[1])];
                self.store_four(narrow, address, access.offset, vectors);
            }
            _ => return false,
        }
        true
    }

    fn load_four(&mut self, narrow: Narrow, address: clif::Value, offset: i32) -> [clif::Value; 2] {
        let flags = unaligned();
        let words = match (narrow.ty, narrow.is_signed) {
            (types::I16, true) => self.ins().sload16x4(flags, address, offset),
            (types::I16, false) => self.ins().uload16x4(flags, address, offset),
            _ => {
                let bytes = self.ins().load(types::I32, flags, address, offset);
                if !narrow.is_signed {
                    return [self.unsigned_bytes(bytes, 0), self.unsigned_bytes(bytes, 2)];
                }
                self.spread(narrow, bytes, types::I32X4)
            }
        };
        if narrow.is_signed {
            [self.ins().swiden_low(words), self.ins().swiden_high(words)]
        } else {
            [self.ins().uwiden_low(words), self.ins().uwiden_high(words)]
        }
    }

    fn store_four(
        &mut self,
        narrow: Narrow,
        address: clif::Value,
        offset: i32,
        vectors: [clif::Value; 2],
    ) {
        let words = self.shuffled(vectors, low_bytes(4, 8, 4));
        let all = match narrow.ty {
            types::I32 => words,
            _ => self.gather(narrow, words, 4),
        };
        self.ins().store(unaligned(), all, address, offset);
    }

    /// A vector of two of the bytes in a 32-bit integer, by a single shuffle.
    fn unsigned_bytes(&mut self, packed: clif::Value, first: u8) -> clif::Value {
        // The other lanes of this vector are zeros, which fill the gaps.
        const ZERO: u8 = 15;
        let vector = self.ins().scalar_to_vector(types::I32X4, packed);
        let mut order = vec![ZERO; 16];
        order[0] = first;
        order[8] = first + 1;
        let spread = self.shuffled([vector, vector], order);
        self.with_lanes_of(types::I64, spread)
    }

    /// Gives each of the narrow integers in a 32-bit one a lane of its own.
    fn spread(&mut self, narrow: Narrow, packed: clif::Value, ty: clif::Type) -> clif::Value {
        let vector = self.ins().scalar_to_vector(types::I32X4, packed);
        let mut vector = self.with_lanes_of(narrow.ty, vector);
        while self.cursor.func.dfg.value_type(vector) != ty {
            vector = if narrow.is_signed {
                self.ins().swiden_low(vector)
            } else {
                self.ins().uwiden_low(vector)
            };
        }
        vector
    }

    /// The low bytes of each of a vector's lanes, as one integer.
    fn gather(&mut self, narrow: Narrow, vector: clif::Value, lanes: u8) -> clif::Value {
        let size = narrow.ty.bytes() as u8;
        let gathered = self.shuffled([vector, vector], low_bytes(size, 16 / lanes, lanes));
        let ty = clif::Type::int_with_byte_size((size * lanes).into()).unwrap_or(types::I64);
        let gathered = self.with_lanes_of(ty, gathered);
        self.ins().extractlane(gathered, 0)
    }

    /// Picks 16 of the 32 bytes of two vectors.
    pub fn shuffled(&mut self, vectors: [clif::Value; 2], order: Vec<u8>) -> clif::Value {
        let order = self.cursor.func.dfg.immediates.push(order.into());
        let [first, second] = vectors.map(|vector| self.with_lanes_of(types::I8, vector));
        self.ins().shuffle(first, second, order)
    }

    /// The same 16 bytes, cut into other lanes.
    pub fn with_lanes_of(&mut self, lane: clif::Type, vector: clif::Value) -> clif::Value {
        let ty = lane.by(16 / lane.bytes()).unwrap_or(types::I8X16);
        let flags = MemFlagsData::new().with_endianness(Endianness::Little);
        self.ins().bitcast(ty, flags, vector)
    }
}

/// The positions of the first `size` bytes of each lane, repeated to fill a vector.
fn low_bytes(size: u8, lane_size: u8, lanes: u8) -> Vec<u8> {
    let positions = (0..lanes).flat_map(|lane| lane * lane_size..lane * lane_size + size);
    positions.cycle().take(16).collect()
}
