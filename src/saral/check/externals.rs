//! Finds what an external bar stands for.

use std::sync::Arc;

use crate::front::Rules;
use crate::runtime;
use crate::saral::tree::{Bar, External, Type};

const BUILT_IN: [(&str, &[Type], Option<Type>, External); 7] = [
    ("puts", &[Type::String], Some(Type::Integer), External::Puts),
    ("puts", &[Type::String], None, External::Puts),
    (
        "slovo_dĺžka",
        &[Type::String],
        Some(Type::Integer),
        External::Length,
    ),
    (
        "skutočné_numeralio_ako_slovo",
        &[Type::Real, Type::Integer],
        Some(Type::String),
        External::CutOff,
    ),
    (
        "storage_put",
        &[Type::String, Type::String],
        None,
        External::StoragePut,
    ),
    (
        "storage_get",
        &[Type::String],
        Some(Type::String),
        External::StorageGet,
    ),
    (
        "storage_contains",
        &[Type::String],
        Some(Type::Integer),
        External::StorageContains,
    ),
];

fn for_host(ty: Type) -> runtime::Type {
    match ty {
        Type::Real => runtime::Type::Real,
        Type::Logic => runtime::Type::Boolean,
        Type::Character => runtime::Type::Character,
        Type::String => runtime::Type::String,
        Type::Integer | Type::Unknown => runtime::Type::Integer,
    }
}

/// The host's function of that name and signature, or else our own, or else C's. An error is the
/// help for the user.
pub fn resolve(bar: &Bar, rules: &Rules) -> Result<External, String> {
    let (name, types): (&str, Vec<Type>) = (
        &bar.name.text,
        bar.parameters
            .iter()
            .map(|parameter| parameter.ty)
            .collect(),
    );
    let (parameters, result): (Vec<runtime::Type>, _) = (
        types.iter().copied().map(for_host).collect(),
        bar.result.map(for_host),
    );
    if bar.parameters.iter().any(|parameter| parameter.is_array) {
        return Err("an external bar takes only values of the basic types".into());
    }
    let named = || rules.hosts.iter().filter(|host| &*host.name == name);
    if let Some(host) =
        named().find(|host| host.parameters == parameters && host.results == result.as_slice())
    {
        return Ok(External::Host(host.clone()));
    }
    if let Some((.., external)) = BUILT_IN
        .into_iter()
        .find(|found| (found.0, found.1, found.2) == (name, &types, bar.result))
    {
        return Ok(external);
    }
    if named().next().is_some() || BUILT_IN.iter().any(|found| found.0 == name) {
        return Err(
            "there is a function of this name, but its parameters or its result have other types"
                .into(),
        );
    }
    let unasked = "calls of C functions are not checked, so they need `--allow-ffi`, or in Rust `Engine::allow_ffi`";
    let found = rules
        .foreign
        .ok_or(unasked.to_string())
        .and_then(|permit| permit.find(name, parameters, result));
    found.map(|function| External::Host(Arc::new(function)))
}
