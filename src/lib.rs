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
pub use embed::{Call, CompileError, Engine, Error, Fault, Instance, Location, Message, Program, Test};
pub use runtime::FaultKind;
