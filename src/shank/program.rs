//! Shank as the pipeline sees it: the way in, and the answers of a checked program.

use cranelift_entity::EntityRef;

use super::tree::{FunctionId, Mode};
use super::{Checked, Entry, Parsed, Storage};
use crate::diagnostic::Diagnostic;
use crate::front::{
    self, Callable, CheckedProgram, Front, FunctionKey, Global, Globals, Input, NotFound,
    ParameterLayout, Purpose, Request, Rules, Signature, TestBlock, Unreadable,
};
use crate::ir::Module;
use crate::meter::{self, Timings};
use crate::runtime::{Type, Value};
use crate::source::{Sources, Span};

pub const FRONT: Front = Front {
    name: "shank",
    extension: "shank",
    check,
};

fn check(input: Input, rules: &Rules, timings: &mut Timings) -> Result<front::Checked, Unreadable> {
    let parsed = timings.time("parse", || parse(input))?;
    let mut checked = timings.time("check", || Checked::new(parsed, rules.clone()));
    Ok(front::Checked {
        sources: checked.sources.clone(),
        diagnostics: std::mem::take(&mut checked.diagnostics),
        program: Box::new(Program {
            checked,
            storage: Storage::default(),
        }),
    })
}

fn parse(input: Input) -> Result<Parsed, Unreadable> {
    match input {
        Input::Files(files) => Ok(Parsed::from_files(files)),
        Input::Path(path) => Parsed::from_path(path),
        Input::Editor {
            path,
            text,
            buffers,
        } => Ok(Parsed::from_buffers(path, text, buffers)),
    }
}

/// The checker stays, since a host may ask for a new version of a generic function.
struct Program {
    checked: Checked,
    storage: Storage,
}

impl CheckedProgram for Program {
    fn lay_out_globals(&mut self) -> Globals {
        let program = &self.checked.program;
        let (storage, shape) = Storage::new(&self.checked);
        self.storage = storage;
        let globals = program.globals.iter();
        let largest = globals.max_by_key(|global| self.storage.layouts.size(global.ty));
        Globals {
            shape,
            largest: largest.map(|global| global.name.span),
            starts: self.starting_values(),
            outlive_runs: true,
        }
    }

    fn lower(&mut self, sources: &Sources, entries: &[front::Entry]) -> Result<Module, String> {
        let entries: Vec<Entry> = entries.iter().map(own_entry).collect();
        let program = &self.checked.program;
        Ok(super::lower(program, sources, &mut self.storage, &entries))
    }

    fn start(&self) -> Result<FunctionKey, NotFound> {
        match self.checked.program.start {
            Some(start) => Ok(key_of(start)),
            None => Err(NotFound::Mistakes(vec![self.checked.no_start()])),
        }
    }

    fn most_arguments(&self) -> Option<usize> {
        let program = &self.checked.program;
        let parameters = program.functions[program.start?].parameters();
        let takes_all = parameters
            .iter()
            .any(|parameter| !program.types.is_scalar(parameter.ty));
        if takes_all {
            return None;
        }
        Some(parameters.len())
    }

    fn missing_arguments(&self, count: usize) -> Vec<Diagnostic> {
        let program = &self.checked.program;
        let Some(start) = program.start else {
            return Vec::new();
        };
        let mut warnings = Vec::new();
        for parameter in program.functions[start].parameters().iter().skip(count) {
            if parameter.default.is_none() && program.types.is_scalar(parameter.ty) {
                warnings.push(missing_argument(&parameter.name));
            }
        }
        warnings
    }

    fn tests(&self) -> Vec<TestBlock> {
        let program = &self.checked.program;
        let mut tests = Vec::new();
        for &test in &program.tests {
            let name = &program.functions[test].name;
            tests.push(TestBlock {
                function: key_of(test),
                name: name.to_string(),
                declared: name.span,
            });
        }
        tests
    }

    fn entry_to_time(
        &mut self,
        name: &str,
        arguments: &[String],
    ) -> Result<front::Entry, NotFound> {
        let function = self.checked.find_runnable(name, arguments.len())?;
        Ok(front::Entry::new(key_of(function), Purpose::Measure))
    }

    fn function_around(&self, span: Span) -> Span {
        self.checked.function_around(span)
    }

    fn signatures(&self) -> Vec<Signature> {
        self.checked.callable()
    }

    fn find_function(&mut self, request: &Request) -> Result<Callable, NotFound> {
        let found = self.checked.find(request)?;
        Ok(Callable {
            function: key_of(found.function),
            sources: found.sources,
        })
    }

    fn lay_out_parameters(&mut self, function: FunctionKey) -> Vec<ParameterLayout> {
        let program = &self.checked.program;
        let types = &program.types;
        self.storage.layouts.catch_up(types);
        let mut layouts = Vec::new();
        for parameter in program.functions[id_of(function)].parameters() {
            let is_open = types.is_open_array(parameter.ty);
            let stored = if is_open {
                types.target_of(parameter.ty)
            } else {
                parameter.ty
            };
            layouts.push(ParameterLayout {
                shape: self.storage.shape(types, stored),
                is_scalar: types.is_scalar(parameter.ty),
                is_open,
                is_var: parameter.mode == Mode::Var,
                declared: parameter.name.span,
            });
        }
        layouts
    }

    fn find_global(&mut self, name: &str, ty: &Type) -> Result<Global, NotFound> {
        let position = self.checked.find_global(name, ty)?;
        Ok(self.global(position))
    }
}

impl Program {
    fn global(&mut self, position: usize) -> Global {
        let program = &self.checked.program;
        let global = &program.globals[position];
        Global {
            offset: self.storage.global_offsets[position] as usize,
            shape: self.storage.shape(&program.types, global.ty),
            declared: global.name.span,
        }
    }

    /// The globals whose declarations give them values.
    fn starting_values(&mut self) -> Vec<(Global, Value)> {
        let mut starts = Vec::new();
        for position in meter::until_stopped(0..self.checked.program.globals.len()) {
            let global = &self.checked.program.globals[position];
            if let Some(start) = &global.start
                && let Some(value) = self.checked.host_value(start, global.ty)
            {
                starts.push((self.global(position), value));
            }
        }
        starts
    }
}

fn key_of(function: FunctionId) -> FunctionKey {
    FunctionKey(function.index())
}

fn id_of(function: FunctionKey) -> FunctionId {
    FunctionId::new(function.0)
}

fn own_entry(entry: &front::Entry) -> Entry {
    let function = id_of(entry.function);
    match entry.purpose {
        Purpose::Call => Entry::Call(function),
        Purpose::Run => Entry::Run(function),
        Purpose::RunFirst => Entry::RunFirst(function),
        Purpose::Measure => Entry::Measure(function),
        Purpose::Profile => Entry::Profile(function),
        Purpose::MeasureAfterwards { .. } => unreachable!("`entry_to_time` never asks for this"),
    }
}

fn missing_argument(name: &front::Name) -> Diagnostic {
    let title = format!("no argument was given for `{name}`");
    Diagnostic::warning("missing-argument", title)
        .label(name.span, "this keeps its starting value")
        .help("give it on the command line after the file's name, or give the parameter a default")
}
