//! A whole program, with the tables that its instructions refer to.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::{Class, Function, FunctionId, HostCallId, LiteralId, ShapeId, Site, Type};
use crate::runtime::{HostCall, Shape};
use crate::source::Span;

/// A whole program, or as much of it as its entries reach.
pub struct Module {
    pub functions: PrimaryMap<FunctionId, Function>,
    /// Called by the host, with one argument: the address of the slots that carry values in and
    /// out.
    pub entries: Vec<FunctionId>,
    pub classes: PrimaryMap<Class, ClassInfo>,
    /// The class of the characters of ASCII strings. No instruction stores to it.
    pub text_bytes: Class,
    pub sites: PrimaryMap<Site, SiteInfo>,
    pub shapes: PrimaryMap<ShapeId, Arc<Shape>>,
    pub literals: PrimaryMap<LiteralId, String>,
    pub host_calls: PrimaryMap<HostCallId, Arc<HostCall>>,
    /// Its loops count their entries and rounds, and its code is to be sampled.
    pub is_profiled: bool,
    /// In a profiled module, outer ones first. Each has two tallies: for its entries, then for its
    /// rounds.
    pub loops: Vec<LoopInfo>,
    /// How many tallies there are, once each copy of a loop has got its own.
    pub tally_count: usize,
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

impl Module {
    /// A site's place, and those of the calls through which it was inlined.
    pub fn places(&self, site: Site) -> impl Iterator<Item = &(Span, Arc<str>)> {
        places_of(&self.sites, vec![site])
    }
}

impl Default for Module {
    fn default() -> Self {
        let mut classes = PrimaryMap::new();
        // In the order of `Class`'s constants.
        classes.push(ClassInfo::plain("integers".into(), Type::Int));
        classes.push(ClassInfo::plain("reals".into(), Type::Real));
        let text_bytes = classes.push(ClassInfo {
            size: 1,
            range: (0, 127),
            ..ClassInfo::plain("text".into(), Type::Int)
        });
        Self {
            functions: PrimaryMap::new(),
            entries: Vec::new(),
            classes,
            text_bytes,
            sites: [SiteInfo::default()].into_iter().collect(),
            shapes: PrimaryMap::new(),
            literals: [String::new()].into_iter().collect(),
            host_calls: PrimaryMap::new(),
            is_profiled: false,
            loops: Vec::new(),
            tally_count: 0,
            pools: Vec::new(),
            global_sizes: FxHashMap::default(),
            collects: false,
            polls: false,
            declarations: Vec::new(),
        }
    }
}

impl Class {
    pub const MIXED_INTS: Self = Self(0);
    pub const MIXED_REALS: Self = Self(1);

    /// Whether it is for vectors whose lanes are of two classes, and so may overlap any class.
    pub fn is_mixed(self) -> bool {
        matches!(self, Self::MIXED_INTS | Self::MIXED_REALS)
    }
}

/// A loop of the source.
#[derive(Clone, Debug)]
pub struct LoopInfo {
    pub header: Span,
    /// With its body.
    pub extent: Span,
    pub function: Arc<str>,
}

/// What is known of all the scalars in one [`Class`].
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
    pub role: Role,
}

/// What a class's scalars are part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Other,
    /// This many bytes into a record. Where one field of a record exists, all do.
    Field {
        record: u32,
        offset: i32,
    },
    /// The word that equals a reference to its pool slot, until a store to it frees the slot.
    Header,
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
            role: Role::Other,
        }
    }
}

/// What a [`Site`] stands for.
#[derive(Clone, Debug, Default)]
pub struct SiteInfo {
    /// The place, and the name of the source function that holds it.
    pub place: Option<(Span, Arc<str>)>,
    pub inlined: Option<Inlined>,
    /// A call here stands for that site instead, if its function's choice slot holds false.
    pub mirror: Option<Site>,
}

/// How a site came about by inlining. Either part may be inlined itself, so a chain of calls is
/// shared, never copied.
#[derive(Clone, Copy, Debug)]
pub struct Inlined {
    /// The site within the callee.
    pub original: Site,
    pub call: Site,
}

/// The places of a stack of sites, from its top. Each is followed by those of the calls through
/// which it was inlined.
pub fn places_of(
    sites: &PrimaryMap<Site, SiteInfo>,
    mut waiting: Vec<Site>,
) -> impl Iterator<Item = &(Span, Arc<str>)> {
    std::iter::from_fn(move || {
        loop {
            let info = sites.get(waiting.pop()?)?;
            if let Some(inlined) = info.inlined {
                waiting.extend([inlined.call, inlined.original]);
            } else if let Some(place) = &info.place {
                return Some(place);
            }
        }
    })
}
