//! A program's code as text, at a step on its way to the machine.

use crate::embed::Stage;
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
    let of_start = roots != Roots::Tests;
    let of_tests = roots != Roots::Start;
    program.listing(stage, of_start, of_tests)
}
