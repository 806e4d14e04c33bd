//! Sorts the scalars in memory into classes, which tell the optimiser what cannot overlap.

use super::Lowerer;
use crate::ir::{self, Class, ClassInfo, Role};
use crate::shank::tree::Constant;
use crate::shank::types::TypeId;

/// A kind of scalar in memory. Shank has no casts, so no two kinds ever overlap.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cell {
    Global(usize),
    Field(TypeId, usize),
    Element(TypeId),
    /// The address of an array or a record that the host passes.
    Address,
    /// The three words that manage the pool of a type.
    Header(TypeId),
    Link(TypeId),
    FreeList(TypeId),
}

impl Lowerer<'_> {
    pub fn class(&mut self, cell: Cell) -> Class {
        if let Some(&class) = self.classes.get(&cell) {
            return class;
        }
        let info = self.class_info(cell);
        let class = self.module.classes.push(info);
        self.classes.insert(cell, class);
        class
    }

    fn class_info(&self, cell: Cell) -> ClassInfo {
        let show = |ty: TypeId| self.types.show(ty);
        match cell {
            Cell::Global(position) => {
                let global = &self.program.globals[position];
                let mut info = self.variable_class(global.name.to_string(), global.ty);
                if let Some(start) = &global.start {
                    info.start = bits_of(start);
                }
                info
            }
            Cell::Field(record, position) => {
                let field = &self.types.fields(record)[position];
                let name = format!("{}.{}", show(record), field.name);
                let offset = self.storage.layouts.offset(record, position);
                let role = match i32::try_from(offset) {
                    Ok(offset) => Role::Field {
                        record: record.as_u32(),
                        offset,
                    },
                    Err(_) => Role::Other,
                };
                ClassInfo {
                    role,
                    ..self.variable_class(name, field.ty)
                }
            }
            Cell::Element(ty) => self.variable_class(format!("{}[]", show(ty)), ty),
            Cell::Address => ClassInfo {
                ty: ir::Type::Address,
                ..self.word_class("address".into())
            },
            Cell::Header(ty) => ClassInfo {
                role: Role::Header,
                ..self.word_class(format!("{} header", show(ty)))
            },
            Cell::Link(ty) => ClassInfo {
                is_overlaid: true,
                ..self.word_class(format!("{} link", show(ty)))
            },
            Cell::FreeList(ty) => self.word_class(format!("{} free list", show(ty))),
        }
    }

    /// For scalars that the program can name.
    fn variable_class(&self, name: String, ty: TypeId) -> ClassInfo {
        ClassInfo {
            name,
            ty: self.ir_type(ty),
            size: self.bytes(ty) as u8,
            range: self.types.range(ty).unwrap_or((i64::MIN, i64::MAX)),
            start: Some(self.types.start(ty)),
            is_overlaid: false,
            role: Role::Other,
        }
    }

    /// For words of bookkeeping, whose starting value is not known.
    fn word_class(&self, name: String) -> ClassInfo {
        ClassInfo {
            start: None,
            ..self.variable_class(name, TypeId::INTEGER)
        }
    }
}

/// How memory holds a constant. A string takes more than a word.
fn bits_of(constant: &Constant) -> Option<i64> {
    Some(match *constant {
        Constant::Integer(value) => value,
        Constant::Real(value) => value.to_bits() as i64,
        Constant::Boolean(value) => value.into(),
        Constant::Character(value) => value as i64,
        Constant::Member(position) => position as i64,
        Constant::String(_) => return None,
    })
}
