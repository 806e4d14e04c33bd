//! Functions and classes: their code, and calls of them by name.
//!
//! Each takes the record around its definition, then the number of arguments if it has defaults,
//! and then those.

use super::kinds::Cell;
use super::members::Action;
use super::values::{Dynamic, types_for};
use super::variables::Found;
use super::{Frame, Lowerer, Work, always_returns};
use crate::diagnostic::counted;
use crate::ir::{Args, Condition, FunctionId, Nest, Op, Temp, Type, Value};
use crate::runtime::dynamic::{Operation, Tag};
use crate::runtime::{FaultKind, Form};
use crate::shl::check::BUILTINS;
use crate::shl::tree::{Definition, Use};

fn id_of(definition: usize) -> FunctionId {
    FunctionId::from_u32(1 + definition as u32)
}

fn required_count(definition: &Definition) -> usize {
    definition
        .parameters
        .iter()
        .take_while(|(_, default)| default.is_none())
        .count()
}

impl Lowerer<'_, '_> {
    /// Makes the parameters of the current function that hold the value of a cell.
    pub fn receive(&mut self, cell: Cell, params: &mut Vec<Temp>) -> Dynamic {
        let (kinds, first) = (self.inference.of(cell), params.len());
        params.extend(types_for(kinds).iter().map(|&ty| self.out.parameter(ty)));
        Dynamic::from_words(
            kinds,
            &mut params[first..].iter().map(|&param| param.into()),
        )
    }

    /// Calls a function whose result is that of a cell.
    pub fn call_for(&mut self, result: Cell, callee: FunctionId, args: &[Value]) -> Dynamic {
        let kinds = self.inference.of(result);
        Dynamic::from_words(
            kinds,
            &mut self
                .out
                .push(Op::Call(callee), args, types_for(kinds), Vec::new())
                .into_iter(),
        )
    }

    pub fn definition(&mut self, position: usize) {
        let (definition, scopes) = (&self.program.definitions[position], &self.program.scopes);
        self.out
            .begin_function(&definition.name.text, Some(definition.name.span));
        let has_defaults = required_count(definition) < definition.parameters.len();
        let mut params: Vec<Temp> = (0..=usize::from(has_defaults))
            .map(|_| self.out.parameter(Type::Int))
            .collect();
        let around = scopes
            .with_record(scopes.all[definition.scope].parent)
            .map(|scope| (scope, params[0].into()));
        self.frame = Frame {
            definition: Some(position),
            records: around.into_iter().collect(),
            ..Frame::default()
        };
        self.enter(definition.scope);
        for (number, (parameter, default)) in definition.parameters.iter().enumerate() {
            let mut value = self.receive(Cell::Parameter(position, number), &mut params);
            if let Some(default) = default {
                let (is_given, given) = (
                    self.out.compare(
                        Condition::Greater,
                        params[1].into(),
                        Value::Int(number as i64),
                    ),
                    value,
                );
                value = self.choose(&[(is_given, &|_| given)], false, |lowerer| {
                    lowerer.value(default)
                });
            }
            self.store_slot(parameter.slot, None, value);
        }
        let yields: Args = if definition.is_class {
            self.body(&definition.body);
            [self.frame.records[&definition.scope]][..].into()
        } else {
            self.scope(|lowerer, exit| {
                lowerer.frame.exit = Some(exit);
                lowerer.body(&definition.body);
                lowerer.words_for(
                    Cell::Result(position),
                    if always_returns(&definition.body) {
                        Dynamic::NEVER
                    } else {
                        Dynamic::NIL
                    },
                )
            })
        };
        self.finish(id_of(position), params, &yields);
    }

    pub fn call_by_name(&mut self, used: &Use, args: &[Dynamic]) -> Dynamic {
        if let Some(builtin) = BUILTINS.iter().position(|name| **name == *used.name.text) {
            let (operation, nothing) = [
                (Operation::Print, &[][..]),
                (Operation::PrintLine, &[Dynamic::NIL]),
            ][builtin];
            if args.is_empty() { nothing } else { args }
                .iter()
                .for_each(|&value| {
                    _ = self.operate_slowly(operation, value, Dynamic::NIL, Tag::Nil)
                });
            return Dynamic::NIL;
        }
        self.with_place(
            used,
            "nothing has defined a function or class",
            |lowerer, found| {
                let Found::Slot(slot, _) = found else {
                    unreachable!("only variables are added to instances")
                };
                let declared = &lowerer.program.scopes.slots[slot];
                let record = lowerer.record_from(Some(declared.scope));
                if let [only] = declared.definitions[..] {
                    return lowerer.call(only, record, args);
                }
                let choice = [
                    lowerer.load_slot(slot, None),
                    Dynamic::of(Tag::Integer, record),
                ];
                lowerer.access(
                    (Action::CallOneOf(slot, args.len()), used.name.text.clone()),
                    &[&choice, args].concat(),
                )
            },
        )
    }

    /// For a name with several definitions. `args` begin with the slot's value and the record.
    pub fn call_one_of(&mut self, slot: usize, args: &[Dynamic]) -> Dynamic {
        let definitions = &self.program.scopes.slots[slot].definitions;
        self.merge(|lowerer, paths| {
            for &position in definitions {
                let is_chosen = lowerer.out.compare(
                    Condition::Equal,
                    args[0].payload,
                    Value::Int(position as i64),
                );
                let is_chosen = if definitions.last() == Some(&position) {
                    Value::Bool(true)
                } else {
                    is_chosen
                };
                lowerer.path(paths, is_chosen, false, |lowerer| {
                    lowerer.call(position, args[1].payload, &args[2..])
                });
            }
        })
    }

    pub fn call(&mut self, position: usize, record: Value, args: &[Dynamic]) -> Dynamic {
        let definition = &self.program.definitions[position];
        let (least, most) = (required_count(definition), definition.parameters.len());
        if !(least..=most).contains(&args.len()) {
            let range = if least < most {
                format!("{least} to ")
            } else {
                String::new()
            };
            return self.fail(
                FaultKind::Type,
                &format!(
                    "`{}` takes {range}{}, but gets {}",
                    definition.name,
                    counted(most, "argument"),
                    args.len()
                ),
            );
        }
        self.waiting.extend(
            self.called
                .insert(position)
                .then_some(Work::Definition(position)),
        );
        let mut words: Vec<Value> = [record]
            .into_iter()
            .chain((least < most).then_some(Value::Int(args.len() as i64)))
            .collect();
        for number in 0..most {
            words.extend(self.words_for(
                Cell::Parameter(position, number),
                args.get(number).copied().unwrap_or(Dynamic::NEVER),
            ));
        }
        if !definition.is_class {
            return self.call_for(Cell::Result(position), id_of(position), &words);
        }
        let instance = self.out.typed(Op::Call(id_of(position)), &words, Type::Int);
        Dynamic {
            tag: self.members.tag_of(position),
            ..Dynamic::of(Tag::Instance, instance)
        }
    }

    /// Each argument is an Integer, a Float or else a String, by how it is written.
    pub fn timed_call(&mut self, position: usize, arguments: &[String]) {
        let parse =
            |(number, text): (usize, &String)| match (text.parse::<i64>(), text.parse::<f64>()) {
                (Ok(_), _) => Dynamic::of(
                    Tag::Integer,
                    self.out.argument(number, Form::Integer { start: 0 }),
                ),
                (_, Ok(_)) => {
                    let bits = self.out.argument(number, Form::Real { start: 0 });
                    self.narrowed(Tag::Float.into(), Value::Int(0), bits)
                }
                _ => self.new_string(text),
            };
        let args: Vec<Dynamic> = arguments.iter().enumerate().map(parse).collect();
        self.out.start_clock();
        self.call(position, Value::Int(0), &args);
    }
}
