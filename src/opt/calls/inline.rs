//! Replaces calls by the bodies that they call: always when those are tiny, and more readily where
//! time is spent.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::ir::{
    Args, Block, Builder, CallGraph, Function, FunctionId, Inlined, Inst, Module, Op, Site,
    SiteInfo, Value,
};
use crate::meter;
use crate::opt::Context;
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

/// No larger than the call itself, or hardly.
const TINY: usize = 12;
const LARGEST_IN_HOT_CODE: usize = 120;
const LARGEST_CALLED_ONCE: usize = 400;
const LARGEST_CALLER: usize = 2500;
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
    let mut size = function.body.size();
    let mut frame_growth = 0;
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let Op::Call(callee_id) = inst.op else {
            return None;
        };
        if meter::must_stop() {
            return None;
        }
        let callee = &module.functions[callee_id];
        let is_hot = (place.is_in_loop || context.is_hot) && !place.is_rare;
        let largest = match (is_hot, graph.call_counts[callee_id]) {
            (false, _) => TINY,
            (true, 1) => LARGEST_CALLED_ONCE,
            (true, _) => LARGEST_IN_HOT_CODE,
        };
        // Counting stops early, so that many calls of one huge function cost little.
        let mut own_size = 0;
        let is_unfit = callee_id == id
            || callee.body.any(&mut |inner| {
                own_size += 1;
                own_size > largest || inner.op == inst.op
            });
        // A frame that grew could make deep recursion run out of stack.
        let callee_frame: u64 = callee
            .names
            .slots
            .values()
            .map(|&size| u64::from(size))
            .sum();
        let grows_frame = graph.recursive[id] && frame_growth + callee_frame > MOST_FRAME_GROWTH;
        // A loop of its own outlasts the call, and has all registers to itself.
        let is_better_alone = || own_size > 4 * TINY && has_nested_loops(&callee.body);
        if is_unfit
            || grows_frame
            || is_better_alone()
            || !callee.body.insts.is_empty() && place.depth > DEEPEST
        {
            return None;
        }
        if own_size > TINY && (size + own_size > LARGEST_CALLER || !context.budget.spend(own_size))
        {
            return None;
        }
        size += own_size;
        meter::charge_for::<(Inst, SiteInfo)>(own_size);
        frame_growth += callee_frame;
        Some(expand(inst, callee, &mut module.sites, code))
    });
}

fn has_nested_loops(body: &Block) -> bool {
    body.any(&mut |inst| inst.op.is_loop() && inst.regions[0].has_loop())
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
    })
}
