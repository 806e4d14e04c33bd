//! Gives each array of integers a class of its own, if it is reached only by its own name.
//!
//! ```text
//! store [integers] peers, j      store [integers of peers] peers, j
//! store [integers] totals, n     store [integers of totals] totals, n
//! ```
//!
//! `spread_ranges` then finds the range of that one table, not of all arrays of its type together.
//! So an index that comes from a table of indexes needs no check.
//!
//! No other address can lead into such an object, and nothing but its own stores fills it. So its
//! scalars never meet those that stay in the old class.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{CallGraph, Claim, Class, Function, FunctionId, Inst, Module, Op, Type, Value};
use crate::opt::analysis::{Object, Objects};
use crate::runtime::Routine;

/// A variable of the program. A local one goes with its function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Table {
    Global(u64),
    Local(FunctionId, Object),
}

impl Table {
    fn at(address: Value, id: FunctionId, objects: &Objects) -> Option<Self> {
        match objects.get(address) {
            Object::Global(offset) => Some(Self::Global(offset)),
            local if local.is_local() => Some(Self::Local(id, local)),
            _ => None,
        }
    }
}

pub fn run(module: &mut Module) {
    let graph = CallGraph::of(module);
    let mut survey = Survey::default();
    for id in graph.bottom_up() {
        survey.function(&module.functions[id], id);
    }
    let mut own_classes: FxHashMap<(Table, Class), Class> = FxHashMap::default();
    for id in graph.bottom_up() {
        let function = &mut module.functions[id];
        let objects = Objects::of(function);
        function.body.walk_mut(&mut |inst| {
            let (Op::Load(access) | Op::Store(access) | Op::Assert(Claim::Holds(access))) =
                &mut inst.op
            else {
                return;
            };
            let info = &module.classes[access.class];
            if let Some(table) = Table::at(inst.args[0], id, &objects)
                && survey.is_apart(table)
                && info.ty == Type::Int
                && !info.is_overlaid
            {
                let own = own_classes.entry((table, access.class));
                access.class = *own.or_insert_with(|| {
                    let info = module.classes[access.class].clone();
                    module.classes.push(info)
                });
            }
        });
    }
}

#[derive(Default)]
struct Survey {
    indexed: FxHashSet<Table>,
    /// Their addresses go to something other than a load or a store.
    escaped: FxHashSet<Table>,
}

impl Survey {
    fn is_apart(&self, table: Table) -> bool {
        self.indexed.contains(&table) && !self.escaped.contains(&table)
    }

    fn function(&mut self, function: &Function, id: FunctionId) {
        let objects = Objects::of(function);
        let table_at = |value: Value| Table::at(value, id, &objects);
        function.body.walk(&mut |inst| {
            if inst.op == Op::Offset {
                self.indexed.extend(table_at(inst.args[0]));
            }
            let passed_on = inst.operands().skip(usize::from(stays_in_place(inst)));
            self.escaped.extend(passed_on.filter_map(table_at));
        });
        let results = function.body.yields.iter().copied();
        self.escaped.extend(results.filter_map(table_at));
    }
}

/// Whether the instruction's first operand is an address through which no value of another object
/// gets in or out.
fn stays_in_place(inst: &Inst) -> bool {
    match inst.op {
        Op::Load(_) | Op::Store(_) | Op::Offset | Op::Runtime(Routine::Unreserve) => true,
        Op::Assert(Claim::Holds(_)) => true,
        Op::Fill => inst.args[1] == Value::Int(0),
        _ => false,
    }
}
