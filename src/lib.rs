//! A JIT compiler for Shank, a small Pascal-like language, with every safety check on.
//!
//! An [`Engine`] compiles a [`Program`], which makes any number of [`Instance`]s.
//! [`Program::function`] gives a typed handle for calls, [`Engine::register`] offers the host's own
//! functions, and [`Limits`] bound a script that is not trusted. [`run`] does it all in one step.
//! [`Language`] names three smaller languages that run on the same engine. The guide is
//! `docs/embedding.md`.

mod codegen;
mod diagnostic;
mod embed;
mod front;
mod ir;
mod meter;
mod opt;
mod parallel;
mod pipeline;
mod platform;
mod runtime;
#[cfg(feature = "saral")]
mod saral;
mod shank;
#[cfg(feature = "shl")]
mod shl;
#[cfg(feature = "shoo")]
mod shoo;
mod source;
#[doc(hidden)]
pub mod tools;

pub use diagnostic::Severity;
pub use embed::{
    Argument, Arguments, Bench, Call, CompileError, Convert, Engine, Error, Fault, Function,
    HostFunction, HostResults, Instance, InterruptHandle, Language, Limits, Location, Message,
    Parameter, Program, Results, Signature, Test, Timing, run,
};
pub use runtime::{FaultKind, Type, Value};

/// The manual's Rust examples run as tests.
#[cfg(all(doctest, feature = "shl"))]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
