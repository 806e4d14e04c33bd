//! What a fault tells, and what it leaves behind.

use shank_jit::{Engine, Error, FaultKind, Severity};

use crate::{fault, start};

const STORE: &str = r#"
record entry
    text : string
    next : refersTo entry
variables kept, stale : refersTo entry
variables note : string

define keep(text : string)
variables fresh : refersTo entry
    allocateMemory var fresh
    fresh.text := text + " is kept for a long time"
    fresh.next := kept
    kept := fresh
    note := fresh.text

define waste(divisor : integer)
variables i : integer
variables head, fresh : refersTo entry
variables texts : array from 1 to 300 of string
    for i from 1 to 300
        allocateMemory var fresh
        fresh.text := note + " and copied"
        fresh.next := head
        head := fresh
        texts[i] := kept.text
    stale := head
    freeMemory var head
    write texts[1 / divisor]

define list(var all : string)
variables at : refersTo entry
    at := kept
    while isSet at
        all := all + at.text + ";"
        at := at.next

define touchStale()
    write stale.text
"#;

#[test]
fn a_fault_has_a_kind_a_place_and_its_calls() {
    let (_, mut instance) = start(
        "define inner(n : integer)\n    write 1 / n\ndefine start()\n    write \"before\"\n    inner 0",
    );
    let fault = fault(instance.run());
    let calls: Vec<_> = fault
        .calls()
        .iter()
        .map(|call| format!("{} {}", call.function, call.location))
        .collect();
    assert_eq!(
        (fault.kind(), calls),
        (
            FaultKind::ZeroDivisor,
            vec![
                "inner script.shank:2:11".into(),
                "start script.shank:5:5".into()
            ]
        )
    );
    assert_eq!(fault.message().location().unwrap().span, 36..41);
    assert_eq!(instance.take_output(), "before\n");
    assert!(fault.to_string().starts_with(
        "runtime error: division by zero: 1 cannot be divided by 0\n --> script.shank:2:11"
    ));
}

#[test]
fn a_refusal_lists_its_messages() {
    let Err(Error::Compile(error)) =
        Engine::new().compile("define start()\nvariables idle : real\n    write x\n    y := 1")
    else {
        panic!()
    };
    let messages: Vec<_> = error
        .messages()
        .iter()
        .map(|m| (m.severity(), m.code(), m.location().unwrap().line))
        .collect();
    assert_eq!(
        messages,
        [
            (Severity::Warning, "unused-variable", 2),
            (Severity::Error, "unknown-name", 3),
            (Severity::Error, "unknown-name", 4)
        ]
    );
}

#[test]
fn faults_free_what_they_abandon_and_keep_what_globals_reach() {
    let (_, mut instance) = start(STORE);
    let mut used = Vec::new();
    for round in 0..60 {
        if round < 2 {
            instance
                .call("keep", &[format!("entry {round}").into()])
                .unwrap();
        }
        assert_eq!(
            fault(instance.call("waste", &[0.into()])).kind(),
            FaultKind::ZeroDivisor
        );
        used.push(instance.memory_used());
    }
    assert_eq!(used[2], used[59]);
    assert_eq!(
        fault(instance.call("touchStale", &[])).kind(),
        FaultKind::FreedReference
    );
    instance.call("keep", &["the last".into()]).unwrap();
    let all = "the last is kept for a long time;entry 1 is kept for a long time;entry 0 is kept for a long time;";
    assert_eq!(instance.call("list", &[]).unwrap(), [all.into()]);
}

#[test]
fn globals_are_as_the_fault_found_them() {
    let source = "variables total : integer\nvariables a : array from 1 to 50 of integer
define f(n : integer)\nvariables i : integer\n    for i from 1 to n\n        total := total + i\n        a[i] := i";
    for optimise in [true, false] {
        let (_, mut instance) = crate::start_with(Engine::new().optimise(optimise), source);
        assert_eq!(
            fault(instance.call("f", &[99.into()])).kind(),
            FaultKind::Index
        );
        assert_eq!(
            (
                instance.global::<i64>("total").unwrap(),
                instance.global::<Vec<i64>>("a").unwrap()[49]
            ),
            (1326, 50)
        );
    }
}
