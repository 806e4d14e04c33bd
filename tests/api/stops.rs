//! Wherever a run is stopped, the optimiser has left the globals as the source would have.

use std::sync::{Arc, OnceLock};

use shank_jit::{Engine, FaultKind, InterruptHandle};

use crate::{fault, start, start_with};

#[test]
fn endless_recursion_that_became_a_loop_has_stored_its_globals() {
    let (_, mut instance) = start(
        "
variables rounds : integer
define spin(n : integer)
    rounds := rounds + 1
    if n * n <> 7 then
        spin n + 1
define start()
    spin 0",
    );
    assert_eq!(fault(instance.run()).kind(), FaultKind::StackOverflow);
    assert!(instance.global::<i64>("rounds").unwrap() > 100_000);
}

#[test]
fn an_interrupt_between_block_operations_finds_the_stores_before_them() {
    let handle = Arc::new(OnceLock::<InterruptHandle>::new());
    let shared = handle.clone();
    let engine = Engine::new()
        .interruptible(true)
        .register("stop", move || shared.get().unwrap().interrupt());
    let copies = "    to1 := from1\n    from1 := to1\n".repeat(20);
    let source = format!(
        "
variables begun, stage : integer
variables from1, to1 : array from 0 to 3999999 of integer
define start()
    stop
    begun := 1
    stage := 1
{copies}    stage := 2"
    );
    let (_, mut instance) = start_with(engine, &source);
    handle.set(instance.interrupt_handle().unwrap()).unwrap();
    assert_eq!(fault(instance.run()).kind(), FaultKind::Interrupted);
    assert_eq!(
        instance.global::<i64>("stage").unwrap(),
        instance.global::<i64>("begun").unwrap()
    );
}
