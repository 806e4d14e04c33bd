//! How a name finds its variable at run time, among the places that the checker has listed.

use super::Lowerer;
use super::paths::{Paths, Taken};
use super::values::Dynamic;
use crate::ir::Value;
use crate::runtime::FaultKind;
use crate::shl::scopes::{Candidate, Lookup};
use crate::shl::tree::Use;

const NO_OUTER_VARIABLE: &str = "no scope around this one has a variable";

/// Where a name has been found.
#[derive(Clone, Copy)]
pub enum Found {
    /// With the instance, if it was reached from outside.
    Slot {
        slot: usize,
        instance: Option<Value>,
    },
    /// Among the members that were added to an instance.
    Added { instance: Value, value: Dynamic },
}

impl Lowerer<'_, '_> {
    pub fn read(&mut self, used: &Use) -> Dynamic {
        self.out.at(used.name.span);
        let missing = if used.is_outer {
            NO_OUTER_VARIABLE
        } else {
            "nothing has been assigned to"
        };
        self.with_place(used, missing, Self::load_found)
    }

    pub fn write(&mut self, used: &Use, value: Dynamic) {
        if !used.is_outer {
            self.store_slot(used.slot, None, value);
            return;
        }
        self.out.at(used.name.span);
        self.with_place(used, NO_OUTER_VARIABLE, |lowerer, found| {
            lowerer.store_found(found, &used.name.text, value)
        });
    }

    /// Does something with the place of a name. If it has none, fails with `missing` and the name.
    pub fn with_place(
        &mut self,
        used: &Use,
        missing: &str,
        act: impl FnMut(&mut Self, Found) -> Dynamic,
    ) -> Dynamic {
        let lookup = &self.program.scopes.lookups[used.lookup];
        self.merge(|lowerer, paths| {
            lowerer.try_places(paths, lookup, &used.name.text, None, act);
            lowerer.last_path(paths, |lowerer| {
                lowerer.fail(FaultKind::Name, &format!("{missing} `{}`", used.name))
            });
        })
    }

    /// Adds a path for each place that a name may be found in, which is taken if that has been
    /// assigned.
    pub fn try_places(
        &mut self,
        paths: &mut Paths,
        lookup: &Lookup,
        name: &str,
        instance: Option<Value>,
        mut act: impl FnMut(&mut Self, Found) -> Dynamic,
    ) {
        for (position, &candidate) in lookup.candidates.iter().enumerate() {
            let is_last = position + 1 == lookup.candidates.len();
            let found = match candidate {
                Candidate::Slot(slot) => Found::Slot { slot, instance },
                Candidate::Added(scope) => {
                    let instance = self.record_for(scope, instance);
                    let value = self.added_member(instance, name);
                    Found::Added { instance, value }
                }
            };
            let is_assigned = match found {
                Found::Slot { .. } if is_last && lookup.is_certain => Value::Bool(true),
                Found::Slot { slot, instance } => self.has_value(slot, instance),
                Found::Added { value, .. } => self.is_assigned(value.tag),
            };
            self.path(paths, is_assigned, Taken::Often, |lowerer| {
                act(lowerer, found)
            });
        }
    }

    pub fn load_found(&mut self, found: Found) -> Dynamic {
        match found {
            Found::Slot { slot, instance } => self.load_slot(slot, instance),
            Found::Added { value, .. } => value,
        }
    }

    /// Gives nil, since every path needs a value.
    pub fn store_found(&mut self, found: Found, name: &str, value: Dynamic) -> Dynamic {
        match found {
            Found::Slot { slot, instance } => self.store_slot(slot, instance, value),
            Found::Added { instance, .. } => self.add_member(instance, name, value),
        }
        Dynamic::NIL
    }
}
