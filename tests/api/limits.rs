//! Stopping a script that takes too much.

use std::time::Duration;

use shank_jit::{Engine, Error, FaultKind, Limits};

use crate::{fault, start, start_with};

const ENDLESS: &str = r#"
record node
    next : refersTo node
variables count : integer
define spin()
variables unused : boolean
    while not unused
        unused := false
define tally()
variables i : integer
    for i from 1 to 9223372036854775807
        count := count + 1
variables least : integer
define sweep()
variables i : integer
    for i from least - 5 to 9223372036854775807
        count := count * 3 + i
define branch(n : integer)
    if n > 0 then
        branch n - 1
        count := n
        branch n - 1
define fork()
    branch 200
define dive(n : integer)
    count := n
    dive n + 1
    write n
define hoard()
variables head, fresh : refersTo node
    while true
        allocateMemory var fresh
        fresh.next := head
        head := fresh
define chatter()
    while true
        writeText "né"
define bulky()
variables a : array from 1 to 1000000 of integer
    write a[count + 1]
define fine(var text : string)
    text := "a string that needs memory"
    text := text + text
"#;

#[test]
fn a_timeout_stops_every_kind_of_endless_work() {
    let fan: String = (0..70)
        .map(|n| {
            format!(
                "define fan{n}()\n    fan{0}\n    count := count + 1\n    fan{0}\n",
                n + 1
            )
        })
        .collect();
    for optimise in [true, false] {
        let engine = Engine::new().interruptible(true).optimise(optimise);
        let (_, mut instance) = start_with(engine, &format!("{ENDLESS}{fan}define fan70()"));
        for name in ["spin", "tally", "sweep", "fork", "fan0"] {
            instance
                .set_limits(Limits::new().timeout(Duration::from_millis(5)))
                .unwrap();
            assert_eq!(
                fault(instance.call(name, &[])).kind(),
                FaultKind::Timeout,
                "{name}"
            );
            assert_eq!(
                fault(instance.call(name, &[])).kind(),
                FaultKind::Timeout,
                "{name}"
            );
            instance
                .set_limits(Limits::new().timeout(Duration::MAX))
                .unwrap();
            assert!(instance.call("fine", &[]).is_ok());
        }
    }
}

#[test]
fn another_thread_can_interrupt() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let engine = Engine::new()
        .interruptible(true)
        .register("ready", move || sender.send(()));
    let (_, mut instance) = start_with(
        engine,
        &format!("{ENDLESS}define start()\n    ready\n    spin"),
    );
    let handle = instance.interrupt_handle().unwrap();
    let interrupter = std::thread::spawn(move || {
        receiver
            .recv()
            .map(|()| handle.interrupt())
            .map(|()| handle)
    });
    let stopped = fault(instance.run());
    assert_eq!(
        (stopped.kind(), &*stopped.calls().last().unwrap().function),
        (FaultKind::Interrupted, "start")
    );
    assert!(instance.call("fine", &[]).is_ok());

    let handle = interrupter.join().unwrap().unwrap();
    handle.interrupt();
    assert_eq!(
        fault(instance.call("fine", &[])).kind(),
        FaultKind::Interrupted
    );
    assert!(instance.call("fine", &[]).is_ok());
    drop(instance);
    handle.interrupt();
}

#[test]
fn stopping_needs_code_that_polls() {
    let (program, instance) = start(ENDLESS);
    assert!(matches!(
        instance.interrupt_handle(),
        Err(Error::NotInterruptible)
    ));
    assert!(matches!(
        program.instance_with(Limits::new().timeout(Duration::from_secs(1))),
        Err(Error::NotInterruptible)
    ));
}

#[test]
fn the_stack_limit_decides_the_depth() {
    let (_, mut instance) = start(ENDLESS);
    let depths = [0, 64 << 10, 2 << 20].map(|bytes| {
        instance.set_limits(Limits::new().stack(bytes)).unwrap();
        assert_eq!(
            fault(instance.call("dive", &[0.into()])).kind(),
            FaultKind::StackOverflow
        );
        instance.global::<i64>("count").unwrap()
    });
    assert!(
        depths[0] < 10 && depths[1] > 500 && depths[2] > 16 * depths[1],
        "{depths:?}"
    );
    instance
        .set_limits(Limits::new().stack(usize::MAX))
        .unwrap();
    assert_eq!(
        fault(instance.call("fine", &[])).kind(),
        FaultKind::OutOfMemory
    );
}

#[test]
fn all_memory_counts_and_comes_back() {
    let (program, _) = start(ENDLESS);
    let mut instance = program
        .instance_with(Limits::new().memory(200_000))
        .unwrap();
    let at_first = instance.memory_used();
    for name in ["hoard", "bulky", "chatter", "hoard"] {
        assert_eq!(
            fault(instance.call(name, &[])).kind(),
            FaultKind::OutOfMemory,
            "{name}"
        );
        assert_eq!(instance.memory_used(), at_first, "{name}");
        assert!(instance.call("fine", &[]).is_ok());
    }
    let large = Engine::new()
        .compile("variables small : integer\nvariables large : array from 1 to 1000 of real")
        .unwrap();
    assert_eq!(
        fault(large.instance_with(Limits::new().memory(4000)))
            .message()
            .location()
            .unwrap()
            .line,
        2
    );
}

#[test]
fn output_is_delivered_up_to_its_limit_in_each_call() {
    let (program, _) = start(ENDLESS);
    for (limit, expected) in [
        (0, String::new()),
        (5, "nén".into()),
        (6, "néné".into()),
        (90_000, "né".repeat(30_000)),
    ] {
        let mut instance = program.instance_with(Limits::new().output(limit)).unwrap();
        for _ in 0..2 {
            assert_eq!(
                fault(instance.call("chatter", &[])).kind(),
                FaultKind::OutputLimit
            );
            assert_eq!(instance.take_output(), expected);
        }
    }
}
