//! The typed intermediate representation that every front end produces.
//!
//! Values are assigned once, and control flow is a tree of regions rather than a graph of blocks. A
//! value is visible from its definition to the end of its block, nested regions included. So a pass
//! can copy or rewrite a loop as one piece, and what holds at one instruction holds for all that
//! follow it in the block.

mod builder;
mod call_graph;
mod footprint;
mod nest;
mod op;
mod precondition;
mod print;
mod ssa;
mod value;
mod verify;

use std::sync::Arc;

pub use builder::Builder;
pub use call_graph::{CallGraph, components};
use cranelift_entity::{PrimaryMap, entity_impl};
pub use nest::Nest;
pub use op::{Access, Binary, Claim, Condition, Op, Unary};
pub use precondition::Precondition;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
pub use ssa::variables_to_values;
pub use value::{Substitution, Temp, TempMap, Type, Value};
pub use verify::{Signatures, verify};

use crate::runtime::{HostCall, Shape};
use crate::source::Span;

macro_rules! indexes {
    ($($(#[$doc:meta])* $name:ident $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
        pub struct $name(u32);
        entity_impl!($name, $prefix);
    )*};
}

indexes! {
    FunctionId "f";
    /// A set of scalar locations in memory. Accesses of different classes never overlap.
    Class "class";
    /// Memory in a function's frame.
    Slot "slot";
    /// Names a region that can be left early.
    Label "label";
    /// A local that may be assigned many times. [`variables_to_values`] removes them all.
    Variable "variable";
    /// A place in the source, with the calls through which it was inlined. The default is no place.
    Site "site";
    ShapeId "shape";
    HostCallId "host";
    /// A string literal. The default is the empty string.
    LiteralId "text";
}

/// A whole program, or as much of it as its entries reach.
pub struct Module {
    pub functions: PrimaryMap<FunctionId, Function>,
    /// Called by the host, with one argument: the address of the slots that carry values in and
    /// out.
    pub entries: Vec<FunctionId>,
    pub classes: PrimaryMap<Class, ClassInfo>,
    pub sites: PrimaryMap<Site, SiteInfo>,
    pub shapes: PrimaryMap<ShapeId, Arc<Shape>>,
    pub literals: PrimaryMap<LiteralId, String>,
    pub host_calls: PrimaryMap<HostCallId, Arc<HostCall>>,
    /// Its loops count their entries and rounds, and its code is to be sampled.
    pub is_profiled: bool,
    /// In a profiled module, outer ones first. Each has two tallies: for its entries, then for its
    /// rounds.
    pub loops: Vec<LoopInfo>,
    /// What each pool holds.
    pub pools: Vec<Arc<Shape>>,
    /// The size of each global, by its offset.
    pub global_sizes: FxHashMap<u64, u64>,
    /// It has objects on the collected heap.
    pub collects: bool,
    /// Its code looks for a wish to stop, also in long copies, fills and comparisons of strings.
    pub polls: bool,
    /// Where functions are declared, by the very names that their sites have. A front end need not
    /// tell.
    pub declarations: Vec<(Arc<str>, Span)>,
}

impl Default for Module {
    fn default() -> Self {
        Self {
            functions: PrimaryMap::new(),
            entries: Vec::new(),
            classes: PrimaryMap::new(),
            sites: [SiteInfo::default()].into_iter().collect(),
            shapes: PrimaryMap::new(),
            literals: [String::new()].into_iter().collect(),
            host_calls: PrimaryMap::new(),
            is_profiled: false,
            loops: Vec::new(),
            pools: Vec::new(),
            global_sizes: FxHashMap::default(),
            collects: false,
            polls: false,
            declarations: Vec::new(),
        }
    }
}

/// A loop of the source.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub struct LoopInfo {
    pub header: Span,
    /// With its body.
    pub extent: Span,
    pub function: Arc<str>,
}

#[derive(Clone, Debug)]
pub struct ClassInfo {
    pub name: String,
    pub ty: Type,
    /// Bytes in memory. Integers of fewer than 8 are signed only if the range says so.
    pub size: u8,
    /// Every integer stored in the class lies within these bounds.
    pub range: (i64, i64),
    /// What an integer holds until it is first stored, unless the runtime writes it too.
    pub start: Option<i64>,
    /// It borrows bytes that other classes use at other times, so nothing that it holds can be
    /// remembered.
    pub is_overlaid: bool,
}

impl ClassInfo {
    /// A class of which nothing is known but its type.
    pub fn plain(name: String, ty: Type) -> Self {
        let size = match ty {
            Type::Bool => 1,
            Type::Int | Type::Real | Type::Address => 8,
            Type::Text | Type::Ints | Type::Reals => 16,
        };
        Self {
            name,
            ty,
            size,
            range: (i64::MIN, i64::MAX),
            start: None,
            is_overlaid: false,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct SiteInfo {
    /// The place, and the name of the source function that holds it.
    pub place: Option<(Span, Arc<str>)>,
    pub inlined: Option<Inlined>,
}

/// How a site came about by inlining. Either part may be inlined itself, so a chain of calls is
/// shared, never copied.
#[derive(Clone, Copy, Debug)]
pub struct Inlined {
    /// The site within the callee.
    pub original: Site,
    pub call: Site,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    /// The block's parameters and yields are the function's parameters and results.
    pub body: Block,
    pub promises: Vec<Promise>,
    /// It is known to be called from a loop, or recursively.
    pub is_hot: bool,
    pub names: Names,
}

/// What every caller guarantees about an address parameter.
#[derive(Clone, Copy, Debug)]
pub struct Promise {
    pub param: Temp,
    /// This many bytes can be read there.
    pub extent: u64,
    /// While the function runs, that memory changes through this parameter or not at all, and no
    /// other way to it sees a change.
    pub is_exclusive: bool,
}

/// Hands out a function's temporaries, labels, slots and variables.
#[derive(Clone, Debug, Default)]
pub struct Names {
    pub temp_count: u32,
    label_count: u32,
    /// The size of each in bytes; 0 once it is out of use.
    pub slots: PrimaryMap<Slot, u32>,
    pub variables: PrimaryMap<Variable, Type>,
}

impl Names {
    pub fn temp(&mut self, ty: Type) -> Temp {
        self.temp_count += 1;
        Temp {
            index: self.temp_count - 1,
            ty,
        }
    }

    pub fn label(&mut self) -> Label {
        self.label_count += 1;
        Label(self.label_count - 1)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Temp>,
    pub insts: Vec<Inst>,
    /// What the block gives when control reaches its end.
    pub yields: Vec<Value>,
}

pub type Args = SmallVec<[Value; 2]>;
pub type Results = SmallVec<[Temp; 2]>;

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub args: Args,
    pub results: Results,
    pub regions: Vec<Block>,
    pub site: Site,
}

impl Inst {
    pub fn new(op: Op, args: &[Value], results: &[Temp], site: Site) -> Self {
        Self {
            op,
            args: args.into(),
            results: results.into(),
            regions: Vec::new(),
            site,
        }
    }

    /// Visits this instruction and all within it, in order.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.regions.iter().for_each(|region| region.walk(visit));
    }

    /// Whether this instruction, or one within it, passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.regions.iter().any(|region| region.any(test))
    }

    /// Visits every value that the instruction or its regions use.
    pub fn each_use(&self, visit: &mut impl FnMut(Value)) {
        self.walk(&mut |inst| {
            inst.args
                .iter()
                .chain(inst.regions.iter().flat_map(|region| &region.yields))
                .for_each(|&value| visit(value));
        });
    }

    pub fn size(&self) -> usize {
        if matches!(self.op, Op::Assert(_)) {
            return 0;
        }
        1 + self.regions.iter().map(Block::size).sum::<usize>()
    }

    /// Makes an operation on one integer give that integer as it is.
    pub fn pass_through(&mut self) {
        self.op = Op::Binary(Binary::Add);
        self.args.push(Value::Int(0));
    }

    /// For a load or a store.
    pub fn moves_vector(&self) -> bool {
        self.results
            .first()
            .map(|&result| result.into())
            .or(self.args.last().copied())
            .is_some_and(|value| value.ty().is_vector())
    }

    /// Whether control plainly never gets past it.
    pub fn never_ends(&self) -> bool {
        matches!(
            (self.op, self.args.first()),
            (Op::Exit(_), Some(Value::Bool(true))) | (Op::Check(_), Some(Value::Bool(false)))
        )
    }

    pub fn label(&self) -> Option<Label> {
        if let Op::Scope(label) | Op::Loop(label) = self.op {
            Some(label)
        } else {
            None
        }
    }
}

impl Block {
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Inst)) {
        self.insts.iter().for_each(|inst| inst.walk(visit));
    }

    /// Visits every instruction, outer ones first.
    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Inst)) {
        for inst in &mut self.insts {
            visit(inst);
            inst.regions
                .iter_mut()
                .for_each(|region| region.walk_mut(visit));
        }
    }

    pub fn any(&self, test: &mut impl FnMut(&Inst) -> bool) -> bool {
        self.insts.iter().any(|inst| inst.any(test))
    }

    /// The number of instructions, nested ones included.
    pub fn size(&self) -> usize {
        self.insts.iter().map(Inst::size).sum()
    }

    /// Whether control plainly never reaches the end.
    pub fn diverges(&self) -> bool {
        self.insts.last().is_some_and(Inst::never_ends)
    }
}
