//! The flags that every command accepts.

use std::time::Duration;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use shank_jit::tools::{languages, running, switches};
use shank_jit::{Engine, Language, Limits};

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// The language, whatever the file's extension; standard input is otherwise Shank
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
    /// How errors, warnings and the results of tests are written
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
    /// The final machine code, with the lines of the source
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
            .check_overflow(self.check_overflow)
            .optimise(self.level != Some(0))
            .interruptible(self.timeout.is_some());
        engine = running::abandon_at_fault(engine);
        engine = running::without_slices(engine);
        if let Some(language) = self.language {
            engine = engine.language(language);
        }
        if let Some(limit) = self.compile_timeout {
            engine = engine.compile_timeout(limit);
        }
        if self.assert_proofs {
            engine = switches::assert_proofs(engine);
        }
        if self.allow_ffi {
            // SAFETY: the user has asked for this, and the process is theirs.
            engine = unsafe { engine.allow_ffi() };
        }
        engine
    }

    pub fn limits(&self) -> Limits {
        let mut limits = Limits::new();
        if let Some(bytes) = self.max_memory {
            limits = limits.memory(bytes);
        }
        if let Some(timeout) = self.timeout {
            limits = limits.timeout(timeout);
        }
        limits
    }
}

/// Parses the name of a language, and lists the names in the help.
fn language() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(languages::names())
        .map(|name| languages::named(&name).unwrap_or(Language::Shank))
}

/// Parses a time.
fn seconds(text: &str) -> Result<Duration, &'static str> {
    if let Ok(seconds) = text.parse()
        && let Ok(duration) = Duration::try_from_secs_f64(seconds)
        && !duration.is_zero()
    {
        return Ok(duration);
    }
    Err("expected a number of seconds above 0, such as 2 or 0.5")
}

/// Parses a number of bytes, with an optional unit.
fn size(text: &str) -> Result<usize, &'static str> {
    let unit_start = text.find(char::is_alphabetic).unwrap_or(text.len());
    let (number, unit) = text.split_at(unit_start);
    if let Ok(number) = number.trim_end().parse::<f64>()
        && number > 0.0
        && let Some(unit) = bytes_in(unit)
    {
        return Ok((number * unit) as usize);
    }
    Err("expected a size such as 65536, 64K, 500M or 1.5G")
}

/// `K`, `KB` and `KiB` all mean 1024, in any case; likewise `M`, `G` and `T`.
fn bytes_in(unit: &str) -> Option<f64> {
    let unit = unit.to_ascii_lowercase();
    let mut bytes = 1.0;
    for prefix in ["", "k", "m", "g", "t"] {
        if let Some("" | "b" | "ib") = unit.strip_prefix(prefix) {
            return Some(bytes);
        }
        bytes *= 1024.0;
    }
    None
}
