//! Walks the program in its order of evaluation, notes what each scope assigns, and then resolves
//! every name.

use rustc_hash::FxHashSet;

use super::scopes::{Purpose, RECORD_HEADER, Request, Scope, Scopes, Slot, Space, TOP_SCOPE, Time};
use super::tree::{
    Body, Builtin, Definition, Expression, Kind, Link, LinkKind, Loop, Program, Statement,
    StatementKind, Use,
};
use crate::diagnostic::{Diagnostic, nearest};
use crate::front::Name;
use crate::meter;
use crate::source::Span;

/// Each suggestion looks at every name, and later messages than these are not shown.
const MOST_WARNINGS: usize = 200;

pub fn check(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    let scopes = &mut program.scopes;
    scopes.all.push(Scope::default());
    let mut checker = Checker {
        scopes,
        definitions: &mut program.definitions,
        diagnostics,
        requests: Vec::new(),
        scope: TOP_SCOPE,
        time: 0,
        manner: Manner::Once,
    };
    checker.statements(&mut program.top.statements);
    let mut warned = FxHashSet::default();
    for request in meter::until_stopped(checker.requests) {
        let lookup = scopes.resolve(&request);
        let candidates_size = size_of_val(&lookup.candidates[..]);
        meter::charge(size_of_val(&request) + size_of_val(&lookup) + candidates_size);
        if lookup.candidates.is_empty()
            && warned.len() < MOST_WARNINGS
            && warned.insert(request.name.text.clone())
        {
            diagnostics.push(never_found(&request, scopes));
        }
        scopes.lookups.push(lookup);
    }
}

/// Only a warning, since the program may never get there.
fn never_found(request: &Request, scopes: &Scopes) -> Diagnostic {
    let name = &request.name;
    let visible = scopes
        .outward(scopes.first_scope(request))
        .flat_map(|scope| scopes.all[scope].names.keys())
        .filter(|(space, _)| *space == request.space)
        .map(|(_, name)| &**name);
    let near = nearest(&name.text, visible);
    let (what, help) = match (request.space, request.purpose) {
        (Space::Definition, _) => (
            "function or class",
            "define it before this runs; the built-in functions are `p` and `pl`",
        ),
        (Space::Variable, Purpose::Write) => (
            "outer variable",
            "`^` changes a variable of a scope around this one; leave it out to make a new one",
        ),
        (Space::Variable, Purpose::Read) => (
            "variable",
            "assign it first; what a branch or a loop assigns is gone when that ends",
        ),
    };
    let title = format!("there can be no {what} `{name}` here");
    Diagnostic::warning("unknown-name", title)
        .at(name.span)
        .suggest(name.span, near, help)
}

fn integer_too_large(span: Span) -> Diagnostic {
    Diagnostic::error("integer-too-large", "this integer is too large")
        .at(span)
        .help(format!("the largest is {}", i64::MAX))
}

fn not_a_variable(span: Span) -> Diagnostic {
    Diagnostic::error("not-a-variable", "this cannot be assigned")
        .at(span)
        .help("only a name, a member or an element can; to compare, write `==`")
}

/// What a chain does last. Nothing for any other expression.
fn last_link(expression: &Expression) -> Option<&LinkKind> {
    let Kind::Chain(_, links) = &expression.kind else {
        return None;
    };
    links.last().map(|link| &link.kind)
}

/// How the expression at hand is evaluated, each time that its scope runs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Manner {
    /// As a statement of its own.
    Once,
    /// For sure, but within a region. With the time from which a repetition may have done so
    /// already.
    Surely(Time),
    /// The same, but it may be passed over.
    Perhaps(Time),
}

struct Checker<'a> {
    scopes: &'a mut Scopes,
    definitions: &'a mut Vec<Definition>,
    diagnostics: &'a mut Vec<Diagnostic>,
    requests: Vec<Request>,
    scope: usize,
    time: Time,
    manner: Manner,
}

impl Checker<'_> {
    /// Does the work in a new scope within the current one, and gives that scope's position.
    fn in_scope(&mut self, scope: Scope, work: impl FnOnce(&mut Self)) -> usize {
        let own = self.scopes.all.len();
        let outer = self.scope;
        self.scopes.all.push(Scope {
            parent: Some(outer),
            ..scope
        });
        self.scope = own;
        work(self);
        self.scope = outer;
        own
    }

    fn body(&mut self, body: &mut Body) {
        body.scope = self.in_scope(Scope::default(), |checker| {
            checker.statements(&mut body.statements);
        });
    }

    /// Walks an expression that is evaluated in some other manner than a statement is.
    fn evaluated(&mut self, manner: Manner, expression: &mut Expression) {
        self.manner = manner;
        self.expression(expression);
        self.manner = Manner::Once;
    }

    /// Notes an assignment to a name of the current scope, and gives its slot.
    fn assign(&mut self, space: Space, name: &Name) -> usize {
        self.time += 1;
        let known = self.scopes.slot_in(self.scope, space, &name.text);
        let position = match known {
            Some(position) => position,
            None => self.new_slot(space, name),
        };
        let is_certain = !matches!(self.manner, Manner::Perhaps(_));
        let slot = &mut self.scopes.slots[position];
        slot.is_fixed = known.is_none() && self.manner == Manner::Once;
        if is_certain && slot.certain_at.is_none() {
            slot.certain_at = Some(self.time);
        }
        let keeper = self.scopes.keeper(self.scope);
        let is_member = space == Space::Variable && self.scopes.all[keeper].is_class;
        if is_member {
            self.scopes.slots[position].is_tested |= !is_certain;
            self.scopes.put_in_record(position);
        }
        position
    }

    fn new_slot(&mut self, space: Space, name: &Name) -> usize {
        let position = self.scopes.slots.len();
        let possible_at = match self.manner {
            Manner::Once => self.time,
            Manner::Surely(since) | Manner::Perhaps(since) => since,
        };
        self.scopes.slots.push(Slot {
            name: name.text.clone(),
            scope: self.scope,
            possible_at,
            ..Slot::default()
        });
        let scope = &mut self.scopes.all[self.scope];
        scope.names.insert((space, name.text.clone()), position);
        scope.slots.push(position);
        position
    }

    /// Notes a use of a name, to be resolved at the end.
    fn request(&mut self, space: Space, used: &mut Use, purpose: Purpose) {
        used.lookup = self.requests.len();
        self.requests.push(Request {
            name: used.name.clone(),
            space,
            scope: self.scope,
            time: self.time,
            is_outer: used.is_outer,
            purpose,
        });
    }

    fn statements(&mut self, statements: &mut [Statement]) {
        for statement in meter::until_stopped(statements) {
            self.statement(&mut statement.kind);
        }
    }

    fn statement(&mut self, kind: &mut StatementKind) {
        match kind {
            StatementKind::Expression(expression) | StatementKind::Return(Some(expression)) => {
                self.expression(expression);
            }
            StatementKind::If(arms, otherwise) => {
                for (position, (condition, body)) in arms.iter_mut().enumerate() {
                    let since = self.time + 1;
                    let manner = if position == 0 {
                        Manner::Surely(since)
                    } else {
                        Manner::Perhaps(since)
                    };
                    self.evaluated(manner, condition);
                    self.body(body);
                }
                if let Some(body) = otherwise {
                    self.body(body);
                }
            }
            StatementKind::Loop(repetition) => self.repetition(repetition),
            StatementKind::Define(definition) => *kind = self.define(std::mem::take(definition)),
            StatementKind::Break
            | StatementKind::Continue
            | StatementKind::Return(None)
            | StatementKind::Defined { .. } => {}
        }
    }

    fn repetition(&mut self, repetition: &mut Loop) {
        if let Some(start) = &mut repetition.start {
            self.expression(start);
        }
        self.time += 1;
        let since = self.time;
        if let Some(condition) = &mut repetition.condition {
            self.evaluated(Manner::Surely(since), condition);
        }
        self.body(&mut repetition.body);
        if let Some(step) = &mut repetition.step {
            self.evaluated(Manner::Perhaps(since), step);
        }
    }

    /// Moves a definition to the program's list, and gives the statement that stays behind.
    fn define(&mut self, mut definition: Definition) -> StatementKind {
        let slot = self.assign(Space::Definition, &definition.name);
        let position = self.definitions.len();
        self.scopes.slots[slot].definitions.push(position);
        // It keeps its position ahead of the definitions within it.
        self.definitions.push(Definition::default());
        let scope = Scope {
            defined_at: Some(self.time),
            is_class: definition.is_class,
            record_size: definition.is_class.then_some(RECORD_HEADER),
            ..Scope::default()
        };
        definition.scope = self.in_scope(scope, |checker| {
            for parameter in &mut definition.parameters {
                if let Some(default) = &mut parameter.default {
                    checker.evaluated(Manner::Perhaps(checker.time + 1), default);
                }
                let variable = &mut parameter.variable;
                variable.slot = checker.assign(Space::Variable, &variable.name);
            }
            checker.body(&mut definition.body);
        });
        self.definitions[position] = definition;
        StatementKind::Defined { position, slot }
    }

    fn expressions(&mut self, expressions: &mut [Expression]) {
        for expression in expressions {
            self.expression(expression);
        }
    }

    fn expression(&mut self, expression: &mut Expression) {
        match &mut expression.kind {
            Kind::Integer(value) if i64::try_from(*value).is_err() => {
                self.diagnostics.push(integer_too_large(expression.span));
            }
            Kind::Nil | Kind::Boolean(_) | Kind::Integer(_) | Kind::Float(_) | Kind::String(_) => {}
            Kind::Array(items) | Kind::Hash(items) => self.expressions(items),
            Kind::Variable(used) => self.request(Space::Variable, used, Purpose::Read),
            Kind::Call(used, arguments) => {
                self.expressions(arguments);
                if Builtin::named(&used.name.text).is_none() {
                    self.request(Space::Definition, used, Purpose::Read);
                }
            }
            Kind::Negate(operand) | Kind::Not(operand) => self.expression(operand),
            Kind::Assign(assignment) => {
                self.change(&mut assignment.target, Some(&mut assignment.value));
            }
            Kind::Step { target, .. } => self.change(target, None),
            Kind::Chain(first, links) => {
                self.expression(first);
                for link in links {
                    self.link(link);
                }
            }
        }
    }

    fn link(&mut self, link: &mut Link) {
        match &mut link.kind {
            LinkKind::Operate(_, operand) | LinkKind::Index(operand) => self.expression(operand),
            LinkKind::Method(_, arguments) => self.expressions(arguments),
            LinkKind::Member(_) | LinkKind::Convert(_) => {}
        }
    }

    /// An assignment. Without a value, the target is stepped, and so read first.
    fn change(&mut self, target: &mut Expression, value: Option<&mut Expression>) {
        if let Kind::Variable(used) = &mut target.kind {
            self.change_variable(used, value);
            return;
        }
        match last_link(target) {
            Some(LinkKind::Member(name)) => {
                self.scopes.set_members.insert(name.text.clone());
            }
            Some(LinkKind::Index(_)) => {}
            _ => self.diagnostics.push(not_a_variable(target.span)),
        }
        self.expression(target);
        if let Some(value) = value {
            self.expression(value);
        }
    }

    fn change_variable(&mut self, used: &mut Use, value: Option<&mut Expression>) {
        let is_stepped = value.is_none();
        if let Some(value) = value {
            self.expression(value);
        }
        if used.is_outer {
            self.request(Space::Variable, used, Purpose::Write);
            return;
        }
        if is_stepped {
            self.request(Space::Variable, used, Purpose::Read);
        }
        used.slot = self.assign(Space::Variable, &used.name);
    }
}
