//! Calls of external bars: our own, and the host's.

use std::sync::Arc;

use super::io::form_of;
use super::{Lowerer, ir_type};
use crate::front::Home;
use crate::ir::{self, ClassInfo, Unary, Value};
use crate::runtime::{Form, HostCall, HostFunction, Routine, SLOT_SIZE, Shape};
use crate::saral::tree::{Bar, External, Type};

/// The class of a slot in which a value travels to or from the host.
fn class_for_host(ty: Type) -> ClassInfo {
    let held = match ty {
        Type::Logic => ir::Type::Bool,
        _ => ir_type(ty),
    };
    let mut class = ClassInfo::plain(format!("{ty} for the host"), held);
    if ty == Type::Character {
        class.size = 4;
        class.range = (0, char::MAX as i64);
    }
    class
}

fn form_for_host(ty: Type) -> Form {
    match ty {
        Type::Logic => Form::Boolean,
        _ => form_of(ty),
    }
}

impl Lowerer<'_> {
    /// Gives the result, if there is one.
    pub fn external(&mut self, external: &External, bar: &Bar, args: &[Value]) -> Option<Value> {
        let result = match external {
            External::Host(host) => return self.call_host(host, bar, args),
            External::Puts => self.out.runtime(Routine::WriteUpToNul, args),
            External::Length => self.out.unary(Unary::TextLength, args[0]),
            External::CutOff => self.out.allocating(Routine::CutOff, args),
            External::StorageGet => self.out.allocating(Routine::DictionaryGet, args),
            External::StorageContains => self.out.runtime(Routine::DictionaryHas, args),
            External::StoragePut => {
                self.out.run(Routine::DictionaryPut, args);
                return None;
            }
        };
        Some(result)
    }

    /// Each argument gets a slot, and then the result. `runtime::machine::host` describes how they travel.
    fn call_host(&mut self, host: &Arc<HostFunction>, bar: &Bar, args: &[Value]) -> Option<Value> {
        let mut types: Vec<Type> = bar
            .parameters
            .iter()
            .map(|parameter| parameter.ty)
            .collect();
        types.extend(bar.result);
        let slots = self.out.slot(types.len().max(1) * SLOT_SIZE);
        let mut homes = Vec::new();
        let mut scalars = Vec::new();
        for (position, &ty) in types.iter().enumerate() {
            let class = class_for_host(ty);
            let shape = Shape::new(class.size.into(), form_for_host(ty), None);
            scalars.push(Some(Arc::new(shape)));
            let access = self.out.access(class, position * SLOT_SIZE);
            homes.push(Home::Memory(slots, access));
        }
        for (position, &arg) in args.iter().enumerate() {
            let value = self.value_for_host(arg, types[position]);
            self.out.store(homes[position], value);
        }
        let call = HostCall {
            function: host.clone(),
            scalars,
        };
        let call = self.out.module.host_calls.push(Arc::new(call));
        // It may print too.
        self.out.run(Routine::Flush, &[]);
        self.out.run(Routine::CollectGarbage, &[]);
        self.out
            .run(Routine::CallHost, &[slots, Value::HostCall(call)]);
        let result_home = *homes.get(args.len())?;
        let result = self.out.load(result_home);
        Some(self.as_number(result))
    }

    /// A host sees only `pravda` as true, and only characters that exist.
    fn value_for_host(&mut self, value: Value, ty: Type) -> Value {
        match ty {
            Type::Logic => self.as_boolean(value),
            Type::Character => {
                self.out.check_code_point(value);
                value
            }
            _ => value,
        }
    }
}
