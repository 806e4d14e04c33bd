//! The flags that every command accepts.

use clap::ValueEnum;

use crate::Engine;
use crate::embed::Stage;

#[derive(clap::Args)]
pub struct Options {
    /// Only warn of three classroom habits: assigning a read-only parameter, no `var` at a call, an undeclared `for` variable
    #[arg(long, global = true)]
    pub lenient: bool,
    /// Make integer overflow a runtime error instead of wrapping
    #[arg(long, global = true)]
    pub check_overflow: bool,
    /// Make `getRandom` give the same numbers on every run
    #[arg(long, global = true, value_name = "N", allow_negative_numbers = true)]
    pub seed: Option<i128>,
    /// -O0 turns the optimiser off
    #[arg(short = 'O', global = true, value_name = "LEVEL", default_value_t = 1, hide_default_value = true)]
    pub level: u8,
    /// Show the time of each phase on standard error
    #[arg(long, global = true)]
    pub time: bool,
    /// Print the compiled code instead of running it
    #[arg(long, global = true, value_name = "FORM")]
    pub emit: Option<Emit>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Emit {
    /// Our own intermediate representation, after the optimiser
    Ir,
    /// What Cranelift is given
    Clif,
    /// Machine instructions
    Asm,
}

impl Options {
    pub fn engine(&self) -> Engine {
        Engine::new().lenient(self.lenient).check_overflow(self.check_overflow).optimise(self.level > 0)
    }

    pub fn stage(&self) -> Option<Stage> {
        self.emit.map(|emit| match emit {
            Emit::Ir => Stage::Ir,
            Emit::Clif => Stage::Clif,
            Emit::Asm => Stage::Assembly,
        })
    }
}
