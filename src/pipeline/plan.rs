//! Works out once, at the look-up, all that a host's call would otherwise have to decide each time.

use super::{Compiled, Port};
use crate::front::{Offered, ParameterLayout, Source};
use crate::runtime::Value;

/// How one function is called with one Rust signature. The lists hold positions in `ports`.
pub struct Plan {
    pub compiled: Compiled,
    /// One for each parameter.
    pub ports: Vec<Port>,
    /// The parameters that the host gives.
    pub given: Vec<usize>,
    /// Those that it leaves out, with their defaults.
    pub omitted: Vec<(usize, Option<Value>)>,
    /// Left out too, but only a word with these bits, as most results are.
    pub blank: Vec<(usize, u64)>,
    /// Those that it gets back.
    pub returned: Vec<usize>,
    /// Those that hold memory to give back after the call, last made first.
    pub to_end: Vec<usize>,
}

impl Plan {
    /// There is a source for each parameter, and an offer for each that is given.
    pub(super) fn new(
        compiled: Compiled,
        parameters: Vec<ParameterLayout>,
        sources: Vec<Source>,
        offers: &[Offered],
    ) -> Self {
        let mut plan = Self {
            compiled,
            ports: Vec::new(),
            given: Vec::new(),
            omitted: Vec::new(),
            blank: Vec::new(),
            returned: Vec::new(),
            to_end: Vec::new(),
        };
        for (parameter, source) in parameters.into_iter().zip(sources) {
            let port = Port::new(parameter);
            match source {
                Source::Given => plan.add_given(port, &offers[plan.given.len()]),
                Source::Omitted(default) => plan.add_omitted(port, default),
            }
        }
        // A call makes the omitted values after all the given ones.
        for &(position, _) in &plan.omitted {
            if plan.ports[position].holds_memory() {
                plan.to_end.push(position);
            }
        }
        plan.to_end.reverse();
        plan
    }

    fn add_given(&mut self, port: Port, offer: &Offered) {
        let position = self.ports.len();
        self.given.push(position);
        // A slice stays the host's own, and is changed in place.
        let is_copied = matches!(offer, Offered::Copy(_));
        if is_copied && port.holds_memory() {
            self.to_end.push(position);
        }
        if is_copied && port.is_var {
            self.returned.push(position);
        }
        self.ports.push(port);
    }

    fn add_omitted(&mut self, port: Port, default: Option<Value>) {
        let position = self.ports.len();
        if default.is_none() && !port.holds_memory() {
            self.blank.push((position, port.shape.starting_bits()));
        } else {
            self.omitted.push((position, default));
        }
        if port.is_var {
            self.returned.push(position);
        }
        self.ports.push(port);
    }
}
