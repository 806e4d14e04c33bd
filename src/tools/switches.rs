//! Switches for testing the compiler.

use crate::Engine;
use crate::opt::Assertions;

/// Makes programs check, as they run, each fact that the optimiser has relied on.
#[must_use]
pub fn assert_proofs(mut engine: Engine) -> Engine {
    engine.options.assertions = Assertions::Proofs;
    engine
}
