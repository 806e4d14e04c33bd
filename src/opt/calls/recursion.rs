//! Makes a recursive function call itself less often: by inlining it into itself, and by testing
//! for its base case before each call that remains, since half of all calls in a tree are leaves.
//!
//! ```text
//! r = call f n - 1               r = if n - 1 < 2 { 1 }
//!                                    else { call f n - 1 }
//! ```
//!
//! The test changes nothing, so where it does not find the answer, the call can do all of it again.

use super::inline::{Sites, expand};
use crate::ir::{
    Block, Builder, Function, FunctionId, Inst, Label, Op, Site, Value, types_of, values_of,
};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};

const LARGEST_UNFOLDED: usize = 120;
const MOST_LEVELS: usize = 7;
const LARGEST_BASE_CASE: usize = 24;

pub fn run(function: &mut Function, id: FunctionId, sites: &mut Sites, context: &mut Context) {
    let original = function.clone();
    let has_frame = original.names.slots.values().any(|&size| size > 0);
    for _ in 0..MOST_LEVELS {
        let calls = function.body.find_all(|inst| inst.op == Op::Call(id)).len();
        if has_frame || function.body.size() + calls * original.body.size() > LARGEST_UNFOLDED {
            break;
        }
        replace_calls(function, id, &original, sites, context);
    }
    if let Some(shortcut) = base_case(original, id) {
        replace_calls(function, id, &shortcut, sites, context);
    }
}

/// Inlines `replacement` for each call of `id`, as far as the budget goes.
fn replace_calls(
    function: &mut Function,
    id: FunctionId,
    replacement: &Function,
    sites: &mut Sites,
    context: &mut Context,
) {
    let size = replacement.body.size();
    rewrite(function, Order::InnerFirst, |call, place, code| {
        if call.op != Op::Call(id) || place.is_rare || !context.budget.spend(size) {
            return None;
        }
        Some(expand(call, replacement, sites, code))
    });
}

/// A function that does the work itself where that is short and changes nothing, and otherwise
/// calls the original.
fn base_case(mut function: Function, id: FunctionId) -> Option<Function> {
    let Block {
        params,
        insts,
        yields,
    } = std::mem::take(&mut function.body);
    let mut code = Builder::new(std::mem::take(&mut function.names));
    let done = code.names.label();
    let needs_call = code.names.label();
    let result_types = types_of(&yields);
    let mut short = Block {
        params: Vec::new(),
        insts,
        yields,
    };
    let mut cutter = Cutter {
        needs_call,
        named_labels: Vec::new(),
    };
    if !cutter.cut_short(&mut short) || short.size() > LARGEST_BASE_CASE {
        return None;
    }
    let results = std::mem::take(&mut short.yields);
    short.insts.push(exit_to(done, &results));
    let either = code.nested(|code| {
        code.push(Op::Scope(needs_call), &[], &[], vec![short]);
        code.push(Op::Call(id), &values_of(&params), &result_types, Vec::new())
    });
    let yields = code
        .push(Op::Scope(done), &[], &result_types, vec![either])
        .into_vec();
    let body = Block {
        params,
        insts: code.insts,
        yields,
    };
    Some(Function {
        body,
        names: code.names,
        ..function
    })
}

fn exit_to(label: Label, results: &[Value]) -> Inst {
    let args = [&[Value::Bool(true)], results].concat();
    Inst::new(Op::Exit(label), &args, &[], Site::default())
}

/// Ends each path at its first effect or loop, by an exit to `needs_call`.
struct Cutter {
    needs_call: Label,
    /// The labels of the function's own exits that remain.
    named_labels: Vec<Label>,
}

impl Cutter {
    /// Tells whether any path still reaches the block's end.
    fn cut_short(&mut self, block: &mut Block) -> bool {
        let Some(stop) = block
            .insts
            .iter_mut()
            .position(|inst| !self.gets_past(inst))
        else {
            return !block.diverges();
        };
        // A branch that nothing gets past may still have a way out within it.
        let is_branch = matches!(block.insts[stop].op, Op::If { .. } | Op::Scope(_));
        let before_cut = &block.insts[..stop + usize::from(is_branch)];
        // Whatever follows the last way out would only be done twice.
        let last_way_out = before_cut.iter().rposition(|inst| self.has_way_out(inst));
        block
            .insts
            .truncate(last_way_out.map_or(0, |position| position + 1));
        block.insts.push(exit_to(self.needs_call, &[]));
        for value in &mut block.yields {
            *value = value.ty().zero();
        }
        false
    }

    /// Cuts the instruction's own paths short, and tells whether any gets past it.
    fn gets_past(&mut self, inst: &mut Inst) -> bool {
        match inst.op {
            Op::If { .. } | Op::Scope(_) => {
                let mut any_ends = false;
                for region in &mut inst.regions {
                    any_ends |= self.cut_short(region);
                }
                any_ends
                    || inst
                        .label()
                        .is_some_and(|own| self.named_labels.contains(&own))
            }
            Op::Exit(label) => {
                self.named_labels.push(label);
                true
            }
            Op::Check(_) | Op::Assume => true,
            op => op.is_removable(),
        }
    }

    fn has_way_out(&self, inst: &Inst) -> bool {
        inst.any(&mut |inner| matches!(inner.op, Op::Exit(label) if label != self.needs_call))
    }
}
