//! Scopes, and where a name may be found in them.
//!
//! Every branch and loop has a scope of its own, so the assignments of one scope happen in the
//! order of the text. That settles for most reads which variable they mean. The rest get a short
//! list of places to try.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::front::Name;

/// The scope of the whole program.
pub const TOP_SCOPE: usize = 0;

/// Where a record keeps the record around it.
pub const OUTER_RECORD_OFFSET: usize = 0;
/// Where an instance keeps the hash of the members that were added from outside.
pub const ADDED_MEMBERS_OFFSET: usize = 8;
/// The slots of a record follow those two.
pub const RECORD_HEADER: usize = 16;
/// A slot in memory holds a tag, and at this offset a payload.
pub const PAYLOAD_OFFSET: usize = 8;
const SLOT_SIZE: usize = 16;

/// A position in the text's order of evaluation.
pub type Time = usize;

/// A variable and a definition may have the same name.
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
    /// When the function or class is defined, if this is the scope of its parameters.
    pub defined_at: Option<Time>,
    /// This is the scope of a class's parameters. Its record is the instance, and holds the body's
    /// slots too.
    pub is_class: bool,
    pub slots: Vec<usize>,
    /// The slot of each name.
    pub names: FxHashMap<(Space, Arc<str>), usize>,
    /// Of the object that holds what inner functions use, if it needs one.
    pub record_size: Option<usize>,
}

/// What one scope keeps for one name.
#[derive(Default)]
pub struct Slot {
    pub name: Arc<str>,
    pub scope: usize,
    /// From when on it may have a value.
    pub possible_at: Time,
    /// From when on it has one for sure.
    pub certain_at: Option<Time>,
    /// The positions of the functions and classes that it may stand for.
    pub definitions: Vec<usize>,
    /// It is assigned in one place, from which all its uses can see the value.
    pub is_fixed: bool,
    /// Code must be able to tell whether it has been assigned.
    pub is_tested: bool,
    /// Some use needs what it holds at run time. A sure use of a sole definition does not.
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
    /// It has a `^`, and so passes over its own scope.
    pub is_outer: bool,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Read,
    Write,
}

/// The point of view of a search for a name, which changes as it goes outward.
#[derive(Clone, Copy)]
struct View {
    /// What has been assigned by this time is there.
    time: Time,
    /// The search has left the function of the use.
    is_outside: bool,
}

impl View {
    /// Steps out of a scope. Beyond a function, only what came before its definition is sure.
    fn leave(&mut self, scope: &Scope) {
        if let Some(defined_at) = scope.defined_at {
            self.time = defined_at;
            self.is_outside = true;
        }
    }
}

impl Scopes {
    pub fn slot_in(&self, scope: usize, space: Space, name: &Arc<str>) -> Option<usize> {
        self.all[scope].names.get(&(space, name.clone())).copied()
    }

    /// The scope whose record holds this one's slots.
    pub fn keeper(&self, scope: usize) -> usize {
        if let Some(parent) = self.all[scope].parent
            && self.all[parent].is_class
            && self.all[scope].defined_at.is_none()
        {
            return parent;
        }
        scope
    }

    /// A scope and those around it, innermost first.
    pub fn outward(&self, first: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(first, |&scope| self.all[scope].parent)
    }

    /// The nearest scope from this one outward that has a record.
    pub fn with_record(&self, scope: Option<usize>) -> Option<usize> {
        self.outward(scope)
            .find(|&scope| scope != TOP_SCOPE && self.all[scope].record_size.is_some())
    }

    /// Gives a slot an offset, unless it has one.
    pub fn put_in_record(&mut self, slot: usize) {
        if self.slots[slot].offset.is_some() {
            return;
        }
        let keeper = self.keeper(self.slots[slot].scope);
        let offset = self.all[keeper].record_size.unwrap_or(RECORD_HEADER);
        self.slots[slot].offset = Some(offset);
        self.all[keeper].record_size = Some(offset + SLOT_SIZE);
    }

    /// Where the search for a name begins.
    pub fn first_scope(&self, request: &Request) -> Option<usize> {
        if request.is_outer {
            self.all[request.scope].parent
        } else {
            Some(request.scope)
        }
    }

    /// Lists the places that a use may mean, and notes in their slots what it needs of them.
    pub fn resolve(&mut self, request: &Request) -> Lookup {
        let mut lookup = Lookup::default();
        let mut view = View {
            time: request.time,
            is_outside: false,
        };
        if request.is_outer {
            view.leave(&self.all[request.scope]);
        }
        let mut next = self.first_scope(request);
        while let Some(scope) = next
            && !lookup.is_certain
        {
            // An inner function may be called at any time after its definition.
            if let Some(slot) = self.slot_in(scope, request.space, &request.name.text)
                && (view.is_outside || self.slots[slot].possible_at <= view.time)
            {
                lookup.is_certain = self.note_use(slot, request.purpose, view);
                lookup.candidates.push(Candidate::Slot(slot));
            }
            if view.is_outside && self.may_be_added(scope, request, &lookup) {
                lookup.candidates.push(Candidate::Added(scope));
            }
            view.leave(&self.all[scope]);
            next = self.all[scope].parent;
        }
        lookup
    }

    /// Notes that a use may mean this slot. Gives whether the slot is sure to have a value then.
    fn note_use(&mut self, position: usize, purpose: Purpose, view: View) -> bool {
        let slot = &mut self.slots[position];
        let is_certain = slot.certain_at.is_some_and(|time| time <= view.time);
        slot.is_tested |= !is_certain;
        slot.is_fixed &= is_certain && purpose == Purpose::Read;
        // Which function is meant need not be looked up if there is no choice.
        let is_read = !is_certain || slot.definitions.len() != 1;
        slot.is_read |= is_read;
        if is_read && view.is_outside {
            self.put_in_record(position);
        }
        is_certain
    }

    /// Whether a name may mean a member that is added from outside to the instance of this scope.
    fn may_be_added(&self, scope: usize, request: &Request, so_far: &Lookup) -> bool {
        let is_own_member = |candidate: &Candidate| match *candidate {
            Candidate::Slot(slot) => self.keeper(self.slots[slot].scope) == scope,
            Candidate::Added(_) => false,
        };
        self.all[scope].is_class
            && request.space == Space::Variable
            && self.set_members.contains(&request.name.text)
            && !so_far.candidates.iter().any(is_own_member)
    }

    /// Where a finished instance may have a member. `body` is the scope of its class's body.
    pub fn member(&self, body: usize, name: &Arc<str>) -> Lookup {
        let mut lookup = Lookup::default();
        for scope in [body, self.keeper(body)] {
            let Some(slot) = self.slot_in(scope, Space::Variable, name) else {
                continue;
            };
            lookup.candidates.push(Candidate::Slot(slot));
            if self.slots[slot].certain_at.is_some() {
                lookup.is_certain = true;
                break;
            }
        }
        lookup
    }
}
