//! What `profile` says of a loop's form and of its checks.

use serde_json::Value;

use crate::{folder, run_with_input};

const DECLARATIONS: &str = "\
record node
    value : integer
    next : refersTo node
variables a, b : array from 0 to 99 of integer
variables small : array from 0 to 99 of integer from 0 to 99
define bump(i : integer)
    a[i] := a[i] + 1
define descend(i : integer)
    if a[i] > 0 then
        descend a[i]
        write i
define start(n, m : integer)
variables i, j, s : integer
variables t : string
variables p, q : refersTo node
    read var a[m], var b[m], var small[m]
";

/// The line at which the statements of a test begin.
const FIRST_LINE: u64 = 17;

fn loops_of(name: &str, source: &str, flags: &str, arguments: &str, input: &str) -> Vec<Value> {
    let words = format!("profile --json {flags} {name} {arguments}");
    let ran = run_with_input(&folder(&[(name, source)]), &words, input.as_bytes());
    let mut loops = ran.json()["loops"].as_array().unwrap().clone();
    loops.sort_by_key(|hot| hot["line"].as_u64());
    loops
}

/// The loops among some statements of `start`, in their order.
fn loops(statements: &str, flags: &str, n: i64) -> Vec<Value> {
    let mut source = DECLARATIONS.to_string();
    for line in statements.lines() {
        source += &format!("    {line}\n");
    }
    source += "    write s, t, a[m], b[m]\n";
    loops_of("p.shank", &source, flags, &format!("{n} 7"), "0 1 2 3 4 5")
}

fn first_loop(statements: &str, n: i64) -> Value {
    let hot = loops(statements, "", n).remove(0);
    assert!(hot["line"].as_u64().unwrap() >= FIRST_LINE);
    hot
}

/// Each check's code and fate.
fn fates(hot: &Value) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap().to_string();
    let checks = hot["checks"].as_array().unwrap().iter();
    checks
        .map(|check| format!("{} {}", text(&check["source"]), text(&check["fate"])))
        .collect()
}

/// Why the only check that stayed did so.
fn reason(hot: &Value) -> &str {
    let [check] = &hot["kept_checks"].as_array().unwrap()[..] else {
        panic!("not one check has stayed: {hot}");
    };
    check["reason"].as_str().unwrap()
}

fn says(hot: &Value, words: &str) -> bool {
    hot["optimisations"].to_string().contains(words)
}

#[test]
fn a_check_is_removed_or_moved_or_stays() {
    let hot = first_loop("for i from 0 to n\n    s := s + a[b[i]] + b[i mod 9]", 50);
    let expected = ["a[b[i]] stayed", "b[i] moved", "b[i mod 9] removed"];
    assert_eq!(fates(&hot), expected);
    assert!(says(
        &hot,
        "3 checks: 1 removed, 1 moved before the loop, 1 kept"
    ));
    let kept = &hot["kept_checks"][0];
    assert_eq!(kept["check"], "index");
    assert_eq!(
        [&kept["line"], &kept["column"], &kept["rounds"]],
        [18, 18, 51]
    );
}

#[test]
fn an_unchanging_check_is_moved() {
    let hot = first_loop("for i from 1 to 50\n    s := s * 3 + a[n]", 5);
    assert_eq!(fates(&hot), ["a[n] moved"]);
}

#[test]
fn a_loop_that_is_unrolled_in_full_keeps_its_checks() {
    let statements = "for i from 0 to n\n    for j from 0 to 2\n        b[b[j]] := i mod 5";
    let [outer, inner] = &loops(statements, "", 20)[..] else {
        panic!("there are two loops");
    };
    assert_eq!(fates(outer), [""; 0]);
    assert!(says(inner, "unrolled in full"), "{inner}");
    assert_eq!(fates(inner), ["b[b[j]] stayed", "b[j] removed"]);
    assert_eq!(inner["kept_checks"][0]["rounds"], 63);
}

#[test]
fn only_a_copy_that_ran_is_described() {
    let statements = "for i from 0 to n\n    a[i] := a[i] + b[i]";
    assert!(says(&first_loop(statements, 98), "vectorised"));
    // Too few rounds for a vector.
    assert!(!says(&first_loop(statements, 1), "vectorised"));

    let faulty = first_loop(statements, 100);
    assert!(!says(&faulty, "vectorised"), "{faulty}");
    assert_eq!(
        fates(&faulty),
        ["a[i] stayed", "a[i] removed", "b[i] removed"]
    );
    assert!(reason(&faulty).contains("so the copy with checks ran"));
}

#[test]
fn a_form_that_did_some_of_the_rounds_has_its_share() {
    let hot = first_loop("for i from 0 to n\n    a[i] := a[i] + b[i]", 4);
    assert!(
        says(&hot, "vectorised, 4 rounds at a time (80% of the rounds)"),
        "{hot}"
    );
}

#[test]
fn a_loop_without_work_is_not_called_unrolled() {
    let hot = first_loop("for i from 0 to n\n    j := i", 50);
    assert!(
        says(&hot, "removed, since") && !says(&hot, "unrolled"),
        "{hot}"
    );
}

#[test]
fn the_checks_of_called_functions_count_whether_inlined_or_not() {
    let hot = first_loop("for i from 0 to n\n    bump i", 50);
    assert_eq!(fates(&hot), ["a[i] moved", "a[i] removed"]);
    assert!(says(&hot, "in what it calls, 2 checks"), "{hot}");
    assert_eq!(hot["checks"][0]["called"], true);

    let hot = first_loop("for i from 0 to n\n    descend i", 50);
    assert_eq!(fates(&hot), ["a[i] stayed", "a[i] removed"]);
}

#[test]
fn a_reason_names_what_is_in_the_way() {
    let list = "for j from 0 to n\n    allocateMemory var q\n    q.next := p\n    p := q\n\
                for i from 1 to n\n    p := p.next";
    let cases = [
        (
            "for i from 0 to n\n    s := s + a[b[i]]",
            "the type `integer from 0 to 99`",
        ),
        (
            "for i from 0 to n\n    read var j\n    s := s + a[j]",
            "comes from the input",
        ),
        (
            "t := \"ab\"\nfor i from 0 to n\n    t := t + t[i]",
            "the bound can change in the loop",
        ),
        (
            "i := 1\nwhile i < n\n    a[i] := 0\n    i := i * 3",
            "stays from 0 to 99",
        ),
        (
            "for i from 0 to n\n    s := s + 9 / (b[i] + 1)",
            "the divisor might be 0",
        ),
        (list, "might be unset"),
        (
            &format!("{list}\nfreeMemory var q"),
            "the program frees `node` values",
        ),
    ];
    for (statements, words) in cases {
        let hot = loops(statements, "", 2).pop().unwrap();
        assert!(reason(&hot).contains(words), "{statements}: {hot}");
    }
    let unoptimised = &loops("for i from 0 to 9\n    a[i] := i", "-O0", 0)[0];
    assert_eq!(reason(unoptimised), "the optimiser is off");
}

#[test]
fn the_advice_works() {
    let with_limits = "for i from 0 to n\n    s := s + a[small[i]]";
    let tested = "i := 1\nwhile i >= 0 and i <= 99\n    a[i] := 0\n    i := i * 3 + n";
    let followed = "allocateMemory var p\nif n > 5 then\n    allocateMemory var p.next\n\
                    while isSet p\n    q := p\n    p := p.next\n    freeMemory var q";
    for statements in [with_limits, tested, followed] {
        let hot = first_loop(statements, 9);
        assert!(!fates(&hot).is_empty(), "{hot}");
        assert_eq!(hot["kept_checks"].as_array().unwrap().len(), 0, "{hot}");
    }
}

#[test]
fn other_languages_are_not_told_to_use_limits() {
    let source = "array<int> a = new(array<int>[9]);\nint s = int_of_str(scan_line(9));\n\
                  for (int i = 0; i < 9; i++) { a[a[i]] = s; }\nprintln(str_of_int(a[0]));";
    let hot = &loops_of("p.shoo", source, "", "", "0\n")[0];
    assert_eq!(reason(hot), "the value is read from memory");
}

#[test]
fn a_loop_that_counting_has_changed_says_so() {
    let statements = "for i from 0 to n\n    s := s + i * i";
    let stoppable = &loops(statements, "--timeout 100", 50)[0];
    assert!(
        says(stoppable, "counting has changed its code"),
        "{stoppable}"
    );
    assert!(!says(&first_loop(statements, 50), "counting"));
}

/// Without the optimiser, each loop and check is there just once.
#[test]
fn whole_programs_have_the_counts_and_checks_of_their_source() {
    let programs = [
        include_str!("../../benches/programs/whole/pidigits.shank"),
        include_str!("../../benches/programs/whole/avl.shank"),
        include_str!("../../benches/programs/further/sudoku.shank"),
        include_str!("../../benches/programs/further/grep.shank"),
    ];
    let as_written = |hot: &Value| {
        let checks = hot["checks"].as_array().unwrap().iter();
        let checks = checks.map(|check| ["line", "column", "check"].map(|key| check[key].clone()));
        let counts = ["line", "entries", "rounds"].map(|key| hot[key].clone());
        (counts, checks.collect::<Vec<_>>())
    };
    for source in programs {
        let optimised = loops_of("p.shank", source, "", "", "3");
        let plain = loops_of("p.shank", source, "-O0", "", "3");
        assert!(!plain.is_empty());
        assert_eq!(
            optimised.iter().map(as_written).collect::<Vec<_>>(),
            plain.iter().map(as_written).collect::<Vec<_>>()
        );
        for hot in &optimised {
            assert!(!says(hot, "counting has changed"), "{hot}");
        }
    }
}
