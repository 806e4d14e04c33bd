//! Types, each stored once so that they compare as numbers.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::front::Name;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TypeId(pub usize);

impl TypeId {
    /// Of what has had its error already. It fits everywhere.
    pub const UNKNOWN: Self = Self(0);
    pub const VOID: Self = Self(1);
    pub const INT: Self = Self(2);
    pub const FLOAT: Self = Self(3);
    pub const BOOL: Self = Self(4);
    pub const STRING: Self = Self(5);

    /// Whether a value of either type may stand where the other is wanted.
    pub fn fits(self, other: Self) -> bool {
        self == other || self == Self::UNKNOWN || other == Self::UNKNOWN
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Type {
    Basic(&'static str),
    Array(TypeId),
    /// The parameters and the result.
    Function(Vec<TypeId>, TypeId),
    /// A position in [`Types::structs`].
    Struct(usize),
}

pub struct Struct {
    pub name: Name,
    pub fields: Vec<Field>,
    /// The position of each field, by its name.
    pub positions: FxHashMap<Arc<str>, usize>,
    /// If it has defaults: the hidden variable for the function that evaluates them.
    pub constructor: Option<usize>,
}

pub struct Field {
    pub name: Name,
    pub ty: TypeId,
}

pub struct Types {
    all: Vec<Type>,
    ids: FxHashMap<Type, TypeId>,
    pub structs: Vec<Struct>,
}

impl Default for Types {
    fn default() -> Self {
        // In the order of the constants of `TypeId`.
        let basic = ["?", "void", "int", "float", "bool", "string"];
        Self {
            all: basic.map(Type::Basic).into(),
            ids: FxHashMap::default(),
            structs: Vec::new(),
        }
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.all[id.0]
    }
}

impl Types {
    /// The number of a type, which is stored if it is new. A type with an unknown part is unknown.
    pub fn id(&mut self, ty: Type) -> TypeId {
        let has_unknown_part = match &ty {
            Type::Array(element) => *element == TypeId::UNKNOWN,
            Type::Function(parameters, result) => {
                *result == TypeId::UNKNOWN || parameters.contains(&TypeId::UNKNOWN)
            }
            Type::Basic(_) | Type::Struct(_) => false,
        };
        if has_unknown_part {
            return TypeId::UNKNOWN;
        }
        if let Some(&known) = self.ids.get(&ty) {
            return known;
        }
        let id = TypeId(self.all.len());
        self.all.push(ty.clone());
        self.ids.insert(ty, id);
        id
    }

    /// The definition, if the type is a struct.
    pub fn structure(&self, id: TypeId) -> Option<&Struct> {
        if let Type::Struct(position) = self[id] {
            Some(&self.structs[position])
        } else {
            None
        }
    }

    /// The type of the elements, if the type is an array.
    pub fn element(&self, id: TypeId) -> Option<TypeId> {
        if let Type::Array(element) = self[id] {
            Some(element)
        } else {
            None
        }
    }

    /// The parameters and the result, if the type is a function.
    pub fn signature(&self, id: TypeId) -> Option<(&[TypeId], TypeId)> {
        if let Type::Function(parameters, result) = &self[id] {
            Some((parameters, *result))
        } else {
            None
        }
    }

    /// The type as a program writes it. A long one is cut short.
    pub fn show(&self, id: TypeId) -> String {
        let mut text = String::new();
        self.write(id, &mut text);
        text
    }

    fn write(&self, id: TypeId, text: &mut String) {
        const LONGEST: usize = 200;
        if text.len() > LONGEST {
            text.push('…');
            return;
        }
        match &self[id] {
            Type::Basic(name) => text.push_str(name),
            Type::Struct(position) => {
                let name = &self.structs[*position].name;
                text.extend(name.text.chars().take(LONGEST));
            }
            Type::Array(element) => {
                text.push_str("array<");
                self.write(*element, text);
                text.push('>');
            }
            Type::Function(parameters, result) => {
                text.push_str("func(");
                for (position, &parameter) in parameters.iter().enumerate() {
                    if position > 0 {
                        text.push_str(", ");
                    }
                    self.write(parameter, text);
                }
                text.push_str("; ");
                self.write(*result, text);
                text.push(')');
            }
        }
    }
}
