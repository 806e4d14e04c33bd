//! Has the linker put the functions that every run needs next to each other.
//!
//! Scattered over the executable, they make the kernel map and unmap most of it, which takes a
//! fifth of a short run.

use std::env;
use std::path::PathBuf;
use std::process::Command;

const SCRIPT: &str = "start-up.ld";

fn main() {
    println!("cargo::rerun-if-changed={SCRIPT}");
    let is = |name: &str, value: &str| env::var(name).is_ok_and(|found| found == value);
    if is("CARGO_FEATURE_CLI", "1")
        && is("PROFILE", "release")
        && is("CARGO_CFG_TARGET_OS", "linux")
    {
        link_argument()
            .into_iter()
            .for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
}

/// Nothing unless a trial works: LLD and GNU ld read such a script, but gold, for one, does not.
fn link_argument() -> Option<String> {
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    // Cargo keeps paths into this folder right when the checkout moves.
    std::fs::copy(SCRIPT, folder.join(SCRIPT)).ok()?;
    let argument = format!("-T{}", folder.join(SCRIPT).to_str()?);
    let probe = folder.join("probe.rs");
    std::fs::write(&probe, "fn main() {}").ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc
        .arg(probe)
        .arg("--out-dir")
        .arg(folder)
        .arg("--target")
        .arg(env::var_os("TARGET")?);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(
        env::var("CARGO_ENCODED_RUSTFLAGS")
            .ok()?
            .split('\x1f')
            .filter(|flag| !flag.is_empty()),
    );
    rustc
        .arg(format!("-Clink-arg={argument}"))
        .output()
        .ok()?
        .status
        .success()
        .then_some(argument)
}
