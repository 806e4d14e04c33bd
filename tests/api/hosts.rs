//! Host functions, readers and writers.

use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};

use shank_jit::{Engine, Error, FaultKind};

use crate::{fault, start, start_with};

#[derive(Debug, PartialEq)]
struct Point {
    x: f64,
    label: String,
}
shank_jit::record!(Point as "point" { x: f64, label: String });

fn output_of(engine: Engine, source: &str) -> String {
    let (_, mut instance) = start_with(engine, source);
    instance.run().unwrap();
    instance.take_output()
}

#[test]
fn closures_keep_state_and_fill_var_parameters() {
    let counter = AtomicI64::new(0);
    let engine = Engine::new()
        .register("next", move || counter.fetch_add(1, Ordering::Relaxed))
        .register("split", |text: String, at: i64| {
            (
                text[..at as usize].to_string(),
                text[at as usize..].to_string(),
            )
        })
        .register("split", |x: f64| (x.trunc(), x < 0.0));
    let source = r#"
define start()
variables i, n : integer
variables a, b : string
variables x : real
variables negative : boolean
    for i from 1 to 3
        next var n
    split "a rather long piece of text" + " and some more", 20, var a, var b
    split -2, var x, var negative
    write n, a, "|", b, x, negative"#;
    assert_eq!(
        output_of(engine, source),
        "2 a rather long piece  | of text and some more -2.0 true\n"
    );
}

#[test]
fn records_and_arrays_cross_both_ways() {
    let engine = Engine::new()
        .register("mirror", |p: Point| Point {
            x: -p.x,
            label: p.label + " in the mirror",
        })
        .register("sorted", |mut items: Vec<i64>| {
            items.sort();
            items
        });
    let source = r#"
record point
    x : real
    label : string
define start()
variables p : point
variables a : array from 5 to 7 of integer
    p.x := 2
    p.label := "me"
    a[5] := 9
    a[7] := 4
    mirror p, var p
    sorted a, var a
    write p, a"#;
    assert_eq!(
        output_of(engine.clone(), source),
        "(x: -2.0, label: me in the mirror) [0, 4, 9]\n"
    );
    let Err(Error::Compile(error)) = engine.compile("define start()\n    mirror 1") else {
        panic!()
    };
    assert_eq!(
        error.messages()[0].help(),
        Some("declare `point (x : real; label : string)`")
    );
}

#[test]
fn own_functions_beat_the_hosts_which_beat_built_ins() {
    let engine = Engine::new()
        .register("getRandom", || 4)
        .register("pick", || 1)
        .register("pick", || 2)
        .register("own", || 0);
    let source = "define own(var n : integer)\n    n := 7
define start()\nvariables a, b, c : integer\n    getRandom var a\n    pick var b\n    own var c\n    write a, b, c";
    assert_eq!(output_of(engine, source), "4 2 7\n");
}

#[test]
fn results_must_keep_to_limits_and_bounds() {
    let engine = Engine::new()
        .register("big", || 99)
        .register("three", || vec![1, 2, 3]);
    let source = "variables n : integer from 0 to 9\nvariables a : array from 1 to 2 of integer
define one()\n    big var n\ndefine two()\n    three var a";
    let (_, mut instance) = start_with(engine, source);
    assert_eq!(
        fault(instance.call("one", &[])).kind(),
        FaultKind::TypeLimit
    );
    assert_eq!(
        fault(instance.call("two", &[])).kind(),
        FaultKind::Conversion
    );
}

#[test]
fn the_caller_gets_the_hosts_own_error_back() {
    let engine = Engine::new().register("parse", |text: String| text.parse::<i64>());
    let (program, mut instance) = start_with(
        engine,
        "define f(text : string; var n : integer)\n    parse text, var n",
    );
    let f = program.function::<&str, i64>("f").unwrap();
    let failure = fault(f.call(&mut instance, "x"));
    assert_eq!(
        (failure.kind(), failure.message().location().unwrap().line),
        (FaultKind::Host, 2)
    );
    assert_eq!(
        *failure
            .into_host_error()
            .unwrap()
            .downcast::<std::num::ParseIntError>()
            .unwrap(),
        "x".parse::<i64>().unwrap_err()
    );
    assert!(
        anyhow::Error::from(f.call(&mut instance, "").unwrap_err())
            .root_cause()
            .is::<std::num::ParseIntError>()
    );
    assert_eq!(f.call(&mut instance, "12").unwrap(), 12);
}

struct Panicking;

impl Read for Panicking {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        std::panic::resume_unwind(Box::new("reader"))
    }
}

impl Write for Panicking {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        std::panic::resume_unwind(Box::new("writer"))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_panic_resumes_in_the_caller() {
    let engine = Engine::new().register("boom", || -> i64 { panic!("host") });
    let source =
        "variables n : integer\ndefine host()\n    boom var n\ndefine reader()\n    read var n
define writer()\n    write 1\n    n := 1 / n\ndefine fine()\n    n := 5";
    let (_, mut instance) = start_with(engine, source);
    instance.set_input(Panicking);
    instance.set_output(Panicking);
    for name in ["host", "reader", "writer"] {
        let payload = catch_unwind(AssertUnwindSafe(|| instance.call(name, &[]))).unwrap_err();
        assert_eq!(payload.downcast_ref::<&str>(), Some(&name));
    }
    instance.call("fine", &[]).unwrap();
    assert_eq!(instance.global::<i64>("n").unwrap(), 5);
}

#[test]
fn a_host_function_can_compile_and_call_another_instance() {
    let (inner, other) = start("define invert(n : integer; var r : integer)\n    r := 100 / n");
    let other = Mutex::new(other);
    let engine = Engine::new()
        .register("ask", move |n: i64| {
            inner
                .function::<i64, i64>("invert")?
                .call(&mut other.lock().unwrap(), n)
        })
        .register("evaluate", |source: String| {
            shank_jit::run(&format!("define start()\n    writeText {source}"))
        });
    let source = "define f(n : integer; var r : integer)\n    ask n, var r\ndefine g(var s : string)\n    evaluate \"6 * 7\", var s";
    let (_, mut instance) = start_with(engine, source);
    let inner_error = fault(instance.call("f", &[0.into()]))
        .into_host_error()
        .unwrap();
    assert_eq!(
        inner_error.downcast::<Error>().unwrap().fault_kind(),
        Some(FaultKind::ZeroDivisor)
    );
    assert_eq!(instance.call("f", &[5.into()]).unwrap(), [20.into()]);
    assert_eq!(instance.call("g", &[]).unwrap(), ["42".into()]);
}

#[derive(Clone, Default)]
struct Pieces(Arc<Mutex<Vec<String>>>);

impl Write for Pieces {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .lock()
            .unwrap()
            .push(String::from_utf8(bytes.into()).unwrap());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn any_reader_and_writer_will_do() {
    let (_, mut instance) = start(
        "define start()\nvariables n : integer\n    read var n\n    write n\n    write n + 1",
    );
    let pieces = Pieces::default();
    instance.set_input("3 10".as_bytes());
    instance.set_output(pieces.clone());
    instance.run().unwrap();
    instance.set_output_by_line(pieces.clone());
    instance.run().unwrap();
    assert_eq!(*pieces.0.lock().unwrap(), ["3\n4\n", "10\n", "11\n"]);
    assert_eq!(fault(instance.run()).kind(), FaultKind::Input);
    instance.set_input("1".as_bytes());
    instance.set_output(io::Cursor::new([0; 2]));
    assert_eq!(fault(instance.run()).kind(), FaultKind::Output);
}

#[test]
fn begin_is_a_call_if_the_host_has_such_a_function() {
    let source = "define start()\n    begin\n";
    let engine = Engine::new().register("begin", || Err::<(), _>("begun"));
    let (_, mut instance) = start_with(engine, source);
    assert!(fault(instance.run()).to_string().contains("begun"));
    assert!(Engine::new().compile(source).is_err());
}
