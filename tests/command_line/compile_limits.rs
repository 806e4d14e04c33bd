//! `--compile-timeout`, and compiling under a limit of the system.

#[cfg(target_os = "linux")]
use std::process::Command;

use super::run;
#[cfg(target_os = "linux")]
use super::{BINARY, Ran, folder};

const HELLO: &str = "define start()\n    write \"hello\"\ntest greets for start\n    start\n";

/// A short program that needs thousands of versions of one long function.
fn many_versions() -> String {
    let mut source =
        String::from("record one generic T\n    v : T\nrecord two generic T\n    w : T\n");
    for level in 0..11 {
        let next = level + 1;
        source += &format!(
            "define f{level}(x : T) generic T\nvariables a : one T\nvariables b : two T\n"
        );
        source += &format!("    f{next} a\n    f{next} b\n");
    }
    source += "variables i, n : integer\ndefine f11(x : T) generic T\n";
    source += &"    for i from 1 to n\n        n := n / i + n mod 7\n".repeat(30);
    source + "define start()\n    read var n\n    f0 n\ntest runs for start\n    start\n"
}

#[test]
fn every_command_that_compiles_heeds_the_timeout() {
    for command in ["run", "check", "test", "bench", "profile", "run --emit asm"] {
        let ran = run(
            HELLO,
            &format!("--compile-timeout 0.000000001 {command} p.shank"),
        );
        assert_eq!(ran.status, 1, "{command}: {}", ran.err);
        assert!(
            ran.err
                .contains("compiling needs more than the limit of 0.000000001 s"),
            "{command}: {}",
            ran.err
        );
    }
    assert_eq!(run(HELLO, "--compile-timeout 100 p.shank").out, "hello\n");
    assert_eq!(run(HELLO, "--compile-timeout 0 p.shank").status, 2);
}

#[test]
fn a_program_that_is_slow_to_compile_is_refused() {
    for command in ["run", "test", "bench", "profile"] {
        let ran = run(
            &many_versions(),
            &format!("--compile-timeout 1 --message-format json {command} p.shank"),
        );
        assert_eq!((ran.status, &*ran.out), (1, ""), "{command}");
        assert!(
            ran.err.contains("\"compile-timeout\""),
            "{command}: {}",
            ran.err
        );
    }
}

/// Compiles a program to machine code with this many MiB of address space.
#[cfg(target_os = "linux")]
fn compile_within(mebibytes: usize, name: &str, source: &str) -> Ran {
    let script = format!(
        "ulimit -v {} && exec \"$0\" --emit asm {name}",
        mebibytes << 10
    );
    let folder = folder(&[(name, source)]);
    let output = Command::new("sh")
        .args(["-c", &script, BINARY])
        .current_dir(&folder)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap_or(-1),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

#[test]
#[cfg(target_os = "linux")]
fn little_address_space_is_enough_or_a_clean_error() {
    let starts = |mebibytes: &usize| {
        let script = format!("ulimit -v {} && exec \"$0\" --version", mebibytes << 10);
        Command::new("sh")
            .args(["-c", &script, BINARY])
            .output()
            .unwrap()
            .status
            .success()
    };
    // Below this, the system cannot even load the binary.
    let least = (8..128).find(starts).unwrap() + 1;
    for mebibytes in (least..least + 24).chain((least + 24..=300).step_by(10)) {
        let ran = compile_within(mebibytes, "p.shank", HELLO);
        let is_refused =
            mebibytes < least + 24 && ran.status == 1 && ran.err.contains("too little memory");
        assert!(
            ran.status == 0 || is_refused,
            "{mebibytes} MiB: {}",
            ran.err
        );
    }
    let ran = compile_within(128, "p.shank", &many_versions());
    assert!(
        ran.status == 1 && ran.err.contains("too little memory"),
        "{}",
        ran.err
    );
}

#[test]
#[cfg(target_os = "linux")]
fn the_smallest_stack_holds_the_deepest_nesting() {
    let nested = |open: &str, inner: &str, close: &str, depth| {
        open.repeat(depth) + inner + &close.repeat(depth)
    };
    let indented = |header: &str, last: &str| {
        let headers: String = (1..199)
            .map(|depth| format!("{}{header}\n", " ".repeat(depth)))
            .collect();
        format!("{headers}{}{last}\n", " ".repeat(199))
    };
    let constants: String = (0..100)
        .map(|k| {
            format!(
                "constants c{k} = {}\n",
                nested("(1 + ", &format!("c{}", k + 1), ")", 199)
            )
        })
        .collect();
    let globals =
        "constants c100 = 0\nvariables n : integer\nvariables a : array from 0 to 1 of integer\n";
    let statement = format!("n := {}", nested("a[n + n * ", "c0", "]", 199));
    let shank = format!(
        "{constants}{globals}define start()\n{}",
        indented("while n < 2", &statement)
    );
    let shoo = format!(
        "int n = 1; {}",
        nested("function () void { ", "n++;", "}();", 98)
    );
    let shoo_calls = format!(
        "function f(int x) int {{ return x; }} {};",
        nested("f(1 + 2 * ", "1", ")", 198)
    );
    let saral = indented(
        "kým pravda rob",
        &format!(
            "meňak neskutočné numeralio n = {}",
            nested("(1 + 2 * ", "1", ")", 198)
        ),
    );
    let shl = format!("x = 1; {};", nested("[x + x * ", "x", "]", 198));
    for (name, source) in [
        ("p.shank", shank),
        ("p.shoo", shoo),
        ("p.shoo", shoo_calls),
        ("p.srl", saral),
        ("p.shl", shl),
    ] {
        let ran = compile_within(256, name, &source);
        assert_eq!(ran.status, 0, "{name}: {}", ran.err);
    }
}
