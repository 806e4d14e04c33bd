//! Calls of other functions and of the runtime's routines.
//!
//! A call makes the register allocator treat every value that outlives it worse, on all paths. So
//! rare calls go through a stub that saves every register, with their words in the context's
//! mailbox.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};
use cranelift_codegen::isa::CallConv;

use super::translator::{Translator, Values, clif_type};
use super::{Unit, link};
use crate::ir::{FunctionId, Type};
use crate::platform::crossing;
use crate::runtime::{Behaviour, Context, Routine, Word};

/// The mailbox holds this many arguments, and after them the routine's address.
const MAILED_WORDS: usize = 6;

/// A string, the largest result, takes two words.
const RESULT_WORDS: usize = 2;

/// That of calls between Rust and generated code.
fn crossing_convention(unit: &Unit) -> CallConv {
    crossing::convention(unit.isa.default_call_conv())
}

pub fn signature(unit: &Unit, id: FunctionId) -> clif::Signature {
    // `Tail` returns more values in registers than the platform's convention, which only entries
    // need.
    let is_entry = unit.graph.call_counts[id] == 0;
    let convention = if is_entry {
        crossing_convention(unit)
    } else {
        CallConv::Tail
    };
    let body = &unit.module.functions[id].body;
    clif::Signature {
        params: body
            .params
            .iter()
            .map(|param| abi_param(param.ty))
            .collect(),
        returns: body
            .yields
            .iter()
            .map(|value| abi_param(value.ty()))
            .collect(),
        call_conv: convention,
    }
}

fn abi_param(ty: Type) -> clif::AbiParam {
    clif::AbiParam::new(clif_type(ty))
}

fn routine_signature(unit: &Unit, routine: Routine) -> clif::Signature {
    let description = routine.describe();
    let mut signature = clif::Signature::new(crossing_convention(unit));
    if description.behaviour != Behaviour::Pure {
        // The context.
        signature.params.push(abi_param(Type::Address));
    }
    for &word in description.parameters {
        push_abi_params(&mut signature.params, word);
    }
    push_abi_params(&mut signature.returns, description.result);
    signature
}

fn push_abi_params(params: &mut Vec<clif::AbiParam>, word: Word) {
    match Type::of_word(word) {
        // A string crosses as a C struct of two words.
        Some(Type::Text) => params.extend([abi_param(Type::Int); 2]),
        Some(ty) => params.push(abi_param(ty)),
        None => {}
    }
}

/// The offset in the context of one word of the mailbox.
fn mailbox(position: usize) -> i32 {
    (Context::MAILBOX + 8 * position) as i32
}

fn stub_signature() -> clif::Signature {
    clif::Signature::new(CallConv::PreserveAll)
}

/// Calls the routine in the mailbox, and leaves the two words of its result there.
pub fn stub(unit: &Unit) -> clif::Function {
    let name = clif::UserFuncName::user(link::FUNCTIONS, unit.stub_id().as_u32());
    let mut function = clif::Function::with_name_signature(name, stub_signature());
    let any_routine = function.import_signature(clif::Signature {
        params: vec![abi_param(Type::Int); MAILED_WORDS],
        returns: vec![abi_param(Type::Int); RESULT_WORDS],
        call_conv: crossing_convention(unit),
    });
    let entry = function.dfg.make_block();
    let mut cursor = FuncCursor::new(&mut function);
    cursor.insert_block(entry);

    let flags = MemFlagsData::trusted();
    let context = cursor.ins().get_pinned_reg(types::I64);
    let mut load = |position| {
        cursor
            .ins()
            .load(types::I64, flags, context, mailbox(position))
    };
    let args: Values = (0..MAILED_WORDS).map(&mut load).collect();
    let routine = load(MAILED_WORDS);
    let call = cursor.ins().call_indirect(any_routine, routine, &args);

    let context = cursor.ins().get_pinned_reg(types::I64);
    let results = Values::from(cursor.func.dfg.inst_results(call));
    for (position, result) in results.into_iter().enumerate() {
        cursor
            .ins()
            .store(flags, result, context, mailbox(position));
    }
    cursor.ins().return_(&[]);
    function
}

/// Whether a rare call of the routine should go through the stub.
fn suits_stub(routine: Routine) -> bool {
    let description = routine.describe();
    // The stub passes only integers.
    let has_reals =
        description.parameters.contains(&Word::Real) || description.result == Word::Real;
    // The slow paths of strings are too common for the stub, which takes as long as a few of them.
    // But a loop takes those for one character only as its string grows or is first copied.
    let takes_text = description.parameters.contains(&Word::Text);
    let is_rare =
        matches!(routine, Routine::AppendCharacter | Routine::Splice) || routine.is_output();
    routine != Routine::Fail && !has_reals && (is_rare || !takes_text)
}

impl Translator<'_> {
    pub fn call(&mut self, callee: FunctionId, args: &[clif::Value]) -> Values {
        let unit = self.unit;
        let callee = self.import(link::FUNCTIONS, callee.as_u32(), || signature(unit, callee));
        self.call_imported(callee, args)
    }

    fn call_imported(&mut self, callee: clif::FuncRef, args: &[clif::Value]) -> Values {
        let call = self.ins().call(callee, args);
        self.cursor.func.dfg.inst_results(call).into()
    }

    /// Gives the routine's result, if it has one.
    pub fn call_routine(&mut self, routine: Routine, args: &[clif::Value]) -> Option<clif::Value> {
        let routine = if self.unit.module.polls {
            routine.stoppable()
        } else {
            routine
        };
        if self.unit.module.is_profiled && routine != Routine::Fail {
            self.note_departure();
        }
        let words = self.routine_words(routine, args);
        let is_rare = self.in_cold_code && self.in_hot_code;
        let results = if is_rare && suits_stub(routine) {
            self.call_through_stub(routine, &words)
        } else {
            self.call_directly(routine, &words)
        };
        match results[..] {
            [low, high] => Some(self.ins().iconcat(low, high)),
            _ => results.first().copied(),
        }
    }

    /// The arguments as the routine takes them: after the context, and with strings in halves.
    fn routine_words(&mut self, routine: Routine, args: &[clif::Value]) -> Values {
        let mut words = Values::new();
        if routine.describe().behaviour != Behaviour::Pure {
            words.push(self.context());
        }
        for &arg in args {
            if self.cursor.func.dfg.value_type(arg) == types::I128 {
                let (low, high) = self.ins().isplit(arg);
                words.extend([low, high]);
            } else {
                words.push(arg);
            }
        }
        words
    }

    fn call_directly(&mut self, routine: Routine, words: &[clif::Value]) -> Values {
        let unit = self.unit;
        let signature = || routine_signature(unit, routine);
        let callee = self.import(link::ROUTINES, routine as u32, signature);
        self.call_imported(callee, words)
    }

    /// Tells the sampler from where a routine is called.
    fn note_departure(&mut self) {
        let address = self.int(crate::platform::sampler::DEPARTURE.as_ptr() as i64);
        let site = self.int(self.cursor.srcloc().bits().into());
        let frame = self.ins().get_frame_pointer(types::I64);
        self.store_word(frame, address, 0);
        self.store_word(site, address, 8);
    }

    /// Puts words in the context's mailbox.
    pub fn mail(&mut self, first_position: usize, words: &[clif::Value]) {
        let context = self.context();
        for (position, &word) in words.iter().enumerate() {
            self.store_word(word, context, mailbox(first_position + position));
        }
    }

    fn call_through_stub(&mut self, routine: Routine, words: &[clif::Value]) -> Values {
        let address = self.int(routine.describe().address as i64);
        self.mail(0, words);
        self.mail(MAILED_WORDS, &[address]);
        let stub_id = self.unit.stub_id();
        let stub = self.import(link::FUNCTIONS, stub_id.as_u32(), stub_signature);
        self.ins().call(stub, &[]);
        let count = routine_signature(self.unit, routine).returns.len();
        (0..count)
            .map(|position| self.context_word(mailbox(position) as usize))
            .collect()
    }

    /// Declares a callee in this function, the first time that it is called.
    fn import(
        &mut self,
        namespace: u32,
        index: u32,
        signature: impl FnOnce() -> clif::Signature,
    ) -> clif::FuncRef {
        let name = clif::UserExternalName { namespace, index };
        if let Some(&callee) = self.callees.get(&name) {
            return callee;
        }
        let function = &mut *self.cursor.func;
        let declared = function.declare_imported_user_function(name.clone());
        let signature = function.import_signature(signature());
        let callee = function.import_function(clif::ExtFuncData {
            name: clif::ExternalName::user(declared),
            signature,
            colocated: namespace == link::FUNCTIONS,
            patchable: false,
        });
        self.callees.insert(name, callee);
        callee
    }
}
