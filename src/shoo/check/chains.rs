//! Chains: a value, followed by operators, calls, indexes and fields.

use super::{Checker, Operand, Usage};
use crate::diagnostic::{Diagnostic, counted};
use crate::shoo::tree::{Expression, Kind, Link, LinkKind};
use crate::shoo::types::TypeId;

impl Checker<'_> {
    pub(super) fn chain(&mut self, first: &mut Expression, links: &mut [Link]) -> TypeId {
        if let Kind::Name(name) = &first.kind
            && let LinkKind::Call(_) = links[0].kind
        {
            (first.kind, first.ty) = self.name(name, Usage::Called);
        } else {
            self.expression(first, TypeId::UNKNOWN);
        }
        let mut so_far = Operand {
            ty: first.ty,
            span: first.span,
        };
        for link in links {
            link.ty = self.link(so_far, link);
            so_far = Operand {
                ty: link.ty,
                span: link.span,
            };
        }
        so_far.ty
    }

    fn link(&mut self, so_far: Operand, link: &mut Link) -> TypeId {
        match &mut link.kind {
            LinkKind::Operate(symbol, operand) => {
                let ty = self.expression(operand, so_far.ty);
                let right = Operand {
                    ty,
                    span: operand.span,
                };
                self.operator(symbol, so_far, right)
            }
            LinkKind::Field(name, position) => {
                let field = self.field(so_far.ty, name);
                *position = field.position;
                field.ty
            }
            LinkKind::Index(index) => self.element(so_far, index),
            LinkKind::Call(arguments) => self.call(so_far, arguments),
        }
    }

    fn element(&mut self, array: Operand, index: &mut Expression) -> TypeId {
        self.expect(index, TypeId::INT, None);
        if let Some(element) = self.program.types.element(array.ty) {
            return element;
        }
        if array.ty == TypeId::UNKNOWN {
            return TypeId::UNKNOWN;
        }
        let title = format!("{} cannot be indexed", self.show(array.ty));
        let error = Diagnostic::error("not-an-array", title)
            .at(array.span)
            .help("only an array can");
        self.report(error)
    }

    fn call(&mut self, callee: Operand, arguments: &mut [Expression]) -> TypeId {
        let (parameters, result) = self.signature_for_call(callee, arguments.len());
        for (argument, parameter) in arguments.iter_mut().zip(parameters) {
            self.expect(argument, parameter, None);
        }
        result
    }

    /// The type for each of `count` arguments, and the result. After an error, any argument will
    /// do.
    fn signature_for_call(&mut self, callee: Operand, count: usize) -> (Vec<TypeId>, TypeId) {
        let Some((parameters, result)) = self.program.types.signature(callee.ty) else {
            if callee.ty != TypeId::UNKNOWN {
                let title = format!("{} cannot be called", self.show(callee.ty));
                let error = Diagnostic::error("not-a-function", title)
                    .at(callee.span)
                    .help("only a function can; is an operator or a `;` missing?");
                self.report(error);
            }
            return (vec![TypeId::UNKNOWN; count], TypeId::UNKNOWN);
        };
        if parameters.len() == count {
            return (parameters.to_vec(), result);
        }
        let wanted = counted(parameters.len(), "argument");
        let title = format!("this function takes {wanted}, but gets {count}");
        let error = Diagnostic::error("argument-count", title)
            .at(callee.span)
            .help(format!("its type is {}", self.show(callee.ty)));
        self.report(error);
        (vec![TypeId::UNKNOWN; count], result)
    }
}
