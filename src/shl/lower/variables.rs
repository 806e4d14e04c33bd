//! Where variables live, and how a name finds its own.
//!
//! A variable lives in registers unless an inner function uses it. Then it lies in a global, or in
//! its scope's record on the collected heap. Each function gets the nearest record around its
//! definition, which links to those further out.

use super::Lowerer;
use super::kinds::Cell;
use super::values::{Dynamic, Paths, types_for};
use crate::front::{Home, Name};
use crate::ir::{ClassInfo, Condition, Type, Value};
use crate::runtime::FaultKind;
use crate::runtime::dynamic::Tag;
use crate::shl::scopes::{Candidate, Lookup};
use crate::shl::tree::Use;

#[derive(Clone, Copy)]
pub enum Place {
    Fixed(Dynamic),
    /// The payload, and the tag unless that is known.
    Changing(Home, Option<Home>),
}

impl Lowerer<'_, '_> {
    /// Gets a scope's record and variables ready, with none assigned.
    pub fn enter(&mut self, position: usize) {
        let scopes = &self.program.scopes;
        let scope = &scopes.all[position];
        if position != 0 && scope.record_size > 0 {
            let (outer, record) = (
                self.record_from(scope.parent),
                self.out.new_object(scope.record_size),
            );
            let link = self.link_in(record);
            self.out.store(link, outer);
            self.frame.records.insert(position, record);
        }
        for &slot in &scope.slots {
            let place = match (scopes.slots[slot].offset, self.holding(slot)) {
                (Some(_), _) if position == 0 => {
                    let global = self.out.global();
                    self.in_memory(slot, global, 0)
                }
                (None, (ty, has_tag)) if !scopes.slots[slot].is_fixed => Place::Changing(
                    self.out.local(ty.zero()),
                    has_tag.then(|| self.out.local(Value::Int(Tag::Unset as i64))),
                ),
                _ => continue,
            };
            self.places.insert(slot, place);
        }
    }

    /// The type of a slot's payload, and whether it has a tag.
    fn holding(&self, slot: usize) -> (Type, bool) {
        let types = types_for(self.inference.of(Cell::Slot(slot)));
        (
            types[0],
            types.len() > 1 || self.program.scopes.slots[slot].is_tested,
        )
    }

    fn in_memory(&mut self, slot: usize, address: Value, offset: usize) -> Place {
        let ((ty, has_tag), name) = (self.holding(slot), &self.program.scopes.slots[slot].name);
        let mut home = |part: &str, ty: Type, offset: usize| {
            let class = ClassInfo {
                start: Some(0),
                ..ClassInfo::plain(format!("{name}#{slot} {part}"), ty)
            };
            Home::Memory(address, self.out.access(class, offset))
        };
        Place::Changing(
            home(
                if ty == Type::Real { "real" } else { "bits" },
                ty,
                offset + 8,
            ),
            has_tag.then(|| home("tag", Type::Int, offset)),
        )
    }

    fn link_in(&mut self, record: Value) -> Home {
        self.out.field(
            record,
            ClassInfo::plain("outer record".into(), Type::Int),
            0,
        )
    }

    /// The nearest record from a scope outward, or 0.
    pub fn record_from(&mut self, scope: Option<usize>) -> Value {
        let scopes = &self.program.scopes;
        let Some(wanted) = scopes.with_record(scope) else {
            return Value::Int(0);
        };
        if let Some(&record) = self.frame.records.get(&wanted) {
            return record;
        }
        let around = self
            .frame
            .definition
            .and_then(|own| scopes.all[self.program.definitions[own].scope].parent);
        let chain = std::iter::successors(scopes.with_record(around), |&scope| {
            scopes.with_record(scopes.all[scope].parent)
        });
        let passed: Vec<usize> = chain.take_while(|&scope| scope != wanted).collect();
        passed
            .iter()
            .fold(self.frame.records[&passed[0]], |record, _| {
                let link = self.link_in(record);
                self.out.load(link)
            })
    }

    /// `instance` is the record, where it is not one of those around the code.
    fn place(&mut self, slot: usize, instance: Option<Value>) -> Place {
        let declared = &self.program.scopes.slots[slot];
        let Some(offset) = declared.offset.filter(|_| declared.scope != 0) else {
            return self.places[&slot];
        };
        let record = instance.unwrap_or_else(|| self.record_from(Some(declared.scope)));
        let address = self.out.unary(crate::ir::Unary::Pointee, record);
        self.in_memory(slot, address, offset)
    }

    pub fn load_slot(&mut self, slot: usize, instance: Option<Value>) -> Dynamic {
        match self.place(slot, instance) {
            Place::Fixed(value) => value,
            Place::Changing(payload, tag) => {
                let kinds = self.inference.of(Cell::Slot(slot));
                let (payload, tag) = (
                    self.out.load(payload),
                    tag.filter(|_| kinds.only_tag().is_none())
                        .map(|tag| self.out.load(tag)),
                );
                Dynamic::from_words(kinds, &mut [payload].into_iter().chain(tag))
            }
        }
    }

    pub fn store_slot(&mut self, slot: usize, instance: Option<Value>, value: Dynamic) {
        let declared = &self.program.scopes.slots[slot];
        if declared.is_fixed && declared.offset.is_none() {
            self.places.insert(slot, Place::Fixed(value));
        } else if let Place::Changing(payload, tag) = self.place(slot, instance) {
            let words = self.words_for(Cell::Slot(slot), value);
            self.out.store(payload, words[0]);
            tag.into_iter()
                .for_each(|tag| self.out.store(tag, value.tag));
        }
    }

    /// Adds a path for each place that a name may be found in, which is taken if that has been
    /// assigned.
    pub fn try_places(
        &mut self,
        paths: &mut Paths,
        lookup: &Lookup,
        name: &Name,
        instance: Option<Value>,
        mut found: impl FnMut(&mut Self, Found) -> Dynamic,
    ) {
        for (position, &candidate) in lookup.candidates.iter().enumerate() {
            let (tag, place) = match candidate {
                Candidate::Slot(slot)
                    if lookup.is_certain && position + 1 == lookup.candidates.len() =>
                {
                    (None, Found::Slot(slot, instance))
                }
                Candidate::Slot(slot) => {
                    let tag = if let Place::Changing(_, Some(tag)) = self.place(slot, instance) {
                        Some(self.out.load(tag))
                    } else {
                        None
                    };
                    (tag, Found::Slot(slot, instance))
                }
                Candidate::Added(scope) => {
                    let record = instance.unwrap_or_else(|| self.record_from(Some(scope)));
                    let value = self.added_member(record, &name.text);
                    (Some(value.tag), Found::Added(record, value))
                }
            };
            let is_assigned = tag.map_or(Value::Bool(true), |tag| {
                self.out
                    .compare(Condition::NotEqual, tag, Value::Int(Tag::Unset as i64))
            });
            self.path(paths, is_assigned, false, |lowerer| found(lowerer, place));
        }
    }

    /// Does something with the place of a name, or fails with the message.
    pub fn with_place(
        &mut self,
        used: &Use,
        missing: &str,
        found: impl FnMut(&mut Self, Found) -> Dynamic,
    ) -> Dynamic {
        self.merge(|lowerer, paths| {
            lowerer.try_places(
                paths,
                &lowerer.program.scopes.lookups[used.lookup],
                &used.name,
                None,
                found,
            );
            lowerer.path(paths, Value::Bool(true), true, |lowerer| {
                lowerer.fail(FaultKind::Name, &format!("{missing} `{}`", used.name))
            });
        })
    }

    pub fn fail(&mut self, kind: FaultKind, message: &str) -> Dynamic {
        self.out.raise(kind, message);
        Dynamic::NEVER
    }

    pub fn load_found(&mut self, found: Found) -> Dynamic {
        match found {
            Found::Slot(slot, instance) => self.load_slot(slot, instance),
            Found::Added(_, value) => value,
        }
    }

    pub fn store_found(&mut self, found: Found, name: &Name, value: Dynamic) -> Dynamic {
        match found {
            Found::Slot(slot, instance) => self.store_slot(slot, instance, value),
            Found::Added(record, _) => self.add_member(record, &name.text, value),
        }
        Dynamic::NIL
    }

    pub fn read(&mut self, used: &Use) -> Dynamic {
        self.out.at(used.name.span);
        self.with_place(
            used,
            if used.is_outer {
                "no scope around this one has a variable"
            } else {
                "nothing has been assigned to"
            },
            Self::load_found,
        )
    }

    pub fn write(&mut self, used: &Use, value: Dynamic) {
        if used.is_outer {
            self.out.at(used.name.span);
            self.with_place(
                used,
                "no scope around this one has a variable",
                |lowerer, found| lowerer.store_found(found, &used.name, value),
            );
        } else {
            self.store_slot(used.slot, None, value);
        }
    }
}

/// Where a name has been found.
#[derive(Clone, Copy)]
pub enum Found {
    /// With the instance, if it was reached from outside.
    Slot(usize, Option<Value>),
    /// The instance, and the value of the member that was added to it.
    Added(Value, Dynamic),
}
