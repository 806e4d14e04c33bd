//! Walks a loop, and finds for each check the conditions before the loop that imply it in all
//! rounds.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::bounds::{Bounder, Bounds};
use crate::ir::{Block, Builder, Condition, Inst, Op, Type, Unary, Value};
use crate::opt::analysis::{Definitions, Effects, Inside, Object, Touch};
use crate::runtime::Check;

const MOST_CONDITIONS: usize = 96;
/// How many operations back a condition counts as having looked at a value.
const DEEPEST_TEST: usize = 5;

/// What one guard can prove.
pub struct Proofs {
    /// The guard is all of these together.
    pub conditions: Vec<Value>,
    /// For each check of the loop, in order.
    pub proven: Vec<bool>,
    /// The results of `Wrap` that the guard shows to equal their operands.
    pub wraps: Vec<Value>,
    /// If the guard fails, a fault is all but certain.
    pub is_tight: bool,
    /// One of the checks is in a loop with no other inside it.
    pub helps_innermost: bool,
}

/// Appends the code for the conditions.
pub fn prove(inst: &Inst, effects: Effects, code: &mut Builder) -> Proofs {
    let definitions = Definitions::of(inst.body());
    let inside = Inside::of(inst);
    let mut prover = Prover {
        bounder: Bounder {
            code,
            definitions: &definitions,
            inside: &inside,
            counters: FxHashMap::default(),
        },
        effects,
        tested: Vec::new(),
        proofs: Proofs {
            conditions: Vec::new(),
            proven: Vec::new(),
            wraps: Vec::new(),
            is_tight: true,
            helps_innermost: false,
        },
    };
    prover.repetition(
        inst,
        Standing {
            is_conditional: false,
            is_innermost: false,
        },
    );
    prover.proofs
}

/// Where in the loop some code stands.
#[derive(Clone, Copy)]
struct Standing {
    /// Some rounds may not come here.
    is_conditional: bool,
    /// The nearest loop around it has no other inside.
    is_innermost: bool,
}

struct Prover<'a> {
    bounder: Bounder<'a>,
    effects: Effects,
    /// What the conditions on the way here have looked at. The program may be guarding an index
    /// with them itself, and then a guard that ignores them would fail.
    tested: Vec<Value>,
    proofs: Proofs,
}

impl Prover<'_> {
    fn repetition(&mut self, inst: &Inst, standing: Standing) {
        if let Op::For { .. } = inst.op {
            self.bounder.note_counters(inst);
        }
        let is_innermost = !inst.body().has_loop();
        self.block(
            inst.body(),
            Some(inst),
            Standing {
                is_innermost,
                ..standing
            },
        );
    }

    /// `owner` is the loop whose very body this is.
    fn block(&mut self, block: &Block, owner: Option<&Inst>, mut standing: Standing) {
        let tested_before = self.tested.len();
        for inst in &block.insts {
            match inst.op {
                Op::Check(check) => self.check(check, inst.args[0], standing),
                Op::Exit(_) => {
                    let condition = inst.args[0];
                    let ends_a_count =
                        owner.is_some_and(|owner| self.bounder.note_exit(owner, condition));
                    if !ends_a_count {
                        self.note_tested(condition, 0);
                        standing.is_conditional = true;
                    }
                }
                Op::Unary(Unary::Wrap) => {
                    self.bounder.note_wrap(inst.results[0].into(), inst.args[0]);
                }
                Op::Loop(_) | Op::For { .. } => self.repetition(inst, standing),
                Op::If { .. } | Op::Scope(_) => self.branch(inst, &mut standing),
                _ => {}
            }
        }
        self.tested.truncate(tested_before);
    }

    /// An `If` or a `Scope`. If it may be left by an exit, its condition also bears on what
    /// follows.
    fn branch(&mut self, inst: &Inst, standing: &mut Standing) {
        let tested_before = self.tested.len();
        let mut within = *standing;
        if !is_loop_entry(inst) {
            within.is_conditional = true;
            for &condition in &inst.args {
                self.note_tested(condition, 0);
            }
        }
        for region in &inst.regions {
            self.block(region, None, within);
        }
        if inst.may_leave() {
            standing.is_conditional = true;
        } else {
            self.tested.truncate(tested_before);
        }
    }

    fn note_tested(&mut self, value: Value, depth: usize) {
        self.tested.push(value);
        if depth >= DEEPEST_TEST {
            return;
        }
        if let Some((Op::Unary(_) | Op::Binary(_) | Op::Compare(_), args)) =
            self.bounder.definitions.get(value)
        {
            for &arg in args.iter().filter(|arg| arg.temp().is_some()) {
                self.note_tested(arg, depth + 1);
            }
        }
    }

    fn check(&mut self, check: Check, condition: Value, standing: Standing) {
        let is_proven = self
            .proof(check, condition)
            .is_some_and(|proof| self.accept(proof, standing));
        self.proofs.proven.push(is_proven);
        self.proofs.helps_innermost |= is_proven && standing.is_innermost;
    }

    /// Makes a proof part of the guard, and tells whether it was worth that.
    fn accept(&mut self, mut proof: Bounds, standing: Standing) -> bool {
        if proof
            .sources
            .iter()
            .any(|source| self.tested.contains(source))
        {
            return false;
        }
        let proofs = &mut self.proofs;
        proof
            .conditions
            .retain(|condition| !proofs.conditions.contains(condition));
        if proofs.conditions.len() + proof.conditions.len() > MOST_CONDITIONS {
            return false;
        }
        proofs.conditions.extend(proof.conditions);
        proofs.wraps.extend(proof.wraps);
        proofs.is_tight &= proof.is_tight && !standing.is_conditional;
        true
    }

    /// Bounds whose conditions imply the check's.
    fn proof(&mut self, check: Check, condition: Value) -> Option<Bounds> {
        if !self.bounder.inside.has(condition) {
            return Some(Bounds::requiring(condition.temp()?.into()));
        }
        match self.bounder.definitions.get(condition)? {
            (Op::Within, &[value, low, high]) => self.proof_of_range(value, low, high),
            (Op::Unary(Unary::Not), &[overflows]) => self.proof_of_no_overflow(overflows),
            (Op::Compare(Condition::Equal), &[a, b]) if check == Check::Freed => {
                self.proof_of_life(a, b)
            }
            _ => None,
        }
    }

    fn proof_of_range(&mut self, value: Value, low: Value, high: Value) -> Option<Bounds> {
        if self.bounder.inside.has(low) || self.bounder.inside.has(high) {
            return None;
        }
        let mut proof = self.bounder.of(value)?;
        let Bounds {
            low: least,
            high: most,
            ..
        } = proof;
        self.bounder.require_order(&mut proof, low, least);
        self.bounder.require_order(&mut proof, most, high);
        Some(proof)
    }

    /// A result that has bounds at all has not wrapped.
    fn proof_of_no_overflow(&mut self, overflows: Value) -> Option<Bounds> {
        let (Op::Overflows(op), &[a, b]) = self.bounder.definitions.get(overflows)? else {
            return None;
        };
        let a = self.bounder.of(a)?;
        let b = self.bounder.of(b)?;
        let result = self.bounder.apply(op, a, b)?;
        Some(Bounds {
            is_tight: false,
            ..result
        })
    }

    /// A reference is alive while it equals its slot's header. It stays so in a loop that writes no
    /// header.
    fn proof_of_life(&mut self, a: Value, b: Value) -> Option<Bounds> {
        let inside = self.bounder.inside;
        let (reference, header) = if inside.has(a) { (b, a) } else { (a, b) };
        let (load @ Op::Load(access), _) = self.bounder.definitions.get(header)? else {
            return None;
        };
        let headers = Touch {
            object: Object::Heap,
            class: access.class.into(),
        };
        if inside.has(reference) || self.effects.writes.may_meet(headers) {
            return None;
        }
        Some(Bounds::requiring(is_alive(
            reference,
            load,
            self.bounder.code,
        )))
    }
}

/// Tests a reference, which may be unset, by the given load of its header.
fn is_alive(reference: Value, load: Op, code: &mut Builder) -> Value {
    let is_set = code.compare(Condition::NotEqual, reference, Value::Int(0));
    let has_its_header = code.nested(|code| {
        let slot = code.unary(Unary::Referent, reference);
        let header = code.typed(load, &[slot], Type::Int);
        smallvec![code.compare(Condition::Equal, header, reference)]
    });
    code.branch(
        is_set,
        has_its_header,
        Block::yielding(&[Value::Bool(false)]),
    )[0]
}

/// Whether an `If` only asks if a counted loop has any rounds.
fn is_loop_entry(inst: &Inst) -> bool {
    let [then, otherwise] = &inst.regions[..] else {
        return false;
    };
    otherwise.insts.is_empty()
        && then
            .insts
            .iter()
            .any(|inner| matches!(inner.op, Op::For { .. }))
}
