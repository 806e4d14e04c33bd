//! The typed intermediate representation that every front end produces.
//!
//! Values are assigned once, and control flow is a tree of regions rather than a graph of blocks. A
//! value is visible from its definition to the end of its block, nested regions included. So a pass
//! can copy or rewrite a loop as one piece, and what holds at one instruction holds for all that
//! follow it in the block.

mod builder;
mod call_graph;
mod footprint;
mod function;
mod inst;
mod module;
mod nest;
mod op;
mod order;
mod precondition;
mod print;
mod ssa;
mod value;
mod verify;

pub use builder::Builder;
pub use call_graph::{CallGraph, components};
use cranelift_entity::entity_impl;
pub use function::{Function, Names, Promise};
pub use inst::{Args, Block, Inst, Results};
pub use module::{ClassInfo, Inlined, LoopInfo, Module, Role, SiteInfo, places_of};
pub use nest::Nest;
pub use op::{Access, Binary, Claim, Condition, Op, Unary};
pub use order::Order;
pub use precondition::Precondition;
pub use ssa::variables_to_values;
pub use value::{Substitution, Temp, TempMap, Type, Value, types_of, values_of};
pub use verify::{Signatures, verify};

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
    /// A set of scalar locations in memory. Accesses of different classes never overlap, unless one
    /// [is mixed](Class::is_mixed).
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
