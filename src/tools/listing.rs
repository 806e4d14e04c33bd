//! A program's code as text, at a step on its way to the machine.

use crate::pipeline::{Part, Stage};
use crate::{Error, Program};

/// The form in which code is shown.
#[derive(Clone, Copy)]
pub enum Form {
    /// Our own intermediate representation, after the optimiser.
    Ir,
    /// What Cranelift is given.
    Clif,
    Assembly,
}

/// The functions that are shown, with all that they call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Roots {
    Start,
    Tests,
    StartAndTests,
}

/// Compiles a program as far as a form, and gives that as text.
pub fn listing(program: &Program, form: Form, roots: Roots) -> Result<String, Error> {
    let stage = match form {
        Form::Ir => Stage::Ir,
        Form::Clif => Stage::Clif,
        Form::Assembly => Stage::Assembly,
    };
    let part = match roots {
        Roots::Start => Part::Start,
        Roots::Tests => Part::Tests,
        Roots::StartAndTests => Part::All,
    };
    Ok(program.compiler().listing(stage, part)?)
}
