//! Which loads under a branch could as well be made before it, since their memory exists either
//! way.
//!
//! Memory stays readable even if it is freed, and a value that is loaded early is used only where
//! the program would have loaded it.

use super::{Extents, Interval};
use crate::ir::{Binary, Block, Function, Inst, Op, Role, TempMap, Type, Value};
use crate::opt::Context;

/// Only the latest records are looked at, which bounds the time for each load.
const WINDOW: usize = 16;

/// Marks the results of such loads. They are all integers, of which any bits are one.
pub struct EarlyLoads(TempMap<()>);

impl EarlyLoads {
    pub fn of(function: &Function, context: &Context) -> Self {
        let mut finder = Finder {
            context,
            extents: Extents::of(function),
            touched: Vec::new(),
            ranges: TempMap::default(),
            positions: TempMap::default(),
            early: TempMap::default(),
        };
        finder.block(&function.body);
        Self(finder.early)
    }

    /// A load may count on an earlier access to its record. If that stands under the same branch,
    /// it must leave the branch too.
    pub fn includes(&self, inst: &Inst) -> bool {
        matches!(inst.op, Op::Load(_)) && self.0.get(inst.results[0]).is_some()
    }
}

/// A record of some type, at a constant distance from an address.
#[derive(Clone, Copy, PartialEq)]
struct Record {
    ty: u32,
    address: Value,
    start: i64,
}

/// Where an address may lie in an object of known size.
#[derive(Clone, Copy)]
struct Position {
    object_size: u64,
    bytes: Interval,
}

struct Finder<'a> {
    context: &'a Context<'a>,
    extents: Extents,
    /// The records that every way here has loaded from or stored to.
    touched: Vec<Record>,
    /// These two follow from arithmetic and counters alone, so they hold under any condition.
    ranges: TempMap<Interval>,
    positions: TempMap<Position>,
    early: TempMap<()>,
}

impl Finder<'_> {
    fn block(&mut self, block: &Block) {
        let touched_before = self.touched.len();
        for inst in &block.insts {
            self.inst(inst);
            for region in &inst.regions {
                self.block(region);
            }
        }
        self.touched.truncate(touched_before);
    }

    fn inst(&mut self, inst: &Inst) {
        match inst.op {
            Op::Binary(op) if inst.results[0].ty == Type::Int => {
                let range = self.range(inst.args[0]).apply(op, self.range(inst.args[1]));
                self.ranges.insert(inst.results[0], range);
            }
            Op::For { .. } => {
                let (lowest, highest) = inst.counter_bounds();
                let range = self.range(lowest).union(self.range(highest));
                self.ranges.insert(inst.body().params[0], range);
            }
            Op::Offset => {
                if let Some(position) = self.moved(inst.args[0], self.range(inst.args[1])) {
                    self.positions.insert(inst.results[0], position);
                }
            }
            Op::Load(_) | Op::Store(_) => {
                let exists = self.note_record(inst) || self.is_in_bounds(inst);
                if let [loaded] = inst.results[..]
                    && loaded.ty == Type::Int
                    && exists
                {
                    self.early.insert(loaded, ());
                }
            }
            _ => {}
        }
    }

    fn range(&self, value: Value) -> Interval {
        match value {
            Value::Int(constant) => Interval::exactly(constant),
            _ => self.ranges.of(value).copied().unwrap_or(Interval::ALL),
        }
    }

    /// Where an address lies once so many bytes are added to it.
    fn moved(&self, address: Value, added: Interval) -> Option<Position> {
        let Some(start) = self.positions.of(address) else {
            let object_size = self.extents.size_at(address, self.context)?;
            return Some(Position {
                object_size,
                bytes: added,
            });
        };
        Some(Position {
            bytes: start.bytes.apply(Binary::Add, added),
            ..*start
        })
    }

    fn is_in_bounds(&self, inst: &Inst) -> bool {
        let Some(access) = inst.access() else {
            return false;
        };
        let offset = Interval::exactly(access.offset.into());
        let Some(Position { object_size, bytes }) = self.moved(inst.args[0], offset) else {
            return false;
        };
        let size = u64::from(self.context.classes[access.class].size);
        bytes.low >= 0 && bytes.high as u64 + size <= object_size
    }

    /// Tells whether the access is to a record that has been touched before.
    fn note_record(&mut self, inst: &Inst) -> bool {
        let Some(access) = inst.access() else {
            return false;
        };
        let Role::Field { record, offset } = self.context.classes[access.class].role else {
            return false;
        };
        let start = i64::from(access.offset) - i64::from(offset);
        let record = Record {
            ty: record,
            address: inst.args[0],
            start,
        };
        let is_known = self
            .touched
            .iter()
            .rev()
            .take(WINDOW)
            .any(|&other| other == record);
        // An access that is in bounds anyway may have been moved, and shows nothing about a record.
        if !is_known && !self.is_in_bounds(inst) {
            self.touched.push(record);
        }
        is_known
    }
}
