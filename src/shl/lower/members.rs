//! Members and methods.
//!
//! An instance's tag tells its class, and each class has its members at fixed offsets. So for each
//! name there is an accessor: a small shared function that tests the tag against the classes with
//! such a member, and that is mostly inlined.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::kinds::{Cell, Kinds};
use super::paths::{Paths, Taken};
use super::shared::Shared;
use super::values::Dynamic;
use crate::diagnostic::counted;
use crate::front::{Home, Name};
use crate::ir::{ClassInfo, Condition, Nest, Type, Value};
use crate::runtime::FaultKind;
use crate::runtime::dynamic::{Operation, Tag};
use crate::shl::scopes::{ADDED_MEMBERS_OFFSET, Space};
use crate::shl::tree::Program;

#[derive(Clone, Copy)]
enum BuiltinMethod {
    Times,
    Includes,
    Append,
    HasKey,
    IsEven,
}

impl BuiltinMethod {
    fn named(name: &str) -> Option<Self> {
        match name {
            "times" => Some(Self::Times),
            "includes" => Some(Self::Includes),
            "append" => Some(Self::Append),
            "has_key" => Some(Self::HasKey),
            "is_even" => Some(Self::IsEven),
            _ => None,
        }
    }

    /// The type that has it.
    fn owner(self) -> Tag {
        match self {
            Self::Times => Tag::String,
            Self::Includes | Self::Append => Tag::Array,
            Self::HasKey => Tag::Hash,
            Self::IsEven => Tag::Integer,
        }
    }

    fn argument_count(self) -> usize {
        match self {
            Self::Times | Self::Includes | Self::Append | Self::HasKey => 1,
            Self::IsEven => 0,
        }
    }
}

/// What an accessor does with its member.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action {
    Get,
    Set,
    /// With this many arguments.
    Call(usize),
}

impl Action {
    /// How many values it takes besides the owner.
    pub fn operand_count(self) -> usize {
        match self {
            Self::Get => 0,
            Self::Set => 1,
            Self::Call(count) => count,
        }
    }

    fn space(self) -> Space {
        match self {
            Self::Get | Self::Set => Space::Variable,
            Self::Call(_) => Space::Definition,
        }
    }
}

/// What an accessor is asked to do.
#[derive(Clone, Copy)]
struct Access<'n> {
    action: Action,
    name: &'n Arc<str>,
    owner: Dynamic,
    /// The value to set, or the arguments.
    operands: &'n [Dynamic],
}

/// The classes of the program, and the names of their members.
pub struct Members {
    /// The definitions that are classes, in order.
    classes: Vec<usize>,
    /// The classes that have a member of each name.
    owners: FxHashMap<(Space, Arc<str>), Vec<usize>>,
    /// The keys of members that are added from outside.
    keys: FxHashMap<Arc<str>, i64>,
}

impl Members {
    pub fn of(program: &Program) -> Self {
        let scopes = &program.scopes;
        let mut classes = Vec::new();
        let mut owners: FxHashMap<(Space, Arc<str>), Vec<usize>> = FxHashMap::default();
        for (class, definition) in program.definitions.iter().enumerate() {
            if !definition.is_class {
                continue;
            }
            classes.push(class);
            let parameters = scopes.all[definition.scope].names.keys();
            let in_body = scopes.all[definition.body.scope].names.keys();
            for name in parameters.chain(in_body) {
                let known = owners.entry(name.clone()).or_default();
                if known.last() != Some(&class) {
                    known.push(class);
                }
            }
        }
        let keys = scopes.set_members.iter().cloned().zip(0..).collect();
        Self {
            classes,
            owners,
            keys,
        }
    }

    /// The tag of a class's instances.
    pub fn tag_of(&self, class: usize) -> Value {
        let number = self.classes.partition_point(|&other| other < class);
        Value::Int(Tag::Instance as i64 + number as i64)
    }

    fn owners_of(&self, space: Space, name: &Arc<str>) -> &[usize] {
        self.owners
            .get(&(space, name.clone()))
            .map_or(&[], Vec::as_slice)
    }
}

impl Lowerer<'_, '_> {
    pub fn member(&mut self, owner: Dynamic, name: &Name) -> Dynamic {
        self.call_accessor(Action::Get, name, &[owner])
    }

    pub fn set_member(&mut self, owner: Dynamic, name: &Name, value: Dynamic) {
        self.call_accessor(Action::Set, name, &[owner, value]);
    }

    pub fn call_method(&mut self, owner: Dynamic, name: &Name, args: &[Dynamic]) -> Dynamic {
        let of_instance = |lowerer: &mut Self| {
            let all = [&[owner], args].concat();
            lowerer.call_accessor(Action::Call(args.len()), name, &all)
        };
        let Some(method) = BuiltinMethod::named(&name.text) else {
            return of_instance(self);
        };
        let builtin = |lowerer: &mut Self| lowerer.builtin_method(method, name, owner, args);
        let has_builtin = self.is(owner, method.owner());
        let classes = self.members.owners_of(Space::Definition, &name.text);
        let taken = if classes.is_empty() {
            Taken::Rarely
        } else {
            Taken::Often
        };
        self.choose(&[(has_builtin, &builtin)], taken, of_instance)
    }

    /// Of an owner that is known to have the method here.
    fn builtin_method(
        &mut self,
        method: BuiltinMethod,
        name: &Name,
        owner: Dynamic,
        args: &[Dynamic],
    ) -> Dynamic {
        if args.len() != method.argument_count() {
            let wanted = counted(method.argument_count(), "argument");
            let message = format!("`{name}` takes {wanted}, but gets {}", args.len());
            return self.fail(FaultKind::Type, &message);
        }
        match method {
            BuiltinMethod::Times => {
                self.operate_slowly(Operation::Times, owner, args[0], Tag::String)
            }
            BuiltinMethod::Includes => {
                self.operate_slowly(Operation::Includes, owner, args[0], Tag::Boolean)
            }
            BuiltinMethod::HasKey => {
                self.operate_slowly(Operation::HasKey, owner, args[0], Tag::Boolean)
            }
            BuiltinMethod::Append => self.append(owner, args[0]),
            BuiltinMethod::IsEven => {
                let last_bit = self.out.and(owner.payload, Value::Int(1));
                let is_even = self.is_zero(last_bit);
                self.boolean(is_even)
            }
        }
    }

    /// `args` begin with the owner.
    fn call_accessor(&mut self, action: Action, name: &Name, args: &[Dynamic]) -> Dynamic {
        let name = name.text.clone();
        self.call_shared(Shared::Accessor { action, name }, args)
    }

    /// The code of a [`Shared::Accessor`].
    pub fn accessor(
        &mut self,
        paths: &mut Paths,
        action: Action,
        name: &Arc<str>,
        args: &[Dynamic],
    ) {
        let owner = args[0];
        let access = Access {
            action,
            name,
            owner,
            operands: &args[1..],
        };
        if owner.kinds.may_be(Tag::Instance) {
            let classes = self.members.owners_of(action.space(), name).to_vec();
            for class in classes {
                let tag = self.members.tag_of(class);
                let is_of_class = self.out.compare(Condition::Equal, owner.tag, tag);
                self.path(paths, is_of_class, Taken::Often, |lowerer| {
                    lowerer.in_class(class, access)
                });
            }
        }
        if self.may_be_added(access) {
            let is_instance = self.is(owner, Tag::Instance);
            self.path(paths, is_instance, Taken::Rarely, |lowerer| {
                lowerer.among_added(access)
            });
        }
        self.last_path(paths, |lowerer| lowerer.lack(access));
    }

    /// For an instance whose class has a member of the name.
    fn in_class(&mut self, class: usize, access: Access) -> Dynamic {
        let Access {
            action,
            name,
            owner,
            operands,
        } = access;
        let scopes = &self.program.scopes;
        let body = self.program.definitions[class].body.scope;
        if let Action::Call(_) = action
            && let Some(slot) = scopes.slot_in(body, Space::Definition, name)
            && let Some(&method) = scopes.slots[slot].definitions.last()
        {
            return self.call(method, owner.payload, operands);
        }
        let mut lookup = scopes.member(body, name);
        // Setting makes the member if it is missing.
        lookup.is_certain |= action == Action::Set;
        let act = |lowerer: &mut Self, found| match operands.first() {
            Some(&value) => lowerer.store_found(found, name, value),
            None => lowerer.load_found(found),
        };
        self.merge(|lowerer, paths| {
            lowerer.try_places(paths, &lookup, name, Some(owner.payload), act);
            lowerer.last_path(paths, |lowerer| lowerer.lack(access));
        })
    }

    /// Whether the member may be one that was added to an instance whose class has none such.
    fn may_be_added(&self, access: Access) -> bool {
        let members = &self.members;
        access.action.space() == Space::Variable
            && members.keys.contains_key(access.name)
            && members.owners_of(Space::Variable, access.name).len() < members.classes.len()
    }

    /// For an instance whose class has no such member.
    fn among_added(&mut self, access: Access) -> Dynamic {
        let instance = access.owner.payload;
        if let Some(&value) = access.operands.first() {
            self.add_member(instance, access.name, value);
            return Dynamic::NIL;
        }
        let value = self.added_member(instance, access.name);
        let exists = self.is_assigned(value.tag);
        self.choose(&[(exists, &|_| value)], Taken::Rarely, |lowerer| {
            lowerer.lack(access)
        })
    }

    /// Fails, because the owner has no such member.
    fn lack(&mut self, access: Access) -> Dynamic {
        let what = match access.action {
            Action::Get | Action::Set => "member",
            Action::Call(_) => "method",
        };
        let wanted = self.new_string(&format!("{what} `{}`", access.name));
        self.operate_slowly(Operation::LacksMember, access.owner, wanted, Kinds::NONE)
    }

    /// Where an instance keeps the hash of its added members. That is 0 until it has one.
    fn added_in(&mut self, instance: Value) -> Home {
        let class = ClassInfo::plain("added members".into(), Type::Int);
        self.out.field(instance, class, ADDED_MEMBERS_OFFSET)
    }

    /// Reads a member that was added from outside. Its tag is that of an unset value if there is
    /// none.
    pub fn added_member(&mut self, instance: Value, name: &str) -> Dynamic {
        let key = self.members.keys[name];
        let kinds = self.inference.of(Cell::Added(key));
        let home = self.added_in(instance);
        let hash = Dynamic::of(Tag::Hash, self.out.load(home));
        let has_none = self.is_zero(hash.payload);
        let unset = Dynamic {
            kinds: Kinds::ANY,
            ..Dynamic::NEVER
        };
        let found = self.choose(&[(has_none, &|_| unset)], Taken::Rarely, |lowerer| {
            lowerer.operate_slowly(Operation::Find, hash, Dynamic::integer(key), Kinds::ANY)
        });
        let value = self.narrowed(kinds, found.tag, found.payload);
        Dynamic {
            tag: found.tag,
            ..value
        }
    }

    /// Sets a member that the instance's class does not have.
    pub fn add_member(&mut self, instance: Value, name: &str, value: Dynamic) {
        let key = self.members.keys[name];
        self.inference.add(Cell::Added(key), value.kinds);
        let home = self.added_in(instance);
        let hash = self.out.load(home);
        let has_none = self.is_zero(hash);
        self.when(has_none, |lowerer| {
            let hash = lowerer.new_hash();
            lowerer.out.store(home, hash.payload);
        });
        let hash = Dynamic::of(Tag::Hash, self.out.load(home));
        self.store_element(hash, Dynamic::integer(key), value);
    }
}
