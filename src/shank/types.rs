//! Types, interned so that equal ones have one number, with the sizes that the language gives them.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::syntax::ast::Name;
use crate::meter;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct TypeId(u32);
entity_impl!(TypeId, "type");

impl TypeId {
    pub const UNKNOWN: Self = Self(0);
    pub const INTEGER: Self = Self(1);
    pub const REAL: Self = Self(2);
    pub const BOOLEAN: Self = Self(3);
    pub const CHARACTER: Self = Self(4);
    pub const STRING: Self = Self(5);
}

const WIDEST_ALIGNMENT: u64 = 8;
/// Roughly how many bytes of a type a message shows.
const LONGEST_SHOWN: usize = 160;

/// Both ends are included. They are a real's bits, a character's code, or a string's length.
pub type Limits = Option<(i64, i64)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// After a mistake, or in a generic function checked without its types. It fits everywhere.
    Unknown,
    Integer(Limits),
    Real(Limits),
    Boolean,
    Character(Limits),
    String(Limits),
    /// By its position in [`Types::enums`].
    Enum(usize),
    Record {
        /// The position of its declaration among all of the program's records.
        definition: usize,
        name: Arc<str>,
        arguments: Vec<TypeId>,
    },
    Array {
        bounds: Option<(i64, i64)>,
        element: TypeId,
    },
    Reference(TypeId),
    /// Only in the signatures that calls are matched against.
    Parameter(usize, Arc<str>),
}

#[derive(Debug)]
pub struct Enum {
    pub name: Name,
    pub members: Vec<Name>,
}

#[derive(Debug)]
pub struct Field {
    pub name: Name,
    pub ty: TypeId,
}

#[derive(Debug, Default)]
pub struct Fields {
    pub list: Vec<Field>,
    /// Where each name is in the list.
    pub positions: FxHashMap<Arc<str>, usize>,
}

impl Fields {
    /// A repeated name goes on meaning its first field.
    pub fn add(&mut self, name: &Name, ty: TypeId) {
        let position = self.list.len();
        self.positions.entry(name.text.clone()).or_insert(position);
        self.list.push(Field {
            name: name.clone(),
            ty,
        });
    }
}

/// The room that a type takes as far as a program can tell. In memory it may take less.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub size: u64,
    pub alignment: u64,
    /// How many arrays and records the innermost scalar lies in.
    pub depth: usize,
}

#[derive(Debug)]
pub struct TypeInfo {
    pub ty: Type,
    /// How deeply it nests when written out.
    pub depth: usize,
    /// Whether [`Type::Unknown`] is anywhere in its spelling.
    pub has_unknown: bool,
    /// Whether a [`Type::Parameter`] is anywhere in its spelling.
    pub has_parameter: bool,
    /// The same type with no limits anywhere in its spelling.
    pub erased: TypeId,
    /// The checker fills these in for every type that a correct program uses.
    pub fields: Option<Arc<Fields>>,
    pub extent: Option<Extent>,
}

#[derive(Debug)]
pub struct Types {
    pub table: PrimaryMap<TypeId, TypeInfo>,
    pub enums: Vec<Enum>,
    ids: FxHashMap<Type, TypeId>,
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Self {
            table: PrimaryMap::new(),
            enums: Vec::new(),
            ids: FxHashMap::default(),
        };
        // In the order of `TypeId`'s constants.
        let predefined = [
            Type::Unknown,
            Type::Integer(None),
            Type::Real(None),
            Type::Boolean,
            Type::Character(None),
            Type::String(None),
        ];
        for ty in predefined {
            types.intern(ty);
        }
        types
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.table[id].ty
    }
}

impl Type {
    /// The types that are written within this one.
    fn parts(&self) -> &[TypeId] {
        match self {
            Self::Record { arguments, .. } => arguments,
            Self::Array { element: part, .. } | Self::Reference(part) => std::slice::from_ref(part),
            _ => &[],
        }
    }

    pub fn limits(&self) -> Limits {
        match *self {
            Self::Integer(limits)
            | Self::Real(limits)
            | Self::Character(limits)
            | Self::String(limits) => limits,
            _ => None,
        }
    }

    /// In bytes. The checker measures arrays and records.
    fn scalar_size(&self) -> Option<u64> {
        match self {
            Self::Boolean => Some(1),
            Self::Character(_) | Self::Enum(_) => Some(4),
            Self::String(_) => Some(16),
            Self::Record { .. } | Self::Array { .. } => None,
            _ => Some(8),
        }
    }
}

impl Types {
    /// The number of a type, which is new only if no equal type has one.
    pub fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.ids.get(&ty) {
            return id;
        }
        // The table and the map each hold a copy.
        meter::charge(size_of::<TypeInfo>() + 2 * size_of::<Type>() + 2 * size_of_val(ty.parts()));
        let without_limits = self.erase(&ty);
        let erased = if without_limits == ty {
            self.table.next_key()
        } else {
            self.intern(without_limits)
        };
        let parts = || ty.parts().iter().map(|&part| &self.table[part]);
        let info = TypeInfo {
            depth: 1 + parts().map(|part| part.depth).max().unwrap_or(0),
            has_unknown: ty == Type::Unknown || parts().any(|part| part.has_unknown),
            has_parameter: matches!(ty, Type::Parameter(..))
                || parts().any(|part| part.has_parameter),
            erased,
            fields: None,
            extent: ty.scalar_size().map(|size| Extent {
                size,
                alignment: size.min(WIDEST_ALIGNMENT),
                depth: 0,
            }),
            ty: ty.clone(),
        };
        let id = self.table.push(info);
        self.ids.insert(ty, id);
        id
    }

    /// Drops all limits, and the names of type parameters.
    fn erase(&self, ty: &Type) -> Type {
        let erased = |part: &TypeId| self.table[*part].erased;
        match ty {
            Type::Integer(_) => Type::Integer(None),
            Type::Real(_) => Type::Real(None),
            Type::Character(_) => Type::Character(None),
            Type::String(_) => Type::String(None),
            Type::Record {
                definition,
                name,
                arguments,
            } => Type::Record {
                definition: *definition,
                name: name.clone(),
                arguments: arguments.iter().map(erased).collect(),
            },
            Type::Array { bounds, element } => Type::Array {
                bounds: *bounds,
                element: erased(element),
            },
            Type::Reference(target) => Type::Reference(erased(target)),
            Type::Parameter(position, _) => Type::Parameter(*position, "".into()),
            _ => ty.clone(),
        }
    }

    /// A scalar without its limits. Any other type stays as it is.
    pub fn unlimited(&self, id: TypeId) -> TypeId {
        if self[id].limits().is_some() {
            self.table[id].erased
        } else {
            id
        }
    }

    pub fn has_unknown(&self, id: TypeId) -> bool {
        self.table[id].has_unknown
    }

    /// Whether a value of one type can be stored in the other, limits permitting.
    pub fn agree(&self, a: TypeId, b: TypeId) -> bool {
        self.unlimited(a) == self.unlimited(b) || self.has_unknown(a) || self.has_unknown(b)
    }

    pub fn is_scalar(&self, id: TypeId) -> bool {
        !matches!(self[id], Type::Record { .. } | Type::Array { .. })
    }

    pub fn is_open_array(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Array { bounds: None, .. })
    }

    /// A scalar that can be read, compared and given on the command line.
    pub fn is_simple(&self, id: TypeId) -> bool {
        self.is_scalar(id) && !matches!(self[id], Type::Reference(_))
    }

    /// What a reference refers to, or an array's element.
    pub fn target_of(&self, id: TypeId) -> TypeId {
        if let Type::Reference(part) | Type::Array { element: part, .. } = self[id] {
            part
        } else {
            id
        }
    }

    /// The declaration of the type, if it is an enum.
    pub fn enum_of(&self, id: TypeId) -> Option<&Enum> {
        match self[id] {
            Type::Enum(position) => Some(&self.enums[position]),
            _ => None,
        }
    }

    /// Empty for anything but a record.
    pub fn fields(&self, id: TypeId) -> &[Field] {
        match &self.table[id].fields {
            Some(fields) => &fields.list,
            None => &[],
        }
    }

    pub fn extent(&self, id: TypeId) -> Extent {
        self.table[id]
            .extent
            .expect("the checker has measured every type")
    }

    /// As the built-in `size` gives it.
    pub fn size(&self, id: TypeId) -> u64 {
        self.extent(id).size
    }

    /// 0 for anything but an array with bounds.
    pub fn element_count(&self, id: TypeId) -> u64 {
        match self[id] {
            Type::Array {
                bounds: Some((low, high)),
                ..
            } => high.abs_diff(low).saturating_add(1),
            _ => 0,
        }
    }

    /// The integers that can stand for a value of the type, if those are not all.
    pub fn range(&self, id: TypeId) -> Option<(i64, i64)> {
        match self[id] {
            Type::Integer(limits) => limits.filter(|&limits| limits != (i64::MIN, i64::MAX)),
            Type::Character(limits) => limits.or(Some((0, char::MAX as i64))),
            Type::Enum(position) => Some((0, self.enums[position].members.len() as i64 - 1)),
            _ => None,
        }
    }

    /// The bits of a scalar's starting value.
    pub fn start(&self, id: TypeId) -> i64 {
        let real = |bits: i64| f64::from_bits(bits as u64);
        match self[id] {
            Type::Integer(Some((low, high))) | Type::Character(Some((low, high)))
                if !(low..=high).contains(&0) =>
            {
                low
            }
            Type::Real(Some((low, high))) if !(real(low)..=real(high)).contains(&0.0) => low,
            _ => 0,
        }
    }

    /// The type as a program would write it, cut short when long.
    pub fn show(&self, id: TypeId) -> String {
        let mut text = String::new();
        self.spell(id, &mut text);
        text
    }

    /// The type for use in a sentence: "an `integer`".
    pub fn describe(&self, id: TypeId) -> String {
        let text = self.show(id);
        // Most names with a "u" first, such as `user` and `unit`, take "a".
        let starts_with_vowel = text.to_lowercase().starts_with(['a', 'e', 'i', 'o']);
        let article = if starts_with_vowel { "an" } else { "a" };
        format!("{article} `{text}`")
    }

    fn spell(&self, id: TypeId, text: &mut String) {
        if text.len() > LONGEST_SHOWN {
            text.push('…');
            return;
        }
        match &self[id] {
            Type::Unknown => text.push('?'),
            Type::Integer(_) => text.push_str("integer"),
            Type::Real(_) => text.push_str("real"),
            Type::Boolean => text.push_str("boolean"),
            Type::Character(_) => text.push_str("character"),
            Type::String(_) => text.push_str("string"),
            Type::Enum(position) => text.push_str(&self.enums[*position].name.text),
            Type::Parameter(_, name) => text.push_str(name),
            Type::Reference(target) => {
                text.push_str("refersTo ");
                self.spell(*target, text);
            }
            Type::Array { bounds, element } => {
                match bounds {
                    Some((low, high)) => text.push_str(&format!("array from {low} to {high} of ")),
                    None => text.push_str("array of "),
                }
                self.spell(*element, text);
            }
            Type::Record {
                name, arguments, ..
            } => {
                text.push_str(name);
                self.spell_arguments(arguments, text);
            }
        }
        if let Some(limits) = self.show_limits(id) {
            text.push_str(&format!(" from {limits}"));
        }
    }

    fn spell_arguments(&self, arguments: &[TypeId], text: &mut String) {
        for (position, &argument) in arguments.iter().enumerate().take(LONGEST_SHOWN) {
            text.push_str(if position == 0 { " " } else { ", " });
            if self.table[argument].depth > 1 {
                text.push('(');
                self.spell(argument, text);
                text.push(')');
            } else {
                self.spell(argument, text);
            }
        }
    }

    /// As in "1 to 12".
    pub fn show_limits(&self, id: TypeId) -> Option<String> {
        let (low, high) = self[id].limits()?;
        let end = |bits: i64| match self[id] {
            Type::Real(_) => format!("{:?}", f64::from_bits(bits as u64)),
            Type::Character(_) => format!("'{}'", char::from_u32(bits as u32).unwrap_or_default()),
            _ => bits.to_string(),
        };
        Some(format!("{} to {}", end(low), end(high)))
    }
}
