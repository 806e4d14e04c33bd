//! Looking functions up, and calling them.

use shank_jit::{Error, FaultKind, Type, Value};

use crate::{fault, start};

const OVERLOADS: &str = r#"
define twice(n : integer; var result : integer)
    result := 2 * n
define twice(text : string; var result : string)
    result := text + text
define larger(a, b : T; var result : T) generic T
    result := a
    if b > a then
        result := b
define scale(var x : real; factor : real = 10)
    x := x * factor + 1
define zero(var result : T) generic T
"#;

#[test]
fn the_rust_signature_picks_the_overload() {
    let (program, mut instance) = start(OVERLOADS);
    assert_eq!(
        program
            .function::<i64, i64>("twice")
            .unwrap()
            .call(&mut instance, 21)
            .unwrap(),
        42
    );
    let twice = program.function::<&str, String>("twice").unwrap();
    for text in [
        "",
        "ab",
        "a text that is too long to be short, and not ASCII: é",
    ] {
        assert_eq!(
            twice.call(&mut instance, &String::from(text)).unwrap(),
            text.repeat(2)
        );
    }
}

#[test]
fn the_rust_signature_gives_a_generic_its_types() {
    let (program, mut instance) = start(OVERLOADS);
    assert_eq!(
        program
            .function::<(f64, f64), f64>("larger")
            .unwrap()
            .call(&mut instance, (1.5, 2.5))
            .unwrap(),
        2.5
    );
    assert_eq!(
        program
            .function::<(char, char), char>("larger")
            .unwrap()
            .call(&mut instance, ('é', 'a'))
            .unwrap(),
        'é'
    );
    assert!(
        !program
            .function::<(), bool>("zero")
            .unwrap()
            .call(&mut instance, ())
            .unwrap()
    );
    assert!(matches!(
        program.function::<(f64, i64), f64>("larger"),
        Err(Error::Mismatch(_))
    ));
}

#[test]
fn a_generic_that_fails_for_some_types_still_works_for_others() {
    let (program, mut instance) = start(OVERLOADS);
    for _ in 0..2 {
        let Err(Error::Compile(error)) = program.function::<(bool, bool), bool>("larger") else {
            panic!()
        };
        assert_eq!(error.messages()[0].location().unwrap().line, 8);
    }
    assert_eq!(
        program
            .function::<(i64, i64), i64>("larger")
            .unwrap()
            .call(&mut instance, (4, 3))
            .unwrap(),
        4
    );
}

#[test]
fn var_parameters_and_defaults_can_be_given_or_left_out() {
    let (program, mut instance) = start(OVERLOADS);
    assert_eq!(
        program
            .function::<(), f64>("scale")
            .unwrap()
            .call(&mut instance, ())
            .unwrap(),
        1.0
    );
    assert_eq!(
        program
            .function::<(f64, f64), f64>("scale")
            .unwrap()
            .call(&mut instance, (2.0, 3.0))
            .unwrap(),
        7.0
    );
    // One argument could be either. It is the read-only parameter.
    assert_eq!(
        program
            .function::<f64, f64>("scale")
            .unwrap()
            .call(&mut instance, 5.0)
            .unwrap(),
        1.0
    );
}

#[test]
fn a_wrong_name_or_signature_lists_what_exists() {
    let (program, _) = start(OVERLOADS);
    assert_eq!(
        program
            .function::<i64, i64>("twise")
            .unwrap_err()
            .to_string(),
        "the program has no function `twise` (did you mean `twice`?); it has `larger`, `scale`, `twice`, `zero`"
    );
    assert_eq!(
        program
            .function::<f64, i64>("twice")
            .unwrap_err()
            .to_string(),
        "no function `twice` fits the arguments (real) and the results (integer); there is \
         `twice(n : integer; var result : integer)`, `twice(text : string; var result : string)`"
    );
    assert!(matches!(
        program.function::<i64, ()>("twice"),
        Err(Error::Mismatch(_))
    ));
}

#[test]
fn calls_by_name_take_and_give_values() {
    let (program, mut instance) = start(OVERLOADS);
    assert_eq!(
        instance.call("twice", &[4.into()]).unwrap(),
        [Value::Integer(8)]
    );
    assert_eq!(
        instance.call("larger", &["a".into(), "b".into()]).unwrap(),
        ["b".into()]
    );
    assert!(matches!(
        instance.call("twice", &[true.into()]),
        Err(Error::Mismatch(_))
    ));
    let scale = &program.functions()[3];
    let parameters: Vec<_> = scale
        .parameters
        .iter()
        .map(|p| (&*p.name, &p.ty, p.is_var, p.has_default))
        .collect();
    assert_eq!(
        (&*scale.name, parameters),
        (
            "scale",
            vec![
                ("x", &Type::Real, true, false),
                ("factor", &Type::Real, false, true)
            ]
        )
    );
}

#[test]
fn twelve_values_of_mixed_types_go_in_and_out() {
    let (program, mut instance) = start(
        "define mix(var a : integer; var b : real; var c : string; var d : boolean; var e : character; var f, g, h, i, j, k, l : integer)
    a := a + l
    b := -b
    c := c + e
    d := not d
    l := f + g + h + i + j + k",
    );
    type All = (
        i64,
        f64,
        String,
        bool,
        char,
        i64,
        i64,
        i64,
        i64,
        i64,
        i64,
        i64,
    );
    let results = program.function::<All, All>("mix").unwrap().call(
        &mut instance,
        (1, 2.0, "x".into(), true, 'y', 1, 2, 3, 4, 5, 6, 7),
    );
    assert_eq!(
        results.unwrap(),
        (8, -2.0, "xy".into(), false, 'y', 1, 2, 3, 4, 5, 6, 21)
    );
}

#[test]
fn limits_hold_for_arguments() {
    let (program, mut instance) = start(
        "define month(n : integer from 1 to 12; var next : integer from 1 to 12)
define share(x : real from 0 to 1)
define code(text : string from 2 to 3)",
    );
    let month = program.function::<i64, i64>("month").unwrap();
    assert_eq!(month.call(&mut instance, 12).unwrap(), 1);
    let refusal = fault(month.call(&mut instance, 13));
    assert_eq!(
        (
            refusal.message().title(),
            refusal.message().location().unwrap().column
        ),
        ("13 is outside the limits 1 to 12", 14)
    );
    for (name, value) in [
        ("share", f64::NAN.into()),
        ("code", "".into()),
        ("code", "long".into()),
    ] {
        assert_eq!(
            fault(instance.call(name, &[value])).kind(),
            FaultKind::TypeLimit
        );
    }
    let code = program.function::<&str, ()>("code").unwrap();
    assert!(code.call(&mut instance, "éé").is_ok() && code.call(&mut instance, "é").is_err());
}

#[test]
fn a_handle_works_only_with_its_own_program_and_outlives_it() {
    let (program, mut instance) = start(OVERLOADS);
    let twice = program.function::<i64, i64>("twice").unwrap();
    let (_, mut stranger) = start(OVERLOADS);
    assert!(matches!(
        twice.call(&mut stranger, 1),
        Err(Error::WrongProgram)
    ));
    drop(program);
    assert_eq!(twice.call(&mut instance, 1).unwrap(), 2);
    drop(instance);
    assert!(matches!(
        twice.clone().call(&mut stranger, 1),
        Err(Error::WrongProgram)
    ));
}
