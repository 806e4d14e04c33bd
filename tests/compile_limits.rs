//! A host can bound the compiler's time and memory, in every phase and every language.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use shank_jit::{Bench, Engine, Error, Program};

/// Counts what the process really holds.
struct Counting;

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every request goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(
            HELD.fetch_add(layout.size(), Ordering::Relaxed) + layout.size(),
            Ordering::Relaxed,
        );
        // SAFETY: as the caller promises.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Ordering::Relaxed);
        // SAFETY: as the caller promises.
        unsafe { System.dealloc(address, layout) }
    }

    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        HELD.fetch_sub(layout.size(), Ordering::Relaxed);
        PEAK.fetch_max(
            HELD.fetch_add(size, Ordering::Relaxed) + size,
            Ordering::Relaxed,
        );
        // SAFETY: as the caller promises.
        unsafe { System.realloc(address, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The tests take turns, since they share the count.
fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

/// Each level doubles the versions of the next. `root` calls the first, with the type that it is
/// given.
fn many_versions(levels: usize) -> String {
    let locals = "variables a : one T\nvariables b : two T";
    let header = |level: usize| format!("define f{level}(x : T; var n : integer) generic T");
    let call = |level: usize| format!("    f{level} a, var n\n    f{level} b, var n");
    let doubling = lines(levels, |level| {
        format!("{}\n{locals}\n{}", header(level), call(level + 1))
    });
    let work = lines(20, |_| {
        "    for i from 1 to n\n        n := n / i + n mod 7".into()
    });
    let last = format!("{}\nvariables i : integer\n{work}", header(levels));
    let small = "define double(x : integer; var y : integer)\n    y := 2 * x\n\
                 define same(x : T; var y : T) generic T\n    y := x\n";
    format!(
        "record one generic T\n    v : T\nrecord two generic T\n    w : T\n{doubling}{last}{small}"
    )
}

const START: &str = "define start()\nvariables n : integer\n    read var n\n    f0 n, var n\n\
                     test runs for start\n    start\n";

#[track_caller]
fn code_of<T>(outcome: Result<T, Error>) -> String {
    match outcome {
        Err(Error::Compile(error)) if error.messages().len() == 1 => {
            error.messages()[0].code().into()
        }
        Err(other) => panic!("{other}"),
        Ok(_) => panic!("it was compiled"),
    }
}

fn output(program: &Program) -> Result<String, Error> {
    let mut instance = program.instance()?;
    instance.run()?;
    Ok(instance.take_output())
}

#[track_caller]
fn assert_usable(program: &Program) {
    let double = program.function::<i64, i64>("double").unwrap();
    assert_eq!(
        double.call(&mut program.instance().unwrap(), 21).unwrap(),
        42
    );
}

#[test]
fn every_way_to_machine_code_is_bounded_and_leaves_the_program_usable() {
    let _turn = turn();
    let source = many_versions(11) + START;
    let by_time = Engine::new().compile_timeout(Duration::from_secs(3));
    let program = by_time.compile(&source).unwrap();
    assert_eq!(
        code_of(program.function::<(), ()>("start")),
        "compile-timeout"
    );
    assert_usable(&program);

    let program = Engine::new()
        .compile_memory(100 << 20)
        .compile(&source)
        .unwrap();
    assert_eq!(code_of(output(&program)), "compile-memory");
    assert_eq!(
        code_of(program.function::<(), ()>("start")),
        "compile-memory"
    );
    assert_eq!(
        code_of(program.tests()[0].run(&mut program.instance().unwrap())),
        "compile-memory"
    );
    assert_eq!(
        code_of(program.bench(&Bench::new("start"))),
        "compile-memory"
    );
    assert_usable(&program);
}

#[test]
fn a_stopped_look_up_of_a_generic_leaves_the_program_as_it_was() {
    let _turn = turn();
    let source = many_versions(3);
    let mut stops = 0;
    for limit in (1..).map(|step| step * (24 << 10)) {
        let Ok(program) = Engine::new()
            .compile_memory(limit)
            .optimise(false)
            .compile(&source)
        else {
            continue;
        };
        let found = program.function::<(String, i64), i64>("f0");
        if let Ok(same) = program.function::<String, String>("same") {
            assert_eq!(
                same.call(&mut program.instance().unwrap(), "x".into())
                    .unwrap(),
                "x"
            );
        }
        if let Ok(function) = found {
            assert_eq!(
                function
                    .call(&mut program.instance().unwrap(), ("x".into(), 0))
                    .unwrap(),
                0
            );
            break;
        }
        assert_eq!(code_of(found), "compile-memory");
        stops += 1;
    }
    assert!(stops > 10);
}

#[test]
fn code_that_is_kept_counts_against_later_look_ups() {
    let _turn = turn();
    let text = "x".repeat(100_000);
    let callers = lines(100, |k| format!("define f{k}()\n    write text"));
    let source = format!("constants text = \"{text}\"\n{callers}");
    let program = Engine::new()
        .compile_memory(4 << 20)
        .compile(&source)
        .unwrap();
    let found = (0..100)
        .take_while(|k| program.function::<(), ()>(&format!("f{k}")).is_ok())
        .count();
    assert!((10..42).contains(&found), "{found}");
}

/// Small programs of each language that need no input.
const EXAMPLES: [(&str, &str); 7] = [
    ("p.shank", include_str!("../examples/search-tree.shank")),
    ("p.shoo", include_str!("../examples/bank.shoo")),
    ("p.shoo", include_str!("../examples/integrate.shoo")),
    (
        "p.srl",
        "falda slova\nbar slovo twice(slovo s)\n    vrac s + s\nmeňak slovo t = \"a\"\nkeď 1 < 2 a 2 < 3 potom\n    t = vrac mi z baru twice(t) + 1\nciskaj t\n",
    ),
    ("p.shl", include_str!("../examples/inventory.shl")),
    ("p.shl", include_str!("../examples/pascal.shl")),
    (
        "p.shank",
        "constants a = b + \"x\", b = \"y\"\ndefine start()\n    write a, 1 + 2 < 4 and a <> b",
    ),
];

/// Raises a limit until each example runs. So the compiler is stopped at many points of every
/// phase.
fn stop_everywhere(code: &str, engine_for: impl Fn(u32) -> Engine) {
    for (name, source) in EXAMPLES {
        let run = |engine: Engine| output(&engine.compile_files([(name, source)])?);
        let expected = run(Engine::new()).unwrap();
        for step in 0.. {
            match run(engine_for(step)) {
                Ok(output) => {
                    assert!(step > 0 && output == expected, "{name}");
                    break;
                }
                refusal => assert_eq!(code_of(refusal), code, "{name}"),
            }
        }
    }
}

#[test]
fn memory_can_run_out_at_any_point() {
    let _turn = turn();
    stop_everywhere("compile-memory", |step| {
        Engine::new().compile_memory((1e3 * 1.03_f64.powf(step.into())) as usize)
    });
}

#[test]
fn time_can_run_out_at_any_point() {
    let _turn = turn();
    let limit = |step: u32| Duration::from_secs_f64(1e-5 * 1.15_f64.powf(step.into()));
    stop_everywhere("compile-timeout", |step| {
        Engine::new().compile_timeout(limit(step))
    });
}

#[test]
fn the_compiler_really_holds_less_than_twice_its_limit() {
    const LIMIT: usize = 8 << 20;
    let _turn = turn();
    let start = |body: String| format!("variables n : integer\ndefine start()\n{body}");
    let doubling = lines(24, |k| format!("constants c{} = c{k} + c{k}", k + 1));
    let programs = [
        ("versions.shank", many_versions(11) + START),
        ("lines.shank", start("    n := n / n + 1\n".repeat(50_000))),
        (
            "line.shank",
            start(format!("    write n{}", ", n".repeat(500_000))),
        ),
        (
            "chain.shank",
            start(format!("    write n{}", " / n".repeat(15_000))),
        ),
        ("mistakes.shank", start("    n := m\n".repeat(15_000))),
        (
            "strings.shank",
            format!(
                "constants c0 = \"xy\"\n{doubling}{}",
                start("    write c24".into())
            ),
        ),
        (
            "lines.shoo",
            format!("int n = 1;{}", "n = n / n;".repeat(100_000)),
        ),
        (
            "checks.shoo",
            format!(
                "array<int> a = [0];{}",
                "a[a[0]] = a[a[a[0]]];".repeat(1000)
            ),
        ),
        ("lines.srl", "n = n + 2\n".repeat(100_000)),
        (
            "operators.shl",
            format!(
                "@f(x) {{ <- x{}; }} f(1); f(1.5); f(\"\");",
                " + x".repeat(10_000)
            ),
        ),
        ("array.shl", format!("x = [{}1];", "1,".repeat(500_000))),
    ];
    for (name, source) in programs {
        let before = HELD.load(Ordering::Relaxed);
        PEAK.store(before, Ordering::Relaxed);
        let program = Engine::new()
            .compile_memory(LIMIT)
            .compile_files([(name, source.as_str())]);
        assert_eq!(
            code_of(program.and_then(|program| output(&program))),
            "compile-memory",
            "{name}"
        );
        let peak = PEAK.load(Ordering::Relaxed) - before;
        assert!(peak < 2 * LIMIT, "{name} took {peak} bytes");
    }
}

#[test]
fn limits_may_be_as_large_as_their_types() {
    let _turn = turn();
    let engine = Engine::new()
        .compile_timeout(Duration::MAX)
        .compile_memory(usize::MAX);
    assert_eq!(
        output(&engine.compile("define start()\n    write 1").unwrap()).unwrap(),
        "1\n"
    );
}

#[test]
fn a_parse_that_could_not_be_stopped_in_time_is_not_begun() {
    let _turn = turn();
    let engine = Engine::new().compile_timeout(Duration::from_secs(60));
    // Each level has a mistake, and so passes over the megabyte within it: minutes of work.
    let nested =
        "function () void {".repeat(98) + &"n = 1;\n".repeat(150_000) + &"} x y;".repeat(98);
    let before = HELD.load(Ordering::Relaxed);
    PEAK.store(before, Ordering::Relaxed);
    assert_eq!(
        code_of(engine.compile_files([("p.shoo", nested)])),
        "compile-timeout"
    );
    // The parser's tokens alone would take 50 MiB.
    assert!(PEAK.load(Ordering::Relaxed) - before < 16 << 20);
}
