//! Finds the function or the global that a host asks for.

use std::sync::Arc;

use super::expressions::Operand;
use super::functions::{Origin, Parameter, Signature};
use super::hosts::Spelt;
use super::scopes::{Binding, Scope};
use super::{Checked, overloads};
use crate::diagnostic::{Diagnostic, counted, nearest};
use crate::meter;
use crate::runtime::{Type as HostType, Value};
use crate::shank::tree::{Constant, Expression, FunctionId, Root};
use crate::shank::types::{Type, TypeId};

const MOST_LISTED: usize = 40;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Request {
    pub name: String,
    pub arguments: Vec<Offered>,
    /// Any, if they are not given.
    pub results: Option<Vec<HostType>>,
}

/// An argument that a host has.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Offered {
    Copy(HostType),
    Slice(HostType),
    MutableSlice(HostType),
}

pub struct Found {
    pub function: FunctionId,
    /// For each parameter.
    pub sources: Vec<Source>,
}

pub enum Source {
    Given,
    /// With its default; a `var` parameter has none.
    Omitted(Option<Value>),
}

pub enum NotFound {
    Name(String),
    Signature(String),
    /// A generic function does not work with these types.
    Mistakes(Vec<Diagnostic>),
}

/// A function's name, and each parameter's name and type, whether it is `var`, and whether it has a
/// default.
pub type Callable = (String, Vec<(String, HostType, bool, bool)>);

/// For each parameter: whether it is given, and the host's types for it going in and coming out.
type Assignment<'a> = Vec<(bool, Vec<&'a HostType>)>;

impl Offered {
    fn ty(&self) -> &HostType {
        let (Self::Copy(ty) | Self::Slice(ty) | Self::MutableSlice(ty)) = self;
        ty
    }
}

impl Request {
    /// Shares the arguments and results out among the parameters. `gives_vars`: the arguments
    /// include the `var` ones.
    fn assign(&self, parameters: &[Parameter], gives_vars: bool) -> Option<Assignment<'_>> {
        let (mut arguments, mut results) = (
            self.arguments.iter().peekable(),
            self.results.as_ref().map(|results| results.iter()),
        );
        let mut assignment = Vec::new();
        for parameter in parameters {
            let argument = arguments.next_if(|argument| {
                !parameter.is_var || gives_vars || matches!(argument, Offered::MutableSlice(_))
            });
            let mut types = Vec::from_iter(argument.map(Offered::ty));
            match (argument, parameter.is_var, &mut results) {
                (Some(Offered::MutableSlice(_)), true, _)
                | (Some(Offered::Copy(_) | Offered::Slice(_)), false, _) => {}
                (None, false, _) if parameter.default.is_some() => {}
                (None, true, _) if gives_vars => return None,
                (None | Some(Offered::Copy(_)), true, Some(results)) => types.push(results.next()?),
                (None | Some(Offered::Copy(_)), true, None) => {}
                _ => return None,
            }
            assignment.push((argument.is_some(), types));
        }
        (arguments.next().is_none() && results.is_none_or(|mut rest| rest.next().is_none()))
            .then_some(assignment)
    }

    fn show(&self) -> String {
        let argument = |offered: &Offered| {
            format!(
                "{}{}",
                if matches!(offered, Offered::MutableSlice(_)) {
                    "var "
                } else {
                    ""
                },
                offered.ty()
            )
        };
        let results = self.results.iter().map(|results| {
            format!(
                " and the results ({})",
                listed(results.iter().map(ToString::to_string))
            )
        });
        format!(
            "the arguments ({}){}",
            listed(self.arguments.iter().map(argument)),
            results.collect::<String>()
        )
    }
}

fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.take(MOST_LISTED + 1).collect();
    items
        .iter_mut()
        .skip(MOST_LISTED)
        .for_each(|item| *item = "…".into());
    items.join(", ")
}

fn missing(kind: &str, name: &str, mut known: Vec<&str>) -> NotFound {
    known.sort_unstable();
    known.dedup();
    let hint = nearest(name, known.iter().copied()).map_or(String::new(), |nearest| {
        format!(" (did you mean `{nearest}`?)")
    });
    let known = if known.is_empty() {
        "none".into()
    } else {
        listed(known.iter().map(|name| format!("`{name}`")))
    };
    NotFound::Name(format!(
        "the program has no {kind} `{name}`{hint}; it has {known}"
    ))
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

    pub fn callable(&self) -> Vec<Callable> {
        let mut spelt = Spelt::default();
        let mut parameter = |parameter: &Parameter| {
            (
                parameter.name.to_string(),
                self.host_type(parameter.ty, &mut spelt),
                parameter.is_var,
                parameter.default.is_some(),
            )
        };
        self.visible()
            .iter()
            .map(|signature| {
                (
                    signature.name.to_string(),
                    signature.parameters.iter().map(&mut parameter).collect(),
                )
            })
            .collect()
    }

    /// If the compiler must stop, the answer is of no use, but the program stays as good as it was.
    pub fn find(&mut self, request: &Request) -> Result<Found, NotFound> {
        // A new version of a generic is tried on a copy first, since a mistake in it would stay in
        // the program.
        if self
            .named(&request.name)?
            .iter()
            .any(|signature| signature.generic_count > 0)
        {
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
        let takes = |signature: &&Arc<Signature>| match &signature.parameters[..] {
            _ if signature.generic_count > 0 || self.unusable_parameter(signature).is_some() => {
                false
            }
            [all] if !self.program.types.is_scalar(all.ty) => true,
            parameters => parameters.get(count..).is_some_and(|rest| {
                rest.iter()
                    .all(|parameter| parameter.is_var || parameter.default.is_some())
            }),
        };
        let (fitting, all): (Vec<&Arc<Signature>>, String) =
            (named.iter().filter(takes).collect(), self.show_all(&named));
        let problem = if fitting.is_empty() {
            "no"
        } else {
            "more than one"
        };
        let refusal = format!(
            "{problem} function `{name}` can be run with {}, which must be scalars; there is {all}",
            counted(count, "argument")
        );
        if let [only] = fitting[..] {
            self.runnable(only)
        } else {
            None
        }
        .ok_or(NotFound::Signature(refusal))
    }

    fn named(&self, name: &str) -> Result<Vec<Arc<Signature>>, NotFound> {
        let (named, others): (Vec<Arc<Signature>>, Vec<Arc<Signature>>) = self
            .visible()
            .into_iter()
            .partition(|signature| *signature.name == *name);
        if named.is_empty() {
            Err(missing(
                "function",
                name,
                others.iter().map(|signature| &*signature.name).collect(),
            ))
        } else {
            Ok(named)
        }
    }

    fn show_all(&self, signatures: &[Arc<Signature>]) -> String {
        listed(
            signatures
                .iter()
                .map(|signature| format!("`{}`", self.show_signature(signature))),
        )
    }

    fn find_here(&mut self, request: &Request) -> Result<Found, NotFound> {
        let named = self.named(&request.name)?;
        let mut fits = Vec::new();
        for (signature, gives_vars) in named
            .iter()
            .flat_map(|signature| [(signature, false), (signature, true)])
        {
            let Some(assignment) = request.assign(&signature.parameters, gives_vars) else {
                continue;
            };
            let uses_default = signature
                .parameters
                .iter()
                .zip(&assignment)
                .any(|(parameter, (is_given, _))| !is_given && !parameter.is_var);
            let rank = (gives_vars, signature.generic_count > 0, uses_default);
            fits.extend(
                self.types_for(signature, &assignment)
                    .map(|types| (rank, signature, assignment, types)),
            );
        }
        fits.sort_by_key(|&(rank, ..)| rank);
        let all = self.show_all(&named);
        let refusal = |problem: &str| {
            NotFound::Signature(format!(
                "{problem} `{}` fits {}; there is {all}",
                request.name,
                request.show()
            ))
        };
        let (signature, assignment, types) = match &fits[..] {
            [] => return Err(refusal("no function")),
            [first, second, ..] if first.0 == second.0 => {
                return Err(refusal("more than one function"));
            }
            [(_, signature, assignment, types), ..] => (signature, assignment, types.clone()),
        };
        let function = self.checked_version(signature, types)?;
        let parameters = self.program.functions[function].parameters();
        let source = |((parameter, declared), (is_given, types)): (
            (&crate::shank::tree::Variable, &Parameter),
            &(bool, Vec<&HostType>),
        )| {
            let can_start = *is_given || !self.program.types.is_open_array(parameter.ty);
            let default = declared
                .default
                .as_ref()
                .and_then(|default| self.default_for(default.clone(), parameter.ty));
            let fits = can_start
                && types
                    .iter()
                    .all(|host| self.corresponds(host, parameter.ty))
                && (*is_given || declared.is_var || default.is_some());
            fits.then_some(if *is_given {
                Source::Given
            } else {
                Source::Omitted(default)
            })
        };
        let sources = parameters
            .iter()
            .zip(&signature.parameters)
            .zip(assignment)
            .map(source)
            .collect::<Option<Vec<Source>>>();
        Ok(Found {
            function,
            sources: sources.ok_or_else(|| refusal("no function"))?,
        })
    }

    /// The types of a signature's type parameters, if the host's types fit it.
    fn types_for(&mut self, signature: &Signature, assignment: &Assignment) -> Option<Vec<TypeId>> {
        let mut pairs = Vec::new();
        for (parameter, (_, hosts)) in signature.parameters.iter().zip(assignment) {
            for &host in hosts {
                let (pattern, host) = match (&self.program.types[parameter.ty], host) {
                    (Type::Array { element, .. }, HostType::Array(host)) => (*element, &**host),
                    _ => (parameter.ty, host),
                };
                if self.program.types.table[pattern].has_parameter {
                    pairs.extend(self.counterpart(host).map(|ty| (pattern, ty)));
                } else if !self.corresponds(host, pattern) {
                    return None;
                }
            }
        }
        overloads::bind_exactly(&self.program.types, signature.generic_count, &pairs)
    }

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
        if signature.generic_count > 0 {
            self.finish_queues();
        }
        self.measure_types();
        match function {
            Some(function) if signature.generic_count == 0 || !self.has_errors() => Ok(function),
            _ => Err(NotFound::Mistakes(
                self.diagnostics
                    .iter()
                    .filter(|diagnostic| diagnostic.is_error())
                    .cloned()
                    .collect(),
            )),
        }
    }

    fn default_for(&self, default: Operand, ty: TypeId) -> Option<Value> {
        let types = &self.program.types;
        Some(match default.leaning_to(types.unlimited(ty)) {
            Operand::Literal(value, _) => Value::Integer(value),
            Operand::Typed(value @ Expression { .. }) => {
                match (value.constant()?, &types[value.ty]) {
                    (Constant::Integer(value), _) => Value::Integer(*value),
                    (Constant::Real(value), _) => Value::Real(*value),
                    (Constant::Boolean(value), _) => Value::Boolean(*value),
                    (Constant::Character(value), _) => Value::Character(*value),
                    (Constant::String(text), _) => Value::String(text.to_string()),
                    (Constant::Member(member), Type::Enum(position)) => {
                        Value::Enum(types.enums[*position].members[*member].to_string())
                    }
                    _ => return None,
                }
            }
            Operand::Member(..) => return None,
        })
    }

    /// Of several files' globals of one name, the first file's.
    pub fn find_global(&self, name: &str, host: &HostType) -> Result<usize, NotFound> {
        let global = |scope: &super::scopes::FileScope| match scope.values.get(name)? {
            (Binding::Variable(Root::Global(position)), _) => Some(*position),
            _ => None,
        };
        let all = || {
            self.program
                .globals
                .iter()
                .map(|global| &*global.name.text)
                .collect()
        };
        let position = self
            .file_scopes
            .iter()
            .find_map(global)
            .ok_or_else(|| missing("global variable", name, all()))?;
        let ty = self.program.globals[position].ty;
        match self.corresponds(host, ty) {
            true => Ok(position),
            false => Err(NotFound::Signature(format!(
                "`{name}` has the type `{}`, not `{host}`",
                self.host_type(ty, &mut Spelt::default())
            ))),
        }
    }
}
