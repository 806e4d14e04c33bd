//! Chooses the pairs of a stretch. Each seed grows into a group, which loses the pairs that do not
//! pay, and stays if the rest does.

use super::stretch::{LANE_SIZE, Place, Stretch};
use crate::ir::{Binary, Inst, Op, Type, Unary, Value};

/// How many steps the search may take for each instruction, which keeps its time linear.
const STEPS: usize = 400;
/// How many later seeds a division or a square root is tried with.
const MOST_PARTNERS: usize = 3;

/// The positions of two instructions, in the order of their lanes.
pub type Pair = [usize; 2];

/// Whether pairs may start from an instruction.
pub fn is_seed(inst: &Inst) -> bool {
    match inst.op {
        Op::Store(_) => matches!(inst.args[1].ty(), Type::Int | Type::Real),
        Op::Load(_) => inst.results[0].ty == Type::Real,
        _ => is_slow(inst),
    }
}

/// A processor has one unit for these, which takes no longer for two lanes.
pub fn is_slow(inst: &Inst) -> bool {
    matches!(
        inst.op,
        Op::Binary(Binary::Divide) | Op::Unary(Unary::SquareRoot)
    ) && inst.args[0].ty() == Type::Real
}

/// The type that an instruction gives or stores.
fn type_of(inst: &Inst) -> Option<Type> {
    match inst.op {
        Op::Store(_) => Some(inst.args[1].ty()),
        _ => Some(inst.results.first()?.ty),
    }
}

/// Whether a vector does an operation as cheaply as a scalar does.
fn has_vector_form(op: Op, ty: Type) -> bool {
    use Binary::{Add, And, Or, Subtract, Xor};
    use Unary::{Absolute, Ceiling, Floor, Negate, Round, SquareRoot};
    matches!(
        (op, ty),
        (Op::Binary(Add | Subtract | And | Or | Xor), Type::Int)
            | (Op::Binary(_), Type::Real)
            | (
                Op::Unary(Negate | Absolute | SquareRoot | Floor | Ceiling | Round),
                Type::Real
            )
    )
}

pub struct Pairing<'a> {
    pub stretch: &'a Stretch<'a>,
    /// For each instruction, the pair that it is in.
    pairs: Vec<Option<Pair>>,
    steps_left: usize,
}

impl<'a> Pairing<'a> {
    /// Nothing if no pairs pay.
    pub fn choose(stretch: &'a Stretch<'a>) -> Option<Self> {
        let count = stretch.nodes.len();
        let mut pairing = Self {
            stretch,
            pairs: vec![None; count],
            steps_left: STEPS * count,
        };
        for (position, _) in stretch.places().filter(|(_, place)| place.is_store) {
            pairing.start_from_access(position);
        }
        for (position, _) in stretch.places().filter(|(_, place)| !place.is_store) {
            pairing.start_from_access(position);
        }
        for position in 0..count {
            pairing.start_from_slow(position);
        }
        pairing.split_stalling_loads();
        let mut pairs = pairing.pairs.iter().flatten();
        (pairs.next().is_some() && pairing.saves_time()).then_some(pairing)
    }

    pub fn pair_of(&self, position: usize) -> Option<Pair> {
        self.pairs[position]
    }

    /// The operands of a pair that must be vectors, each with its two lanes.
    pub fn operands(&self, pair: Pair) -> impl Iterator<Item = [Value; 2]> + use<'a> {
        let [low, high] = pair.map(|position| self.stretch.inst(position));
        let addresses = usize::from(low.access().is_some());
        let both = low.args.iter().zip(&high.args);
        both.skip(addresses).map(|(&low, &high)| [low, high])
    }

    /// The instructions that give two values.
    fn definitions(&self, [low, high]: [Value; 2]) -> Option<Pair> {
        let stretch = self.stretch;
        Some([stretch.definition(low)?, stretch.definition(high)?])
    }

    /// The pair whose vector holds just these values, in this order.
    pub fn source_of(&self, lanes: [Value; 2]) -> Option<Pair> {
        self.definitions(lanes)
            .filter(|&pair| self.pairs[pair[0]] == Some(pair))
    }

    fn start_from_access(&mut self, position: usize) {
        let stretch = self.stretch;
        let Some(own) = stretch.place(position) else {
            return;
        };
        // Only the next access to each side is of use: a later one belongs to a later value.
        for side in [LANE_SIZE, -LANE_SIZE] {
            let neighbour = stretch.places().find(|&(later, other)| {
                later > position
                    && other.is_store == own.is_store
                    && own.address.distance_to(&other.address) == Some(side)
            });
            match neighbour {
                Some((later, _)) if side > 0 => self.try_seed([position, later]),
                Some((later, _)) => self.try_seed([later, position]),
                None => {}
            }
        }
    }

    fn start_from_slow(&mut self, position: usize) {
        let stretch = self.stretch;
        let inst = stretch.inst(position);
        if !is_slow(inst) {
            return;
        }
        let later = position + 1..stretch.nodes.len();
        let alike = later.filter(|&other| stretch.inst(other).op == inst.op);
        for other in alike.take(MOST_PARTNERS) {
            self.try_seed([position, other]);
        }
    }

    fn try_seed(&mut self, seed: Pair) {
        if !self.can_pair(seed) {
            return;
        }
        let mut group = self.grow(seed);
        for &pair in group.iter().rev() {
            let with = self.cost_around(&[pair]);
            self.split(pair);
            if with < self.cost_around(&[pair]) {
                self.join(pair);
            }
        }
        group.retain(|&pair| self.pairs[pair[0]].is_some());
        let with = self.cost_around(&group);
        for &pair in &group {
            self.split(pair);
        }
        if with < self.cost_around(&group) {
            for pair in group {
                self.join(pair);
            }
        }
    }

    /// Joins a pair, and all that its operands and users lead to.
    fn grow(&mut self, seed: Pair) -> Vec<Pair> {
        self.join(seed);
        let mut group = vec![seed];
        let mut next = 0;
        while let Some(&pair) = group.get(next) {
            next += 1;
            let sources = self
                .operands(pair)
                .filter_map(|lanes| self.definitions(lanes));
            let mut candidates: Vec<Pair> = sources.collect();
            candidates.extend(self.ready_users(pair));
            for candidate in candidates {
                if self.can_pair(candidate) {
                    self.join(candidate);
                    group.push(candidate);
                }
            }
        }
        group
    }

    /// The users of a pair that could be one, and have all their operands at hand.
    fn ready_users(&mut self, [low, high]: Pair) -> Vec<Pair> {
        let stretch = self.stretch;
        let lows = &stretch.nodes[low].users;
        let highs = &stretch.nodes[high].users;
        let mut ready = Vec::new();
        if !self.take_steps(lows.len() * highs.len()) {
            return ready;
        }
        let is_at_hand = |lanes: [Value; 2]| {
            lanes[0] == lanes[1] || self.is_steady(lanes) || self.source_of(lanes).is_some()
        };
        for &first in lows {
            for &second in highs {
                let users = [first, second];
                if stretch.inst(first).op == stretch.inst(second).op
                    && self.operands(users).all(is_at_hand)
                {
                    ready.push(users);
                }
            }
        }
        ready
    }

    /// Whether a vector of two values is a constant, or can be made before the loop.
    pub fn is_steady(&self, lanes: [Value; 2]) -> bool {
        let surroundings = self.stretch.surroundings;
        lanes.iter().all(|&lane| surroundings.is_steady(lane))
    }

    fn join(&mut self, pair: Pair) {
        for position in pair {
            self.pairs[position] = Some(pair);
        }
    }

    fn split(&mut self, pair: Pair) {
        for position in pair {
            self.pairs[position] = None;
        }
    }

    fn take_steps(&mut self, count: usize) -> bool {
        self.steps_left = self.steps_left.saturating_sub(count);
        self.steps_left > 0
    }

    fn can_pair(&mut self, pair: Pair) -> bool {
        let [low, high] = pair;
        let are_free = low != high && self.pairs[low].is_none() && self.pairs[high].is_none();
        are_free && self.are_alike(pair) && !self.may_await(low, high) && !self.may_await(high, low)
    }

    fn are_alike(&self, pair: Pair) -> bool {
        let stretch = self.stretch;
        let [low, high] = pair.map(|position| stretch.inst(position));
        let Some(ty @ (Type::Int | Type::Real)) = type_of(low) else {
            return false;
        };
        if type_of(high) != Some(ty) {
            return false;
        }
        match pair.map(|position| stretch.place(position)) {
            [Some(low), Some(high)] => self.can_pair_accesses(low, high, ty),
            _ => low.op == high.op && has_vector_form(low.op, ty),
        }
    }

    fn can_pair_accesses(&self, low: &Place, high: &Place, ty: Type) -> bool {
        let stretch = self.stretch;
        if low.is_store != high.is_store || !low.is_followed_by(high) {
            return false;
        }
        // An integer comes back from memory much sooner than a vector does, so integers gain only
        // where a loop goes through an array. And the collector must see those that are references.
        let surroundings = stretch.surroundings;
        let suits_integers =
            surroundings.moves_on(&low.address) && !surroundings.survey.context.collects;
        if ty == Type::Int && !suits_integers {
            return false;
        }
        low.is_store || !(stretch.may_be_fresh(low) || stretch.may_be_fresh(high))
    }

    /// Whether one instruction must follow another, given that each pair is done at once.
    fn may_await(&mut self, waiting: usize, awaited: usize) -> bool {
        let stretch = self.stretch;
        let mut is_reached = vec![false; stretch.nodes.len()];
        let mut unvisited = vec![waiting];
        while let Some(position) = unvisited.pop() {
            let node = &stretch.nodes[position];
            if position == awaited || !self.take_steps(1 + node.awaited.len()) {
                return true;
            }
            let pair = self.pairs[position];
            for &next in node.awaited.iter().chain(pair.iter().flatten()) {
                if !is_reached[next] {
                    is_reached[next] = true;
                    unvisited.push(next);
                }
            }
        }
        false
    }

    /// A load that spans two recent stores has to wait until both have reached the cache.
    fn split_stalling_loads(&mut self) {
        let stretch = self.stretch;
        for (position, place) in stretch.places() {
            if let Some(pair) = self.pairs[position]
                && !place.is_store
                && stretch
                    .places()
                    .any(|(store, other)| other.is_store && self.stalls(position, store))
            {
                self.split(pair);
            }
        }
    }

    /// Whether a store may write the place of a paired load, other than from the same lane.
    fn stalls(&self, load: usize, store: usize) -> bool {
        let stretch = self.stretch;
        let (Some(read), Some(written)) = (stretch.place(load), stretch.place(store)) else {
            return false;
        };
        let distance = read.address.distance_to(&written.address);
        let may_come_round =
            stretch.surroundings.moves_on(&read.address) && read.touch.may_meet(written.touch);
        if !may_come_round && !read.may_overlap(written) {
            return false;
        }
        let (Some(loads), Some(stores)) = (self.pairs[load], self.pairs[store]) else {
            return true;
        };
        let is_same_lane = (loads[0] == load) == (stores[0] == store);
        let classes = loads.map(|position| stretch.place(position).map(|place| place.class));
        match distance {
            // Elements can stand in either lane, so their distance tells.
            Some(distance) if classes[0] == classes[1] => {
                is_same_lane != (distance % (2 * LANE_SIZE) == 0)
            }
            _ => !is_same_lane,
        }
    }
}
