//! What is copied out to the host counts against the memory limit.

use shank_jit::{Engine, FaultKind, Instance, Limits, Program, Type, Value};

use crate::fault;

const SHARED: &str = r#"
variables copies : array from 1 to 1000 of string
variables flags : array from 1 to 1000000 of boolean
variables one : string
variables count : integer
define fill()
variables i : integer
    one := "x"
    for i from 1 to 19
        one := one + one
    for i from 1 to 1000
        copies[i] := one
define all(var result : array from 1 to 1000 of string)
    result := copies
define six(var a, b, c, d, e, f : string)
    a := one
    b := one
    c := one
    d := one
    e := one
    f := one
define lendAll()
    takeAll copies
define lendSix()
    takeSix one, one, one, one, one, one
define lendOften()
    for count from 1 to 20
        takeSix one, "", "", "", "", ""
define insist()
    assertIsEqual one, ""
"#;

fn filled() -> (Program, Instance) {
    let take_six = |_: String, _: String, _: String, _: String, _: String, _: String| {};
    let engine = Engine::new()
        .register("takeAll", |_: Vec<String>| {})
        .register("takeSix", take_six);
    let program = engine.compile(SHARED).unwrap();
    let mut instance = program
        .instance_with(Limits::new().memory(4 << 20))
        .unwrap();
    instance.call("fill", &[]).unwrap();
    (program, instance)
}

#[test]
fn a_global_is_copied_only_if_the_copy_fits() {
    let (_, instance) = filled();
    for name in ["copies", "flags"] {
        let refusal = fault(instance.global::<Value>(name).map(drop));
        assert_eq!(refusal.kind(), FaultKind::OutOfMemory, "{name}");
        assert!(refusal.message().location().is_some());
    }
    assert_eq!(instance.global::<String>("one").unwrap().len(), 512 << 10);
}

#[test]
fn the_results_or_arguments_of_one_call_count_together() {
    let (program, mut instance) = filled();
    let at_first = instance.memory_used();
    for name in ["all", "six", "lendAll", "lendSix"] {
        assert_eq!(
            fault(instance.call(name, &[]).map(drop)).kind(),
            FaultKind::OutOfMemory,
            "{name}"
        );
        assert!(instance.memory_used() <= at_first, "{name}");
    }
    let all = program.function::<(), Vec<String>>("all").unwrap();
    assert_eq!(
        fault(all.call(&mut instance, ()).map(drop)).kind(),
        FaultKind::OutOfMemory
    );
    instance.call("lendOften", &[]).unwrap();
}

#[test]
fn a_full_instance_still_gives_a_small_global() {
    let (_, mut instance) = filled();
    instance.set_limits(Limits::new().memory(0)).unwrap();
    assert_eq!(instance.global::<i64>("count").unwrap(), 0);
}

#[test]
fn a_message_shows_only_the_start_of_a_value() {
    let (_, mut instance) = filled();
    let failure = fault(instance.call("insist", &[]));
    assert_eq!(failure.kind(), FaultKind::Assertion);
    assert!(failure.message().title().len() < 11_000);
}

fn parts(ty: &Type) -> usize {
    match ty {
        Type::Record(_, fields) => 1 + fields.iter().map(|(_, ty)| parts(ty)).sum::<usize>(),
        _ => 1,
    }
}

#[test]
fn a_listing_of_types_that_double_is_bounded_as_a_whole() {
    let mut source = String::from("record level0\n    leaf : boolean\n");
    for level in 1..30 {
        source += &format!(
            "record level{level}\n    left, right : level{}\n",
            level - 1
        );
    }
    for number in 0..300 {
        source += &format!("define take{number}(whole : level29)\n");
    }
    let listing = Engine::new().compile(&source).unwrap().functions();
    let sizes: Vec<usize> = listing
        .iter()
        .map(|function| parts(&function.parameters[0].ty))
        .collect();
    assert!(
        sizes[0] > 1000 && sizes.iter().sum::<usize>() < 100_000,
        "{sizes:?}"
    );
    assert_eq!(
        listing[299].parameters[0].ty,
        Type::Generic("level29".into())
    );
}
