//! Calls of bars, external ones too. `check::passing` has decided which parameters get an address.

use std::ops::Range;
use std::sync::Arc;

use super::io::form_of;
use super::places::Storage;
use super::{Lowerer, ir_type};
use crate::diagnostic::counted;
use crate::front::Home;
use crate::ir::{self, Args, ClassInfo, Condition, FunctionId, Nest, Op, Unary, Value};
use crate::runtime::{Form, HostCall, HostFunction, Routine, SLOT_SIZE, Shape};
use crate::saral::tree::{Bar, Call, Expression, External, Place, Type};

impl<'a> Lowerer<'a> {
    pub fn parameters(&self, bar: &Bar) -> Range<usize> {
        bar.first_variable..bar.first_variable + bar.parameters.len()
    }

    /// The parameters that get a value and may change it.
    pub fn handed_back(&self, bar: &Bar) -> Vec<usize> {
        let variables = &self.program.variables;
        self.parameters(bar)
            .filter(|&at| {
                variables[at].is_written && !variables[at].has_address && !variables[at].is_array
            })
            .collect()
    }

    pub fn call(&mut self, call: &'a Call) -> Option<Value> {
        // An index may call a bar that changes an earlier argument, so no value is taken before all
        // are evaluated.
        let places: Vec<(&Place, Option<Value>)> = call
            .arguments
            .iter()
            .filter_map(Expression::place)
            .map(|place| (place, self.index_of(place)))
            .collect();
        let (bar, variables) = (&self.program.bars[call.bar], &self.program.variables);
        let mut passed = Vec::new();
        for (&(place, index), parameter) in places.iter().zip(self.parameters(bar)) {
            let (is_copy, storage) = (
                variables[place.variable].is_constant && index.is_none(),
                self.locate(place, index),
            );
            let value = storage
                .map(|storage| self.load(storage))
                .unwrap_or_else(|| self.fetch(place, index));
            let value = if is_copy { self.copy(value) } else { value };
            let original = storage.filter(|_| !is_copy);
            passed.push((self.pass(value, original, parameter), value, original));
        }
        self.out.at(call.span);
        let args: Args = passed.iter().map(|&(arg, ..)| arg).collect();
        let mut results = self.invoke(call.bar, &args).into_iter();
        let result = bar.result.and_then(|_| results.next());
        for ((&(place, index), (arg, before, original)), parameter) in places
            .iter()
            .zip(passed)
            .zip(&variables[self.parameters(bar)])
        {
            let after = match parameter.has_address {
                _ if !parameter.is_written || parameter.is_array => continue,
                true if original.is_some() => continue,
                true => self.load(Storage::Cell(arg, parameter.ty)),
                false => results.next()?,
            };
            if let Some(original) = original {
                self.store(original, after);
            } else if index.is_some() {
                let has_changed = self.out.compare(Condition::NotEqual, before, after);
                self.when(has_changed, |lowerer| lowerer.assign(place, index, after));
            }
        }
        result
    }

    /// What has no cell of its own gets one for the call.
    fn pass(&mut self, value: Value, original: Option<Storage>, parameter: usize) -> Value {
        let parameter = &self.program.variables[parameter];
        let cell = match original {
            _ if !parameter.has_address => return value,
            Some(cell @ Storage::Cell(..)) => cell,
            _ => {
                let cell = self.new_cell(parameter.ty);
                self.store(cell, value);
                cell
            }
        };
        if let Storage::Cell(address, _) = cell {
            address
        } else {
            value
        }
    }

    fn invoke(&mut self, position: usize, args: &[Value]) -> Args {
        let bar = &self.program.bars[position];
        if let Some(external) = &bar.external {
            return self.external(external, bar, args).into_iter().collect();
        }
        let handed_back = self
            .handed_back(bar)
            .into_iter()
            .map(|parameter| self.program.variables[parameter].ty);
        let results: Vec<ir::Type> = bar
            .result
            .into_iter()
            .chain(handed_back)
            .map(ir_type)
            .collect();
        self.out.push(
            Op::Call(FunctionId::from_u32(position as u32)),
            args,
            &results,
            Vec::new(),
        )
    }

    fn external(&mut self, external: &External, bar: &Bar, args: &[Value]) -> Option<Value> {
        Some(match external {
            External::Host(host) => self.call_host(host, bar, args)?,
            External::Puts => self.out.runtime(Routine::WriteUpToNul, args),
            External::Length => self.out.unary(Unary::TextLength, args[0]),
            External::CutOff => self.out.allocating(Routine::CutOff, args),
            External::StorageGet => self.out.allocating(Routine::DictionaryGet, args),
            External::StorageContains => self.out.runtime(Routine::DictionaryHas, args),
            External::StoragePut => {
                self.out.run(Routine::DictionaryPut, args);
                return None;
            }
        })
    }

    /// `runtime::host` describes how values travel. A host sees only `pravda` as true.
    fn call_host(&mut self, host: &Arc<HostFunction>, bar: &Bar, args: &[Value]) -> Option<Value> {
        let types: Vec<Type> = bar
            .parameters
            .iter()
            .map(|parameter| parameter.ty)
            .chain(bar.result)
            .collect();
        let (slots, mut homes, mut scalars) = (
            self.out.slot(types.len().max(1) * SLOT_SIZE),
            Vec::new(),
            Vec::new(),
        );
        for (position, &ty) in types.iter().enumerate() {
            let (held, form) = if ty == Type::Logic {
                (ir::Type::Bool, Form::Boolean)
            } else {
                (ir_type(ty), form_of(ty))
            };
            let plain = ClassInfo::plain(format!("{ty} for the host"), held);
            let class = if ty == Type::Character {
                ClassInfo {
                    size: 4,
                    range: (0, char::MAX as i64),
                    ..plain
                }
            } else {
                plain
            };
            scalars.push(Some(Arc::new(Shape::new(class.size.into(), form, None))));
            homes.push(Home::Memory(
                slots,
                self.out.access(class, position * SLOT_SIZE),
            ));
        }
        for ((&value, &home), &ty) in args.iter().zip(&homes).zip(&types) {
            if ty == Type::Character {
                self.out.check_code_point(value);
            }
            let value = if ty == Type::Logic {
                self.as_boolean(value)
            } else {
                value
            };
            self.out.store(home, value);
        }
        let call = self.out.module.host_calls.push(Arc::new(HostCall {
            function: host.clone(),
            scalars,
        }));
        // It may print too.
        self.out.run(Routine::Flush, &[]);
        self.out.run(Routine::CollectGarbage, &[]);
        self.out
            .run(Routine::CallHost, &[slots, Value::HostCall(call)]);
        let result = self.out.load(*homes.get(args.len())?);
        Some(self.as_number(result))
    }

    pub fn timed_call(&mut self, name: &str, count: usize) -> Result<(), String> {
        let found = self
            .program
            .bars
            .iter()
            .position(|bar| bar.is_outermost && *bar.name.text == *name);
        let position = found.ok_or(format!("the top level has no bar `{name}`"))?;
        let bar = &self.program.bars[position];
        if bar.parameters.len() != count
            || bar.parameters.iter().any(|parameter| parameter.is_array)
        {
            return Err(format!(
                "`{name}` cannot be run with {}, which must be of basic types",
                counted(count, "argument")
            ));
        }
        let parse = |(at, parameter): (usize, usize)| {
            let ty = self.program.variables[parameter].ty;
            let word = self.out.argument(at, form_of(ty));
            let value = self.out.with_bits(word, ir_type(ty));
            self.pass(value, None, parameter)
        };
        let args: Args = (bar.first_variable..)
            .take(count)
            .enumerate()
            .map(parse)
            .collect();
        self.out.start_clock();
        self.invoke(position, &args);
        Ok(())
    }
}
