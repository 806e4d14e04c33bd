//! Calls Shank from Rust: typed handles, a host function, and a slice that is not copied.

use std::sync::{Arc, Mutex};

use shank_jit::Engine;

const SCRIPT: &str = r#"
define summarise(readings : array of real; var mean, peak : real)
variables i, count : integer
variables total, divisor : real
    length readings, var count
    for i from 0 to count - 1
        total := total + readings[i]
        if readings[i] > peak then
            peak := readings[i]
    integerToReal count, var divisor
    mean := total / divisor

define cap(var readings : array of real; most : real)
variables i, last : integer
    high readings, var last
    for i from 0 to last
        if readings[i] > most then
            report i, readings[i]
            readings[i] := most
"#;

fn main() -> anyhow::Result<()> {
    let reports: Arc<Mutex<Vec<String>>> = Arc::default();
    let log = reports.clone();
    let report = move |position: i64, value: f64| {
        let line = format!("reading {position} was {value}");
        log.lock().unwrap().push(line);
    };
    let program = Engine::new().register("report", report).compile(SCRIPT)?;

    let summarise = program.function::<&[f64], (f64, f64)>("summarise")?;
    let cap = program.function::<(&mut [f64], f64), ()>("cap")?;
    let mut instance = program.instance()?;

    let mut readings = [3.0, 41.5, 7.0, 12.0];
    cap.call(&mut instance, (&mut readings, 10.0))?;
    let (mean, peak) = summarise.call(&mut instance, &readings)?;
    println!("{readings:?}: mean {mean}, peak {peak}");
    println!("{}", reports.lock().unwrap().join("\n"));
    assert_eq!((mean, peak), (7.5, 10.0));
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
