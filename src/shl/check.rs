//! Walks the program in its order of evaluation, notes what each scope assigns, and then resolves
//! every name.

use rustc_hash::FxHashSet;

use super::scopes::{RECORD_HEADER, Request, Scope, Scopes, Slot, Space, Time};
use super::tree::{
    Body, Definition, Expression, Kind, LinkKind, Loop, Program, Statement, StatementKind, Use,
};
use crate::diagnostic::{Diagnostic, nearest};
use crate::front::Name;
use crate::meter;

pub const BUILTINS: [&str; 2] = ["p", "pl"];
/// Each suggestion looks at every name, and later messages than these are not shown.
const MOST_WARNINGS: usize = 200;

pub fn check(
    Program {
        top,
        definitions,
        scopes,
    }: &mut Program,
    diagnostics: &mut Vec<Diagnostic>,
) {
    scopes.all.push(Scope::default());
    let mut checker = Checker {
        scopes,
        definitions,
        diagnostics,
        requests: Vec::new(),
        scope: 0,
        time: 0,
        manner: Manner::Once,
    };
    top.statements
        .iter_mut()
        .for_each(|statement| checker.statement(statement));
    let mut warned = FxHashSet::default();
    for (request, first_scope) in meter::until_stopped(checker.requests) {
        let lookup = scopes.resolve(&request, first_scope);
        meter::charge(
            size_of_val(&request) + size_of_val(&lookup) + size_of_val(&lookup.candidates[..]),
        );
        if lookup.candidates.is_empty()
            && warned.len() < MOST_WARNINGS
            && warned.insert(request.name.text.clone())
        {
            diagnostics.push(never_found(&request, first_scope, scopes));
        }
        scopes.lookups.push(lookup);
    }
}

/// Only a warning, since the program may never get there.
fn never_found(
    Request {
        name,
        space,
        writes,
        ..
    }: &Request,
    first_scope: Option<usize>,
    scopes: &Scopes,
) -> Diagnostic {
    let around = std::iter::successors(first_scope, |&scope| scopes.all[scope].parent)
        .flat_map(|scope| scopes.all[scope].names.keys());
    let near = nearest(
        &name.text,
        around
            .filter(|(other, _)| other == space)
            .map(|(_, name)| &**name),
    );
    let (what, help) = match (space, writes) {
        (Space::Definition, _) => (
            "function or class",
            "define it before this runs; the built-in functions are `p` and `pl`",
        ),
        (_, true) => (
            "outer variable",
            "`^` changes a variable of a scope around this one; leave it out to make a new one",
        ),
        _ => (
            "variable",
            "assign it first; what a branch or a loop assigns is gone when that ends",
        ),
    };
    Diagnostic::warning(
        "unknown-name",
        format!("there can be no {what} `{name}` here"),
    )
    .at(name.span)
    .suggest(name.span, near, help)
}

/// How the expression at hand is evaluated, each time that its scope runs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Manner {
    /// As a statement of its own.
    Once,
    /// For sure, but within a region. With the time from which a repetition may have done so
    /// already.
    Surely(Time),
    Perhaps(Time),
}

struct Checker<'a> {
    scopes: &'a mut Scopes,
    definitions: &'a mut Vec<Definition>,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// Each with the scope at which its search begins.
    requests: Vec<(Request, Option<usize>)>,
    scope: usize,
    time: Time,
    manner: Manner,
}

impl Checker<'_> {
    fn in_scope(&mut self, scope: Scope, work: impl FnOnce(&mut Self)) -> usize {
        let (own, outer) = (self.scopes.all.len(), self.scope);
        self.scopes.all.push(Scope {
            parent: Some(outer),
            ..scope
        });
        self.scope = own;
        work(self);
        self.scope = outer;
        own
    }

    fn body(&mut self, Body { statements, scope }: &mut Body) {
        *scope = self.in_scope(Scope::default(), |checker| {
            statements
                .iter_mut()
                .for_each(|statement| checker.statement(statement))
        });
    }

    fn evaluated(&mut self, manner: Manner, expression: Option<&mut Expression>) {
        self.manner = manner;
        expression
            .into_iter()
            .for_each(|expression| self.expression(expression));
        self.manner = Manner::Once;
    }

    /// Gives the slot.
    fn assign(&mut self, space: Space, name: &Name) -> usize {
        self.time += 1;
        let (Scopes { all, slots, .. }, scope) = (&mut *self.scopes, self.scope);
        let next = slots.len();
        let position = *all[scope]
            .names
            .entry((space, name.text.clone()))
            .or_insert(next);
        if position == next {
            let possible_at = if let Manner::Surely(since) | Manner::Perhaps(since) = self.manner {
                since
            } else {
                self.time
            };
            all[scope].slots.push(position);
            slots.push(Slot {
                name: name.text.clone(),
                scope,
                possible_at,
                ..Slot::default()
            });
        }
        let slot = &mut slots[position];
        slot.is_fixed = position == next && self.manner == Manner::Once;
        slot.certain_at = slot
            .certain_at
            .or((!matches!(self.manner, Manner::Perhaps(_))).then_some(self.time));
        if space == Space::Variable && self.scopes.all[self.scopes.keeper(scope)].is_class {
            self.scopes.slots[position].is_tested |= matches!(self.manner, Manner::Perhaps(_));
            self.scopes.put_in_record(position);
        }
        position
    }

    fn request(&mut self, space: Space, used: &mut Use, writes: bool) {
        let first_scope = if used.is_outer {
            self.scopes.all[self.scope].parent
        } else {
            Some(self.scope)
        };
        used.lookup = self.requests.len();
        self.requests.push((
            Request {
                name: used.name.clone(),
                space,
                scope: self.scope,
                time: self.time,
                writes,
            },
            first_scope,
        ));
    }

    fn statement(&mut self, Statement { kind, .. }: &mut Statement) {
        if meter::must_stop() {
            return;
        }
        match kind {
            StatementKind::Expression(expression) | StatementKind::Return(Some(expression)) => {
                self.expression(expression)
            }
            StatementKind::If(arms, otherwise) => {
                for (position, (condition, body)) in arms.iter_mut().enumerate() {
                    let since = self.time + 1;
                    self.evaluated(
                        if position == 0 {
                            Manner::Surely(since)
                        } else {
                            Manner::Perhaps(since)
                        },
                        Some(condition),
                    );
                    self.body(body);
                }
                otherwise.iter_mut().for_each(|body| self.body(body));
            }
            StatementKind::Loop(repetition) => {
                let Loop {
                    start,
                    condition,
                    step,
                    body,
                    ..
                } = &mut **repetition;
                self.evaluated(Manner::Once, start.as_mut());
                self.time += 1;
                let since = self.time;
                self.evaluated(Manner::Surely(since), condition.as_mut());
                self.body(body);
                self.evaluated(Manner::Perhaps(since), step.as_mut());
            }
            StatementKind::Define(definition) => *kind = self.define(std::mem::take(definition)),
            StatementKind::Break
            | StatementKind::Continue
            | StatementKind::Return(None)
            | StatementKind::Defined(..) => {}
        }
    }

    fn define(&mut self, mut definition: Definition) -> StatementKind {
        let (slot, position) = (
            self.assign(Space::Definition, &definition.name),
            self.definitions.len(),
        );
        self.scopes.slots[slot].definitions.push(position);
        self.definitions.push(Definition::default());
        let record_size = if definition.is_class {
            RECORD_HEADER
        } else {
            0
        };
        let scope = Scope {
            defined_at: Some(self.time),
            is_class: definition.is_class,
            record_size,
            ..Scope::default()
        };
        definition.scope = self.in_scope(scope, |checker| {
            for (parameter, default) in &mut definition.parameters {
                checker.evaluated(Manner::Perhaps(checker.time + 1), default.as_mut());
                parameter.slot = checker.assign(Space::Variable, &parameter.name);
            }
            checker.body(&mut definition.body);
        });
        self.definitions[position] = definition;
        StatementKind::Defined(position, slot)
    }

    fn expression(&mut self, Expression { kind, span }: &mut Expression) {
        match kind {
            Kind::Integer(value) if i64::try_from(*value).is_err() => {
                let error =
                    Diagnostic::error("integer-too-large", "this integer is too large").at(*span);
                self.diagnostics
                    .push(error.help(format!("the largest is {}", i64::MAX)));
            }
            Kind::Nil | Kind::Boolean(_) | Kind::Integer(_) | Kind::Float(_) | Kind::String(_) => {}
            Kind::Array(items) | Kind::Hash(items) => {
                items.iter_mut().for_each(|item| self.expression(item))
            }
            Kind::Variable(used) => self.request(Space::Variable, used, false),
            Kind::Call(used, arguments) => {
                arguments
                    .iter_mut()
                    .for_each(|argument| self.expression(argument));
                if !BUILTINS.contains(&&*used.name.text) {
                    self.request(Space::Definition, used, false);
                }
            }
            Kind::Negate(operand) | Kind::Not(operand) => self.expression(operand),
            Kind::Assign(sides) => {
                let [target, value] = &mut **sides;
                self.change(target, Some(value));
            }
            Kind::Step { target, .. } => self.change(target, None),
            Kind::Chain(first, links) => {
                self.expression(first);
                for link in links {
                    match &mut link.kind {
                        LinkKind::Operate(_, operand) | LinkKind::Index(operand) => {
                            self.expression(operand)
                        }
                        LinkKind::Method(_, arguments) => arguments
                            .iter_mut()
                            .for_each(|argument| self.expression(argument)),
                        LinkKind::Member(_) | LinkKind::Convert(_) => {}
                    }
                }
            }
        }
    }

    /// Without a value, the target is stepped, and so read first.
    fn change(&mut self, target: &mut Expression, value: Option<&mut Expression>) {
        let is_stepped = value.is_none();
        if let Kind::Variable(used) = &mut target.kind {
            value.into_iter().for_each(|value| self.expression(value));
            if used.is_outer || is_stepped {
                self.request(Space::Variable, used, used.is_outer);
            }
            used.slot = if used.is_outer {
                0
            } else {
                self.assign(Space::Variable, &used.name)
            };
            return;
        }
        match if let Kind::Chain(_, links) = &target.kind {
            links.last().map(|link| &link.kind)
        } else {
            None
        } {
            Some(LinkKind::Member(name)) => _ = self.scopes.set_members.insert(name.text.clone()),
            Some(LinkKind::Index(_)) => {}
            _ => {
                let error =
                    Diagnostic::error("not-a-variable", "this cannot be assigned").at(target.span);
                self.diagnostics.push(
                    error.help("only a name, a member or an element can; to compare, write `==`"),
                );
            }
        }
        [target]
            .into_iter()
            .chain(value)
            .for_each(|expression| self.expression(expression));
    }
}
