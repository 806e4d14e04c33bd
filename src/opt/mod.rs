//! The optimiser.

use crate::ir::Module;

pub fn optimise(_module: &mut Module) {}
