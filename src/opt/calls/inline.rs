//! Replaces calls by the bodies that they call: always when those are tiny, and more readily where
//! time is spent.
//!
//! ```text
//! y = call square x + 1          t = x + 1
//!                                y = t * t
//! ```
//!
//! A copy has slots of its own, and its sites name the call, so a fault still shows the whole
//! chain.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::ir::{
    Args, Block, Builder, CallGraph, Function, FunctionId, Inlined, Inst, Module, Op, Site,
    SiteInfo, Value,
};
use crate::meter;
use crate::opt::Context;
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, Place, rewrite};

/// No larger than the call itself, or hardly.
const TINY: usize = 12;
const LARGEST_IN_HOT_CODE: usize = 120;
const LARGEST_CALLED_ONCE: usize = 400;
const LARGEST_CALLER: usize = 2500;
/// Regions around a call, beyond which the code is not nested any further.
const DEEPEST: usize = 48;
/// Bytes of arrays and records that all callees together may add to the frame of a recursive
/// function.
const MOST_FRAME_GROWTH: u64 = 256;

pub type Sites = PrimaryMap<Site, SiteInfo>;

/// `function` has been taken out of the module.
pub fn run(
    function: &mut Function,
    id: FunctionId,
    module: &mut Module,
    graph: &CallGraph,
    context: &mut Context,
) {
    let mut caller = Caller {
        id,
        graph,
        size: function.body.size(),
        frame_growth: 0,
    };
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let Op::Call(callee_id) = inst.op else {
            return None;
        };
        let callee = &module.functions[callee_id];
        if meter::must_stop() || !caller.takes_in(callee_id, callee, place, context) {
            return None;
        }
        Some(expand(inst, callee, &mut module.sites, code))
    });
}

/// The function into which others are inlined, and how it has grown.
struct Caller<'a> {
    id: FunctionId,
    graph: &'a CallGraph,
    size: usize,
    frame_growth: u64,
}

impl Caller<'_> {
    /// Decides on one call, and accounts for the growth if it is to be inlined.
    fn takes_in(
        &mut self,
        callee_id: FunctionId,
        callee: &Function,
        place: Place,
        context: &mut Context,
    ) -> bool {
        let is_hot = (place.is_in_loop || context.is_hot) && !place.is_rare;
        let largest = match (is_hot, self.graph.call_counts[callee_id]) {
            (false, _) => TINY,
            (true, 1) => LARGEST_CALLED_ONCE,
            (true, _) => LARGEST_IN_HOT_CODE,
        };
        if callee_id == self.id {
            return false;
        }
        let Some(size) = size_if_fit(callee, callee_id, largest) else {
            return false;
        };
        // A frame that grew could make deep recursion run out of stack.
        let frame: u64 = callee
            .names
            .slots
            .values()
            .map(|&bytes| u64::from(bytes))
            .sum();
        let overgrows_frame =
            self.graph.recursive[self.id] && self.frame_growth + frame > MOST_FRAME_GROWTH;
        // A loop of its own outlasts the call, and has all registers to itself.
        let is_better_alone = size > 4 * TINY && has_nested_loops(&callee.body);
        let nests_too_deeply = size > 0 && place.depth > DEEPEST;
        if overgrows_frame || is_better_alone || nests_too_deeply {
            return false;
        }
        if size > TINY && (self.size + size > LARGEST_CALLER || !context.budget.spend(size)) {
            return false;
        }
        self.size += size;
        self.frame_growth += frame;
        meter::charge_for::<(Inst, SiteInfo)>(size);
        true
    }
}

/// The size of a function, unless it is too large or calls itself. Counting stops early, so that
/// many calls of one huge function cost little.
fn size_if_fit(function: &Function, id: FunctionId, largest: usize) -> Option<usize> {
    let mut size = 0;
    let is_unfit = function.body.any(&mut |inst| {
        // A profile must inline what a plain run does.
        size += usize::from(!matches!(inst.op, Op::Tally(_)));
        size > largest || inst.op == Op::Call(id)
    });
    (!is_unfit).then_some(size)
}

fn has_nested_loops(body: &Block) -> bool {
    body.any(&mut |inst| inst.op.is_loop() && inst.body().has_loop())
}

/// Appends a copy of the callee in place of a call, and gives its results.
pub fn expand(call: &Inst, callee: &Function, sites: &mut Sites, code: &mut Builder) -> Args {
    let mut copier = Copier::default();
    for (slot, &size) in callee.names.slots.iter().filter(|&(_, &size)| size > 0) {
        copier.replace(Value::Slot(slot), Value::Slot(code.names.slots.push(size)));
    }
    let mut copy = code.nested(|code| copier.run(&callee.body, &call.args, code));
    let mut renamed = FxHashMap::default();
    copy.walk_mut(&mut |inst| {
        inst.site = *renamed
            .entry(inst.site)
            .or_insert_with(|| within(inst.site, call.site, sites));
    });
    code.insts.append(&mut copy.insts);
    copy.yields.into()
}

/// A site of the callee, as seen from the call.
fn within(original: Site, call: Site, sites: &mut Sites) -> Site {
    let place = sites[original].place.clone();
    sites.push(SiteInfo {
        place,
        inlined: Some(Inlined { original, call }),
        mirror: None,
    })
}
