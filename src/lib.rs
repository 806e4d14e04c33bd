//! A JIT compiler for Shank, a small Pascal-like language, with every safety check on.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod codegen;
mod diagnostic;
#[cfg(test)]
mod differential;
mod embed;
mod ir;
mod opt;
mod parallel;
mod runtime;
mod shank;
mod source;

pub use diagnostic::Severity;
pub use embed::{
    Argument, Arguments, Bench, Call, CompileError, Convert, Engine, Error, Fault, Function, HostFunction, HostResults,
    Instance, InterruptHandle, Limits, Location, Message, Parameter, Program, Results, Signature, Test, Timing, run,
};
pub use runtime::{FaultKind, Type, Value};
