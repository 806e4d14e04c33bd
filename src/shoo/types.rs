//! Types, each stored once so that they compare as numbers.

use std::ops::Index;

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

    pub fn fits(self, other: Self) -> bool {
        self == other || self == Self::UNKNOWN || other == Self::UNKNOWN
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Type {
    Basic(&'static str),
    Array(TypeId),
    Function(Vec<TypeId>, TypeId),
    Struct(usize),
}

pub struct Struct {
    pub name: Name,
    pub fields: Vec<(Name, TypeId)>,
    pub positions: FxHashMap<std::sync::Arc<str>, usize>,
    /// If it has defaults: the hidden variable for the function that evaluates them.
    pub constructor: Option<usize>,
}

pub struct Types {
    all: Vec<Type>,
    ids: FxHashMap<Type, TypeId>,
    pub structs: Vec<Struct>,
}

impl Default for Types {
    fn default() -> Self {
        let all = ["?", "void", "int", "float", "bool", "string"]
            .map(Type::Basic)
            .into();
        Self {
            all,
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
    /// A type with an unknown part is unknown.
    pub fn id(&mut self, ty: Type) -> TypeId {
        match &ty {
            Type::Array(TypeId::UNKNOWN) | Type::Function(_, TypeId::UNKNOWN) => TypeId::UNKNOWN,
            Type::Function(parameters, _) if parameters.contains(&TypeId::UNKNOWN) => {
                TypeId::UNKNOWN
            }
            _ => *self.ids.entry(ty).or_insert_with_key(|ty| {
                self.all.push(ty.clone());
                TypeId(self.all.len() - 1)
            }),
        }
    }

    pub fn structure(&self, id: TypeId) -> Option<&Struct> {
        if let Type::Struct(position) = self[id] {
            Some(&self.structs[position])
        } else {
            None
        }
    }

    pub fn element(&self, id: TypeId) -> Option<TypeId> {
        if let Type::Array(element) = self[id] {
            Some(element)
        } else {
            None
        }
    }

    /// The parameters and the result.
    pub fn signature(&self, id: TypeId) -> Option<(&[TypeId], TypeId)> {
        if let Type::Function(parameters, result) = &self[id] {
            Some((parameters, *result))
        } else {
            None
        }
    }

    /// A long type is cut short.
    pub fn show(&self, id: TypeId) -> String {
        let mut text = String::new();
        self.write(id, &mut text);
        text
    }

    fn write(&self, id: TypeId, text: &mut String) {
        const LONGEST: usize = 200;
        match &self[id] {
            _ if text.len() > LONGEST => text.push('…'),
            Type::Basic(name) => text.push_str(name),
            Type::Struct(position) => {
                text.extend(self.structs[*position].name.text.chars().take(LONGEST))
            }
            Type::Array(element) => {
                text.push_str("array<");
                self.write(*element, text);
                text.push('>');
            }
            Type::Function(parameters, result) => {
                text.push_str("func(");
                for (position, &parameter) in parameters.iter().enumerate() {
                    text.push_str(if position == 0 { "" } else { ", " });
                    self.write(parameter, text);
                }
                text.push_str("; ");
                self.write(*result, text);
                text.push(')');
            }
        }
    }
}
