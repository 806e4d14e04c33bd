//! A stretch of straight code, with what each of its instructions must wait for. They are named by
//! their positions.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::surroundings::Surroundings;
use crate::ir::{Claim, Class, Inst, Op, Value};
use crate::opt::analysis::{Affine, Touch};
use crate::opt::polls;

/// The bytes of one lane.
pub const LANE_SIZE: i64 = 8;

/// Whether an instruction does nothing but compute, load or store.
pub fn can_be_within(inst: &Inst) -> bool {
    match inst.op {
        Op::Load(_) | Op::Store(_) | Op::Assert(Claim::Is(_) | Claim::Between) => true,
        op => op.is_pure() && !polls::looks_for_itself(inst),
    }
}

/// The bytes that a load or a store goes to.
pub struct Place {
    pub address: Affine,
    pub size: i64,
    pub class: Class,
    pub touch: Touch,
    pub is_store: bool,
}

impl Place {
    fn of(inst: &Inst, surroundings: &Surroundings) -> Option<Self> {
        let survey = surroundings.survey;
        let class = inst.access()?.class;
        let info = &survey.context.classes[class];
        let mut touch = survey.objects.touch(inst);
        if info.is_overlaid {
            touch = Touch::whole(touch.object);
        }
        let lanes = if inst.moves_vector() { 2 } else { 1 };
        Some(Self {
            address: survey.address_of(inst)?,
            size: lanes * i64::from(info.size),
            class,
            touch,
            is_store: matches!(inst.op, Op::Store(_)),
        })
    }

    /// Whether one vector can stand for this place and the other.
    pub fn is_followed_by(&self, other: &Self) -> bool {
        self.size == LANE_SIZE
            && other.size == LANE_SIZE
            && self.address.distance_to(&other.address) == Some(LANE_SIZE)
    }

    pub fn may_overlap(&self, other: &Self) -> bool {
        match self.address.distance_to(&other.address) {
            Some(distance) => -other.size < distance && distance < self.size,
            None => self.touch.may_meet(other.touch),
        }
    }
}

pub struct Node<'a> {
    pub inst: &'a Inst,
    pub place: Option<Place>,
    /// The earlier instructions that it must follow.
    pub awaited: SmallVec<[usize; 4]>,
    /// The instructions that take its result, once for each time.
    pub users: SmallVec<[usize; 4]>,
    pub is_used_outside: bool,
}

pub struct Stretch<'a> {
    pub surroundings: &'a Surroundings<'a>,
    pub nodes: Vec<Node<'a>>,
    /// The positions of all loads and stores.
    accesses: Vec<usize>,
    definitions: FxHashMap<Value, usize>,
    store_counts: FxHashMap<Class, usize>,
}

impl<'a> Stretch<'a> {
    pub fn of(insts: &'a [Inst], surroundings: &'a Surroundings<'a>) -> Self {
        let mut stretch = Self {
            surroundings,
            nodes: Vec::with_capacity(insts.len()),
            accesses: Vec::new(),
            definitions: FxHashMap::default(),
            store_counts: FxHashMap::default(),
        };
        for inst in insts {
            stretch.add(inst);
        }
        for node in &mut stretch.nodes {
            if let [result] = node.inst.results[..] {
                node.is_used_outside = surroundings.survey.use_count(result) > node.users.len();
            }
        }
        stretch
    }

    fn add(&mut self, inst: &'a Inst) {
        let position = self.nodes.len();
        let mut awaited = SmallVec::new();
        for &arg in &inst.args {
            if let Some(definition) = self.definition(arg) {
                awaited.push(definition);
                self.nodes[definition].users.push(position);
            }
        }
        let place = Place::of(inst, self.surroundings);
        if let Some(place) = &place {
            for (earlier, other) in self.places() {
                if (place.is_store || other.is_store) && place.may_overlap(other) {
                    awaited.push(earlier);
                }
            }
            self.accesses.push(position);
            if place.is_store {
                *self.store_counts.entry(place.class).or_default() += 1;
            }
        }
        for &result in &inst.results {
            self.definitions.insert(result.into(), position);
        }
        self.nodes.push(Node {
            inst,
            place,
            awaited,
            users: SmallVec::new(),
            is_used_outside: false,
        });
    }

    pub fn inst(&self, position: usize) -> &'a Inst {
        self.nodes[position].inst
    }

    pub fn definition(&self, value: Value) -> Option<usize> {
        self.definitions.get(&value).copied()
    }

    pub fn place(&self, position: usize) -> Option<&Place> {
        self.nodes[position].place.as_ref()
    }

    /// Each load and store, with its position.
    pub fn places(&self) -> impl Iterator<Item = (usize, &Place)> {
        let placed = |&position: &usize| Some((position, self.place(position)?));
        self.accesses.iter().filter_map(placed)
    }

    /// Whether code outside this stretch may just have written to a place.
    pub fn may_be_fresh(&self, place: &Place) -> bool {
        let own_stores = self.store_counts.get(&place.class).copied().unwrap_or(0);
        self.surroundings
            .may_be_fresh(place.touch, place.class, own_stores)
    }
}
