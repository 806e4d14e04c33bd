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
struct Bits([u64; 8]);

impl Bits {
    fn single(number: usize) -> Self {
        let mut bits = Self::default();
        bits.0[number / 64 % 8] = 1 << (number % 64);
        bits
    }

    fn add(&mut self, other: Self) {
        self.0
            .iter_mut()
            .zip(other.0)
            .for_each(|(word, other)| *word |= other);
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
    pub reachable: Vec<FunctionId>,
    questions: FxHashMap<Question, Bits>,
    by_owner: FxHashMap<Owner, Bits>,
    /// By function: the questions whose answer is yes.
    done: Vec<Bits>,
    /// For each `var` array or record parameter: the shared memory that callers may pass for it.
    passed: Vec<Bits>,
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
                let place = if let Argument::Value(value) = argument {
                    value.place()
                } else {
                    argument.var()
                };
                place
                    .into_iter()
                    .for_each(|place| effects.ask_about(program, place));
            }
        }
        effects.find_done(program, &calls);
        effects.find_passed(program, &calls);
        for call in &calls {
            for place in call
                .arguments
                .iter()
                .filter_map(Argument::var)
                .filter(|place| !program.types.is_scalar(place.ty))
            {
                if let Some((Owner::Heap(ty), _)) =
                    region(program, place).filter(|_| effects.may_free(program, call.callee, place))
                {
                    effects.held.insert(ty);
                }
            }
        }
        effects
    }

    fn find_reachable<'a>(
        &mut self,
        program: &'a Program,
        entries: impl Iterator<Item = FunctionId>,
    ) -> Vec<Call<'a>> {
        let (mut is_seen, mut calls) = (SecondaryMap::<FunctionId, bool>::new(), Vec::new());
        let mut waiting: Vec<FunctionId> = entries.collect();
        while let Some(caller) = waiting.pop() {
            if !std::mem::replace(&mut is_seen[caller], true) {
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
        }
        calls
    }

    fn ask_about(&mut self, program: &Program, place: &Place) {
        let Some((owner, field)) = region(program, place) else {
            return;
        };
        let is_borrowed = !program.types.is_scalar(place.ty)
            || matches!(program.types[place.ty], Type::String(_));
        let freed = if let Owner::Heap(ty) = owner {
            Some(Question::Freed(ty))
        } else {
            None
        };
        for question in freed
            .into_iter()
            .chain(is_borrowed.then_some(Question::Changed(owner, field)))
        {
            let next = Bits::single(self.questions.len());
            let bits = *self.questions.entry(question).or_insert(next);
            if matches!(question, Question::Changed(..)) {
                self.by_owner.entry(owner).or_default().add(bits);
            }
        }
    }

    fn bits(&self, question: Question) -> Bits {
        self.questions.get(&question).copied().unwrap_or_default()
    }

    /// A store through a `var` parameter is charged to the call that passed the place.
    fn find_done(&mut self, program: &Program, calls: &[Call]) {
        let mut done = vec![Bits::default(); program.functions.len()];
        for &function in &self.reachable {
            let (done, whole) = (&mut done[function.index()], |owner: Owner| {
                self.by_owner.get(&owner).copied().unwrap_or_default()
            });
            each_statement(program, function, |statement| {
                for place in statement.targets() {
                    match region(program, place) {
                        Some((owner, None)) => done.add(whole(owner)),
                        Some((owner, field)) => [None, field]
                            .into_iter()
                            .for_each(|part| done.add(self.bits(Question::Changed(owner, part)))),
                        None => {}
                    }
                    if let (
                        StatementKind::Call {
                            callee: Callee::Builtin(Builtin::FreeMemory),
                            ..
                        },
                        Type::Reference(ty),
                    ) = (&statement.kind, &program.types[place.ty])
                    {
                        done.add(whole(Owner::Heap(*ty)));
                        done.add(self.bits(Question::Freed(*ty)));
                    }
                }
            });
        }
        let mut edges = vec![Vec::new(); done.len()];
        calls
            .iter()
            .for_each(|call| edges[call.caller.index()].push(call.callee.index()));
        self.done = gather(done, &edges);
    }

    fn find_passed(&mut self, program: &Program, calls: &[Call]) {
        let (mut passed, mut edges): (Vec<Bits>, Vec<Vec<usize>>) = Default::default();
        for call in calls {
            for (position, argument) in call.arguments.iter().enumerate() {
                let Some(place) = argument
                    .var()
                    .filter(|place| !program.types.is_scalar(place.ty))
                else {
                    continue;
                };
                let mut number = |parameter: (FunctionId, usize)| {
                    let next = self.parameter_numbers.len();
                    *self.parameter_numbers.entry(parameter).or_insert(next)
                };
                let (own, source) = (
                    number((call.callee, position)),
                    var_root(program, call.caller, place).map(number),
                );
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
        let passed = || {
            self.parameter_numbers
                .get(&var_root(program, caller, place)?)
                .map(|&number| self.passed[number])
        };
        let bits = region(program, place)
            .map(|(owner, field)| self.bits(Question::Changed(owner, field)))
            .or_else(passed);
        bits.is_some_and(|bits| self.done[callee.index()].meets(bits))
    }

    /// Whether `callee` may free the memory that holds one of its arguments.
    pub fn may_free(&self, program: &Program, callee: FunctionId, place: &Place) -> bool {
        matches!(region(program, place), Some((Owner::Heap(ty), _)) if self.done[callee.index()].meets(self.bits(Question::Freed(ty))))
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
    program.functions[function]
        .body
        .iter()
        .for_each(|statement| statement.walk(&mut visit));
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
    Some((
        owner,
        place.path.get(first).and_then(|step| {
            if let StepKind::Field(field) = step.kind {
                Some(field)
            } else {
                None
            }
        }),
    ))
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
            edges[member]
                .iter()
                .chain([&member])
                .for_each(|&other| all.add(sets[other]));
        }
        group.into_iter().for_each(|member| sets[member] = all);
    }
    sets
}
