//! Relates the types that a host names to the program's, and offers the host's functions to calls.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::runtime::{HostFunction, Type as HostType};
use crate::shank::check::Checked;
use crate::shank::check::declarations::functions::{Origin, Parameter, Signature};
use crate::shank::syntax::ast::Name;
use crate::shank::types::{Enum, Field, Type, TypeId};

/// How many parts of a type are spelt out for a host. Records can share parts, so the whole may be
/// vast.
const MOST_PARTS: usize = 10_000;
/// Dropping a type recurses on the host's stack, which may be small.
const DEEPEST: usize = 64;
/// Roughly what all the types of one answer may take. Any number of parameters can have the same
/// vast type.
const MOST_BYTES: usize = 4 << 20;

/// What has been spelt out for a host so far. Beyond the limits, a record or an enum is given by
/// its name alone.
#[derive(Default)]
pub struct Spelt {
    /// Of the current type.
    parts: usize,
    bytes: usize,
}

impl Spelt {
    /// Counts the names of fields or members, if there is still room for any.
    fn admits<'a>(&mut self, names: impl Iterator<Item = &'a Name>) -> bool {
        if self.bytes > MOST_BYTES {
            return false;
        }
        self.bytes += names
            .map(|name| size_of::<(String, HostType)>() + name.text.len())
            .sum::<usize>();
        true
    }
}

impl Checked {
    /// Whether values can cross between the two. Limits and bounds are checked on the values.
    pub(in crate::shank::check) fn corresponds(&self, host: &HostType, ty: TypeId) -> bool {
        let types = &self.program.types;
        match (host, &types[ty]) {
            (HostType::Generic(_), _) | (HostType::Boolean, Type::Boolean) => true,
            (HostType::Integer, Type::Integer(_)) | (HostType::Real, Type::Real(_)) => true,
            (HostType::Character, Type::Character(_)) | (HostType::String, Type::String(_)) => true,
            (HostType::Array(host), Type::Array { element, .. }) => {
                self.corresponds(host, *element)
            }
            // A type without a name was guessed from one value.
            (HostType::Enum(name, members), Type::Enum(position)) => {
                enum_corresponds(name, members, &types.enums[*position])
            }
            (HostType::Record(name, fields), Type::Record { name: own, .. }) => {
                (name.is_empty() || **name == **own)
                    && self.fields_correspond(fields, types.fields(ty))
            }
            _ => false,
        }
    }

    /// Their order plays no part.
    fn fields_correspond(&self, hosts: &[(String, HostType)], own: &[Field]) -> bool {
        let host_has = |field: &Field| {
            hosts
                .iter()
                .any(|(name, host)| **name == *field.name.text && self.corresponds(host, field.ty))
        };
        !hosts.is_empty() && hosts.len() == own.len() && own.iter().all(host_has)
    }

    /// The program's type for a host's. An array gets no bounds.
    pub(in crate::shank::check) fn counterpart(&mut self, host: &HostType) -> Option<TypeId> {
        match host {
            HostType::Generic(_) => None,
            HostType::Array(element) => {
                let element = self.counterpart(element)?;
                let types = &mut self.program.types;
                if types.is_open_array(element) {
                    return None;
                }
                Some(types.intern(Type::Array {
                    bounds: None,
                    element,
                }))
            }
            _ => {
                let types = &self.program.types;
                types
                    .table
                    .keys()
                    .find(|&ty| !types.has_unknown(ty) && self.corresponds(host, ty))
            }
        }
    }

    /// A type of the program, spelt out for a host.
    pub(in crate::shank::check) fn host_type(&self, ty: TypeId, spelt: &mut Spelt) -> HostType {
        spelt.parts = 0;
        self.host_part(ty, 0, spelt)
    }

    fn host_part(&self, ty: TypeId, depth: usize, spelt: &mut Spelt) -> HostType {
        let types = &self.program.types;
        spelt.parts += 1;
        match &types[ty] {
            Type::Integer(_) => HostType::Integer,
            Type::Real(_) => HostType::Real,
            Type::Boolean => HostType::Boolean,
            Type::Character(_) => HostType::Character,
            Type::String(_) => HostType::String,
            Type::Reference(_) => HostType::Reference,
            _ if depth >= DEEPEST => HostType::Generic(types.show(ty)),
            Type::Array { element, .. } => {
                HostType::Array(Box::new(self.host_part(*element, depth + 1, spelt)))
            }
            Type::Enum(position) if spelt.admits(types.enums[*position].members.iter()) => {
                HostType::Enum(
                    types.show(ty),
                    types.enums[*position]
                        .members
                        .iter()
                        .map(ToString::to_string)
                        .collect(),
                )
            }
            Type::Record { name, .. }
                if spelt.parts < MOST_PARTS
                    && !types.fields(ty).is_empty()
                    && spelt.admits(types.fields(ty).iter().map(|field| &field.name)) =>
            {
                spelt.bytes += name.len();
                let fields = types.fields(ty).iter();
                let fields = fields.map(|field| {
                    (
                        field.name.to_string(),
                        self.host_part(field.ty, depth + 1, spelt),
                    )
                });
                HostType::Record(name.to_string(), fields.collect())
            }
            _ => HostType::Generic(types.show(ty)),
        }
    }

    /// The signatures of the host's functions of a name.
    pub(in crate::shank::check) fn host_functions(&mut self, name: &Name) -> Vec<Arc<Signature>> {
        let mut signatures = Vec::new();
        for position in 0..self.rules.hosts.len() {
            if self.rules.hosts[position].name != name.text {
                continue;
            }
            let host = self.rules.hosts[position].clone();
            signatures.push(Arc::new(Signature {
                name: name.text.clone(),
                parameters: self.host_parameters(&host, name),
                generic_count: 0,
                origin: Origin::Host(position),
            }));
        }
        signatures
    }

    /// The results follow the parameters, as `var` ones. `call` is the name in the call.
    fn host_parameters(&mut self, host: &HostFunction, call: &Name) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        for (position, host_type) in host.parameters.iter().chain(&host.results).enumerate() {
            let is_var = position >= host.parameters.len();
            let role = if is_var { "result" } else { "value" };
            let ty = self.counterpart(host_type);
            if ty.is_none() {
                self.report(missing_type(call, host_type));
            }
            parameters.push(Parameter {
                name: format!("{role}{}", position + 1).into(),
                declared: None,
                ty: ty.unwrap_or(TypeId::UNKNOWN),
                is_var,
                default: None,
            });
        }
        parameters
    }
}

fn enum_corresponds(name: &str, members: &[String], own: &Enum) -> bool {
    let is_same_enum = *name == *own.name.text && members.len() == own.members.len();
    let is_own = |member: &String| own.members.iter().any(|own| *own.text == **member);
    (name.is_empty() || is_same_enum) && members.iter().all(is_own)
}

fn missing_type(call: &Name, ty: &HostType) -> Diagnostic {
    let title = format!("`{call}` needs a type that this program does not have");
    Diagnostic::error("host-type", title)
        .at(call.span)
        .help(format!("declare `{ty}`"))
}
