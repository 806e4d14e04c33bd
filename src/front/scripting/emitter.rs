//! Builds the module of a script: its functions, places, variables and literals.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::front::{GLOBAL_SIZE, Goal};
use crate::ir::{
    self, Access, Block, Builder, Class, ClassInfo, Condition, FunctionId, Module, Nest, Op, Site,
    SiteInfo, Temp, Type, Value, Variable,
};
use crate::meter;
use crate::runtime::{Form, Routine, Shape};
use crate::source::{Sources, Span};

/// What messages call the statements outside any function.
pub const TOP_LEVEL: &str = "top level";
/// Every variable is carried through the regions that assign it, so further ones live in the frame.
const MOST_VARIABLES: usize = 128;
/// The bytes of the frame that each of those gets.
const LOCAL_SIZE: usize = 16;

/// Where a variable of the source lives.
#[derive(Clone, Copy)]
pub enum Home {
    /// It never changes.
    #[cfg_attr(
        not(any(feature = "shoo", feature = "saral")),
        allow(dead_code, reason = "shl keeps track of such values itself")
    )]
    Value(Value),
    Variable(Variable),
    Memory(Value, Access),
}

/// A module under construction. It is also the [`Builder`] of the current function.
pub struct Emitter<'a> {
    pub module: Module,
    sources: &'a Sources,
    code: Builder,
    pub(super) function_name: Arc<str>,
    classes: FxHashMap<String, Class>,
    literals: FxHashMap<String, Value>,
    /// The variables of the open blocks of the source, innermost last.
    in_use: Vec<Variable>,
    /// Those of blocks that have ended, which can be used again.
    spare: Vec<Variable>,
}

impl Deref for Emitter<'_> {
    type Target = Builder;

    fn deref(&self) -> &Builder {
        &self.code
    }
}

impl DerefMut for Emitter<'_> {
    fn deref_mut(&mut self) -> &mut Builder {
        &mut self.code
    }
}

impl Nest for Emitter<'_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.code
    }
}

impl<'a> Emitter<'a> {
    /// The first `function_count` identifiers are for the functions of the source. The very first
    /// is the top level.
    pub fn new(sources: &'a Sources, goal: Goal, function_count: usize) -> Self {
        let functions = vec![ir::Function::default(); function_count]
            .into_iter()
            .collect();
        let module = Module {
            functions,
            is_profiled: matches!(goal, Goal::Profile),
            collects: true,
            ..Module::default()
        };
        Self {
            module,
            sources,
            code: Builder::default(),
            function_name: Arc::default(),
            classes: FxHashMap::default(),
            literals: FxHashMap::default(),
            in_use: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Adds the entry, which clears what an earlier run has left and calls the top level.
    pub fn finish(mut self) -> Module {
        let id = self.module.functions.push(ir::Function::default());
        let slots = self.parameter(Type::Address);
        let size = Value::Int((self.module.global_sizes.len() * GLOBAL_SIZE) as i64);
        self.run(Routine::BeginScript, &[Value::Global(0), size]);
        self.effect(Op::Call(FunctionId::default()), &[]);
        self.function_name = "(entry)".into();
        self.finish_function(id, vec![slots], &[]);
        self.module.entries.push(id);
        self.module
    }

    /// For when the compiler must stop. The module is empty.
    pub fn abandon(self) -> Module {
        meter::discard((self.module, self.code));
        Module::default()
    }

    /// The faults of a function that is declared nowhere are charged to its caller, unless it names
    /// places itself.
    pub fn begin_function(&mut self, name: &str, declared: Option<Span>) {
        self.function_name = name.into();
        if let Some(span) = declared {
            self.module
                .declarations
                .push((self.function_name.clone(), span));
            self.at(span);
        }
    }

    pub fn parameter(&mut self, ty: Type) -> Temp {
        self.names.temp(ty)
    }

    /// Makes the code so far the body of a function.
    pub fn finish_function(&mut self, id: FunctionId, params: Vec<Temp>, yields: &[Value]) {
        let Builder { names, insts, .. } = std::mem::take(&mut self.code);
        let body = Block {
            params,
            insts,
            yields: yields.into(),
        };
        let mut function = ir::Function {
            name: self.function_name.to_string(),
            body,
            names,
            ..ir::Function::default()
        };
        ir::variables_to_values(&mut function);
        self.module.functions[id] = function;
        self.in_use.clear();
        self.spare.clear();
    }

    /// As much of a span as lies on its first line.
    pub(super) fn first_line(&self, span: Span) -> Span {
        let file = self.sources.file(span.file);
        let line = file.line_range(file.line_index(span.start));
        let end = span.end.min(line.end as u32);
        Span { end, ..span }
    }

    /// Charges the following instructions to a place.
    pub fn at(&mut self, span: Span) {
        let place = Some((self.first_line(span), self.function_name.clone()));
        if self.site == Site::default() || self.module.sites[self.site].place != place {
            meter::charge_for::<SiteInfo>(1);
            self.code.site = self.module.sites.push(SiteInfo {
                place,
                inlined: None,
                mirror: None,
            });
        }
    }

    /// A string literal. Equal ones are shared.
    pub fn text(&mut self, text: &str) -> Value {
        if text.is_empty() {
            return Type::Text.zero();
        }
        *self
            .literals
            .entry(text.into())
            .or_insert_with(|| Value::Text(self.module.literals.push(text.into())))
    }

    /// Describes a type of one word to the runtime.
    pub fn shape(&mut self, form: Form) -> Value {
        let shape = Shape::new(size_of::<u64>(), form, None);
        Value::Shape(self.module.shapes.push(Arc::new(shape)))
    }

    /// Classes of one name are the same.
    pub fn access(&mut self, class: ClassInfo, offset: usize) -> Access {
        let class = *self
            .classes
            .entry(class.name.clone())
            .or_insert_with(|| self.module.classes.push(class));
        Access {
            class,
            offset: offset as i32,
        }
    }

    pub fn load(&mut self, home: Home) -> Value {
        match home {
            Home::Value(value) => value,
            Home::Variable(variable) => self.get(variable),
            Home::Memory(address, access) => {
                let ty = self.module.classes[access.class].ty;
                self.typed(Op::Load(access), &[address], ty)
            }
        }
    }

    pub fn store(&mut self, home: Home, value: Value) {
        match home {
            Home::Value(_) => unreachable!("the checker has seen every assignment"),
            Home::Variable(variable) => self.set(variable, value),
            Home::Memory(address, access) => self.effect(Op::Store(access), &[address, value]),
        }
    }

    /// Zeroed memory that lasts for the whole run.
    pub fn global(&mut self) -> Value {
        let offset = (self.module.global_sizes.len() * GLOBAL_SIZE) as u64;
        self.module.global_sizes.insert(offset, GLOBAL_SIZE as u64);
        Value::Global(offset)
    }

    /// Memory in the current function's frame.
    pub fn slot(&mut self, size: usize) -> Value {
        Value::Slot(self.names.slots.push(size as u32))
    }

    /// A variable that only the current function uses.
    pub fn local(&mut self, initial: Value) -> Home {
        let ty = initial.ty();
        let home = if let Some(variable) = self.free_variable(ty) {
            self.in_use.push(variable);
            Home::Variable(variable)
        } else {
            let slot = self.slot(LOCAL_SIZE);
            let class = ClassInfo::plain(format!("local {ty:?}"), ty);
            Home::Memory(slot, self.access(class, 0))
        };
        self.store(home, initial);
        home
    }

    /// A spare variable or a new one, unless the function has too many.
    fn free_variable(&mut self, ty: Type) -> Option<Variable> {
        let types = &mut self.code.names.variables;
        if let Some(position) = self.spare.iter().position(|&spare| types[spare] == ty) {
            return Some(self.spare.swap_remove(position));
        }
        if types.len() >= MOST_VARIABLES {
            return None;
        }
        Some(types.push(ty))
    }

    /// Begins a block of the source. Gives what [`Self::end_locals`] takes.
    pub fn mark_locals(&self) -> usize {
        self.in_use.len()
    }

    /// Ends a block of the source, whose variables become spare.
    pub fn end_locals(&mut self, mark: usize) {
        self.spare.extend(self.in_use.drain(mark..));
    }

    /// Tells the optimiser that a reference is set, and gives it back.
    pub(super) fn assume_set(&mut self, reference: Value) -> Value {
        let is_set = self.compare(Condition::NotEqual, reference, Value::Int(0));
        self.effect(Op::Assume, &[is_set]);
        reference
    }

    /// Calls a routine that gives a value and may allocate, so that it is a time to collect.
    pub fn allocating(&mut self, routine: Routine, args: &[Value]) -> Value {
        self.run(Routine::CollectGarbage, &[]);
        self.runtime(routine, args)
    }

    /// Ends the run with a fault.
    #[cfg(any(feature = "shoo", feature = "shl"))]
    pub fn raise(&mut self, kind: crate::runtime::FaultKind, message: &str) {
        let message = self.text(message);
        self.run(Routine::Raise, &[Value::Int(kind as i64), message]);
        self.unreachable();
    }

    /// Ends the run with an exit status.
    #[cfg(any(feature = "shoo", feature = "shl"))]
    pub fn exit(&mut self, status: Value) {
        self.run(Routine::Exit, &[status]);
        self.unreachable();
    }

    /// Follows a routine that never returns.
    #[cfg(any(feature = "shoo", feature = "shl"))]
    pub fn unreachable(&mut self) {
        self.check(crate::runtime::Check::Unreachable, Value::Bool(false), &[]);
    }

    /// One of the instance's arguments, as a string or as the bits of a scalar.
    pub fn argument(&mut self, position: usize, form: Form) -> Value {
        let position = Value::Int(position as i64);
        match form {
            Form::Text => self.runtime(Routine::ArgumentText, &[position]),
            scalar => {
                let shape = self.shape(scalar);
                self.runtime(Routine::ArgumentScalar, &[position, shape])
            }
        }
    }

    /// What follows is what [`Goal::Time`] times.
    pub fn start_clock(&mut self) {
        self.runtime(Routine::Clock, &[]);
    }
}
