//! Values that carry their type with them, and the operations that generated code does not do by
//! itself.
//!
//! A value is a tag and a word. Strings, arrays, hashes and instances are objects on the collected
//! heap. Everything unsafe here shares one contract: the word is what the tag says, and no
//! collection happens meanwhile.
#![allow(clippy::missing_safety_doc, reason = "stated once, above")]

mod arithmetic;
mod compare;
mod hash;
mod operations;
mod sequences;
mod show;

pub use hash::Table;
pub use operations::{Operation, change, examine, name_class, store};

use crate::runtime::collector::Contents;
use crate::runtime::faults::Outcome;
use crate::runtime::machine::Context;
use crate::runtime::text::Text;

/// The types. The tag of an instance is [`Tag::Instance`] plus the number of its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Tag {
    /// Zeroed memory: nothing has been assigned.
    Unset,
    Nil,
    Boolean,
    Integer,
    Float,
    /// The object is a [`Text`].
    String,
    /// The object is a [`List`].
    Array,
    /// The object is a [`Table`], which is empty while it is all zeros.
    Hash,
    Instance,
}

impl Tag {
    pub const ALL: [Self; 9] = [
        Self::Unset,
        Self::Nil,
        Self::Boolean,
        Self::Integer,
        Self::Float,
        Self::String,
        Self::Array,
        Self::Hash,
        Self::Instance,
    ];
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Dynamic {
    pub tag: u64,
    pub bits: u64,
}

/// The object of an array.
#[repr(C)]
pub struct List {
    pub length: usize,
    pub capacity: usize,
    pub items: *mut Dynamic,
}

impl Dynamic {
    const NIL: Self = Self::new(Tag::Nil, 0);

    const fn new(tag: Tag, bits: u64) -> Self {
        Self {
            tag: tag as u64,
            bits,
        }
    }

    fn boolean(truth: bool) -> Self {
        Self::new(Tag::Boolean, truth.into())
    }

    fn integer(value: i64) -> Self {
        Self::new(Tag::Integer, value as u64)
    }

    fn float(value: f64) -> Self {
        Self::new(Tag::Float, value.to_bits())
    }

    /// The tag, with all classes as one.
    #[inline]
    fn kind(self) -> Tag {
        // SAFETY: the tags are numbered from 0 without a gap.
        unsafe { std::mem::transmute::<u8, Tag>(self.tag.min(Tag::Instance as u64) as u8) }
    }

    fn is_container(self) -> bool {
        matches!(self.kind(), Tag::Array | Tag::Hash)
    }

    /// Of an Integer or a Float.
    fn number(self) -> f64 {
        if self.kind() == Tag::Float {
            f64::from_bits(self.bits)
        } else {
            self.bits as i64 as f64
        }
    }

    unsafe fn text(self) -> Text {
        // SAFETY: see the module's contract.
        unsafe { (self.bits as *const Text).read() }
    }

    /// They are valid until the array is next changed.
    unsafe fn items<'a>(self) -> &'a [Self] {
        // SAFETY: see the module's contract.
        unsafe {
            let List { length, items, .. } = (self.bits as *const List).read();
            if length == 0 {
                &[]
            } else {
                std::slice::from_raw_parts(items, length)
            }
        }
    }

    unsafe fn table<'a>(self) -> &'a Table {
        // SAFETY: see the module's contract.
        unsafe { &*(self.bits as *const Table) }
    }
}

impl Context {
    /// Room for `count` zeroed values.
    fn allocate<T>(&mut self, count: usize, contents: Contents) -> Outcome<*mut T> {
        let size = count.saturating_mul(size_of::<T>());
        let object = self.collector.allocate(&mut self.budget, size, contents)?;
        Ok(object.cast())
    }

    fn new_string(&mut self, text: Text) -> Outcome<Dynamic> {
        let object = self.allocate::<Text>(1, Contents::References)?;
        // SAFETY: the object has room for it.
        unsafe { object.write(text) };
        Ok(Dynamic::new(Tag::String, object as u64))
    }

    /// With its article, for messages.
    fn type_name(&self, value: Dynamic) -> String {
        match value.kind() {
            Tag::Unset | Tag::Nil => "nil".into(),
            Tag::Instance => {
                let class = self
                    .class_names
                    .get((value.tag - Tag::Instance as u64) as usize);
                format!("an instance of {}", class.map_or("a class", String::as_str))
            }
            kind @ (Tag::Integer | Tag::Array) => format!("an {kind:?}"),
            kind => format!("a {kind:?}"),
        }
    }
}
