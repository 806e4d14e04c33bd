//! What the built-in functions mean for a host: `exit`, `writeError`, limits and stops.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use shank_jit::{Engine, FaultKind, Limits};

use crate::{fault, start, start_with};

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Vec<u8>>>);

impl Shared {
    fn text(&self) -> String {
        String::from_utf8(self.0.lock().unwrap().clone()).unwrap()
    }
}

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

const LEAVING: &str = r#"
variables calls : integer
define leave(status : integer; var result : integer)
variables held : string
    padLeft "x", 100000, var held
    calls := calls + 1
    if status > 0 then
        exit status
    length held, var result
define start()
variables result : integer
    write "before"
    leave 7, var result
    write "after"
test leaves for leave
    exit 0"#;

#[test]
fn exit_ends_a_run_well_and_leaks_nothing() {
    let (_, mut instance) = start(LEAVING);
    let used = instance.memory_used();
    for calls in 1..=2 {
        instance.run().unwrap();
        assert_eq!(instance.exit_status(), 7);
        assert_eq!(instance.take_output(), "before\n");
        assert_eq!(instance.global::<i64>("calls").unwrap(), calls);
        assert_eq!(instance.memory_used(), used);
    }
}

#[test]
fn exit_leaves_a_call_without_results_and_fails_a_test() {
    let (program, mut instance) = start(LEAVING);
    let used = instance.memory_used();
    let leave = program.function::<i64, i64>("leave").unwrap();
    assert_eq!(fault(leave.call(&mut instance, 9)).kind(), FaultKind::Exit);
    assert_eq!(instance.exit_status(), 9);
    assert_eq!(instance.memory_used(), used);

    assert_eq!(leave.call(&mut instance, 0).unwrap(), 100_000);
    assert_eq!(instance.exit_status(), 0);

    let outcome = program.tests()[0].run(&mut instance);
    assert_eq!(fault(outcome).kind(), FaultKind::Exit);
}

#[test]
fn errors_follow_pending_output_and_count_against_its_limit() {
    let (_, mut instance) = start(
        "define start()\n    write 1\n    writeError \"é\", 2.5\n    write 3\n    writeError",
    );
    let both = Shared::default();
    instance.set_output(both.clone());
    instance.set_warning_output(both.clone());
    let expected = "1\né 2.5\n3\n\n";
    let limited_to = |bytes| Limits::new().output(bytes);
    instance.set_limits(limited_to(expected.len())).unwrap();
    instance.run().unwrap();
    assert_eq!(both.text(), expected);

    instance.set_limits(limited_to(expected.len() - 1)).unwrap();
    assert_eq!(fault(instance.run()).kind(), FaultKind::OutputLimit);
}

#[test]
fn a_function_of_the_host_wins_over_a_built_in() {
    let engine = Engine::new().register("exit", |_status: i64| {});
    let (_, mut instance) = start_with(engine, "define start()\n    exit 3\n    write 1");
    instance.run().unwrap();
    assert_eq!(instance.take_output(), "1\n");
}

#[test]
fn strings_that_built_ins_make_count_against_the_memory_limit() {
    for call in [
        "padRight s, 9223372036854775807, var s",
        "replace s, \" \", s, var s",
    ] {
        let source =
            format!("define start()\nvariables s : string\n    padLeft s, 9000, var s\n    {call}");
        let (_, mut instance) = start(&source);
        instance.set_limits(Limits::new().memory(1 << 20)).unwrap();
        assert_eq!(fault(instance.run()).kind(), FaultKind::OutOfMemory);
    }
}

#[test]
fn a_small_part_does_not_keep_a_large_string() {
    let (program, mut instance) = start(
        "variables kept : string
define keep(count : integer)
variables whole : string
    padLeft \"x\", 1000000, var whole
    right whole, count, var kept
define shrink(count : integer)
variables n : integer
    length kept, var n
    while n > count
        n := n - 1
        right kept, n, var kept",
    );
    let keep = program.function::<i64, ()>("keep").unwrap();
    let shrink = program.function::<i64, ()>("shrink").unwrap();
    let before = instance.memory_used();
    keep.call(&mut instance, 20_000).unwrap();
    assert!(instance.memory_used() - before < 100_000);

    keep.call(&mut instance, 900_000).unwrap();
    shrink.call(&mut instance, 20_000).unwrap();
    assert!(instance.memory_used() - before < 100_000);
}

#[test]
fn strings_that_share_a_buffer_outlive_a_fault() {
    let (program, mut instance) = start(
        "variables part, grown : string
define start()
variables whole : string
    padLeft \"x\", 5000, var whole
    right whole, 4000, var part
    grown := part
    while true
        grown := '-' + grown
define clear(count : integer)
    right part, count, var part
    left grown, count, var grown",
    );
    let before = instance.memory_used();
    instance.set_limits(Limits::new().memory(1 << 20)).unwrap();
    assert_eq!(fault(instance.run()).kind(), FaultKind::OutOfMemory);
    assert_eq!(
        instance.global::<String>("part").unwrap(),
        format!("{:>4000}", "x")
    );

    let clear = program.function::<i64, ()>("clear").unwrap();
    clear.call(&mut instance, 2).unwrap();
    assert_eq!(instance.global::<String>("grown").unwrap(), "--");
    assert_eq!(instance.memory_used(), before);
}
