//! `bench`. No test here depends on how long anything takes.

use crate::run;

const PROGRAM: &str = "define start()\n    write \"noise\"\n\
    define double(n : integer; var r : integer)\n    r := 2 * n\n\
    define wasted(n : integer)\nvariables i, x : integer\n    for i from 1 to n\n        x := x * 31 + i\n\
    define inverse(n : integer)\n    write 1 / n\n";

#[test]
fn start_is_timed_and_its_output_discarded() {
    let ran = run(PROGRAM, "bench p.shank --runs 3");
    assert!(
        ran.status == 0 && ran.out.starts_with("start: 3 runs, after "),
        "{}{}",
        ran.out,
        ran.err
    );
    assert!(
        ["median", "mean ± σ", "min … max"]
            .iter()
            .all(|part| ran.out.contains(part))
    );
    assert!(!ran.out.contains("noise\n"));
}

#[test]
fn several_functions_are_compared() {
    for words in [
        "bench p.shank double wasted --runs 2 --args 5",
        "bench --runs 2 --args 5 p.shank double wasted",
    ] {
        assert!(
            run(PROGRAM, words).out.contains("times faster than"),
            "{words}"
        );
    }
}

#[test]
fn json_has_every_sample() {
    let report = run(
        PROGRAM,
        "bench p.shank double wasted --json --runs 7 --args -4",
    )
    .json();
    let results = report["results"].as_array().unwrap();
    assert_eq!(
        [&results[0]["function"], &results[1]["function"]],
        ["double", "wasted"]
    );
    for result in results {
        let mut samples: Vec<f64> = result["samples"]
            .as_array()
            .unwrap()
            .iter()
            .map(|x| x.as_f64().unwrap())
            .collect();
        samples.sort_by(f64::total_cmp);
        assert_eq!(samples.len(), 7);
        assert_eq!(
            [&result["min"], &result["median"], &result["max"]],
            [samples[0], samples[3], samples[6]]
        );
    }
}

#[test]
fn unused_work_is_still_done() {
    // These rounds would take centuries, so only the timeout can end them, unless they were
    // dropped.
    let ran = run(
        PROGRAM,
        "bench --timeout 0.05 p.shank wasted --args 9000000000000000000",
    );
    assert!(
        ran.status == 3 && ran.err.contains("run out of time"),
        "{}{}",
        ran.out,
        ran.err
    );
}

#[test]
fn every_run_starts_afresh() {
    let source = "variables runs : integer\ndefine start()\n    runs := runs + 1\n    assertEquals 1, runs\n";
    assert_eq!(run(source, "bench p.shank --runs 5").status, 0);
}

#[test]
fn faults_and_wrong_requests_are_reported() {
    for (words, status, message) in [
        ("inverse --args 0", 3, "division by zero"),
        ("inverse --args x", 3, "is not an integer"),
        ("duoble --args 1", 2, "double"),
        ("--runs 0", 2, "--runs"),
    ] {
        let ran = run(PROGRAM, &format!("bench p.shank {words}"));
        assert!(
            ran.status == status && ran.err.contains(message),
            "{words}: {} {}",
            ran.status,
            ran.err
        );
    }
}
