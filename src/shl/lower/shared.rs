//! Functions that the compiler makes up, for a choice that would be too long to repeat wherever it
//! is needed. Each is made once, if it is called. Its parameters and its result have their types
//! inferred like any other function's, and the optimiser mostly inlines it.
//!
//! A new sort needs a variant of [`Shared`], and a method that makes its code.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::kinds::Cell;
use super::members::Action;
use super::values::Dynamic;
use super::{Frame, Lowerer, Work};
use crate::ir::{self, FunctionId};

/// What a shared function does. Equal ones are one function.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shared {
    /// Does something with the member of this name. It takes the owner, and then the action's
    /// operands.
    Accessor { action: Action, name: Arc<str> },
    /// Calls the definition that a slot with several stands for now. It takes the slot's value, the
    /// record around the definitions, and then the arguments.
    Selector { slot: usize, argument_count: usize },
}

impl Shared {
    fn parameter_count(&self) -> usize {
        match self {
            Self::Accessor { action, .. } => 1 + action.operand_count(),
            Self::Selector { argument_count, .. } => 2 + argument_count,
        }
    }
}

/// Stands for a shared function, and for the same one in every round.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SharedNumber(usize);

/// The shared functions that any round has called.
#[derive(Default)]
pub struct Numbering {
    functions: Vec<Shared>,
    numbers: FxHashMap<Shared, SharedNumber>,
}

impl Numbering {
    fn number_of(&mut self, function: Shared) -> SharedNumber {
        if let Some(&number) = self.numbers.get(&function) {
            return number;
        }
        let number = SharedNumber(self.functions.len());
        self.functions.push(function.clone());
        self.numbers.insert(function, number);
        number
    }
}

impl Lowerer<'_, '_> {
    pub fn call_shared(&mut self, function: Shared, args: &[Dynamic]) -> Dynamic {
        let number = self.numbering.number_of(function);
        let id = self.shared_id(number);
        let mut words = Vec::new();
        for (position, &arg) in args.iter().enumerate() {
            words.extend(self.words_for(Cell::SharedParameter(number, position), arg));
        }
        self.call_for(Cell::SharedResult(number), id, &words)
    }

    /// The first call in a round also puts the function among those to be lowered.
    fn shared_id(&mut self, number: SharedNumber) -> FunctionId {
        if let Some(&id) = self.shared.get(&number) {
            return id;
        }
        let id = self.out.module.functions.push(ir::Function::default());
        self.shared.insert(number, id);
        self.waiting.push_back(Work::Shared(number));
        id
    }

    pub fn define_shared(&mut self, number: SharedNumber) {
        let function = self.numbering.functions[number.0].clone();
        let name = match &function {
            Shared::Accessor { name, .. } => name,
            Shared::Selector { slot, .. } => &self.program.scopes.slots[*slot].name,
        };
        self.out.begin_function(&format!("(member {name})"), None);
        self.frame = Frame::default();
        let mut params = Vec::new();
        let mut args = Vec::new();
        for position in 0..function.parameter_count() {
            args.push(self.receive(Cell::SharedParameter(number, position), &mut params));
        }
        let result = self.merge(|lowerer, paths| match &function {
            Shared::Accessor { action, name } => lowerer.accessor(paths, *action, name, &args),
            Shared::Selector { slot, .. } => {
                lowerer.last_path(paths, |lowerer| lowerer.selector(*slot, &args));
            }
        });
        let yields = self.words_for(Cell::SharedResult(number), result);
        self.finish(self.shared[&number], params, &yields);
    }
}
