//! Members and methods.
//!
//! An instance's tag tells its class, and each class has its members at fixed offsets. So for each
//! name there is an accessor: a small function that tests the tag against the classes with such a
//! member, and that is mostly inlined.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::kinds::{Cell, Kinds};
use super::values::{Dynamic, Paths};
use super::{Frame, Lowerer, Work};
use crate::diagnostic::counted;
use crate::front::{Home, Name};
use crate::ir::{self, ClassInfo, Condition, FunctionId, Nest, Type, Value};
use crate::runtime::FaultKind;
use crate::runtime::dynamic::{Operation, Tag};
use crate::shl::scopes::Space;
use crate::shl::tree::Program;

/// Each with the type that has it, and the number of its arguments.
const BUILT_IN_METHODS: [(&str, Tag, usize); 5] = [
    ("times", Tag::String, 1),
    ("includes", Tag::Array, 1),
    ("append", Tag::Array, 1),
    ("has_key", Tag::Hash, 1),
    ("is_even", Tag::Integer, 0),
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action {
    Get,
    Set,
    /// With this many arguments.
    Call(usize),
    /// No member, but the same need: the slot of a name with several definitions, and the number of
    /// arguments.
    CallOneOf(usize, usize),
}

pub type Accessor = (Action, Arc<str>);

pub struct Members {
    /// The definitions that are classes, in order.
    classes: Vec<usize>,
    /// The classes that have a member of each name.
    owners: FxHashMap<(Space, Arc<str>), Vec<usize>>,
    functions: FxHashMap<usize, FunctionId>,
    /// The keys of members that are added from outside.
    keys: FxHashMap<Arc<str>, i64>,
}

impl Members {
    pub fn of(
        Program {
            definitions,
            scopes,
            ..
        }: &Program,
    ) -> Self {
        let classes: Vec<usize> = (0..definitions.len())
            .filter(|&position| definitions[position].is_class)
            .collect();
        let mut owners: FxHashMap<(Space, Arc<str>), Vec<usize>> = FxHashMap::default();
        for &class in &classes {
            for name in [definitions[class].scope, definitions[class].body.scope]
                .into_iter()
                .flat_map(|scope| scopes.all[scope].names.keys())
            {
                let known = owners.entry(name.clone()).or_default();
                known.extend((known.last() != Some(&class)).then_some(class));
            }
        }
        Self {
            classes,
            owners,
            functions: FxHashMap::default(),
            keys: scopes.set_members.iter().cloned().zip(0..).collect(),
        }
    }

    pub fn tag_of(&self, class: usize) -> Value {
        Value::Int(
            Tag::Instance as i64 + self.classes.partition_point(|&other| other < class) as i64,
        )
    }
}

impl Lowerer<'_, '_> {
    pub fn member(&mut self, owner: Dynamic, name: &Name) -> Dynamic {
        self.access((Action::Get, name.text.clone()), &[owner])
    }

    pub fn set_member(&mut self, owner: Dynamic, name: &Name, value: Dynamic) {
        self.access((Action::Set, name.text.clone()), &[owner, value]);
    }

    pub fn call_method(&mut self, owner: Dynamic, name: &Name, args: &[Dynamic]) -> Dynamic {
        let of_instance = |lowerer: &mut Self| {
            lowerer.access(
                (Action::Call(args.len()), name.text.clone()),
                &[&[owner], args].concat(),
            )
        };
        let Some(&(_, tag, count)) = BUILT_IN_METHODS
            .iter()
            .find(|method| *method.0 == *name.text)
        else {
            return of_instance(self);
        };
        let built_in = |lowerer: &mut Self| match &*name.text {
            _ if args.len() != count => lowerer.fail(
                FaultKind::Type,
                &format!(
                    "`{name}` takes {}, but gets {}",
                    counted(count, "argument"),
                    args.len()
                ),
            ),
            "times" => lowerer.operate_slowly(Operation::Times, owner, args[0], Tag::String),
            "includes" => lowerer.operate_slowly(Operation::Includes, owner, args[0], Tag::Boolean),
            "has_key" => lowerer.operate_slowly(Operation::HasKey, owner, args[0], Tag::Boolean),
            "append" => lowerer.append(owner, args[0]),
            _ => {
                let last_bit = lowerer.out.and(owner.payload, Value::Int(1));
                let is_even = lowerer
                    .out
                    .compare(Condition::Equal, last_bit, Value::Int(0));
                lowerer.boolean(is_even)
            }
        };
        let (has_it, is_rare) = (
            self.is(owner, tag),
            !self
                .members
                .owners
                .contains_key(&(Space::Definition, name.text.clone())),
        );
        self.choose(&[(has_it, &built_in)], is_rare, of_instance)
    }

    /// `args` begin with the instance.
    pub fn access(&mut self, accessor: Accessor, args: &[Dynamic]) -> Dynamic {
        let next = self.inference.accessors.len();
        let number = *self
            .inference
            .accessor_numbers
            .entry(accessor.clone())
            .or_insert(next);
        self.inference
            .accessors
            .extend((number == next).then_some(accessor));
        let id = *self.members.functions.entry(number).or_insert_with(|| {
            self.waiting.push_back(Work::Accessor(number));
            self.out.module.functions.push(ir::Function::default())
        });
        let words: Vec<Value> = args
            .iter()
            .enumerate()
            .flat_map(|(position, &arg)| {
                self.words_for(Cell::AccessorParameter(number, position), arg)
            })
            .collect();
        self.call_for(Cell::AccessorResult(number), id, &words)
    }

    pub fn accessor(&mut self, number: usize) {
        let (action, text) = self.inference.accessors[number].clone();
        let (name, mut params) = (
            Name {
                text,
                ..Name::default()
            },
            Vec::new(),
        );
        self.out.begin_function(&format!("(member {name})"), None);
        self.frame = Frame::default();
        let (space, count) = match action {
            Action::Get => (Space::Variable, 1),
            Action::Set => (Space::Variable, 2),
            Action::Call(count) => (Space::Definition, 1 + count),
            Action::CallOneOf(_, count) => (Space::Definition, 2 + count),
        };
        let args: Vec<Dynamic> = (0..count)
            .map(|position| self.receive(Cell::AccessorParameter(number, position), &mut params))
            .collect();
        let owners = self
            .members
            .owners
            .get(&(space, name.text.clone()))
            .filter(|_| args[0].kinds.may_be(Tag::Instance))
            .cloned();
        let result = self.merge(|lowerer, paths| {
            if let Action::CallOneOf(slot, _) = action {
                return lowerer.path(paths, Value::Bool(true), false, |lowerer| {
                    lowerer.call_one_of(slot, &args)
                });
            }
            for class in owners.into_iter().flatten() {
                let is_of_class = lowerer.out.compare(
                    Condition::Equal,
                    args[0].tag,
                    lowerer.members.tag_of(class),
                );
                lowerer.path(paths, is_of_class, false, |lowerer| {
                    lowerer.in_class(class, action, &name, &args)
                });
            }
            lowerer.among_added(paths, action, &name, &args);
            lowerer.path(paths, Value::Bool(true), true, |lowerer| {
                lowerer.lack(args[0], action, &name)
            });
        });
        let yields = self.words_for(Cell::AccessorResult(number), result);
        self.finish(self.members.functions[&number], params, &yields);
    }

    fn in_class(&mut self, class: usize, action: Action, name: &Name, args: &[Dynamic]) -> Dynamic {
        let (scopes, body, instance) = (
            &self.program.scopes,
            self.program.definitions[class].body.scope,
            args[0].payload,
        );
        if let Some(slot) = scopes
            .slot_in(body, Space::Definition, &name.text)
            .filter(|_| matches!(action, Action::Call(_)))
        {
            let definitions = &scopes.slots[slot].definitions;
            return self.call(definitions[definitions.len() - 1], instance, &args[1..]);
        }
        let mut lookup = scopes.member(body, &name.text);
        // Setting makes the member if it is missing.
        lookup.is_certain |= action == Action::Set;
        self.merge(|lowerer, paths| {
            lowerer.try_places(
                paths,
                &lookup,
                name,
                Some(instance),
                |lowerer, found| match args.get(1) {
                    Some(&value) => lowerer.store_found(found, name, value),
                    None => lowerer.load_found(found),
                },
            );
            lowerer.path(paths, Value::Bool(true), true, |lowerer| {
                lowerer.lack(args[0], action, name)
            });
        })
    }

    /// For an instance whose class has no such member.
    fn among_added(&mut self, paths: &mut Paths, action: Action, name: &Name, args: &[Dynamic]) {
        if matches!(action, Action::Call(_)) || !self.members.keys.contains_key(&name.text) {
            return;
        }
        let owners = self
            .members
            .owners
            .get(&(Space::Variable, name.text.clone()))
            .map_or(0, Vec::len);
        let is_instance = if owners == self.members.classes.len() {
            Value::Bool(false)
        } else {
            self.is(args[0], Tag::Instance)
        };
        self.path(paths, is_instance, true, |lowerer| {
            if let Some(&value) = args.get(1) {
                lowerer.add_member(args[0].payload, &name.text, value);
                return Dynamic::NIL;
            }
            let value = lowerer.added_member(args[0].payload, &name.text);
            let exists = lowerer.out.compare(
                Condition::NotEqual,
                value.tag,
                Value::Int(Tag::Unset as i64),
            );
            lowerer.choose(&[(exists, &|_| value)], true, |lowerer| {
                lowerer.lack(args[0], action, name)
            })
        });
    }

    fn lack(&mut self, owner: Dynamic, action: Action, name: &Name) -> Dynamic {
        let wanted = self.new_string(&format!(
            "{} `{name}`",
            if matches!(action, Action::Call(_)) {
                "method"
            } else {
                "member"
            }
        ));
        self.operate_slowly(Operation::LacksMember, owner, wanted, Kinds::NONE)
    }

    /// Holds 0 or a hash.
    fn added_in(&mut self, instance: Value) -> Home {
        self.out.field(
            instance,
            ClassInfo::plain("added members".into(), Type::Int),
            8,
        )
    }

    fn key_for(&self, name: &str) -> Dynamic {
        Dynamic::of(Tag::Integer, Value::Int(self.members.keys[name]))
    }

    /// Its tag is that of an unset value if there is none.
    pub fn added_member(&mut self, instance: Value, name: &Arc<str>) -> Dynamic {
        let (home, key, kinds) = (
            self.added_in(instance),
            self.key_for(name),
            self.inference.of(Cell::Added(self.members.keys[name])),
        );
        let hash = Dynamic::of(Tag::Hash, self.out.load(home));
        let (has_none, unset) = (
            self.out
                .compare(Condition::Equal, hash.payload, Value::Int(0)),
            Dynamic {
                kinds: Kinds::ANY,
                ..Dynamic::NEVER
            },
        );
        let found = self.choose(&[(has_none, &|_| unset)], true, |lowerer| {
            lowerer.operate_slowly(Operation::Find, hash, key, Kinds::ANY)
        });
        Dynamic {
            tag: found.tag,
            ..self.narrowed(kinds, found.tag, found.payload)
        }
    }

    pub fn add_member(&mut self, instance: Value, name: &Arc<str>, value: Dynamic) {
        self.inference
            .add(Cell::Added(self.members.keys[name]), value.kinds);
        let home = self.added_in(instance);
        let hash = self.out.load(home);
        let has_none = self.out.compare(Condition::Equal, hash, Value::Int(0));
        self.when(has_none, |lowerer| {
            let hash = lowerer.new_hash();
            lowerer.out.store(home, hash.payload);
        });
        let hash = Dynamic::of(Tag::Hash, self.out.load(home));
        self.store_element(hash, self.key_for(name), value);
    }
}
