//! Runs a script that it does not trust. An endless loop, endless recursion and a memory hog are each stopped.

use std::time::Duration;

use shank_jit::{Engine, FaultKind, Limits};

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

fn main() -> anyhow::Result<()> {
    let program = Engine::new().interruptible(true).compile(SCRIPT)?;
    let limits = Limits::new().memory(1 << 20).stack(1 << 20).output(1 << 10).timeout(Duration::from_secs(1));
    let mut instance = program.instance_with(limits)?;

    for (name, kind) in
        [("spin", FaultKind::Timeout), ("dive", FaultKind::StackOverflow), ("hoard", FaultKind::OutOfMemory)]
    {
        let error = program.function::<(), ()>(name)?.call(&mut instance, ()).expect_err("it never ends by itself");
        println!("{error}\n");
        assert_eq!(error.fault_kind(), Some(kind));
    }
    println!("{}", program.function::<&str, String>("greet")?.call(&mut instance, "host")?);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
