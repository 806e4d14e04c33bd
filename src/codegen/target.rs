//! Cranelift's settings for the processor that we run on.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

use super::CodeError;

/// The verifier takes a third of the compile time.
const VERIFIES: &str = if cfg!(debug_assertions) {
    "true"
} else {
    "false"
};

/// Windows commits a stack as its pages are touched in order, so a frame larger than a page must
/// touch each.
const PROBES: &str = if cfg!(windows) { "true" } else { "false" };

const SETTINGS: &[(&str, &str)] = &[
    ("opt_level", "speed"),
    ("enable_verifier", VERIFIES),
    // A fault's chain of calls is read from the frame pointers.
    ("preserve_frame_pointers", "true"),
    // It holds the context, which as an argument would be spilled in every function that makes a
    // call.
    ("enable_pinned_reg", "true"),
    // No panic passes through generated code: routines catch them.
    ("unwind_info", "false"),
    ("enable_probestack", PROBES),
    ("probestack_strategy", "inline"),
    // A function may have more results than there are registers.
    ("enable_multi_ret_implicit_sret", "true"),
    // Tells `placement` where the loops lie.
    ("machine_code_cfg_info", "true"),
];

pub fn host() -> Result<OwnedTargetIsa, CodeError> {
    let mut flags = settings::builder();
    for (name, value) in SETTINGS {
        flags.set(name, value).map_err(unsupported)?;
    }
    let mut builder = cranelift_native::builder().map_err(unsupported)?;
    if cfg!(target_arch = "aarch64") {
        // On macOS Cranelift would sign return addresses, and the walks over frames look them up as
        // they are. Only Apple's arm64e, which is not Rust's target, requires signing.
        builder
            .set("sign_return_address", "false")
            .map_err(unsupported)?;
    }
    builder
        .finish(settings::Flags::new(flags))
        .map_err(unsupported)
}

fn unsupported(reason: impl ToString) -> CodeError {
    CodeError::Processor(reason.to_string())
}
