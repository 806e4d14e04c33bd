//! What all code compiled for one program must agree on: how values are laid out, where the
//! globals lie, and which pool serves which type.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::layouts::Layouts;
use crate::runtime::{Field, Form, Shape};
use crate::shank::Checked;
use crate::shank::types::{Type, TypeId, Types};

#[derive(Default)]
pub struct Storage {
    pub layouts: Layouts,
    pub global_offsets: Vec<u64>,
    pools: FxHashMap<TypeId, u32>,
    /// The type that each pool serves.
    pooled: Vec<TypeId>,
    shapes: FxHashMap<TypeId, Arc<Shape>>,
}

impl Storage {
    /// Also gives the shape of all globals together.
    pub fn new(checked: &Checked) -> (Self, Shape) {
        let program = &checked.program;
        let mut storage = Self {
            layouts: Layouts::new(&program.types, checked.sliced_types()),
            global_offsets: vec![0; program.globals.len()],
            ..Self::default()
        };
        // Small ones come first, where short displacements reach them.
        let mut order: Vec<usize> = (0..program.globals.len()).collect();
        order.sort_by_key(|&position| storage.layouts.size(program.globals[position].ty));
        let mut size = 0_u64;
        let mut fields = Vec::new();
        for position in order {
            let global = &program.globals[position];
            let shape = storage.shape(&program.types, global.ty);
            let alignment = if shape.size >= 16 { 16 } else { 8 };
            let offset = size.next_multiple_of(alignment);
            size = offset + shape.size as u64;
            storage.global_offsets[position] = offset;
            fields.push(Field {
                name: global.name.to_string(),
                offset: offset as usize,
                shape,
            });
        }
        let globals = Shape::new(size as usize, Form::Record { fields }, None);
        (storage, globals)
    }

    pub fn pool(&mut self, ty: TypeId) -> u32 {
        *self.pools.entry(ty).or_insert_with(|| {
            self.pooled.push(ty);
            self.pooled.len() as u32 - 1
        })
    }

    /// What each pool holds. A shape with references may add further pools.
    pub fn pool_shapes(&mut self, types: &Types) -> Vec<Arc<Shape>> {
        let mut shapes = Vec::new();
        while let Some(&ty) = self.pooled.get(shapes.len()) {
            shapes.push(self.shape(types, ty));
        }
        shapes
    }

    pub fn shape(&mut self, types: &Types, ty: TypeId) -> Arc<Shape> {
        if let Some(shape) = self.shapes.get(&ty) {
            return shape.clone();
        }
        let start = types.start(ty) as u64;
        let form = match types[ty] {
            Type::Real(_) => Form::Real { start },
            Type::Character(_) => Form::Character { start },
            Type::Boolean => Form::Boolean,
            Type::String(_) => Form::Text,
            Type::Reference(target) => Form::Reference {
                pool: self.pool(target) as usize,
            },
            Type::Enum(position) => {
                let declared = &types.enums[position];
                Form::Enum {
                    name: declared.name.to_string(),
                    members: declared.members.iter().map(ToString::to_string).collect(),
                }
            }
            Type::Array { element, .. } => Form::Array {
                element: self.shape(types, element),
                count: types.element_count(ty) as usize,
            },
            Type::Record { .. } => {
                let mut fields = Vec::new();
                for (position, field) in types.fields(ty).iter().enumerate() {
                    fields.push(Field {
                        name: field.name.to_string(),
                        offset: self.layouts.offset(ty, position) as usize,
                        shape: self.shape(types, field.ty),
                    });
                }
                Form::Record { fields }
            }
            _ => Form::Integer { start },
        };
        let shape = Shape::new(self.layouts.size(ty) as usize, form, types[ty].limits());
        self.shapes.entry(ty).or_insert(Arc::new(shape)).clone()
    }
}
