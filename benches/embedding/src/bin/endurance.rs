//! Shows that memory stays flat over 100,000 compile-and-drop rounds and a million faulting calls.

const SCRIPT: &str = r#"
record node
    text : string
define work(divisor : integer; var size : integer)
variables n : refersTo node
variables large : array from 1 to 1000 of integer
    allocateMemory var n
    toString divisor, var n.text
    n.text := n.text + " is a string that needs a buffer"
    length n.text, var size
    size := size / divisor + large[divisor]
"#;

fn resident_kib() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))
        .unwrap_or("unknown")
        .trim()
        .into()
}

/// Repeats some work, and prints the memory in use after a hundredth, a tenth and all of it.
fn watch(
    name: &str,
    rounds: u32,
    mut once: impl FnMut() -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    for round in 1..=rounds {
        once()?;
        if [rounds / 100, rounds / 10, rounds].contains(&round) {
            println!("{name}: {} resident after {round}", resident_kib());
        }
    }
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let engine = shank_jit::Engine::new();
    watch("compile, call and drop", 100_000, || {
        let program = engine.compile(SCRIPT)?;
        let work = program.function::<i64, i64>("work")?;
        work.call(&mut program.instance()?, 1)?;
        Ok(())
    })?;
    let program = engine.compile(SCRIPT)?;
    let work = program.function::<i64, i64>("work")?;
    let mut instance = program.instance()?;
    watch("faulting calls", 1_000_000, || {
        anyhow::ensure!(work.call(&mut instance, 0).is_err(), "the call must fault");
        Ok(())
    })
}
