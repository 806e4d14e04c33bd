//! Finds the function or the global that a host asks for.

pub mod requests;
mod types;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::requests::{Found, Share, Vars, listed, missing};
use self::types::Spelt;
use super::Checked;
use super::calls::overloads;
use super::declarations::functions::{Origin, Parameter, Signature};
use super::expressions::Operand;
use super::scopes::{Binding, Scope};
use crate::diagnostic::counted;
use crate::front::{self, NotFound, Request, Source};
use crate::meter;
use crate::runtime::{Type as HostType, Value};
use crate::shank::tree::{Constant, FunctionId, Root};
use crate::shank::types::{Type, TypeId};

/// A function that fits a request.
struct Candidate<'a> {
    rank: Rank,
    signature: &'a Signature,
    /// For each parameter.
    shares: Vec<Share<'a>>,
    /// For each type parameter.
    types: Vec<TypeId>,
}

/// What speaks against a candidate, the weightiest first. The lowest rank wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    vars: Vars,
    is_generic: bool,
    uses_default: bool,
}

impl Checked {
    /// The functions that the program's own files can call, in the order of their declarations.
    fn visible(&self) -> Vec<Arc<Signature>> {
        let scopes = self.file_scopes[..self.root_count].iter();
        let mut positions: Vec<usize> = scopes
            .flat_map(|scope| scope.functions.values().flatten().copied())
            .collect();
        positions.sort_unstable();
        positions.dedup();
        positions
            .into_iter()
            .map(|position| self.signatures[position].clone())
            .collect()
    }

    /// The integer types of which a host may pass a slice. A type parameter that a slice gives its
    /// type has no limits, so generics add none that matters.
    pub fn sliced_types(&self) -> FxHashSet<TypeId> {
        let mut sliced = FxHashSet::default();
        if self.rules.refuses_slices {
            return sliced;
        }
        let types = &self.program.types;
        for signature in self.visible() {
            for parameter in &signature.parameters {
                if let Type::Array { element, .. } = types[parameter.ty]
                    && matches!(types[element], Type::Integer(_))
                {
                    sliced.insert(element);
                }
            }
        }
        sliced
    }

    /// Describes every function that a host can call.
    pub fn callable(&self) -> Vec<front::Signature> {
        let mut spelt = Spelt::default();
        let mut functions = Vec::new();
        for signature in self.visible() {
            let mut parameters = Vec::with_capacity(signature.parameters.len());
            for parameter in &signature.parameters {
                parameters.push(front::Parameter {
                    name: parameter.name.to_string(),
                    ty: self.host_type(parameter.ty, &mut spelt),
                    is_var: parameter.is_var,
                    has_default: parameter.default.is_some(),
                });
            }
            let name = signature.name.to_string();
            functions.push(front::Signature { name, parameters });
        }
        functions
    }

    /// If the compiler must stop, the answer is of no use, but the program stays as good as it was.
    pub fn find(&mut self, request: &Request) -> Result<Found, NotFound> {
        // A new version of a generic is tried on a copy first, since a mistake in it would stay in
        // the program.
        let named = self.named(&request.name)?;
        if named.iter().any(|signature| signature.is_generic()) {
            let _trial = meter::Scope::new();
            let mut copy = self.again();
            if !meter::must_stop() {
                copy.find_here(request)?;
            }
        }
        if meter::must_stop() {
            return Err(NotFound::Mistakes(Vec::new()));
        }
        meter::deferring(|| self.find_here(request))
    }

    /// The function of a name that can be run with this many words from the command line.
    pub fn find_runnable(&mut self, name: &str, count: usize) -> Result<FunctionId, NotFound> {
        let named = self.named(name)?;
        let fitting: Vec<&Arc<Signature>> = named
            .iter()
            .filter(|signature| self.takes_words(signature, count))
            .collect();
        if let [only] = fitting[..]
            && let Some(function) = self.runnable(only)
        {
            return Ok(function);
        }
        let problem = if fitting.is_empty() {
            "no"
        } else {
            "more than one"
        };
        let arguments = counted(count, "argument");
        let all = self.show_all(&named);
        Err(NotFound::Signature(format!(
            "{problem} function `{name}` can be run with {arguments}, which must be scalars; \
             there is {all}"
        )))
    }

    fn takes_words(&self, signature: &Signature, count: usize) -> bool {
        if signature.is_generic() || self.unusable_parameter(signature).is_some() {
            return false;
        }
        // An `array of string` takes any number.
        if let [only] = &signature.parameters[..]
            && !self.program.types.is_scalar(only.ty)
        {
            return true;
        }
        let Some(omitted) = signature.parameters.get(count..) else {
            return false;
        };
        omitted
            .iter()
            .all(|parameter| parameter.is_var || parameter.default.is_some())
    }

    /// The visible functions of a name; at least one.
    fn named(&self, name: &str) -> Result<Vec<Arc<Signature>>, NotFound> {
        let mut visible = self.visible();
        let is_wanted = |signature: &Arc<Signature>| *signature.name == *name;
        if !visible.iter().any(is_wanted) {
            let known = visible.iter().map(|signature| &*signature.name).collect();
            return Err(missing("function", name, known));
        }
        visible.retain(is_wanted);
        Ok(visible)
    }

    fn show_all(&self, signatures: &[Arc<Signature>]) -> String {
        listed(
            signatures
                .iter()
                .map(|signature| format!("`{}`", self.show_signature(signature))),
        )
    }

    /// Answers a request in this program, which keeps any mistakes that a new version has.
    fn find_here(&mut self, request: &Request) -> Result<Found, NotFound> {
        let named = self.named(&request.name)?;
        let mut candidates = Vec::new();
        for signature in &named {
            for vars in [Vars::Omitted, Vars::Given] {
                if let Some(candidate) = self.candidate(request, signature, vars) {
                    candidates.push(candidate);
                }
            }
        }
        candidates.sort_by_key(|candidate| candidate.rank);
        let all = self.show_all(&named);
        let refusal = |problem: &str| {
            let name = &request.name;
            let asked = request.show();
            NotFound::Signature(format!("{problem} `{name}` fits {asked}; there is {all}"))
        };
        let best = match &candidates[..] {
            [] => return Err(refusal("no function")),
            [first, second, ..] if first.rank == second.rank => {
                return Err(refusal("more than one function"));
            }
            [best, ..] => best,
        };
        let function = self.checked_version(best.signature, best.types.clone())?;
        let mut sources = Vec::new();
        for (position, local) in self.program.functions[function]
            .parameters()
            .iter()
            .enumerate()
        {
            let parameter = &best.signature.parameters[position];
            let Some(source) = self.source(parameter, local.ty, &best.shares[position]) else {
                return Err(refusal("no function"));
            };
            sources.push(source);
        }
        Ok(Found { function, sources })
    }

    fn candidate<'a>(
        &mut self,
        request: &'a Request,
        signature: &'a Signature,
        vars: Vars,
    ) -> Option<Candidate<'a>> {
        let shares = request.share_out(&signature.parameters, vars)?;
        let types = self.types_for(signature, &shares)?;
        let uses_default = signature
            .parameters
            .iter()
            .zip(&shares)
            .any(|(parameter, share)| share.argument.is_none() && !parameter.is_var);
        let rank = Rank {
            vars,
            is_generic: signature.is_generic(),
            uses_default,
        };
        Some(Candidate {
            rank,
            signature,
            shares,
            types,
        })
    }

    /// Where a parameter gets its value, if the host's types fit `ty`, its type in this version.
    fn source(&self, parameter: &Parameter, ty: TypeId, share: &Share) -> Option<Source> {
        if !share.types().all(|host| self.corresponds(host, ty)) {
            return None;
        }
        if share.argument.is_some() {
            return Some(Source::Given);
        }
        // An array without bounds has no starting value.
        if self.program.types.is_open_array(ty) {
            return None;
        }
        let default = parameter
            .default
            .clone()
            .and_then(|default| self.default_for(default, ty));
        if default.is_none() && !parameter.is_var {
            return None;
        }
        Some(Source::Omitted(default))
    }

    /// The types of a signature's type parameters, if the host's types fit it.
    fn types_for(&mut self, signature: &Signature, shares: &[Share]) -> Option<Vec<TypeId>> {
        let mut pairs = Vec::new();
        for (parameter, share) in signature.parameters.iter().zip(shares) {
            for host in share.types() {
                let (pattern, host) = match (&self.program.types[parameter.ty], host) {
                    (Type::Array { element, .. }, HostType::Array(host)) => (*element, &**host),
                    _ => (parameter.ty, host),
                };
                if self.program.types.table[pattern].has_parameter {
                    if let Some(ty) = self.counterpart(host) {
                        pairs.push((pattern, ty));
                    }
                } else if !self.corresponds(host, pattern) {
                    return None;
                }
            }
        }
        overloads::bind_exactly(&self.program.types, signature.generic_count, &pairs)
    }

    /// The version for these types, with its body checked.
    fn checked_version(
        &mut self,
        signature: &Signature,
        types: Vec<TypeId>,
    ) -> Result<FunctionId, NotFound> {
        let chosen_at = if let Origin::Declared { syntax, .. } = &signature.origin {
            Some(syntax.header.span)
        } else {
            None
        };
        self.scope = Scope::default();
        let function = self.version(signature, types, chosen_at);
        // A plain function has been checked, and need not wait for what a stopped look-up has left
        // in the queue.
        if signature.is_generic() {
            self.finish_queues();
        }
        self.measure_types();
        if let Some(function) = function
            && (!signature.is_generic() || !self.has_errors())
        {
            return Ok(function);
        }
        let errors = self
            .diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.is_error());
        Err(NotFound::Mistakes(errors.cloned().collect()))
    }

    /// A default as the host's value for a parameter of the type `ty`.
    fn default_for(&self, default: Operand, ty: TypeId) -> Option<Value> {
        let types = &self.program.types;
        let value = match default.leaning_to(types.unlimited(ty)) {
            Operand::Typed(value) => value,
            Operand::Literal(value, _) => return Some(Value::Integer(value)),
            Operand::Member(..) => return None,
        };
        self.host_value(value.constant()?, value.ty)
    }

    /// A constant of the type `ty`, as a host would give it.
    pub fn host_value(&self, constant: &Constant, ty: TypeId) -> Option<Value> {
        let types = &self.program.types;
        Some(match constant {
            Constant::Integer(value) => Value::Integer(*value),
            Constant::Real(value) => Value::Real(*value),
            Constant::Boolean(value) => Value::Boolean(*value),
            Constant::Character(value) => Value::Character(*value),
            Constant::String(text) => {
                meter::charge(text.len());
                Value::String(text.to_string())
            }
            Constant::Member(member) => {
                Value::Enum(types.enum_of(ty)?.members[*member].to_string())
            }
        })
    }

    /// Of several files' globals of one name, the first file's.
    pub fn find_global(&self, name: &str, host: &HostType) -> Result<usize, NotFound> {
        let globals = &self.program.globals;
        let found = self
            .file_scopes
            .iter()
            .find_map(|scope| match scope.values.get(name) {
                Some(&(Binding::Variable(Root::Global(position)), _)) => Some(position),
                _ => None,
            });
        let Some(position) = found else {
            let known = globals.iter().map(|global| &*global.name.text).collect();
            return Err(missing("global variable", name, known));
        };
        let ty = globals[position].ty;
        if !self.corresponds(host, ty) {
            let own = self.host_type(ty, &mut Spelt::default());
            return Err(NotFound::Signature(format!(
                "`{name}` has the type `{own}`, not `{host}`"
            )));
        }
        Ok(position)
    }
}
