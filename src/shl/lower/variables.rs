//! Where variables live.
//!
//! A variable lives in registers unless an inner function uses it. Then it lies in a global, or in
//! its scope's record on the collected heap. Each function gets the nearest record around its
//! definition, which links to those further out.

use super::Lowerer;
use super::kinds::Cell;
use super::values::{Dynamic, payload_type};
use crate::front::Home;
use crate::ir::{ClassInfo, Type, Unary, Value};
use crate::runtime::dynamic::Tag;
use crate::shl::scopes::{OUTER_RECORD_OFFSET, PAYLOAD_OFFSET, TOP_SCOPE};

/// What a function gets as the record around it, if there is none.
pub const NO_RECORD: Value = Value::Int(0);

/// Where the value of a slot is.
#[derive(Clone, Copy)]
pub enum Place {
    Fixed(Dynamic),
    /// It has no tag if its type is known, and that it has been assigned.
    Changing {
        payload: Home,
        tag: Option<Home>,
    },
}

impl Lowerer<'_, '_> {
    /// Gets a scope's record and variables ready, with none assigned.
    pub fn enter(&mut self, position: usize) {
        let scope = &self.program.scopes.all[position];
        if position != TOP_SCOPE
            && let Some(size) = scope.record_size
        {
            let outer = self.record_from(scope.parent);
            let record = self.out.new_object(size);
            let link = self.link_in(record);
            self.out.store(link, outer);
            self.frame.records.insert(position, record);
        }
        for &slot in &scope.slots {
            if let Some(place) = self.new_place(slot) {
                self.places.insert(slot, place);
            }
        }
    }

    /// Nothing for a slot that lies in a record, or that is fixed and so needs no room.
    fn new_place(&mut self, slot: usize) -> Option<Place> {
        let declared = &self.program.scopes.slots[slot];
        if declared.offset.is_some() && declared.scope == TOP_SCOPE {
            let global = self.out.global();
            return Some(self.in_memory(slot, global, 0));
        }
        if declared.offset.is_some() || declared.is_fixed {
            return None;
        }
        let ty = self.payload_type_of(slot);
        let payload = self.out.local(ty.zero());
        let mut tag = None;
        if self.needs_tag(slot) {
            tag = Some(self.out.local(Value::Int(Tag::Unset as i64)));
        }
        Some(Place::Changing { payload, tag })
    }

    fn payload_type_of(&self, slot: usize) -> Type {
        payload_type(self.inference.of(Cell::Slot(slot)))
    }

    fn needs_tag(&self, slot: usize) -> bool {
        let kinds = self.inference.of(Cell::Slot(slot));
        kinds.only_tag().is_none() || self.program.scopes.slots[slot].is_tested
    }

    /// The place of a slot that lies at an offset from an address.
    fn in_memory(&mut self, slot: usize, address: Value, offset: usize) -> Place {
        let ty = self.payload_type_of(slot);
        let needs_tag = self.needs_tag(slot);
        let name = &self.program.scopes.slots[slot].name;
        let mut home = |part: &str, ty: Type, offset: usize| {
            let class = ClassInfo {
                start: Some(0),
                ..ClassInfo::plain(format!("{name}#{slot} {part}"), ty)
            };
            Home::Memory(address, self.out.access(class, offset))
        };
        let part = if ty == Type::Real { "real" } else { "bits" };
        let payload = home(part, ty, offset + PAYLOAD_OFFSET);
        let tag = needs_tag.then(|| home("tag", Type::Int, offset));
        Place::Changing { payload, tag }
    }

    /// Where a record keeps the record around it.
    fn link_in(&mut self, record: Value) -> Home {
        let class = ClassInfo::plain("outer record".into(), Type::Int);
        self.out.field(record, class, OUTER_RECORD_OFFSET)
    }

    /// The nearest record from a scope outward, or [`NO_RECORD`].
    pub fn record_from(&mut self, scope: Option<usize>) -> Value {
        let scopes = &self.program.scopes;
        let Some(wanted) = scopes.with_record(scope) else {
            return NO_RECORD;
        };
        if let Some(&record) = self.frame.records.get(&wanted) {
            return record;
        }
        // Follow the links, from the record that the function was given.
        let next_outward = |scope: usize| {
            let next = scopes.with_record(scopes.all[scope].parent);
            next.expect("the wanted record lies further out")
        };
        let own = self
            .frame
            .definition
            .expect("the top level has all its records at hand");
        let mut scope = next_outward(self.program.definitions[own].scope);
        let mut record = self.frame.records[&scope];
        while scope != wanted {
            let link = self.link_in(record);
            record = self.out.load(link);
            scope = next_outward(scope);
        }
        record
    }

    /// The instance if there is one, and else the record of a scope around the code.
    pub fn record_for(&mut self, scope: usize, instance: Option<Value>) -> Value {
        match instance {
            Some(instance) => instance,
            None => self.record_from(Some(scope)),
        }
    }

    /// `instance` is the record, where it is not one of those around the code.
    fn place(&mut self, slot: usize, instance: Option<Value>) -> Place {
        let declared = &self.program.scopes.slots[slot];
        if declared.scope != TOP_SCOPE
            && let Some(offset) = declared.offset
        {
            let record = self.record_for(declared.scope, instance);
            let address = self.out.unary(Unary::Pointee, record);
            return self.in_memory(slot, address, offset);
        }
        self.places[&slot]
    }

    /// Whether a slot has been assigned, as a condition of the code.
    pub fn has_value(&mut self, slot: usize, instance: Option<Value>) -> Value {
        let Place::Changing { tag: Some(tag), .. } = self.place(slot, instance) else {
            return Value::Bool(true);
        };
        let tag = self.out.load(tag);
        self.is_assigned(tag)
    }

    pub fn load_slot(&mut self, slot: usize, instance: Option<Value>) -> Dynamic {
        match self.place(slot, instance) {
            Place::Fixed(value) => value,
            Place::Changing { payload, tag } => {
                let kinds = self.inference.of(Cell::Slot(slot));
                let payload = self.out.load(payload);
                let tag = match tag {
                    Some(tag) if kinds.only_tag().is_none() => Some(self.out.load(tag)),
                    _ => None,
                };
                Dynamic::from_words(kinds, payload, tag)
            }
        }
    }

    pub fn store_slot(&mut self, slot: usize, instance: Option<Value>, value: Dynamic) {
        let declared = &self.program.scopes.slots[slot];
        if declared.is_fixed && declared.offset.is_none() {
            self.places.insert(slot, Place::Fixed(value));
        } else if let Place::Changing { payload, tag } = self.place(slot, instance) {
            let words = self.words_for(Cell::Slot(slot), value);
            self.out.store(payload, words[0]);
            if let Some(tag) = tag {
                self.out.store(tag, value.tag);
            }
        }
    }
}
