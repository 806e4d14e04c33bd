//! The flags that every command accepts.

use std::time::Duration;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::embed::Stage;
use crate::{Engine, Language, Limits};

#[derive(clap::Args, Debug, Default, PartialEq)]
pub struct Options {
    /// The language, whatever the file's extension
    #[arg(long, global = true, value_name = "NAME", value_parser = language())]
    pub language: Option<Language>,
    /// Let a Šaral program call any C function, unchecked
    #[arg(long, global = true)]
    pub allow_ffi: bool,
    /// For testing the compiler: collect garbage at every allocation
    #[arg(long, global = true, hide = true)]
    pub collect_always: bool,
    /// For testing the compiler: check at run time what the optimiser has relied on
    #[arg(long, global = true, hide = true)]
    pub assert_proofs: bool,
    /// Only warn of three classroom habits: assigning a read-only parameter, no `var` at a call, an
    /// undeclared `for` variable
    #[arg(long, global = true)]
    pub lenient: bool,
    /// Make integer overflow a runtime error instead of wrapping
    #[arg(long, global = true)]
    pub check_overflow: bool,
    /// Make `getRandom` give the same numbers on every run
    #[arg(long, global = true, value_name = "N", allow_negative_numbers = true)]
    pub seed: Option<i128>,
    /// Stop the program after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Refuse the program if compiling it takes longer than this
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub compile_timeout: Option<Duration>,
    /// The memory that the program may use, such as 500M [default: 4G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// -O0 turns the optimiser off
    #[arg(short = 'O', global = true, value_name = "LEVEL")]
    pub level: Option<u8>,
    /// Show the time of each phase on standard error
    #[arg(long, global = true)]
    pub time: bool,
    /// How errors and warnings are written
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    /// Print the compiled code instead of running it
    #[arg(long, global = true, value_name = "FORM")]
    pub emit: Option<Emit>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Emit {
    /// Our own intermediate representation, after the optimiser
    Ir,
    /// What Cranelift is given
    Clif,
    /// Machine instructions
    Asm,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    /// With the source lines
    #[default]
    Human,
    /// One object per line
    Json,
}

impl Options {
    pub fn engine(&self) -> Engine {
        let mut engine = Engine::new()
            .lenient(self.lenient)
            .check_overflow(self.check_overflow);
        if let Some(limit) = self.compile_timeout {
            engine = engine.compile_timeout(limit);
        }
        engine = engine.assert_proofs(self.assert_proofs);
        // SAFETY: the user has asked for this, and the process is theirs.
        let engine = if self.allow_ffi {
            unsafe { engine.allow_ffi() }
        } else {
            engine
        };
        self.language
            .into_iter()
            .fold(engine, Engine::language)
            .optimise(self.level != Some(0))
            .interruptible(self.timeout.is_some())
    }

    pub fn limits(&self) -> Limits {
        let limits = self
            .max_memory
            .into_iter()
            .fold(Limits::new(), Limits::memory);
        self.timeout.into_iter().fold(limits, Limits::timeout)
    }

    pub fn stage(&self) -> Option<Stage> {
        self.emit.map(|emit| match emit {
            Emit::Ir => Stage::Ir,
            Emit::Clif => Stage::Clif,
            Emit::Asm => Stage::Assembly,
        })
    }
}

fn language() -> impl TypedValueParser<Value = Language> {
    let named = |wanted: String| {
        Language::names()
            .find(|(name, _)| *name == wanted)
            .map_or(Language::Shank, |(_, language)| language)
    };
    PossibleValuesParser::new(Language::names().map(|(name, _)| name)).map(named)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a number of seconds above 0, such as 2 or 0.5")
}

/// Bytes, with an optional unit. `K`, `KB` and `KiB` all mean 1024, in any case; likewise `M`, `G`
/// and `T`.
fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let is_named = |prefix: &&str| {
        ["", "b", "ib"]
            .iter()
            .any(|suffix| unit == format!("{prefix}{suffix}"))
    };
    let power = ["", "k", "m", "g", "t"].iter().position(is_named);
    let number = number
        .trim_end()
        .parse::<f64>()
        .ok()
        .filter(|number| *number > 0.0);
    number
        .zip(power)
        .map(|(number, power)| (number * 1024_f64.powi(power as i32)) as usize)
        .ok_or("expected a size such as 65536, 64K, 500M or 1.5G")
}
