//! Sets of types, and what is known of them so far.

use rustc_hash::FxHashMap;

use super::shared::SharedNumber;
use crate::runtime::dynamic::Tag;

/// A set of types, with a bit for each tag. The empty set is that of a value which is never
/// computed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Kinds(u16);

impl From<Tag> for Kinds {
    fn from(tag: Tag) -> Self {
        Self(1 << tag as u16)
    }
}

impl<const N: usize> From<[Tag; N]> for Kinds {
    fn from(tags: [Tag; N]) -> Self {
        tags.into_iter().fold(Self::NONE, Self::with)
    }
}

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const NIL: Self = Self(1 << Tag::Nil as u16);
    /// Every type of value, so all tags but the first.
    pub const ANY: Self = Self((1 << Tag::ALL.len()) - 2);

    pub fn with(self, more: impl Into<Self>) -> Self {
        Self(self.0 | more.into().0)
    }

    /// Whether the two sets have a type in common.
    pub fn may_be(self, other: impl Into<Self>) -> bool {
        self.0 & other.into().0 != 0
    }

    /// Whether this set has types, and all of them are in the other.
    pub fn is_only(self, other: impl Into<Self>) -> bool {
        self != Self::NONE && self.0 & !other.into().0 == 0
    }

    pub fn tags(self) -> impl DoubleEndedIterator<Item = Tag> {
        Tag::ALL.into_iter().filter(move |&tag| self.may_be(tag))
    }

    /// The tag that every such value has. Instances differ by their class.
    pub fn only_tag(self) -> Option<Tag> {
        let first = self.tags().next()?;
        if first == Tag::Instance || !self.is_only(first) {
            return None;
        }
        Some(first)
    }
}

/// Whatever holds a value from one place in the code to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cell {
    Slot(usize),
    /// By the position of a definition, and that of the parameter.
    Parameter(usize, usize),
    Result(usize),
    /// All members with this key that are added from outside.
    Added(i64),
    SharedParameter(SharedNumber, usize),
    SharedResult(SharedNumber),
}

/// The types that each cell is known to get.
#[derive(Default)]
pub struct Inference {
    cells: FxHashMap<Cell, Kinds>,
    /// Some cell has got a new type in this round.
    pub has_grown: bool,
    /// There have been too many rounds, so every cell may hold anything.
    pub has_given_up: bool,
}

impl Inference {
    pub fn of(&self, cell: Cell) -> Kinds {
        if self.has_given_up {
            Kinds::ANY
        } else {
            self.cells.get(&cell).copied().unwrap_or_default()
        }
    }

    /// Gives all that the cell may hold now.
    pub fn add(&mut self, cell: Cell, more: Kinds) -> Kinds {
        let all = self.of(cell).with(more);
        if all != self.of(cell) {
            self.cells.insert(cell, all);
            self.has_grown = true;
        }
        all
    }
}
