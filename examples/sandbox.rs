//! Runs a script that it does not trust. An endless loop, endless recursion and a memory hog are
//! each stopped, and so is a short script that would keep the compiler busy.

use std::time::Duration;

use shank_jit::{Engine, Error, FaultKind, Limits};

const SCRIPT: &str = r#"
define spin()
variables n : integer
    while true
        n := n + 1

define dive()
    dive

define hoard()
variables text : string
    text := "more"
    while true
        text := text + text

define greet(name : string; var greeting : string)
    greeting := "still here, " + name
"#;

/// Each generic function needs two versions of the next, which makes 2,048 of the last.
fn many_versions() -> String {
    let mut script =
        String::from("record left generic T\n    v : T\nrecord right generic T\n    v : T\n");
    for level in 0..11 {
        let next = level + 1;
        script += &format!(
            "define f{level}(x : T) generic T\nvariables a : left T\nvariables b : right T\n"
        );
        script += &format!("    f{next} a\n    f{next} b\n");
    }
    script + "define f11(x : T) generic T\n    write x\ndefine start()\n    f0 1\n"
}

fn main() -> anyhow::Result<()> {
    let engine = Engine::new()
        .interruptible(true)
        .compile_timeout(Duration::from_secs(5))
        .compile_memory(4 << 20);

    // Machine code is made at the look-up, so that can pass a limit too.
    let found = engine
        .compile(&many_versions())
        .and_then(|program| program.function::<(), ()>("start"));
    let Err(Error::Compile(error)) = found else {
        anyhow::bail!("the compiler was not stopped")
    };
    println!("{error}\n");

    let program = engine.compile(SCRIPT)?;
    let limits = Limits::new()
        .memory(1 << 20)
        .stack(1 << 20)
        .output(1 << 10)
        .timeout(Duration::from_secs(1));
    let mut instance = program.instance_with(limits)?;

    let runaways = [
        ("spin", FaultKind::Timeout),
        ("dive", FaultKind::StackOverflow),
        ("hoard", FaultKind::OutOfMemory),
    ];
    for (name, kind) in runaways {
        let runaway = program.function::<(), ()>(name)?;
        let outcome = runaway.call(&mut instance, ());
        let error = outcome.expect_err("it never ends by itself");
        println!("{error}\n");
        assert_eq!(error.fault_kind(), Some(kind));
    }

    let greet = program.function::<&str, String>("greet")?;
    println!("{}", greet.call(&mut instance, "host")?);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
