//! The state of translating one function to Cranelift's IR: its values, blocks and calls.

use std::sync::Arc;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Unit, link};
use crate::ir::{Function, FunctionId, Inst, Label, Slot, Temp, TempMap, Type, Value};
use crate::runtime::{Behaviour, Context, Routine};

pub type Values = SmallVec<[clif::Value; 4]>;

pub struct Translator<'a> {
    pub unit: &'a Unit<'a>,
    pub function: &'a Function,
    pub cursor: FuncCursor<'a>,
    /// The address of the instance's context.
    pub context: clif::Value,
    values: TempMap<clif::Value>,
    /// The instruction behind each boolean, so that a branch can test its opposite directly.
    pub conditions: TempMap<&'a Inst>,
    pub exits: FxHashMap<Label, clif::Block>,
    /// New blocks are rarely reached.
    pub in_cold_code: bool,
    slots: SecondaryMap<Slot, Option<clif::StackSlot>>,
    callees: FxHashMap<(u32, u32), clif::FuncRef>,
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

fn signature(unit: &Unit, id: FunctionId) -> clif::Signature {
    // `Tail` returns more values in registers than the platform's convention, which only entries need.
    let is_entry = unit.graph.call_counts[id] == 0;
    let mut signature = clif::Signature::new(if is_entry { unit.isa.default_call_conv() } else { CallConv::Tail });
    let body = &unit.module.functions[id].body;
    let parameter = |ty: Type| clif::AbiParam::new(clif_type(ty));
    signature.params.push(parameter(Type::Address));
    signature.params.extend(body.params.iter().map(|param| parameter(param.ty)));
    signature.returns.extend(body.yields.iter().map(|value| parameter(value.ty())));
    signature
}

fn routine_signature(unit: &Unit, routine: Routine) -> clif::Signature {
    let description = routine.describe();
    // A string crosses as a C struct of two words.
    let words = |word| match Type::of_word(word) {
        Some(Type::Text) => vec![clif::AbiParam::new(types::I64); 2],
        ty => Vec::from_iter(ty.map(|ty| clif::AbiParam::new(clif_type(ty)))),
    };
    let mut signature = clif::Signature::new(unit.isa.default_call_conv());
    if description.behaviour != Behaviour::Pure {
        signature.params.push(clif::AbiParam::new(types::I64));
    }
    signature.params.extend(description.parameters.iter().copied().flat_map(words));
    signature.returns = words(description.result);
    signature
}

impl<'a> Translator<'a> {
    pub fn translate(unit: &Unit, id: FunctionId) -> clif::Function {
        let function = &unit.module.functions[id];
        let name = clif::UserFuncName::user(link::FUNCTIONS, id.as_u32());
        let mut output = clif::Function::with_name_signature(name, signature(unit, id));
        let entry = output.dfg.make_block();
        let context = output.dfg.append_block_param(entry, types::I64);
        let mut translator = Translator {
            unit,
            function,
            cursor: FuncCursor::new(&mut output),
            context,
            values: TempMap::default(),
            conditions: TempMap::default(),
            exits: FxHashMap::default(),
            in_cold_code: false,
            slots: SecondaryMap::new(),
            callees: FxHashMap::default(),
        };
        translator.add_params(entry, &function.body.params);
        translator.switch_to(entry);
        // Sites are stored relative to the first one set, and must not fall below it.
        translator.cursor.set_srcloc(clif::SourceLoc::new(0));
        if unit.graph.recursive[id] {
            translator.check_stack();
        }
        translator.insts(&function.body.insts);
        let results = translator.values(&function.body.yields);
        translator.cursor.ins().return_(&results);
        output
    }

    pub fn define(&mut self, temp: Temp, value: clif::Value) {
        self.values.insert(temp, value);
    }

    pub fn int(&mut self, value: i64) -> clif::Value {
        self.cursor.ins().iconst(types::I64, value)
    }

    pub fn add_constant(&mut self, value: clif::Value, constant: i64) -> clif::Value {
        let constant = self.int(constant);
        self.cursor.ins().iadd(value, constant)
    }

    pub fn value(&mut self, value: Value) -> clif::Value {
        match value {
            Value::Temp(temp) => *self.values.get(temp).expect("a temporary is defined before its use"),
            Value::Bool(value) => self.cursor.ins().iconst(types::I8, i64::from(value)),
            Value::Int(value) => self.int(value),
            Value::Real(bits) => self.cursor.ins().f64const(clif::immediates::Ieee64::with_bits(bits)),
            Value::Text(id) => {
                let text = self.unit.literals[id].text();
                let (low, high) = (self.int(text.low as i64), self.int(text.high as i64));
                self.cursor.ins().iconcat(low, high)
            }
            Value::Zeros(ty) => {
                let lane = self.value(ty.lane().zero());
                self.cursor.ins().splat(clif_type(ty), lane)
            }
            Value::Global(offset) => self.add_constant(self.context, Context::GLOBALS as i64 + offset as i64),
            Value::Slot(slot) => {
                let size = self.function.names.slots[slot].next_multiple_of(8);
                let data = clif::StackSlotData::new(clif::StackSlotKind::ExplicitSlot, size, 3);
                let slot = *self.slots[slot].get_or_insert_with(|| self.cursor.func.create_sized_stack_slot(data));
                self.cursor.ins().stack_addr(types::I64, slot, 0)
            }
            Value::FreeList(pool) => {
                let lists = self.context_word(Context::FREE_LISTS);
                self.add_constant(lists, 8 * i64::from(pool))
            }
            Value::Shape(id) => self.int(Arc::as_ptr(&self.unit.module.shapes[id]) as i64),
        }
    }

    pub fn values(&mut self, values: &[Value]) -> Values {
        values.iter().map(|&value| self.value(value)).collect()
    }

    pub fn context_word(&mut self, offset: usize) -> clif::Value {
        self.cursor.ins().load(types::I64, clif::MemFlagsData::trusted(), self.context, offset as i32)
    }

    pub fn new_block(&mut self) -> clif::Block {
        self.cursor.func.dfg.make_block()
    }

    /// Defines temporaries as the parameters of a block.
    pub fn add_params(&mut self, block: clif::Block, temps: &[Temp]) {
        for &temp in temps {
            let param = self.cursor.func.dfg.append_block_param(block, clif_type(temp.ty));
            self.define(temp, param);
        }
    }

    pub fn switch_to(&mut self, block: clif::Block) {
        self.cursor.func.layout.append_block(block);
        if self.in_cold_code {
            self.cursor.func.layout.set_cold(block);
        }
        self.cursor.goto_bottom(block);
    }

    pub fn call(&mut self, callee: FunctionId, args: &[clif::Value]) -> Values {
        let unit = self.unit;
        let callee = self.import(link::FUNCTIONS, callee.as_u32(), || signature(unit, callee));
        let call = self.cursor.ins().call(callee, &[&[self.context], args].concat());
        self.cursor.func.dfg.inst_results(call).into()
    }

    pub fn call_routine(&mut self, routine: Routine, args: &[clif::Value]) -> Option<clif::Value> {
        let unit = self.unit;
        let callee = self.import(link::ROUTINES, routine as u32, || routine_signature(unit, routine));
        let mut words = Values::new();
        if routine.describe().behaviour != Behaviour::Pure {
            words.push(self.context);
        }
        for &arg in args {
            match self.cursor.func.dfg.value_type(arg) {
                types::I128 => words.extend(<[clif::Value; 2]>::from(self.cursor.ins().isplit(arg))),
                _ => words.push(arg),
            }
        }
        let call = self.cursor.ins().call(callee, &words);
        match *self.cursor.func.dfg.inst_results(call) {
            [low, high] => Some(self.cursor.ins().iconcat(low, high)),
            ref results => results.first().copied(),
        }
    }

    fn import(&mut self, namespace: u32, index: u32, signature: impl FnOnce() -> clif::Signature) -> clif::FuncRef {
        let function = &mut *self.cursor.func;
        *self.callees.entry((namespace, index)).or_insert_with(|| {
            let name = function.declare_imported_user_function(clif::UserExternalName { namespace, index });
            let signature = function.import_signature(signature());
            let colocated = namespace == link::FUNCTIONS;
            function.import_function(clif::ExtFuncData {
                name: clif::ExternalName::user(name),
                signature,
                colocated,
                patchable: false,
            })
        })
    }
}
