//! The state of translating one function to Cranelift's IR: its values, blocks and calls.

use std::sync::Arc;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self as clif, InsertBuilder, InstBuilder, MemFlagsData, types};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::control::Exit;
use super::{Unit, calls, isolation, link};
use crate::ir::{Function, FunctionId, Inst, Label, Op, Slot, Temp, TempMap, Type, Value};
use crate::runtime::Context;

pub type Values = SmallVec<[clif::Value; 4]>;

/// Stack slots are aligned to a word: 2 to this power.
const SLOT_ALIGNMENT: u8 = 3;

pub struct Translator<'a> {
    pub unit: &'a Unit<'a>,
    pub function: &'a Function,
    pub cursor: FuncCursor<'a>,
    pub values: TempMap<clif::Value>,
    /// The instruction behind each boolean, so that a branch can test its opposite directly.
    pub conditions: TempMap<&'a Inst>,
    pub exits: FxHashMap<Label, Exit>,
    /// The loops around the current block.
    pub loop_depth: usize,
    /// New blocks are rarely reached.
    pub in_cold_code: bool,
    /// Here, fast paths are worth their size.
    pub in_hot_code: bool,
    /// Values may have to outlive a call, and the current loop has not been set apart from that.
    pub among_calls: bool,
    /// The chance to collect that comes before the next instruction is left to its slow path.
    pub owes_collection: bool,
    /// The copy of the pinned register that the current loop keeps.
    pub context_in_loop: Option<clif::Value>,
    slots: SecondaryMap<Slot, Option<clif::StackSlot>>,
    /// The functions and routines that have been imported so far.
    pub callees: FxHashMap<clif::UserExternalName, clif::FuncRef>,
}

pub fn clif_type(ty: Type) -> clif::Type {
    match ty {
        Type::Bool => types::I8,
        Type::Int | Type::Address => types::I64,
        Type::Real => types::F64,
        Type::Text => types::I128,
        Type::Ints => types::I64X2,
        Type::Reals => types::F64X2,
    }
}

/// A function's choice slot, if it has one.
pub fn first_slot() -> clif::StackSlot {
    clif::StackSlot::from_u32(0)
}

/// For an address that is valid, but need not be aligned.
pub fn unaligned() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

impl<'a> Translator<'a> {
    pub fn translate(unit: &Unit, id: FunctionId) -> clif::Function {
        let function = &unit.module.functions[id];
        let name = clif::UserFuncName::user(link::FUNCTIONS, id.as_u32());
        let mut output = clif::Function::with_name_signature(name, calls::signature(unit, id));
        let entry = output.dfg.make_block();
        let mut translator = Translator {
            unit,
            function,
            cursor: FuncCursor::new(&mut output),
            values: TempMap::default(),
            conditions: TempMap::default(),
            exits: FxHashMap::default(),
            loop_depth: 0,
            in_cold_code: false,
            in_hot_code: function.is_hot,
            among_calls: isolation::makes_calls(&function.body),
            owes_collection: false,
            context_in_loop: None,
            slots: SecondaryMap::new(),
            callees: FxHashMap::default(),
        };
        if let Some(slot) = function.choice_slot {
            let made = translator.stack_slot(slot);
            debug_assert_eq!(made, first_slot());
        }
        translator.add_params(entry, &function.body.params);
        translator.switch_to(entry);
        // Sites are stored relative to a base, and one just below the base would read as none.
        let base = clif::SourceLoc::new(0);
        translator.cursor.func.params.ensure_base_srcloc(base);
        translator.cursor.set_srcloc(base);
        let mut insts = &function.body.insts[..];
        if unit.graph.recursive[id] {
            translator.check_stack();
            // That also finds a wish to stop.
            if insts.first().is_some_and(|first| first.op == Op::Poll) {
                insts = &insts[1..];
            }
        }
        translator.insts(insts);
        let results = translator.values(&function.body.yields);
        translator.ins().return_(&results);
        output
    }

    /// Appends an instruction to the current block.
    pub fn ins(&mut self) -> InsertBuilder<'_, &mut FuncCursor<'a>> {
        self.cursor.ins()
    }

    pub fn define(&mut self, temp: Temp, value: clif::Value) {
        self.values.insert(temp, value);
    }

    pub fn int(&mut self, value: i64) -> clif::Value {
        self.ins().iconst(types::I64, value)
    }

    pub fn add_constant(&mut self, value: clif::Value, constant: i64) -> clif::Value {
        let constant = self.int(constant);
        self.ins().iadd(value, constant)
    }

    pub fn value(&mut self, value: Value) -> clif::Value {
        match value {
            Value::Temp(temp) => {
                let defined = self.values.get(temp);
                *defined.expect("a temporary is defined before its use")
            }
            Value::Bool(value) => self.ins().iconst(types::I8, i64::from(value)),
            Value::Int(value) => self.int(value),
            Value::Real(bits) => self
                .ins()
                .f64const(clif::immediates::Ieee64::with_bits(bits)),
            Value::Text(id) => {
                let text = self.unit.literals[id].text();
                let low = self.int(text.low as i64);
                let high = self.int(text.high as i64);
                self.ins().iconcat(low, high)
            }
            Value::Zeros(ty) => {
                let lane = self.value(ty.lane().zero());
                self.ins().splat(clif_type(ty), lane)
            }
            Value::Global(offset) => {
                let context = self.context();
                self.add_constant(context, Context::GLOBALS as i64 + offset as i64)
            }
            Value::Slot(slot) => {
                let slot = self.stack_slot(slot);
                self.ins().stack_addr(types::I64, slot, 0)
            }
            Value::FreeList(pool) => {
                let lists = self.context_word(Context::FREE_LISTS);
                self.add_constant(lists, 8 * i64::from(pool))
            }
            Value::HostCall(id) => self.int(Arc::as_ptr(&self.unit.module.host_calls[id]) as i64),
            Value::Shape(id) => self.int(Arc::as_ptr(&self.unit.module.shapes[id]) as i64),
        }
    }

    /// A slot takes room in the frame only once it is used.
    fn stack_slot(&mut self, slot: Slot) -> clif::StackSlot {
        if let Some(made) = self.slots[slot] {
            return made;
        }
        let size = self.function.names.slots[slot].next_multiple_of(1 << SLOT_ALIGNMENT);
        let kind = clif::StackSlotKind::ExplicitSlot;
        let data = clif::StackSlotData::new(kind, size, SLOT_ALIGNMENT);
        let made = self.cursor.func.create_sized_stack_slot(data);
        self.slots[slot] = Some(made);
        made
    }

    pub fn values(&mut self, values: &[Value]) -> Values {
        values.iter().map(|&value| self.value(value)).collect()
    }

    /// The address of the runtime's `Context`.
    pub fn context(&mut self) -> clif::Value {
        let of_loop = self.context_in_loop.filter(|_| !self.in_cold_code);
        match of_loop.or_else(|| self.recent_context()) {
            Some(context) => context,
            None => self.ins().get_pinned_reg(types::I64),
        }
    }

    /// Each reading of the pinned register costs a move. One that was made in this block, and since
    /// the last call, keeps no register for long.
    fn recent_context(&self) -> Option<clif::Value> {
        const FARTHEST: usize = 64;
        let layout = &self.cursor.func.layout;
        let dfg = &self.cursor.func.dfg;
        let block = self.cursor.current_block()?;
        for inst in layout.block_insts(block).rev().take(FARTHEST) {
            match dfg.insts[inst].opcode() {
                clif::Opcode::GetPinnedReg => return Some(dfg.first_result(inst)),
                opcode if opcode.is_call() => return None,
                _ => {}
            }
        }
        None
    }

    /// Loads a field of the context.
    pub fn context_word(&mut self, offset: usize) -> clif::Value {
        let context = self.context();
        self.load_word(context, offset as i32)
    }

    /// Loads from an address that is valid and aligned.
    pub fn load_word(&mut self, address: clif::Value, offset: i32) -> clif::Value {
        self.ins()
            .load(types::I64, MemFlagsData::trusted(), address, offset)
    }

    /// Stores to an address that is valid and aligned.
    pub fn store_word(&mut self, word: clif::Value, address: clif::Value, offset: i32) {
        self.ins()
            .store(MemFlagsData::trusted(), word, address, offset);
    }

    pub fn new_block(&mut self) -> clif::Block {
        self.cursor.func.dfg.make_block()
    }

    /// Defines temporaries as the parameters of a block.
    pub fn add_params(&mut self, block: clif::Block, temps: &[Temp]) {
        for &temp in temps {
            let graph = &mut self.cursor.func.dfg;
            let param = graph.append_block_param(block, clif_type(temp.ty));
            self.define(temp, param);
        }
    }

    /// Lays a block out next, and goes on in it.
    pub fn switch_to(&mut self, block: clif::Block) {
        self.cursor.func.layout.append_block(block);
        if self.in_cold_code {
            self.cursor.func.layout.set_cold(block);
        }
        self.cursor.goto_bottom(block);
    }
}
