//! From types as they are written to the types that they mean.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::front::Name;
use crate::shoo::tree::{TypeKind, TypeName};
use crate::shoo::types::{Type, TypeId};

impl Checker<'_> {
    /// A type that values can have.
    pub(super) fn value_type(&mut self, name: &TypeName) -> TypeId {
        let ty = self.result_type(name);
        if ty == TypeId::VOID {
            return self.refuse_void(name);
        }
        ty
    }

    /// A type that values can have, or `void`.
    pub(super) fn result_type(&mut self, name: &TypeName) -> TypeId {
        let mut ty = match &name.kind {
            TypeKind::Invalid => TypeId::UNKNOWN,
            TypeKind::Known(TypeId::VOID) if name.dimensions > 0 => self.refuse_void(name),
            TypeKind::Known(ty) => *ty,
            TypeKind::Struct(name) => self.struct_type(name),
            TypeKind::Function { parameters, result } => {
                let parameters = parameters.iter().map(|ty| self.value_type(ty)).collect();
                let result = self.result_type(result);
                self.program.types.id(Type::Function(parameters, result))
            }
        };
        for _ in 0..name.dimensions {
            ty = self.program.types.id(Type::Array(ty));
        }
        ty
    }

    fn struct_type(&mut self, name: &Name) -> TypeId {
        if let Some(ty) = self.structs.meanings(&name.text).next() {
            return ty;
        }
        let basic = ["int", "float", "bool", "string"];
        let help = "the basic types are `int`, `float`, `bool` and `string`; \
                    a struct can be used only after its definition has ended";
        let error = self
            .structs
            .unknown("unknown-type", "type", name, &basic, help);
        self.report(error)
    }

    fn refuse_void(&mut self, name: &TypeName) -> TypeId {
        let error = Diagnostic::error("void-value", "nothing can have the type `void`")
            .at(name.span)
            .help("`void` only says that a function has no result");
        self.report(error)
    }
}
