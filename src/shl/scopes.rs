//! Scopes, and where a name may be found in them.
//!
//! Every branch and loop has a scope of its own, so the assignments of one scope happen in the
//! order of the text. That settles for most reads which variable they mean. The rest get a short
//! list of places to try.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::front::Name;

/// A record starts with the record around it, and with the hash of members that were added from
/// outside.
pub const RECORD_HEADER: usize = 16;
const SLOT_SIZE: usize = 16;

/// A position in the text's order of evaluation.
pub type Time = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Variable,
    Definition,
}

#[derive(Default)]
pub struct Scopes {
    /// The program's is the first.
    pub all: Vec<Scope>,
    pub slots: Vec<Slot>,
    pub lookups: Vec<Lookup>,
    /// The names that some `o.name = …` sets, and so may add to an instance.
    pub set_members: FxHashSet<Arc<str>>,
}

#[derive(Default)]
pub struct Scope {
    pub parent: Option<usize>,
    /// For that of the parameters of a function or a class: when that is defined.
    pub defined_at: Option<Time>,
    /// It is that of a class's parameters. Its record is the instance, and holds the body's slots
    /// too.
    pub is_class: bool,
    pub slots: Vec<usize>,
    pub names: FxHashMap<(Space, Arc<str>), usize>,
    /// Of the object that holds what inner functions use; 0 if it needs none.
    pub record_size: usize,
}

#[derive(Default)]
pub struct Slot {
    pub name: Arc<str>,
    pub scope: usize,
    /// From when on it may have a value, and from when on it has.
    pub possible_at: Time,
    pub certain_at: Option<Time>,
    pub definitions: Vec<usize>,
    /// It is assigned in one place, from which all its uses can see the value.
    pub is_fixed: bool,
    /// Code must be able to tell whether it has been assigned.
    pub is_tested: bool,
    pub is_read: bool,
    /// It lies in its scope's record at this offset, or for the program's scope in a global.
    pub offset: Option<usize>,
}

/// The places to try, in order.
#[derive(Clone, Default)]
pub struct Lookup {
    pub candidates: Vec<Candidate>,
    /// The last one has a value.
    pub is_certain: bool,
}

#[derive(Clone, Copy)]
pub enum Candidate {
    Slot(usize),
    /// Among the members that were added to the instance of this scope.
    Added(usize),
}

/// A use of a name, which can be resolved once all assignments are known.
pub struct Request {
    pub name: Name,
    pub space: Space,
    pub scope: usize,
    pub time: Time,
    pub writes: bool,
}

impl Scopes {
    pub fn slot_in(&self, scope: usize, space: Space, name: &Arc<str>) -> Option<usize> {
        self.all[scope].names.get(&(space, name.clone())).copied()
    }

    /// The scope whose record holds this one's slots.
    pub fn keeper(&self, scope: usize) -> usize {
        self.all[scope]
            .parent
            .filter(|&parent| self.all[parent].is_class && self.all[scope].defined_at.is_none())
            .unwrap_or(scope)
    }

    /// The nearest scope from this one outward that has a record.
    pub fn with_record(&self, scope: Option<usize>) -> Option<usize> {
        std::iter::successors(scope, |&scope| self.all[scope].parent)
            .find(|&scope| scope != 0 && self.all[scope].record_size > 0)
    }

    pub fn put_in_record(&mut self, slot: usize) {
        let keeper = self.keeper(self.slots[slot].scope);
        let size = &mut self.all[keeper].record_size;
        self.slots[slot].offset.get_or_insert_with(|| {
            *size = (*size).max(RECORD_HEADER) + SLOT_SIZE;
            *size - SLOT_SIZE
        });
    }

    pub fn resolve(&mut self, request: &Request, first_scope: Option<usize>) -> Lookup {
        let (mut lookup, mut time, mut is_outside, mut next) =
            (Lookup::default(), request.time, false, first_scope);
        if let Some(defined_at) = self.all[request.scope]
            .defined_at
            .filter(|_| first_scope != Some(request.scope))
        {
            (time, is_outside) = (defined_at, true);
        }
        while let Some(scope) = next.filter(|_| !lookup.is_certain) {
            // An inner function may be called at any time after its definition.
            let found = self
                .slot_in(scope, request.space, &request.name.text)
                .filter(|&slot| is_outside || self.slots[slot].possible_at <= time);
            if let Some(position) = found {
                let slot = &mut self.slots[position];
                lookup.is_certain = slot.certain_at.is_some_and(|certain_at| certain_at <= time);
                lookup.candidates.push(Candidate::Slot(position));
                slot.is_tested |= !lookup.is_certain;
                slot.is_fixed &= lookup.is_certain && !request.writes;
                // Which function is meant need not be looked up if there is no choice.
                let is_read = !lookup.is_certain || slot.definitions.len() != 1;
                slot.is_read |= is_read;
                if is_read && is_outside {
                    self.put_in_record(position);
                }
            }
            let may_be_added =
                request.space == Space::Variable && self.set_members.contains(&request.name.text);
            let has_own = || {
                lookup.candidates.iter().any(
                    |&found| matches!(found, Candidate::Slot(slot) if self.keeper(self.slots[slot].scope) == scope),
                )
            };
            if self.all[scope].is_class && is_outside && may_be_added && !has_own() {
                lookup.candidates.push(Candidate::Added(scope));
            }
            if let Some(defined_at) = self.all[scope].defined_at {
                (time, is_outside) = (defined_at, true);
            }
            next = self.all[scope].parent;
        }
        lookup
    }

    /// Where a finished instance may have a member. `body` is the scope of its class's body.
    pub fn member(&self, body: usize, name: &Arc<str>) -> Lookup {
        let mut lookup = Lookup::default();
        for slot in [body, self.keeper(body)]
            .into_iter()
            .filter_map(|scope| self.slot_in(scope, Space::Variable, name))
        {
            lookup
                .candidates
                .extend((!lookup.is_certain).then_some(Candidate::Slot(slot)));
            lookup.is_certain |= self.slots[slot].certain_at.is_some();
        }
        lookup
    }
}
