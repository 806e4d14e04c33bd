//! A wish to stop is heeded within long operations too, and leaves the instance whole.
//!
//! A reader asks for the stop, so it comes at a known point. What the script does next must not get
//! to its end.

use std::io::Read;
use std::time::Duration;

use shank_jit::{Engine, FaultKind, Instance, InterruptHandle, Limits};

use crate::{fault, start_with};

struct Interrupter(InterruptHandle);

impl Read for Interrupter {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.interrupt();
        b"line\n".as_slice().read(buffer)
    }
}

fn interrupt_at_input(instance: &mut Instance) {
    let handle = instance.interrupt_handle().unwrap();
    instance.set_input(Interrupter(handle));
}

const DECLARATIONS: &str = r#"
record shelf
    texts : array from 1 to 5000 of string
variables a, b, line : string
variables numbers, others : array from 1 to 200000 of integer
variables texts, spares : array from 1 to 5000 of string
variables held : refersTo shelf
variables i : integer
variables hasEnded : boolean
define prepare()
    a := "x"
    for i from 1 to 20
        a := a + a
    b := a + "y"
    allocateMemory var held
    for i from 1 to 5000
        texts[i] := "a text with its own buffer "
        spares[i] := texts[i] + "!"
        held.texts[i] := texts[i] + "?"
define measure(var total : integer)
variables j : integer
    for j from 1 to 5000
        if texts[j] < spares[j] or texts[j] = spares[j] then
            total := total + 1
"#;

#[test]
fn no_long_operation_gets_past_a_stop() {
    let operations = [
        "hasEnded := a < b",
        "hasEnded := a = b",
        "a := a + b",
        "b := b + a",
        "indexOf a, \"xy\", var i",
        "indexOf b, a, var i",
        "replace a, \"x\", \"\", var a",
        "split a, \"y\", var texts, var i",
        "padLeft line, 1000000, var a",
        "toUpper a, var a",
        "toLower a, var a",
        "writeError a",
        "numbers := others",
        "texts := spares",
        "freeMemory var held",
        "for i from 1 to 200000\n        numbers[i] := 0",
        "for i from 1 to 200000\n        numbers[i] := others[i] + i",
    ];
    let mut source = String::from(DECLARATIONS);
    for (number, operation) in operations.iter().enumerate() {
        source += &format!(
            "define work{number}()\n    readLine var line\n    {operation}\n    write hasEnded\n"
        );
    }
    for optimise in [true, false] {
        let (_, mut instance) = start_with(
            Engine::new().interruptible(true).optimise(optimise),
            &source,
        );
        for (number, operation) in operations.iter().enumerate() {
            instance.call("prepare", &[]).unwrap();
            interrupt_at_input(&mut instance);
            let stopped = fault(instance.call(&format!("work{number}"), &[]));
            assert_eq!(stopped.kind(), FaultKind::Interrupted, "{operation}");
            let last_line = source
                .lines()
                .position(|line| line == format!("define work{number}()"))
                .unwrap()
                + 3
                + operation.lines().count();
            assert!(stopped.calls()[0].location.line < last_line, "{operation}");
            assert_eq!(
                instance.call("measure", &[]).unwrap(),
                [5000.into()],
                "{operation}"
            );
            assert_eq!(
                instance.global::<String>("a").unwrap(),
                "x".repeat(1 << 20),
                "{operation}"
            );
            assert_eq!(
                instance.global::<String>("b").unwrap(),
                "x".repeat(1 << 20) + "y",
                "{operation}"
            );
        }
    }
}

#[test]
fn a_recursion_is_stopped_on_its_way_back() {
    let source = "
variables line : string
variables counts : array from 0 to 9 of integer
variables i, returned : integer
define dive(n : integer)
    if n = 0 then
        readLine var line
    else
        dive n - 1
        for i from 0 to 9
            counts[i] := counts[i] * 3 + n
        returned := n";
    for optimise in [true, false] {
        let (_, mut instance) =
            start_with(Engine::new().interruptible(true).optimise(optimise), source);
        interrupt_at_input(&mut instance);
        assert_eq!(
            fault(instance.call("dive", &[10_000.into()])).kind(),
            FaultKind::Interrupted
        );
        assert!(instance.global::<i64>("returned").unwrap() < 100);
    }
}

#[test]
fn a_long_recovery_is_spread_over_the_following_calls() {
    let source = r#"
record node
    text : string
    next : refersTo node
variables many : array from 1 to 4000000 of string
variables head : refersTo node
define keep()
    allocateMemory var head
    head.text := "long enough for a buffer"
    head.text := head.text + "!"
    many[4000000] := head.text
define waste()
variables lost : refersTo node
    while true
        allocateMemory var lost
        lost.text := head.text + head.text
define kept(var text : string)
    text := head.text + many[4000000]"#;
    let (_, mut instance) = start_with(Engine::new().interruptible(true), source);
    let expected = "long enough for a buffer!".repeat(2);
    instance.call("keep", &[]).unwrap();
    assert_eq!(
        instance.call("kept", &[]).unwrap(),
        [expected.as_str().into()]
    );
    let at_first = instance.memory_used();
    instance
        .set_limits(Limits::new().memory(at_first + (4 << 20)))
        .unwrap();
    assert_eq!(
        fault(instance.call("waste", &[])).kind(),
        FaultKind::OutOfMemory
    );

    // Each call gets the recovery a little further, however short its time.
    instance
        .set_limits(
            Limits::new()
                .memory(at_first + (1 << 20))
                .timeout(Duration::from_millis(1)),
        )
        .unwrap();
    let results = loop {
        match instance.call("kept", &[]) {
            Ok(results) => break results,
            Err(error) => assert_eq!(error.fault_kind(), Some(FaultKind::Timeout)),
        }
    };
    assert_eq!(results, [expected.as_str().into()]);
    assert_eq!(instance.memory_used(), at_first);
}

#[test]
fn an_interrupt_waits_for_a_call_while_globals_are_copied() {
    let (_, mut instance) = start_with(
        Engine::new().interruptible(true),
        "variables text : string\ndefine idle()",
    );
    instance.interrupt_handle().unwrap().interrupt();
    instance.set_global("text", "é".repeat(1 << 20)).unwrap();
    assert_eq!(
        instance.global::<String>("text").unwrap(),
        "é".repeat(1 << 20)
    );
    assert_eq!(
        fault(instance.call("idle", &[])).kind(),
        FaultKind::Interrupted
    );
}

#[test]
#[cfg(all(feature = "shoo", feature = "saral", feature = "shl"))]
fn the_other_languages_stop_within_long_operations() {
    use shank_jit::Language::{Saral, Shl, Shoo};

    // The writer asks for the stop here, since shl has no input.
    struct Writer(InterruptHandle);

    impl std::io::Write for Writer {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            if bytes.contains(&b'!') {
                self.0.interrupt();
            }
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let shl = |operation: &str| {
        format!(
            "a = \"1\" * 100000; b = a + \"y\"; h = {{}}; v = [0] * 100000; w = v + [];\npl(\"!\"); p({operation});"
        )
    };
    let shoo = "string a = \"x\"; for (int i = 0; i < 17; i++) { a = a + a; } string b = a + \"y\";
        println(\"!\"); if (a == b) { println(\"same\"); }";
    let saral = format!(
        "meňak slovo s = \"x\"\n{}meňak slovo t = s + \"y\"\nmeňak slovo u = \"!\"\nciskaj u\nmeňak logický b = s == t\nciskaj b",
        "s = s + s\n".repeat(17)
    );
    let mut scripts = vec![(Shoo, shoo.to_string()), (Saral, saral)];
    scripts.extend(
        ["a < b", "a == b", "h[a]", "v == w", "(v + w)[0]", "a->:f"]
            .map(|operation| (Shl, shl(operation))),
    );
    for (language, source) in scripts {
        let program = Engine::new()
            .language(language)
            .interruptible(true)
            .compile(&source)
            .unwrap();
        let mut instance = program.instance().unwrap();
        let handle = instance.interrupt_handle().unwrap();
        instance.set_output_by_line(Writer(handle));
        assert_eq!(
            fault(instance.run()).kind(),
            FaultKind::Interrupted,
            "{source}"
        );
        instance.set_output(std::io::sink());
        instance.run().unwrap();
    }
}
