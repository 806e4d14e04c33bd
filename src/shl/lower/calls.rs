//! Functions and classes: their code, and calls of them by name.
//!
//! Each takes the record around its definition, then the number of arguments if it has defaults,
//! and then those.

use super::kinds::Cell;
use super::names::Found;
use super::paths::Taken;
use super::shared::Shared;
use super::statements::always_returns;
use super::values::{Dynamic, types_for};
use super::variables::NO_RECORD;
use super::{Frame, Lowerer, Work};
use crate::diagnostic::counted;
use crate::ir::{Args, Condition, FunctionId, Nest, Op, Temp, Type, Value};
use crate::runtime::dynamic::{Operation, Tag};
use crate::runtime::{FaultKind, Form};
use crate::shl::tree::{Builtin, Definition, Use};

/// The top level comes first, and then the definitions.
fn id_of(definition: usize) -> FunctionId {
    FunctionId::from_u32(1 + definition as u32)
}

/// The message for a call with too few or too many arguments.
fn wrong_count(definition: &Definition, given: usize) -> String {
    let mut wanted = counted(definition.parameters.len(), "argument");
    if definition.has_defaults() {
        wanted = format!("{} to {wanted}", definition.required_count());
    }
    format!("`{}` takes {wanted}, but gets {given}", definition.name)
}

impl Lowerer<'_, '_> {
    /// Adds a parameter to the current function.
    fn receive_word(&mut self, ty: Type, params: &mut Vec<Temp>) -> Value {
        let param = self.out.parameter(ty);
        params.push(param);
        param.into()
    }

    /// Makes the parameters of the current function that hold the value of a cell.
    pub fn receive(&mut self, cell: Cell, params: &mut Vec<Temp>) -> Dynamic {
        let kinds = self.inference.of(cell);
        let types = types_for(kinds);
        let payload = self.receive_word(types[0], params);
        let tag = types.get(1).map(|&ty| self.receive_word(ty, params));
        Dynamic::from_words(kinds, payload, tag)
    }

    /// Calls a function whose result is that of a cell.
    pub fn call_for(&mut self, result: Cell, callee: FunctionId, args: &[Value]) -> Dynamic {
        let kinds = self.inference.of(result);
        let words = self
            .out
            .push(Op::Call(callee), args, types_for(kinds), Vec::new());
        Dynamic::from_words(kinds, words[0], words.get(1).copied())
    }

    /// Makes the code of a function, or of a class's constructor.
    pub fn definition(&mut self, position: usize) {
        let definition = &self.program.definitions[position];
        let scopes = &self.program.scopes;
        self.out
            .begin_function(&definition.name.text, Some(definition.name.span));
        self.frame = Frame {
            definition: Some(position),
            ..Frame::default()
        };
        let mut params = Vec::new();
        let record = self.receive_word(Type::Int, &mut params);
        if let Some(around) = scopes.with_record(scopes.all[definition.scope].parent) {
            self.frame.records.insert(around, record);
        }
        let mut given_count = Value::Int(definition.parameters.len() as i64);
        if definition.has_defaults() {
            given_count = self.receive_word(Type::Int, &mut params);
        }
        self.enter(definition.scope);
        self.parameters(position, given_count, &mut params);
        if definition.is_class {
            self.body(&definition.body);
            let instance = self.frame.records[&definition.scope];
            self.finish(id_of(position), params, &[instance]);
        } else {
            let result = self.function_body(position);
            self.finish(id_of(position), params, &result);
        }
    }

    /// Assigns each parameter of a definition its argument, or else its default.
    fn parameters(&mut self, position: usize, given_count: Value, params: &mut Vec<Temp>) {
        let definition = &self.program.definitions[position];
        for (number, parameter) in definition.parameters.iter().enumerate() {
            let given = self.receive(Cell::Parameter(position, number), params);
            let mut value = given;
            if let Some(default) = &parameter.default {
                let is_given =
                    self.out
                        .compare(Condition::Greater, given_count, Value::Int(number as i64));
                value = self.choose(&[(is_given, &|_| given)], Taken::Often, |lowerer| {
                    lowerer.value(default)
                });
            }
            self.store_slot(parameter.variable.slot, None, value);
        }
    }

    /// Gives the words of the result.
    fn function_body(&mut self, position: usize) -> Args {
        let body = &self.program.definitions[position].body;
        self.scope(|lowerer, exit| {
            lowerer.frame.exit = Some(exit);
            lowerer.body(body);
            let at_end = if always_returns(body) {
                Dynamic::NEVER
            } else {
                Dynamic::NIL
            };
            lowerer.words_for(Cell::Result(position), at_end)
        })
    }

    pub fn call_by_name(&mut self, used: &Use, args: &[Dynamic]) -> Dynamic {
        if let Some(builtin) = Builtin::named(&used.name.text) {
            self.print(builtin, args);
            return Dynamic::NIL;
        }
        let missing = "nothing has defined a function or class";
        self.with_place(used, missing, |lowerer, found| match found {
            Found::Slot { slot, .. } => lowerer.call_slot(slot, args),
            Found::Added { .. } => unreachable!("only variables are added to instances"),
        })
    }

    fn print(&mut self, builtin: Builtin, args: &[Dynamic]) {
        let operation = match builtin {
            Builtin::Print => Operation::Print,
            Builtin::PrintLine => Operation::PrintLine,
        };
        if args.is_empty() && builtin == Builtin::PrintLine {
            self.operate_slowly(operation, Dynamic::NIL, Dynamic::NIL, Tag::Nil);
        }
        for &value in args {
            self.operate_slowly(operation, value, Dynamic::NIL, Tag::Nil);
        }
    }

    /// Calls the definition that a slot stands for.
    fn call_slot(&mut self, slot: usize, args: &[Dynamic]) -> Dynamic {
        let declared = &self.program.scopes.slots[slot];
        let record = self.record_from(Some(declared.scope));
        if let [only] = declared.definitions[..] {
            return self.call(only, record, args);
        }
        let chosen = self.load_slot(slot, None);
        let record = Dynamic::of(Tag::Integer, record);
        let selector = Shared::Selector {
            slot,
            argument_count: args.len(),
        };
        self.call_shared(selector, &[&[chosen, record], args].concat())
    }

    /// The code of a [`Shared::Selector`].
    pub fn selector(&mut self, slot: usize, args: &[Dynamic]) -> Dynamic {
        let [chosen, record, args @ ..] = args else {
            unreachable!("a selector has at least two parameters")
        };
        let definitions = &self.program.scopes.slots[slot].definitions;
        self.merge(|lowerer, paths| {
            for &position in definitions {
                let number = Value::Int(position as i64);
                let is_chosen = lowerer
                    .out
                    .compare(Condition::Equal, chosen.payload, number);
                let call = |lowerer: &mut Self| lowerer.call(position, record.payload, args);
                if definitions.last() == Some(&position) {
                    lowerer.last_path(paths, call);
                } else {
                    lowerer.path(paths, is_chosen, Taken::Often, call);
                }
            }
        })
    }

    /// Calls the definition at a position. `record` is the one around it.
    pub fn call(&mut self, position: usize, record: Value, args: &[Dynamic]) -> Dynamic {
        let definition = &self.program.definitions[position];
        let allowed_counts = definition.required_count()..=definition.parameters.len();
        if !allowed_counts.contains(&args.len()) {
            return self.fail(FaultKind::Type, &wrong_count(definition, args.len()));
        }
        if self.called.insert(position) {
            self.waiting.push_back(Work::Definition(position));
        }
        let mut words = vec![record];
        if definition.has_defaults() {
            words.push(Value::Int(args.len() as i64));
        }
        for number in 0..definition.parameters.len() {
            let arg = args.get(number).copied().unwrap_or(Dynamic::NEVER);
            words.extend(self.words_for(Cell::Parameter(position, number), arg));
        }
        if !definition.is_class {
            return self.call_for(Cell::Result(position), id_of(position), &words);
        }
        let instance = self.out.typed(Op::Call(id_of(position)), &words, Type::Int);
        Dynamic {
            kinds: Tag::Instance.into(),
            tag: self.members.tag_of(position),
            payload: instance,
        }
    }

    /// Starts the clock, and calls a definition of the top level.
    pub fn timed_call(&mut self, position: usize, arguments: &[String]) {
        let mut args = Vec::new();
        for (number, text) in arguments.iter().enumerate() {
            args.push(self.timed_argument(number, text));
        }
        self.out.start_clock();
        self.call(position, NO_RECORD, &args);
    }

    /// An Integer, a Float or else a String, by how it is written.
    fn timed_argument(&mut self, number: usize, text: &str) -> Dynamic {
        if text.parse::<i64>().is_ok() {
            let integer = self.out.argument(number, Form::Integer { start: 0 });
            Dynamic::of(Tag::Integer, integer)
        } else if text.parse::<f64>().is_ok() {
            let bits = self.out.argument(number, Form::Real { start: 0 });
            Dynamic::of(Tag::Float, self.out.with_bits(bits, Type::Real))
        } else {
            self.new_string(text)
        }
    }
}
