//! `test --message-format json`

use serde_json::json;

use crate::{json_lines, run};

const TESTS: &str = "define f()\n    writeText \"é\\\"\n\
    test passes for f\n    f\n\
    test fails for f\n    write \"before\"\n    assertEquals 1, 2\n";

#[test]
fn each_test_gets_a_line_and_a_summary_follows() {
    let ran = run(TESTS, "test --message-format json p.shank");
    assert_eq!(ran.status, 1);
    let mut lines = json_lines(&ran.out);
    for line in &mut lines {
        let seconds = line.as_object_mut().unwrap().remove("seconds");
        assert!(seconds.unwrap().is_f64());
    }
    // The fault is also a message on standard error.
    let messages = json_lines(&ran.err);
    assert_eq!(messages.len(), 1);
    assert_eq!(messages[0]["line"], 7);
    let expected = [
        json!({
            "type": "test", "name": "passes", "file": "p.shank", "line": 3, "column": 6,
            "outcome": "passed", "fault": null, "output": "é\\", "output_truncated": false,
        }),
        json!({
            "type": "test", "name": "fails", "file": "p.shank", "line": 5, "column": 6,
            "outcome": "failed", "fault": messages[0], "output": "before\n",
            "output_truncated": false,
        }),
        json!({"type": "summary", "passed": 1, "failed": 1, "skipped": 0}),
    ];
    assert_eq!(lines, expected);
}

#[test]
fn without_tests_to_run_there_is_only_the_summary() {
    let filtered = run(TESTS, "test --message-format json p.shank other");
    assert_eq!(filtered.json()["skipped"], 2);
    let source = "define start()\n    write 1\n";
    let without = run(source, "test --message-format json p.shank");
    assert_eq!(without.json()["passed"], 0);
}

#[test]
fn long_output_is_cut_off_between_characters() {
    let source = "define f()\nvariables i : integer\n    for i from 1 to 400000\n        writeText \"€\"\n\
        test long for f\n    f\n";
    let lines = json_lines(&run(source, "test --message-format json p.shank").out);
    assert_eq!(lines[0]["outcome"], "passed");
    assert_eq!(lines[0]["output_truncated"], true);
    assert!(lines[0]["output"] == "€".repeat((1 << 20) / 3));
}

#[test]
fn a_test_that_times_out_keeps_its_output() {
    let source = "define f()\n    write 1\n    while true\n        writeText \"\"\n\
        test endless for f\n    f\n";
    let ran = run(source, "test --timeout 0.5 --message-format json p.shank");
    let lines = json_lines(&ran.out);
    assert_eq!(lines[0]["fault"]["code"], "timeout");
    assert_eq!(lines[0]["output"], "1\n");
}

#[test]
fn a_second_path_is_not_taken_as_a_filter_in_silence() {
    let ran = run(TESTS, "test p.shank p.shank");
    assert!(ran.err.contains("is taken as a filter"), "{}", ran.err);
    assert_eq!(run(TESTS, "test p.shank other").err, "");
}
