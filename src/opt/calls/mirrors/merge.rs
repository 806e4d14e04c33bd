//! Tells whether two blocks mirror each other, and makes one of them.

use cranelift_entity::PrimaryMap;

use crate::ir::{
    Access, Args, Block, Builder, Class, ClassInfo, Inst, Op, Role, SiteInfo, Slot, Type, Value,
    types_of, values_of,
};
use crate::opt::calls::inline::Sites;
use crate::opt::copier::Copier;

/// More than this would take longer than the jump that they save.
const MOST_CHOICES: usize = 6;

pub struct Merger<'a> {
    pub classes: &'a PrimaryMap<Class, ClassInfo>,
    pub sites: &'a mut Sites,
    pub choice_class: Class,
    /// Made for the first call that is merged.
    pub choice_slot: Option<Slot>,
}

/// Two blocks on their way to being one.
struct Sides {
    condition: Value,
    first: Copier,
    second: Copier,
}

impl Sides {
    /// What each side has in one place, or a choice between the two.
    fn values(&self, first: &[Value], second: &[Value], code: &mut Builder) -> Args {
        let pairs = std::iter::zip(self.first.values(first), self.second.values(second));
        pairs.map(|(a, b)| self.either(a, b, code)).collect()
    }

    fn either(&self, first: Value, second: Value, code: &mut Builder) -> Value {
        if first == second {
            return first;
        }
        code.select(self.condition, first, second)
    }
}

impl Merger<'_> {
    pub fn are_mirrors(&self, first: &Block, second: &Block) -> bool {
        if first.insts.len() != second.insts.len() || !first.has_call() {
            return false;
        }
        let mut as_in_first = Copier::default();
        let mut differing = Vec::new();
        for (one, other) in std::iter::zip(&first.insts, &second.insts) {
            if !self.are_alike(one, other) {
                return false;
            }
            differing.extend(std::iter::zip(
                one.args.clone(),
                as_in_first.values(&other.args),
            ));
            as_in_first.bind(&other.results, &values_of(&one.results));
        }
        differing.extend(std::iter::zip(
            first.yields.clone(),
            as_in_first.values(&second.yields),
        ));
        differing.retain(|(a, b)| a != b);
        let are_words = differing
            .iter()
            .all(|(value, _)| matches!(value.ty(), Type::Int | Type::Bool));
        are_words && differing.len() <= MOST_CHOICES
    }

    fn are_alike(&self, one: &Inst, other: &Inst) -> bool {
        let have_same_types = types_of(&one.args) == types_of(&other.args)
            && types_of(&one.results) == types_of(&other.results);
        let do_the_same = match (one.op, other.op) {
            (Op::Load(a), Op::Load(b)) | (Op::Store(a), Op::Store(b)) => {
                a == b || (self.are_siblings(a, b) && !one.moves_vector())
            }
            // A call that has been merged already stands for two.
            (Op::Call(_), _) => {
                let is_plain = |inst: &Inst| self.sites[inst.site].mirror.is_none();
                one.op == other.op && is_plain(one) && is_plain(other)
            }
            (Op::Check(_) | Op::Assert(_), _) => one.op == other.op,
            // A division by a choice of two constants would be a real one.
            _ => one.op == other.op && one.can_speculate() && !divides(one),
        };
        have_same_types && do_the_same
    }

    /// Whether two accesses from one address are to integers of one record. Then both exist.
    fn are_siblings(&self, a: Access, b: Access) -> bool {
        let record_of = |access: Access| {
            let class = &self.classes[access.class];
            match class.role {
                Role::Field { record, offset } if class.ty == Type::Int && !class.is_overlaid => {
                    Some((record, i64::from(access.offset) - i64::from(offset)))
                }
                _ => None,
            }
        };
        record_of(a).is_some() && record_of(a) == record_of(b)
    }

    /// Appends code that does what the first block does if the condition holds, and else what the
    /// second does. Gives what it yields.
    pub fn merge(
        &mut self,
        condition: Value,
        first: &Block,
        second: &Block,
        code: &mut Builder,
    ) -> Args {
        let mut sides = Sides {
            condition,
            first: Copier::default(),
            second: Copier::default(),
        };
        for (one, other) in std::iter::zip(&first.insts, &second.insts) {
            code.site = one.site;
            let results = self.inst(one, other, &sides, code);
            sides.first.bind(&one.results, &results);
            sides.second.bind(&other.results, &results);
        }
        sides.values(&first.yields, &second.yields, code)
    }

    fn inst(&mut self, one: &Inst, other: &Inst, sides: &Sides, code: &mut Builder) -> Args {
        let args = sides.values(&one.args, &other.args, code);
        match (one.op, other.op) {
            (Op::Load(a), Op::Load(b)) if a != b => {
                let first = code.typed(one.op, &args, Type::Int);
                let second = code.typed(other.op, &args, Type::Int);
                return Args::from_slice(&[sides.either(first, second, code)]);
            }
            (Op::Store(a), Op::Store(b)) if a != b => store_to_either(a, b, &args, sides, code),
            (Op::Check(_), _) => check_for_either(one, other, &args, sides, code),
            (Op::Call(_), _) => {
                self.note_choice(one, other, sides.condition, code);
                return code.push(one.op, &args, &types_of(&one.results), Vec::new());
            }
            _ => return code.push(one.op, &args, &types_of(&one.results), Vec::new()),
        }
        Args::new()
    }

    /// Stores the condition in the frame, and goes on at a site that stands for both calls.
    fn note_choice(&mut self, one: &Inst, other: &Inst, condition: Value, code: &mut Builder) {
        let slot = *self
            .choice_slot
            .get_or_insert_with(|| code.names.slots.push(1));
        let access = Access {
            class: self.choice_class,
            offset: 0,
        };
        code.effect(Op::Store(access), &[Value::Slot(slot), condition]);
        let both = SiteInfo {
            mirror: Some(other.site),
            ..self.sites[one.site].clone()
        };
        code.site = self.sites.push(both);
    }
}

fn divides(inst: &Inst) -> bool {
    matches!(inst.op, Op::Binary(op) if op.divides())
}

fn store_to_either(
    first: Access,
    second: Access,
    args: &[Value],
    sides: &Sides,
    code: &mut Builder,
) {
    let address = args[0];
    let stored = args[1];
    let first_before = code.typed(Op::Load(first), &[address], Type::Int);
    let second_before = code.typed(Op::Load(second), &[address], Type::Int);
    let first_after = sides.either(stored, first_before, code);
    let second_after = sides.either(second_before, stored, code);
    code.effect(Op::Store(first), &[address, first_after]);
    code.effect(Op::Store(second), &[address, second_after]);
}

/// Only a failed check has to find out whose it is.
fn check_for_either(one: &Inst, other: &Inst, args: &[Value], sides: &Sides, code: &mut Builder) {
    let failing = |check: &Inst| {
        let mut block = Block::default();
        let args = [&[Value::Bool(false)], &args[1..]].concat();
        block
            .insts
            .push(Inst::new(check.op, &args, &[], check.site));
        block
    };
    let fails = code.not(args[0]);
    let either = code.nested(|code| code.branch(sides.condition, failing(one), failing(other)));
    code.rare_branch(fails, either, Block::default());
}
