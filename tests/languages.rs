//! Shoo, Šaral and shl through the Rust API: running, limits, and the largest programs.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use shank_jit::Language::{Saral, Shl, Shoo};
use shank_jit::{Bench, Engine, Error, FaultKind, Instance, Language, Limits};

fn instance(language: Language, source: &str, limits: Limits) -> Instance {
    Engine::new()
        .language(language)
        .interruptible(true)
        .compile(source)
        .unwrap()
        .instance_with(limits)
        .unwrap()
}

fn output(language: Language, source: &str) -> String {
    let mut instance = instance(language, source, Limits::new());
    instance.run().unwrap();
    instance.take_output()
}

#[track_caller]
fn assert_refused(language: Language, source: &str, code: &str) {
    let Err(Error::Compile(error)) = Engine::new().language(language).compile(source) else {
        panic!("not refused")
    };
    assert!(
        error
            .messages()
            .iter()
            .all(|error| error.code() == code && error.location().is_some()),
        "{:?}",
        error.messages()
    );
}

#[test]
fn every_run_starts_afresh_even_after_a_fault() {
    let mut shl = instance(
        Shl,
        "@f { <- x; } @g { } x = 1; p(f()); <- 7;",
        Limits::new(),
    );
    let source = "int n; function f() int { return n++; } array<string> kept = [scan_line(99)];
        print(str_of_int(f() / int_of_str(kept[0])) + str_of_int(rand_afterseed()));";
    let mut shoo = instance(Shoo, source, Limits::new());
    shoo.set_input("1\n0000000000000000000000\n1\n".as_bytes());
    let (first, empty) = (
        shoo.run().map(|()| shoo.take_output()).unwrap(),
        instance(Shoo, source, Limits::new()).memory_used(),
    );
    assert_eq!(
        (shoo.run().unwrap_err().fault_kind(), shoo.memory_used()),
        (Some(FaultKind::ZeroDivisor), empty)
    );
    assert_eq!(shoo.run().map(|()| shoo.take_output()).unwrap(), first);
    for _ in 0..2 {
        shl.run().unwrap();
        assert_eq!((&*shl.take_output(), shl.exit_status()), ("1", 7));
    }
}

#[test]
fn only_shank_offers_functions_and_globals() {
    let program = Engine::new()
        .language(Shoo)
        .compile("int n; function f() void { }")
        .unwrap();
    assert!(matches!(
        program.function::<(), ()>("f"),
        Err(Error::NotFound(_))
    ));
    assert!(matches!(
        program.instance().unwrap().global::<i64>("n"),
        Err(Error::NotFound(_))
    ));
    assert!(program.functions().is_empty() && program.tests().is_empty());
}

#[test]
fn an_external_bar_is_a_host_function_and_includes_come_from_memory() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let engine = Engine::new().register(
        "describe",
        move |n: i64, x: f64, c: char, b: bool, s: String| {
            log.lock().unwrap().push(format!("{n} {x} {c} {b} {s}"));
            s.repeat(9)
        },
    );
    let declared = "inakši bar slovo describe(neskutočné numeralio n, skutočné numeralio x, písmeno c, logický b, slovo s)";
    let main = "falda host\nfurt neskutočné numeralio n = -1\nfurt skutočné numeralio x = 2.5\nfurt písmeno c = 'ž'\n\
        furt logický b = skoroošaľ\nmeňak slovo s = \"ab\"\ns = vrac mi z baru describe(n, x, c, b, s)\nciskaj s";
    let mut instance = engine
        .compile_files([("main.srl", main), ("host.srl", declared)])
        .unwrap()
        .instance()
        .unwrap();
    instance.run().unwrap();
    assert_eq!(
        (instance.take_output(), &*seen.lock().unwrap()[0]),
        ("ab".repeat(9) + "\n", "-1 2.5 ž false ab")
    );
}

#[test]
fn a_loop_that_drops_what_it_makes_runs_in_little_memory() {
    for (language, source) in [
        (
            Shoo,
            "struct Knot { func(; int) tie; string text; }
            for (int i = 0; i < 100000; i++) {
                Knot knot = { tie = rand_afterseed; text = \"a cycle through a closure, number \" + str_of_int(i); };
                array<int> load = new(array<int>[i % 700]);
                knot.tie = function () int { return knot.tie() + load[0]; };
            }",
        ),
        (
            Saral,
            "zrob s meňakom i od 1 do 100000\n    funduš slovo all[i % 200 + 1]\n    all[0] = \"a string that needs a buffer \" + i",
        ),
        (
            Shl,
            "!Knot { } ~f i = 0; i < 100000; i++ { a = [Knot()]; a[0].back = {\"a\": a}; a.append(\"a string that needs a buffer \" + i->:s); }",
        ),
    ] {
        instance(language, source, Limits::new().memory(512 << 10)).run().unwrap();
    }
}

#[test]
fn the_limits_stop_each_language() {
    let limits = Limits::new().memory(1 << 20).output(100);
    for (language, source, kind) in [
        (Shoo, "while () { }", FaultKind::Timeout),
        (
            Shoo,
            "func(; void) f; while () { func(; void) g = f; f = function () void { g(); }; }",
            FaultKind::OutOfMemory,
        ),
        (
            Shoo,
            "new(array<string>[2147483647]);",
            FaultKind::OutOfMemory,
        ),
        (Shoo, "while () { print(\"é\"); }", FaultKind::OutputLimit),
        (
            Saral,
            "kým pravda rob\n    meňak logický x",
            FaultKind::Timeout,
        ),
        (
            Saral,
            "meňak slovo s = \"s\"\nkým pravda rob\n    s = s + s",
            FaultKind::OutOfMemory,
        ),
        (
            Saral,
            "funduš slovo s[9223372036854775807]",
            FaultKind::OutOfMemory,
        ),
        (
            Saral,
            "falda storage\nmeňak slovo s\nzrob s meňakom i od 1 do 99999999\n    s = \"\" + i\n    paľ do baru storage_put(s, s)",
            FaultKind::OutOfMemory,
        ),
        (Shl, "~w { }", FaultKind::Timeout),
        (
            Shl,
            "a = []; ~f i = 0; i < 99; i++ ^a = [a, a]; pl(a);",
            FaultKind::Timeout,
        ),
        (
            Shl,
            "a = []; ~f i = 0; i < 99; i++ ^a = [a, a]; a->:s;",
            FaultKind::OutOfMemory,
        ),
        (Shl, "a = []; ~w a.append({});", FaultKind::OutOfMemory),
        (Shl, "[][9223372036854775807] = 1;", FaultKind::OutOfMemory),
        (Shl, "[1, 2] * 9223372036854775807;", FaultKind::OutOfMemory),
        (Shl, "\"ab\" * 9223372036854775807;", FaultKind::OutOfMemory),
        (Shl, "!A { A(); } A();", FaultKind::OutOfMemory),
    ] {
        let limits = if kind == FaultKind::Timeout {
            limits.timeout(Duration::from_millis(10))
        } else {
            limits
        };
        let error = instance(language, source, limits).run().unwrap_err();
        assert_eq!(error.fault_kind(), Some(kind), "{source}");
    }
}

#[test]
fn one_operation_on_many_long_strings_heeds_the_timeout() {
    let strings = r#"s = "x" * 1000 * 4000; t = s * 1; h = {}; ~f i = 0; i < 5000; i++ h[i] = s;"#;
    for operation in ["[s] * 100000 == [t] * 100000;", "{1: 1}[h];"] {
        let limits = Limits::new().timeout(Duration::from_millis(200));
        let error = instance(Shl, &format!("{strings} {operation}"), limits)
            .run()
            .unwrap_err();
        assert_eq!(error.fault_kind(), Some(FaultKind::Timeout), "{operation}");
    }
}

#[test]
fn comparisons_within_comparisons_share_the_memory_limit() {
    let compare = |depth: u32| {
        let source = format!(
            "@key(by_row) {{
                cells = []; grid = []; k = 0;
                ~f i = 0; i < 60; i++ cells.append([]);
                ~f i = 0; i < 3600; i++ {{ ~i by_row grid.append(cells[i // 60]); ~e grid.append(cells[i - i // 60 * 60]); }}
                ~f i = 0; i < {depth}; i++ ^k = [{{k: 1}}, grid];
                <- k;
            }}
            key(true) == key(false);"
        );
        instance(Shl, &source, Limits::new().memory(1 << 20))
            .run()
            .map_err(|error| error.fault_kind())
    };
    assert_eq!(
        (compare(1), compare(50)),
        (Ok(()), Err(Some(FaultKind::OutOfMemory)))
    );
}

#[test]
fn a_function_is_not_timed_if_the_program_ends_before_its_definition() {
    let program = Engine::new()
        .language(Shl)
        .compile(r#"~i "a" == "a" <-; a = [1]; @f { <- a[0]; }"#)
        .unwrap();
    let error = program.bench(&Bench::new("f").runs(1)).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("ends before the function to time is defined"),
        "{error}"
    );
}

#[test]
fn containers_of_any_depth_can_be_compared_and_shown() {
    let source = "a = []; b = []; ~f i = 0; i < 50000; i++ { ^a = [{1: a}]; ^b = [{1: b}]; } pl(a == b, a->:s[-1], {a: 1}[b]);";
    assert_eq!(output(Shl, source), "true\n]\n1\n");
}

#[test]
fn a_whole_program_or_one_function_can_be_timed() {
    for (language, source) in [
        (
            Shoo,
            "int base = 1; function f(int n, float x, string s) int { return base / n; }",
        ),
        (
            Saral,
            "meňak neskutočné numeralio base = 1\nbar f(neskutočné numeralio n, skutočné numeralio x, slovo s)\n    n = base / n",
        ),
        (Shl, "base = 1; @f(n, x, s) { <- base // n + x; } <- 0;"),
    ] {
        let program = Engine::new().language(language).compile(source).unwrap();
        let timed = |name: &str, first: &str| {
            program.bench(&Bench::new(name).arguments([first, "2.5", "s"]).runs(2))
        };
        assert!(timed("start", "0").is_ok() && timed("f", "1").unwrap().samples().len() == 2);
        assert_eq!(
            timed("f", "0").unwrap_err().fault_kind(),
            Some(FaultKind::ZeroDivisor)
        );
        assert!(matches!(timed("g", "1"), Err(Error::NotFound(_))));
    }
}

fn printing(language: Language, expression: &str) -> String {
    match language {
        Shoo => format!("int n = int_of_str(\"1\"); println(str_of_int({expression}));"),
        Saral => format!("meňak neskutočné numeralio n = 1\nn = {expression}\nciskaj n"),
        _ => format!("n = \"1\"->:i; pl({expression});"),
    }
}

#[test]
fn expressions_may_be_long_but_not_deep() {
    for language in [Shoo, Saral, Shl] {
        let nested = |open: &str, close: &str, depth: usize| {
            printing(
                language,
                &format!("{}n{}", open.repeat(depth), close.repeat(depth)),
            )
        };
        assert_eq!(output(language, &nested("(1 + ", ")", 190)), "191\n");
        assert_eq!(output(language, &nested("- ", "", 190)), "1\n");
        assert_eq!(output(language, &nested("", " + n", 10_000)), "10001\n");
        assert_refused(language, &nested("", " + n", 100_001), "too-long");
        for (open, close) in [("(", ")"), ("- ", ""), ("n[", "]")] {
            assert_refused(language, &nested(open, close, 20_000), "too-deep");
        }
    }
    assert_refused(
        Shoo,
        &format!("int n; {}1;", "n = ".repeat(20_000)),
        "too-deep",
    );
    assert_refused(Shl, &format!("{}1;", "n = !".repeat(20_000)), "too-deep");
    assert_refused(
        Shoo,
        &format!("{}int{} a;", "array<".repeat(20_000), ">".repeat(20_000)),
        "too-deep",
    );
}

#[test]
fn blocks_may_be_many_but_not_deep() {
    let shoo = |depth: usize| {
        format!(
            "int n; {} n++; {} print(str_of_int(n));",
            "(function () void {".repeat(depth / 2),
            "})();".repeat(depth / 2)
        )
    };
    let shl = |depth: usize| format!("n = 0; {} ^n++; p(n);", "~w n == 0 ".repeat(depth));
    let saral = |depth: usize| {
        (0..depth)
            .map(|level| format!("{}keď pravda potom\n", " ".repeat(level)))
            .collect::<String>()
            + &format!("{0}furt písmeno c = '1'\n{0}ciskaj c", " ".repeat(depth))
    };
    for (language, nested) in [
        (Shoo, &shoo as &dyn Fn(usize) -> String),
        (Shl, &shl),
        (Saral, &saral),
    ] {
        assert_eq!(output(language, &nested(190)).trim_end(), "1");
        assert_refused(language, &nested(3000), "too-deep");
    }
    let arms = |arm: fn(usize) -> String| (2..10_000).rev().map(arm).collect::<String>();
    assert_eq!(
        output(
            Shoo,
            &format!(
                "int n = int_of_str(\"2\"); if (n == 1) {{ }} {}",
                arms(|k| format!("elif (n == {k}) {{ print(\"{k}\"); }}"))
            )
        ),
        "2"
    );
    assert_eq!(
        output(
            Shl,
            &format!(
                "n = \"2\"->:i; ~i n == 1 {{ }} {}",
                arms(|k| format!("~ei n == {k} p({k});"))
            )
        ),
        "2"
    );
}

#[test]
fn many_definitions_of_one_name_take_linear_code() {
    let source: String = (0..1500)
        .map(|number| format!("@f {{ <- {number}; }} ^sum = sum + f();"))
        .collect();
    assert_eq!(
        output(Shl, &format!("sum = 0; ~i true {{ {source} }} p(sum);")),
        "1124250"
    );
}

#[test]
fn includes_cannot_multiply_without_end() {
    let files = (0..40).map(|level| {
        (
            format!("f{level}.srl"),
            format!("falda f{0}\nfalda f{0}\n", level + 1),
        )
    });
    let Err(Error::Compile(error)) =
        Engine::new().compile_files(files.chain([("f40.srl".into(), String::new())]))
    else {
        panic!()
    };
    assert_eq!(error.messages()[0].code(), "too-long");
}

#[test]
fn types_that_take_too_many_rounds_to_infer_are_left_open() {
    let chain: String = (0..150)
        .map(|level| format!("@f{level}(x) {{ <- f{}(x) + 1; }}", level + 1))
        .collect();
    assert_eq!(
        output(
            Shl,
            &format!("{chain} @f150(x) {{ <- x; }} pl(f0(1), f0(0.5));")
        ),
        "151\n150.5\n"
    );
}

#[test]
fn saral_in_the_central_european_code_page_runs_with_a_warning() {
    let program = Engine::new()
        .compile_files([("p.srl", &b"me\xf2ak slovo s = \"\xbe\"\r\nciskaj s"[..])])
        .unwrap();
    let mut instance = program.instance().unwrap();
    instance.run().unwrap();
    assert_eq!(
        (&*instance.take_output(), program.warnings()[0].code()),
        ("ľ\n", "legacy-encoding")
    );
}
