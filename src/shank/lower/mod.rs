//! Turns the checked program into the IR, starting from the entries and taking only what they
//! reach.
//!
//! Scalar locals become IR variables, and a `var` scalar is a parameter plus a result. Arrays and
//! records are addresses; an array without bounds has its two bounds beside its address.

mod aggregates;
mod builtins;
mod calls;
mod classes;
mod conditions;
mod effects;
mod entries;
mod expressions;
mod frames;
mod heap;
mod hosts;
mod layouts;
mod loops;
mod numbers;
mod parts;
mod places;
mod precautions;
mod statements;
mod storage;
mod strings;

use std::sync::Arc;

use classes::Cell;
use cranelift_entity::SecondaryMap;
use effects::Effects;
pub use entries::Entry;
use places::Location;
use rustc_hash::FxHashMap;
pub use storage::Storage;

use super::tree::{Constant, FunctionId, Program};
use super::types::{Type, TypeId, Types};
use crate::ir::{self, Builder, Class, Module, Nest, SiteInfo, Value};
use crate::meter;
use crate::source::{Sources, Span};

/// If the compiler must stop, the module is of no use.
pub fn lower(
    program: &Program,
    sources: &Sources,
    storage: &mut Storage,
    entries: &[Entry],
) -> Module {
    storage.layouts.catch_up(&program.types);
    let effects = Effects::of(program, entries.iter().map(Entry::function));
    let mut module = Module {
        is_profiled: matches!(entries, [Entry::Profile(_)]),
        ..Module::default()
    };
    let mut ids = SecondaryMap::new();
    for &id in &effects.reachable {
        ids[id] = module.functions.push(ir::Function::default());
    }
    let mut lowerer = Lowerer {
        program,
        types: &program.types,
        sources,
        storage,
        effects: &effects,
        module,
        ids,
        classes: FxHashMap::default(),
        shapes: FxHashMap::default(),
        literals: FxHashMap::default(),
        loop_numbers: FxHashMap::default(),
        code: Builder::default(),
        current: FunctionId::default(),
        homes: Vec::new(),
        line: Span::default(),
    };
    for &id in &effects.reachable {
        lowerer.module.functions[lowerer.ids[id]] = lowerer.function(id);
        if meter::must_stop() {
            meter::discard(lowerer.module);
            return Module::default();
        }
    }
    for entry in meter::until_stopped(entries) {
        let function = lowerer.entry(entry);
        let id = lowerer.module.functions.push(function);
        lowerer.module.entries.push(id);
    }
    lowerer.module.pools = lowerer.storage.pool_shapes(&program.types);
    for (global, &offset) in program.globals.iter().zip(&lowerer.storage.global_offsets) {
        let size = lowerer.bytes(global.ty);
        lowerer.module.global_sizes.insert(offset, size);
    }
    lowerer.module
}

struct Lowerer<'a> {
    program: &'a Program,
    types: &'a Types,
    sources: &'a Sources,
    storage: &'a mut Storage,
    effects: &'a Effects,
    module: Module,
    /// The function of the module that each reachable function becomes.
    ids: SecondaryMap<FunctionId, ir::FunctionId>,
    classes: FxHashMap<Cell, Class>,
    shapes: FxHashMap<TypeId, Value>,
    literals: FxHashMap<Arc<String>, Value>,
    /// By their headers: the positions in the module's loops.
    loop_numbers: FxHashMap<Span, usize>,

    code: Builder,
    current: FunctionId,
    /// Where each local of the current function lives.
    homes: Vec<Location>,
    /// The first line of the current statement, which is the one that its faults name.
    line: Span,
}

impl Lowerer<'_> {
    fn ir_type(&self, ty: TypeId) -> ir::Type {
        match self.types[ty] {
            Type::Real(_) => ir::Type::Real,
            Type::Boolean => ir::Type::Bool,
            Type::String(_) => ir::Type::Text,
            Type::Array { .. } | Type::Record { .. } => ir::Type::Address,
            _ => ir::Type::Int,
        }
    }

    /// The bytes that a value takes in memory.
    fn bytes(&self, ty: TypeId) -> u64 {
        self.storage.layouts.size(ty)
    }

    /// The description of a type that routines take.
    fn shape(&mut self, ty: TypeId) -> Value {
        if let Some(&value) = self.shapes.get(&ty) {
            return value;
        }
        let shape = self.storage.shape(self.types, ty);
        let value = Value::Shape(self.module.shapes.push(shape));
        self.shapes.insert(ty, value);
        value
    }

    fn constant(&mut self, constant: &Constant) -> Value {
        match constant {
            Constant::Integer(value) => Value::Int(*value),
            Constant::Real(value) => Value::real(*value),
            Constant::Boolean(value) => Value::Bool(*value),
            Constant::Character(value) => Value::Int(*value as i64),
            Constant::Member(position) => Value::Int(*position as i64),
            Constant::String(text) if text.is_empty() => ir::Type::Text.zero(),
            Constant::String(text) => *self
                .literals
                .entry(text.clone())
                .or_insert_with(|| Value::Text(self.module.literals.push(text.to_string()))),
        }
    }

    fn starting_value(&self, ty: TypeId) -> Value {
        match self.ir_type(ty) {
            ir::Type::Int => Value::Int(self.types.start(ty)),
            ir::Type::Real => Value::Real(self.types.start(ty) as u64),
            other => other.zero(),
        }
    }

    /// Starts a statement, and charges the following instructions to it.
    fn begin_line(&mut self, span: Span) {
        let file = self.sources.file(span.file);
        let first_line = file.line_range(file.line_index(span.start));
        self.line = Span {
            end: span.end.min(first_line.end as u32),
            ..span
        };
        self.at(span);
    }

    /// Charges the following instructions to a part of the current statement.
    fn at(&mut self, span: Span) {
        let span = if self.line.contains(span) {
            span
        } else {
            self.line
        };
        let function = self.program.functions[self.current].name.text.clone();
        let place = (span, function);
        if self.module.sites[self.code.site].place.as_ref() != Some(&place) {
            meter::charge_for::<SiteInfo>(1);
            self.code.site = self.module.sites.push(SiteInfo {
                place: Some(place),
                inlined: None,
                mirror: None,
            });
        }
    }
}

impl Nest for Lowerer<'_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.code
    }
}
