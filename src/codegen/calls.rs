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
use crate::runtime::{Behaviour, Context, Routine, Word};

/// The mailbox holds this many arguments, and after them the routine's address.
const MAILED_WORDS: usize = 6;

pub fn signature(unit: &Unit, id: FunctionId) -> clif::Signature {
    // `Tail` returns more values in registers than the platform's convention, which only entries
    // need.
    let is_entry = unit.graph.call_counts[id] == 0;
    let mut signature = clif::Signature::new(if is_entry {
        unit.isa.default_call_conv()
    } else {
        CallConv::Tail
    });
    let body = &unit.module.functions[id].body;
    let parameter = |ty: Type| clif::AbiParam::new(clif_type(ty));
    signature
        .params
        .extend(body.params.iter().map(|param| parameter(param.ty)));
    signature
        .returns
        .extend(body.yields.iter().map(|value| parameter(value.ty())));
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
    signature
        .params
        .extend(description.parameters.iter().copied().flat_map(words));
    signature.returns = words(description.result);
    signature
}

fn mailbox(position: usize) -> i32 {
    (Context::MAILBOX + 8 * position) as i32
}

/// Calls the routine in the mailbox, and leaves the two words of its result there.
pub fn stub(unit: &Unit) -> clif::Function {
    let name = clif::UserFuncName::user(link::FUNCTIONS, unit.stub_id().as_u32());
    let mut function =
        clif::Function::with_name_signature(name, clif::Signature::new(CallConv::PreserveAll));
    let word = clif::AbiParam::new(types::I64);
    let signature = clif::Signature {
        params: vec![word; MAILED_WORDS],
        returns: vec![word; 2],
        call_conv: unit.isa.default_call_conv(),
    };
    let (signature, entry) = (
        function.import_signature(signature),
        function.dfg.make_block(),
    );
    let mut cursor = FuncCursor::new(&mut function);
    cursor.insert_block(entry);
    let (context, flags) = (
        cursor.ins().get_pinned_reg(types::I64),
        MemFlagsData::trusted(),
    );
    let words: Values = (0..=MAILED_WORDS)
        .map(|position| {
            cursor
                .ins()
                .load(types::I64, flags, context, mailbox(position))
        })
        .collect();
    let call = cursor
        .ins()
        .call_indirect(signature, words[MAILED_WORDS], &words[..MAILED_WORDS]);
    let context = cursor.ins().get_pinned_reg(types::I64);
    for (position, result) in Values::from(cursor.func.dfg.inst_results(call))
        .into_iter()
        .enumerate()
    {
        cursor
            .ins()
            .store(flags, result, context, mailbox(position));
    }
    cursor.ins().return_(&[]);
    function
}

impl Translator<'_> {
    pub fn call(&mut self, callee: FunctionId, args: &[clif::Value]) -> Values {
        let unit = self.unit;
        let callee = self.import(link::FUNCTIONS, callee.as_u32(), || signature(unit, callee));
        let call = self.cursor.ins().call(callee, args);
        self.cursor.func.dfg.inst_results(call).into()
    }

    pub fn call_routine(&mut self, routine: Routine, args: &[clif::Value]) -> Option<clif::Value> {
        let routine = if self.unit.module.polls {
            routine.stoppable()
        } else {
            routine
        };
        let (description, mut words) = (routine.describe(), Values::new());
        if self.unit.module.is_profiled && routine != Routine::Fail {
            self.note_departure();
        }
        if description.behaviour != Behaviour::Pure {
            words.push(self.context());
        }
        for &arg in args {
            match self.cursor.func.dfg.value_type(arg) {
                types::I128 => {
                    words.extend(<[clif::Value; 2]>::from(self.cursor.ins().isplit(arg)))
                }
                _ => words.push(arg),
            }
        }
        // The slow paths of strings are too common for the stub, which takes as long as a few of
        // them.
        let is_rare = self.in_cold_code
            && self.in_hot_code
            && routine != Routine::Fail
            && !description.parameters.contains(&Word::Text);
        let results = if is_rare
            && !description.parameters.contains(&Word::Real)
            && description.result != Word::Real
        {
            self.call_through_stub(routine, &words)
        } else {
            let unit = self.unit;
            let callee = self.import(link::ROUTINES, routine as u32, || {
                routine_signature(unit, routine)
            });
            let call = self.cursor.ins().call(callee, &words);
            self.cursor.func.dfg.inst_results(call).into()
        };
        match results[..] {
            [low, high] => Some(self.cursor.ins().iconcat(low, high)),
            _ => results.first().copied(),
        }
    }

    /// Tells the sampler from where a routine is called.
    fn note_departure(&mut self) {
        let (address, site) = (
            self.int(crate::platform::sampler::DEPARTURE.as_ptr() as i64),
            self.int(self.cursor.srcloc().bits().into()),
        );
        let frame = self.cursor.ins().get_frame_pointer(types::I64);
        self.cursor
            .ins()
            .store(MemFlagsData::trusted(), frame, address, 0);
        self.cursor
            .ins()
            .store(MemFlagsData::trusted(), site, address, 8);
    }

    pub fn mail(&mut self, first_position: usize, words: &[clif::Value]) {
        let context = self.context();
        for (position, &word) in words.iter().enumerate() {
            self.cursor.ins().store(
                MemFlagsData::trusted(),
                word,
                context,
                mailbox(first_position + position),
            );
        }
    }

    fn call_through_stub(&mut self, routine: Routine, words: &[clif::Value]) -> Values {
        let address = self.int(routine.describe().address as i64);
        self.mail(0, words);
        self.mail(MAILED_WORDS, &[address]);
        let stub = self.import(link::FUNCTIONS, self.unit.stub_id().as_u32(), || {
            clif::Signature::new(CallConv::PreserveAll)
        });
        self.cursor.ins().call(stub, &[]);
        let count = routine_signature(self.unit, routine).returns.len();
        (0..count)
            .map(|position| self.context_word(mailbox(position) as usize))
            .collect()
    }

    fn import(
        &mut self,
        namespace: u32,
        index: u32,
        signature: impl FnOnce() -> clif::Signature,
    ) -> clif::FuncRef {
        let function = &mut *self.cursor.func;
        *self.callees.entry((namespace, index)).or_insert_with(|| {
            let name = function
                .declare_imported_user_function(clif::UserExternalName { namespace, index });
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
