//! Calls of bars. `check::passing` has decided which parameters get an address.

use super::io::form_of;
use super::places::Storage;
use super::{Lowerer, id_of, ir_type, place_of};
use crate::diagnostic::counted;
use crate::ir::{Args, Condition, Nest, Op, Value};
use crate::saral::tree::{Bar, Call, Place, Variable};

/// An argument, with what it takes to store it back after the call.
struct Passed<'a> {
    place: &'a Place,
    index: Option<Value>,
    /// Where it lies. Nothing for a constant, which is copied, and for a character of a string.
    original: Option<Storage>,
    /// Its value before the call.
    before: Value,
    /// What the bar gets: that value, or an address.
    arg: Value,
}

/// Whether a parameter gets a value and may change it. The bar then gives that as a result.
fn is_handed_back(parameter: &Variable) -> bool {
    parameter.is_written && !parameter.has_address && !parameter.is_array
}

impl<'a> Lowerer<'a> {
    /// The parameters whose values follow the bar's own result.
    pub fn handed_back(&self, bar: &Bar) -> Vec<usize> {
        bar.parameter_variables()
            .filter(|&position| is_handed_back(&self.program.variables[position]))
            .collect()
    }

    /// Gives the result, if the bar has one.
    pub fn call(&mut self, call: &'a Call) -> Option<Value> {
        let bar = &self.program.bars[call.bar];
        let parameters = &self.program.variables[bar.parameter_variables()];
        // An index may call a bar that changes an earlier argument, so no value is taken before all
        // are evaluated.
        let mut places = Vec::with_capacity(parameters.len());
        for place in call.arguments.iter().map(place_of) {
            places.push((place, self.index_of(place)));
        }
        let mut passed = Vec::with_capacity(parameters.len());
        for ((place, index), parameter) in places.into_iter().zip(parameters) {
            passed.push(self.argument(place, index, parameter));
        }

        self.out.at(call.span);
        let args: Args = passed.iter().map(|argument| argument.arg).collect();
        let mut results = self.invoke(call.bar, &args).into_iter();
        let result = if bar.result.is_some() {
            results.next()
        } else {
            None
        };

        for (argument, parameter) in passed.iter().zip(parameters) {
            let has_own_cell = parameter.has_address && argument.original.is_none();
            if is_handed_back(parameter) {
                self.store_back(argument, results.next()?);
            } else if has_own_cell && parameter.is_written {
                let after = self.load(Storage::Cell(argument.arg, parameter.ty));
                self.store_back(argument, after);
            }
        }
        result
    }

    fn argument(
        &mut self,
        place: &'a Place,
        index: Option<Value>,
        parameter: &Variable,
    ) -> Passed<'a> {
        let mut original = self.locate(place, index);
        let mut before = match original {
            Some(storage) => self.load(storage),
            None => self.fetch(place, index),
        };
        if self.program.variables[place.variable].is_constant && index.is_none() {
            before = self.copy(before);
            original = None;
        }
        let arg = self.pass(before, original, parameter);
        Passed {
            place,
            index,
            original,
            before,
            arg,
        }
    }

    /// The value, or an address if the parameter wants one. What has no cell gets one for the call.
    fn pass(&mut self, value: Value, original: Option<Storage>, parameter: &Variable) -> Value {
        if !parameter.has_address {
            return value;
        }
        if let Some(Storage::Cell(address, _)) = original {
            return address;
        }
        let address = self.new_cell(parameter.ty);
        self.store(Storage::Cell(address, parameter.ty), value);
        address
    }

    /// Gives an argument the value that the bar has left in its parameter.
    fn store_back(&mut self, argument: &Passed, after: Value) {
        if let Some(original) = argument.original {
            self.store(original, after);
        } else if argument.index.is_some() {
            let has_changed = self
                .out
                .compare(Condition::NotEqual, argument.before, after);
            self.when(has_changed, |lowerer| {
                lowerer.assign(argument.place, argument.index, after);
            });
        }
    }

    /// Gives the bar's result, and then what it hands back.
    fn invoke(&mut self, position: usize, args: &[Value]) -> Args {
        let bar = &self.program.bars[position];
        if let Some(external) = &bar.external {
            return Args::from_iter(self.external(external, bar, args));
        }
        let mut results = Vec::new();
        if let Some(result) = bar.result {
            results.push(ir_type(result));
        }
        for parameter in self.handed_back(bar) {
            results.push(ir_type(self.program.variables[parameter].ty));
        }
        let call = Op::Call(id_of(position));
        self.out.push(call, args, &results, Vec::new())
    }

    /// Starts the clock, and calls a bar of the top level with the run's `count` arguments.
    pub fn timed_call(&mut self, name: &str, count: usize) -> Result<(), String> {
        let bars = &self.program.bars;
        let is_named = |bar: &Bar| bar.is_outermost && *bar.name.text == *name;
        let Some(position) = bars.iter().position(is_named) else {
            return Err(format!("the top level has no bar `{name}`"));
        };
        let parameters = &self.program.variables[bars[position].parameter_variables()];
        if parameters.len() != count || parameters.iter().any(|parameter| parameter.is_array) {
            let given = counted(count, "argument");
            return Err(format!(
                "`{name}` cannot be run with {given}, which must be of basic types"
            ));
        }
        let mut args = Args::new();
        for (number, parameter) in parameters.iter().enumerate() {
            let word = self.out.argument(number, form_of(parameter.ty));
            let value = self.out.with_bits(word, ir_type(parameter.ty));
            args.push(self.pass(value, None, parameter));
        }
        self.out.start_clock();
        self.invoke(position, &args);
        Ok(())
    }
}
