//! Finds what an external bar stands for.

use std::sync::Arc;

use crate::front::Rules;
use crate::runtime;
use crate::saral::tree::{Bar, External, Type};

/// An external bar that needs no host.
struct BuiltIn {
    name: &'static str,
    parameters: &'static [Type],
    result: Option<Type>,
    external: External,
}

static BUILT_IN: [BuiltIn; 7] = [
    BuiltIn {
        name: "puts",
        parameters: &[Type::String],
        result: Some(Type::Integer),
        external: External::Puts,
    },
    BuiltIn {
        name: "puts",
        parameters: &[Type::String],
        result: None,
        external: External::Puts,
    },
    BuiltIn {
        name: "slovo_dĺžka",
        parameters: &[Type::String],
        result: Some(Type::Integer),
        external: External::Length,
    },
    BuiltIn {
        name: "skutočné_numeralio_ako_slovo",
        parameters: &[Type::Real, Type::Integer],
        result: Some(Type::String),
        external: External::CutOff,
    },
    BuiltIn {
        name: "storage_put",
        parameters: &[Type::String, Type::String],
        result: None,
        external: External::StoragePut,
    },
    BuiltIn {
        name: "storage_get",
        parameters: &[Type::String],
        result: Some(Type::String),
        external: External::StorageGet,
    },
    BuiltIn {
        name: "storage_contains",
        parameters: &[Type::String],
        result: Some(Type::Integer),
        external: External::StorageContains,
    },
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
    if bar.parameters.iter().any(|parameter| parameter.is_array) {
        return Err("an external bar takes only values of the basic types".into());
    }
    let name = &*bar.name.text;
    let types: Vec<Type> = bar
        .parameters
        .iter()
        .map(|parameter| parameter.ty)
        .collect();
    let parameters: Vec<runtime::Type> = types.iter().copied().map(for_host).collect();
    let result = bar.result.map(for_host);

    let mut is_name_known = false;
    for host in rules.hosts.iter().filter(|host| &*host.name == name) {
        if host.parameters == parameters && host.results == result.as_slice() {
            return Ok(External::Host(host.clone()));
        }
        is_name_known = true;
    }
    for built_in in BUILT_IN.iter().filter(|built_in| built_in.name == name) {
        if built_in.parameters == types && built_in.result == bar.result {
            return Ok(built_in.external.clone());
        }
        is_name_known = true;
    }
    if is_name_known {
        let help = "there is a function of this name, \
                    but its parameters or its result have other types";
        return Err(help.into());
    }
    let Some(permit) = rules.foreign else {
        let help = "calls of C functions are not checked, so they need `--allow-ffi`, \
                    or in Rust `Engine::allow_ffi`";
        return Err(help.into());
    };
    let function = permit.find(name, parameters, result)?;
    Ok(External::Host(Arc::new(function)))
}
