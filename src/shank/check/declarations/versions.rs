//! The versions of a function: one for a plain function, and one per set of types for a generic.

use super::functions::{Origin, Signature};
use super::type_names::Position;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::check::Checked;
use crate::shank::check::scopes::Scope;
use crate::shank::limits;
use crate::shank::syntax::ast;
use crate::shank::tree::{Function, FunctionId, Mode};
use crate::shank::types::TypeId;
use crate::source::Span;

/// A version whose parameters are known, and whose body waits to be checked.
pub struct Unchecked {
    pub id: FunctionId,
    pub scope: Scope,
}

/// How much generics have been multiplied so far.
#[derive(Default)]
pub struct Spent {
    versions: usize,
    /// In bytes.
    source: usize,
    is_exhausted: bool,
}

impl Checked {
    /// The version of a declared function for these types, unless a limit forbids another.
    pub(in crate::shank::check) fn version(
        &mut self,
        signature: &Signature,
        types: Vec<TypeId>,
        call: Option<Span>,
    ) -> Option<FunctionId> {
        let Origin::Declared {
            position,
            file,
            syntax,
        } = &signature.origin
        else {
            return None;
        };
        let key = (*position, types);
        if let Some(&id) = self.versions.get(&key) {
            return Some(id);
        }
        if let Some(call) = call
            && !self.spend_on_generic(syntax.span.range().len(), call)
        {
            return None;
        }
        let (_, types) = &key;
        let scope = Scope::generic(*file, &syntax.header.generics, types, call);
        let mut scope = self.within(scope, |checker| {
            checker.add_parameters(&syntax.header);
            std::mem::take(&mut checker.scope)
        });
        scope.function = Some(syntax.clone());
        let id = self.program.functions.push(Function {
            name: syntax.header.name.clone(),
            parameter_count: scope.locals.len(),
            locals: scope.locals.clone(),
            body: Vec::new(),
        });
        let key_size = size_of_val(&key) + size_of_val(&types[..]);
        meter::charge(size_of::<Function>() + size_of::<Unchecked>() + key_size);
        self.versions.insert(key, id);
        self.unchecked.push_back(Unchecked { id, scope });
        Some(id)
    }

    fn add_parameters(&mut self, header: &ast::Header) {
        for group in &header.parameters {
            let ty = self.resolve(&group.ty, Position::Parameter);
            for (name, is_var) in &group.names {
                let mode = if *is_var { Mode::Var } else { Mode::In };
                self.scope.add_local(name, ty, mode);
            }
        }
    }

    /// Counts one more version of `length` bytes of generic source, and tells whether that is
    /// allowed.
    pub(in crate::shank::check) fn spend_on_generic(&mut self, length: usize, span: Span) -> bool {
        let spent = &mut self.generics_spent;
        spent.versions += 1;
        spent.source += length;
        if spent.versions <= limits::INSTANCES && spent.source <= limits::INSTANTIATED_SOURCE {
            return !spent.is_exhausted;
        }
        if !spent.is_exhausted {
            let error = self.endless_generic(span);
            self.report(error);
        }
        false
    }

    /// After this, no generic gets another version.
    pub(in crate::shank::check) fn endless_generic(&mut self, span: Span) -> Diagnostic {
        self.generics_spent.is_exhausted = true;
        let note = format!(
            "the limits are {} versions, {} MiB of their source, and types {} levels deep",
            limits::INSTANCES,
            limits::INSTANTIATED_SOURCE >> 20,
            limits::NESTING
        );
        let help =
            "let a generic use itself only with the types that it was given, not with larger ones";
        Diagnostic::error("endless-generic", "this generic needs ever more versions")
            .label(span, "each set of types needs a version of its own")
            .note(note)
            .help(help)
    }
}
