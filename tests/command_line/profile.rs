//! `profile`

use crate::{folder, run, run_in};

/// `heavy` does twenty times the work of `light`, and both are small enough to be inlined.
const SPLIT: &str = "\
define light(var x : integer)
variables i : integer
    for i from 1 to 100000
        x := (x * x + i) mod 1000003
define heavy(var x : integer)
variables i : integer
    for i from 1 to 2000000
        x := (x * x + i) mod 1000003
define start()
variables round, x : integer
    for round from 1 to 30
        light var x
        heavy var x
    write \"<b>&</b>\", x
";

#[test]
fn a_known_split_of_work_is_ranked_and_counted() {
    for level in ["-O0", "-O1"] {
        let report = run(SPLIT, &format!("profile --json {level} p.shank")).json();
        assert_eq!(report["functions"][0]["name"], "heavy");
        assert_eq!(
            [&report["loops"][0]["line"], &report["lines"][0]["line"]],
            [7, 8]
        );
        let mut counts: Vec<[u64; 3]> = (report["loops"].as_array().unwrap().iter())
            .map(|hot| ["line", "entries", "rounds"].map(|key| hot[key].as_u64().unwrap()))
            .collect();
        counts.sort();
        assert_eq!(
            counts,
            [[3, 30, 3_000_000], [7, 30, 60_000_000], [11, 1, 30]]
        );
        let total = |name: &str| {
            let found = report["functions"]
                .as_array()
                .unwrap()
                .iter()
                .find(|function| function["name"] == name);
            found.unwrap()["total"].as_f64().unwrap()
        };
        assert!(total("start") >= total("heavy"));
    }
}

#[test]
fn a_loop_says_what_was_done_and_what_was_kept() {
    let source = "\
define start(n : integer = 50)
variables a, order : array from 0 to 99 of integer
variables i : integer
    for i from 0 to n
        a[i] := a[i] + order[i] + n
    for i from 0 to n
        a[a[i]] := i
    write a
";
    let out = run(source, "profile p.shank").out;
    assert!(
        out.contains("vectorised") && out.contains("3 checks: 2 removed, 1 moved before the loop"),
        "{out}"
    );
    assert!(
        out.contains("kept the index check at 7:9 (`a[a[i]]`): the value is read from memory"),
        "{out}"
    );
}

#[test]
fn a_fault_or_a_timeout_still_gets_a_report() {
    let faulty =
        "define start()\nvariables i : integer\n    for i from 1 to 9\n        write 1 / (5 - i)\n";
    let ran = run(faulty, "profile --json p.shank");
    assert_eq!(ran.status, 3);
    assert_eq!(ran.json()["loops"][0]["rounds"], 5);
    assert_eq!(ran.json()["fault"]["code"], "zero-divisor");
    let ran = run(
        "define start()\n    while true\n        writeText \"\"\n",
        "profile --timeout 0.1 p.shank",
    );
    assert!(
        ran.status == 3 && ran.out.contains("while true") && ran.err.contains("run out of time")
    );
}

#[test]
fn the_page_escapes_the_source_and_needs_nothing_else() {
    // Windows allows no `<` in a file's name.
    let (name, escaped) = if cfg!(windows) {
        ("&i'.shank", "&amp;i&#39;.shank")
    } else {
        ("<i>.shank", "&lt;i&gt;.shank")
    };
    let folder = folder(&[(name, &SPLIT.replace("to 30", "to 2"))]);
    let profile_to = |page: &str| run_in(&folder, &format!("profile --html {page} {name}"));
    assert_eq!(profile_to("page.html").status, 0);
    let page = std::fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert!(page.contains("&lt;b&gt;&amp;&lt;/b&gt;") && page.contains(escaped));
    assert!(
        ["<b>&", "<i>.", name, "<script", "src=", "http"]
            .iter()
            .all(|part| !page.contains(part))
    );
    assert_eq!(profile_to(name).status, 2);
}

#[test]
fn the_page_lists_the_checks_that_are_gone() {
    let source = "variables a : array from 0 to 9 of integer\ndefine start(n : integer = 5)\n\
                  variables i : integer\n    for i from 0 to n\n        a[i] := i\n    write a\n";
    let folder = folder(&[("p.shank", source)]);
    run_in(&folder, "profile --html page.html p.shank");
    let page = std::fs::read_to_string(folder.path().join("page.html")).unwrap();
    let item = "<code>a[i]</code></a>: moved before the loop</li>";
    assert!(page.contains(item), "{page}");
}

#[test]
fn the_other_languages_are_profiled_too() {
    let shoo = "function work() int { int x = 2;\nfor (int i = 0; i < 30000000; i++) { x = (x * x + i) % 10007; }\nreturn x; }\nprintln(str_of_int(work()));";
    let saral = "bar work(neskutočné numeralio x)\n    zrob s meňakom i od 1 do 30000000\n        x = (x * x + i) % 10007\nmeňak neskutočné numeralio x\npaľ do baru work(x)\nciskaj x";
    let shl =
        "@work(x) {\n~f i = 0; i < 30000000; i++ { ^x = (x + i) // 3; }\n<- x; }\npl(work(2));";
    for (name, source) in [("p.shoo", shoo), ("p.srl", saral), ("p.shl", shl)] {
        let report = run_in(
            &folder(&[(name, source)]),
            &format!("profile --json {name}"),
        )
        .json();
        let function = &report["functions"][0];
        assert_eq!(function["name"], "work", "{name}");
        assert_eq!(function["line"], 1, "{name}");
        let hot_loop = &report["loops"][0];
        assert_eq!(hot_loop["function"], "work", "{name}");
        assert_eq!(hot_loop["line"], 2, "{name}");
        assert_eq!(hot_loop["rounds"], 30_000_000, "{name}");
    }
}

#[test]
fn a_time_is_given_only_if_there_was_a_sample() {
    let source = "define start()\nvariables i : integer\n    for i from 1 to 3\n        write i\n";
    let report = run(source, "profile --json p.shank").json();
    let hot_loop = &report["loops"][0];
    assert_eq!(hot_loop["rounds"], 3);
    assert_eq!(hot_loop["total"].is_null(), report["samples"] == 0);
    let text = run(source, "profile p.shank").out;
    assert_eq!(text.contains('%'), !text.contains(" 0 samples"), "{text}");
}
