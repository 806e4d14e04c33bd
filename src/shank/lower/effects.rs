//! What a call may change behind its caller's back. That decides which read-only arguments need a
//! copy, and which references must be checked again.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::components;
use crate::shank::tree::{
    Argument, Builtin, Callee, FunctionId, Mode, Place, Program, Root, Statement, StatementKind,
    StepKind,
};
use crate::shank::types::{Type, TypeId};

/// Memory that more than one function can name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Global(usize),
    /// All allocated values of a type.
    Heap(TypeId),
}

/// Something that a call site asks about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    /// One of the owner's own fields, or all of it.
    Changed(Owner, Option<usize>),
    Freed(TypeId),
}

/// A set of questions. Beyond its capacity they share bits, which errs on the safe side.
#[derive(Clone, Copy, Default)]
struct Bits([u64; WORDS]);

const WORDS: usize = 8;

impl Bits {
    fn single(number: usize) -> Self {
        let mut bits = Self::default();
        bits.0[number / 64 % WORDS] = 1 << (number % 64);
        bits
    }

    fn add(&mut self, other: Self) {
        for (word, other) in self.0.iter_mut().zip(other.0) {
            *word |= other;
        }
    }

    fn meets(self, other: Self) -> bool {
        self.0
            .iter()
            .zip(other.0)
            .any(|(word, other)| word & other != 0)
    }
}

#[derive(Default)]
pub struct Effects {
    /// The functions that the entries call, directly or not, and the entries themselves.
    pub reachable: Vec<FunctionId>,
    questions: FxHashMap<Question, Bits>,
    /// All the `Changed` questions about each owner.
    by_owner: FxHashMap<Owner, Bits>,
    /// By function: the questions whose answer is yes.
    done: Vec<Bits>,
    /// For each `var` array or record parameter: the shared memory that callers may pass for it.
    passed: Vec<Bits>,
    /// By function and position: where in `passed` a parameter is.
    parameter_numbers: FxHashMap<(FunctionId, usize), usize>,
    /// The types of which a running call may hold a part while another is freed.
    held: FxHashSet<TypeId>,
}

struct Call<'a> {
    caller: FunctionId,
    callee: FunctionId,
    arguments: &'a [Argument],
}

impl Effects {
    pub fn of(program: &Program, entries: impl Iterator<Item = FunctionId>) -> Self {
        let mut effects = Self::default();
        let calls = effects.find_reachable(program, entries);
        for call in &calls {
            for argument in call.arguments {
                let place = match argument {
                    Argument::Value(value) => value.place(),
                    Argument::Var(place) => Some(place),
                };
                if let Some(place) = place {
                    effects.ask_about(program, place);
                }
            }
        }
        effects.find_done(program, &calls);
        effects.find_passed(program, &calls);
        effects.find_held(program, &calls);
        effects
    }

    fn find_held(&mut self, program: &Program, calls: &[Call]) {
        for call in calls {
            for place in call.arguments.iter().filter_map(Argument::var) {
                if !program.types.is_scalar(place.ty)
                    && let Some((Owner::Heap(ty), _)) = region(program, place)
                    && self.may_free(program, call.callee, place)
                {
                    self.held.insert(ty);
                }
            }
        }
    }

    /// Fills `reachable`, and gives all the calls in those functions.
    fn find_reachable<'a>(
        &mut self,
        program: &'a Program,
        entries: impl Iterator<Item = FunctionId>,
    ) -> Vec<Call<'a>> {
        let mut is_seen = SecondaryMap::<FunctionId, bool>::new();
        let mut calls = Vec::new();
        let mut waiting: Vec<FunctionId> = entries.collect();
        while let Some(caller) = waiting.pop() {
            if is_seen[caller] {
                continue;
            }
            is_seen[caller] = true;
            self.reachable.push(caller);
            each_statement(program, caller, |statement| {
                if let StatementKind::Call {
                    callee: Callee::Function(callee),
                    arguments,
                } = &statement.kind
                {
                    waiting.push(*callee);
                    calls.push(Call {
                        caller,
                        callee: *callee,
                        arguments,
                    });
                }
            });
        }
        calls
    }

    /// Notes the questions that passing this place raises.
    fn ask_about(&mut self, program: &Program, place: &Place) {
        let Some((owner, field)) = region(program, place) else {
            return;
        };
        let is_borrowed = !program.types.is_scalar(place.ty)
            || matches!(program.types[place.ty], Type::String(_));
        if let Owner::Heap(ty) = owner {
            self.ask(Question::Freed(ty));
        }
        if is_borrowed {
            let bits = self.ask(Question::Changed(owner, field));
            self.by_owner.entry(owner).or_default().add(bits);
        }
    }

    /// Gives a question its bit, unless it has one.
    fn ask(&mut self, question: Question) -> Bits {
        let next = Bits::single(self.questions.len());
        *self.questions.entry(question).or_insert(next)
    }

    fn bits(&self, question: Question) -> Bits {
        self.questions.get(&question).copied().unwrap_or_default()
    }

    /// A store through a `var` parameter is charged to the call that passed the place.
    fn find_done(&mut self, program: &Program, calls: &[Call]) {
        let mut done = vec![Bits::default(); program.functions.len()];
        for &function in &self.reachable {
            each_statement(program, function, |statement| {
                self.add_done_by(program, statement, &mut done[function.index()]);
            });
        }
        let mut edges = vec![Vec::new(); done.len()];
        for call in calls {
            edges[call.caller.index()].push(call.callee.index());
        }
        self.done = gather(done, &edges);
    }

    /// Adds what the statement itself changes or frees.
    fn add_done_by(&self, program: &Program, statement: &Statement, done: &mut Bits) {
        let whole = |owner: Owner| self.by_owner.get(&owner).copied().unwrap_or_default();
        let frees = matches!(
            statement.kind,
            StatementKind::Call {
                callee: Callee::Builtin(Builtin::FreeMemory),
                ..
            }
        );
        for place in statement.targets() {
            match region(program, place) {
                Some((owner, None)) => done.add(whole(owner)),
                Some((owner, field)) => {
                    done.add(self.bits(Question::Changed(owner, None)));
                    done.add(self.bits(Question::Changed(owner, field)));
                }
                None => {}
            }
            if frees && let Type::Reference(ty) = program.types[place.ty] {
                done.add(whole(Owner::Heap(ty)));
                done.add(self.bits(Question::Freed(ty)));
            }
        }
    }

    fn parameter_number(&mut self, parameter: (FunctionId, usize)) -> usize {
        let next = self.parameter_numbers.len();
        *self.parameter_numbers.entry(parameter).or_insert(next)
    }

    fn find_passed(&mut self, program: &Program, calls: &[Call]) {
        let mut passed: Vec<Bits> = Vec::new();
        // From each parameter to those of its callers that are passed on to it.
        let mut edges: Vec<Vec<usize>> = Vec::new();
        for call in calls {
            for (position, argument) in call.arguments.iter().enumerate() {
                let Some(place) = argument.var() else {
                    continue;
                };
                if program.types.is_scalar(place.ty) {
                    continue;
                }
                let own = self.parameter_number((call.callee, position));
                let source =
                    var_root(program, call.caller, place).map(|root| self.parameter_number(root));
                passed.resize(self.parameter_numbers.len(), Bits::default());
                edges.resize(self.parameter_numbers.len(), Vec::new());
                edges[own].extend(source);
                if let Some((owner, field)) = region(program, place) {
                    passed[own].add(self.bits(Question::Changed(owner, field)));
                }
            }
        }
        self.passed = gather(passed, &edges);
    }

    /// Whether `callee` may change an argument of `caller`'s other than through its own `var`
    /// parameters.
    pub fn may_change(
        &self,
        program: &Program,
        caller: FunctionId,
        callee: FunctionId,
        place: &Place,
    ) -> bool {
        let done = self.done[callee.index()];
        if let Some((owner, field)) = region(program, place) {
            return done.meets(self.bits(Question::Changed(owner, field)));
        }
        if let Some(parameter) = var_root(program, caller, place)
            && let Some(&number) = self.parameter_numbers.get(&parameter)
        {
            return done.meets(self.passed[number]);
        }
        false
    }

    /// Whether `callee` may free the memory that holds one of its arguments.
    pub fn may_free(&self, program: &Program, callee: FunctionId, place: &Place) -> bool {
        let Some((Owner::Heap(ty), _)) = region(program, place) else {
            return false;
        };
        self.done[callee.index()].meets(self.bits(Question::Freed(ty)))
    }

    pub fn may_be_held(&self, ty: TypeId) -> bool {
        self.held.contains(&ty)
    }
}

fn each_statement<'a>(
    program: &'a Program,
    function: FunctionId,
    mut visit: impl FnMut(&'a Statement),
) {
    for statement in &program.functions[function].body {
        statement.walk(&mut visit);
    }
}

/// The shared memory that a place lies in, with the outermost field.
fn region(program: &Program, place: &Place) -> Option<(Owner, Option<usize>)> {
    let (owner, first) = match (place.last_follow(), place.root) {
        (Some(follow), _) => {
            let Type::Reference(target) = program.types[place.path[follow].from] else {
                return None;
            };
            (Owner::Heap(target), follow + 1)
        }
        (None, Root::Global(position)) => (Owner::Global(position), 0),
        (None, Root::Local(_)) => return None,
    };
    match place.path.get(first).map(|step| &step.kind) {
        Some(&StepKind::Field(field)) => Some((owner, Some(field))),
        _ => Some((owner, None)),
    }
}

/// The `var` array or record parameter that a place lies in.
pub fn var_root(
    program: &Program,
    function: FunctionId,
    place: &Place,
) -> Option<(FunctionId, usize)> {
    let Root::Local(position) = place.root else {
        return None;
    };
    let local = &program.functions[function].locals[position];
    (local.mode == Mode::Var && !program.types.is_scalar(local.ty) && place.last_follow().is_none())
        .then_some((function, position))
}

/// Adds to each set all those that its edges lead to.
fn gather(mut sets: Vec<Bits>, edges: &[Vec<usize>]) -> Vec<Bits> {
    for group in components(edges, 0..edges.len()) {
        let mut all = Bits::default();
        for &member in &group {
            all.add(sets[member]);
            for &other in &edges[member] {
                all.add(sets[other]);
            }
        }
        for member in group {
            sets[member] = all;
        }
    }
    sets
}
