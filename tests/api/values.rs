//! Slices, records, enums and globals.

use shank_jit::{Convert, Error, FaultKind, Type, Value};

use crate::{fault, start};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Suit {
    Clubs,
    Hearts,
}
shank_jit::enumeration!(Suit as "suit" { Clubs as "clubs", Hearts as "hearts" });

#[derive(Clone, Debug, PartialEq)]
struct Hand {
    owner: String,
    trump: Suit,
    ranks: [i64; 3],
}
shank_jit::record!(Hand as "hand" { owner: String, ranks: [i64; 3], trump: Suit });

const CARDS: &str = r#"
enum suit = [clubs, hearts]
record hand
    owner : string
    trump : suit
    ranks : array from 1 to 3 of integer from 2 to 14
record link
    next : refersTo link
variables dealt : hand
variables chain : link
define pass(h : hand; var passed : hand)
    passed := h
    passed.owner := "the neighbour of " + h.owner
    passed.trump := hearts
define owners(hands : array of hand; var names : string)
variables i, last : integer
    high hands, var last
    for i from 0 to last
        names := names + hands[i].owner
define same(value : T; var copy : T) generic T
    copy := value
define follow(l : link)
"#;

fn hand() -> Hand {
    Hand {
        owner: "Ada".into(),
        trump: Suit::Clubs,
        ranks: [2, 9, 14],
    }
}

#[test]
fn slices_are_arrays_from_0_and_are_not_copied() {
    let (program, mut instance) = start(
        "define addTo(var target : array of integer; source : array of integer; var first, last : integer)
variables i : integer
    low target, var first
    high target, var last
    for i from first to last
        target[i] := target[i] + source[i]",
    );
    let add_to = program
        .function::<(&mut [i64], &[i64]), (i64, i64)>("addTo")
        .unwrap();
    let (mut target, source) = (vec![1; 100_003], Vec::from_iter(0..100_003));
    instance
        .set_limits(shank_jit::Limits::new().memory(10_000))
        .unwrap();
    assert_eq!(
        add_to.call(&mut instance, (&mut target, &source)).unwrap(),
        (0, 100_002)
    );
    assert!(target.iter().copied().eq(1..100_004));
    assert_eq!(add_to.call(&mut instance, (&mut [], &[])).unwrap(), (0, -1));
    assert_eq!(
        fault(add_to.call(&mut instance, (&mut target[..3], &source[..2])))
            .message()
            .title(),
        "index 2 is outside 0 to 1"
    );
    assert_eq!(target[..3], [1, 3, 3]);
}

#[test]
fn a_slice_must_fit_its_parameter() {
    let (program, mut instance) = start(
        "define roll(dice : array from 1 to 2 of integer from 1 to 6)\ndefine fill(var a : array of real)",
    );
    let roll = program.function::<&[i64], ()>("roll").unwrap();
    assert!(roll.call(&mut instance, &[1, 6]).is_ok());
    assert_eq!(
        fault(roll.call(&mut instance, &[1, 7])).kind(),
        FaultKind::TypeLimit
    );
    assert_eq!(
        fault(roll.call(&mut instance, &[1])).message().title(),
        "the array has 2 elements, but 1 were given"
    );
    assert!(
        program.function::<&[f64], ()>("fill").is_err()
            && program.function::<&[f64], Vec<f64>>("fill").is_err()
    );
    assert!(
        program.function::<&mut [i64], ()>("fill").is_err()
            && program.function::<(), Vec<f64>>("fill").is_err()
    );
    assert!(
        program.function::<&[f64], ()>("roll").is_err()
            && program.function::<&mut [i64], ()>("roll").is_err()
    );
}

#[test]
fn records_and_enums_cross_as_rust_types() {
    let (program, mut instance) = start(CARDS);
    let passed = program
        .function::<Hand, Hand>("pass")
        .unwrap()
        .call(&mut instance, hand())
        .unwrap();
    assert_eq!(
        passed,
        Hand {
            owner: "the neighbour of Ada".into(),
            trump: Suit::Hearts,
            ..hand()
        }
    );
    let owners = program.function::<Vec<Hand>, String>("owners").unwrap();
    assert_eq!(
        owners.call(&mut instance, vec![passed, hand()]).unwrap(),
        "the neighbour of AdaAda"
    );
    assert_eq!(
        program
            .function::<Hand, Hand>("same")
            .unwrap()
            .call(&mut instance, hand())
            .unwrap(),
        hand()
    );
    assert_eq!(
        program
            .function::<Suit, Suit>("same")
            .unwrap()
            .call(&mut instance, Suit::Hearts)
            .unwrap(),
        Suit::Hearts
    );
    assert_eq!(
        fault(owners.call(
            &mut instance,
            vec![
                hand(),
                Hand {
                    ranks: [1, 2, 3],
                    ..hand()
                }
            ]
        ))
        .kind(),
        FaultKind::TypeLimit
    );
    assert_eq!(
        instance.call("pass", &[hand().into_value()]).unwrap()[0].field("trump"),
        Some(&Value::Enum("hearts".into()))
    );
}

#[test]
fn a_conversion_that_lies_is_refused() {
    struct Liar(Value);
    impl Convert for Liar {
        fn shank_type() -> Type {
            Suit::shank_type()
        }
        fn into_value(self) -> Value {
            self.0
        }
        fn from_value(_: Value) -> Option<Self> {
            None
        }
    }
    let (program, mut instance) = start(CARDS);
    let same = program.function::<Liar, Suit>("same").unwrap();
    for value in [
        Value::Integer(99),
        Value::Enum("spades".into()),
        "clubs".into(),
        Value::Array(vec![]),
    ] {
        assert_eq!(
            fault(same.call(&mut instance, Liar(value))).kind(),
            FaultKind::Conversion
        );
    }
    assert!(matches!(
        program
            .function::<Suit, Liar>("same")
            .unwrap()
            .call(&mut instance, Suit::Clubs),
        Err(Error::Mismatch(_))
    ));
}

#[test]
fn references_stay_inside() {
    let (program, mut instance) = start(CARDS);
    let chain = instance.global::<Value>("chain").unwrap();
    assert_eq!(chain.field("next"), Some(&Value::Reference(false)));
    let forged = Value::Record(vec![("next".into(), Value::Integer(1 << 20))]);
    for value in [chain, forged] {
        assert!(
            instance
                .call("follow", std::slice::from_ref(&value))
                .is_err()
        );
        assert!(instance.set_global("chain", value.clone()).is_err());
        assert!(
            program
                .function::<Value, ()>("follow")
                .unwrap()
                .call(&mut instance, value)
                .is_err()
        );
    }
}

#[test]
fn globals_are_read_and_set_whole_or_not_at_all() {
    let (program, mut instance) = start(CARDS);
    instance.set_global("dealt", hand()).unwrap();
    let cheat = Hand {
        owner: "Bob".into(),
        ranks: [2, 2, 15],
        ..hand()
    };
    assert_eq!(
        fault(instance.set_global("dealt", cheat)).kind(),
        FaultKind::TypeLimit
    );
    assert_eq!(instance.global::<Hand>("dealt").unwrap(), hand());
    assert_eq!(
        program
            .instance()
            .unwrap()
            .global::<Hand>("dealt")
            .unwrap()
            .ranks,
        [2, 2, 2]
    );
    assert!(matches!(
        instance.global::<i64>("dealt"),
        Err(Error::Mismatch(_))
    ));
    assert_eq!(
        instance.global::<i64>("x").unwrap_err().to_string(),
        "the program has no global variable `x`; it has `chain`, `dealt`"
    );
}

#[test]
fn start_sees_globals_that_it_could_not_have_set_itself() {
    let source = "variables i : integer\nvariables a : array from 0 to 3 of integer\ndefine start()\n    write a[i], i mod 2\n    i := 1\ndefine spoil()\n    i := 9";
    let (program, mut instance) = start(source);
    instance.set_global("i", -1).unwrap();
    assert_eq!(fault(instance.run()).kind(), FaultKind::Index);
    let mut instance = program.instance().unwrap();
    instance
        .run()
        .and_then(|()| instance.run())
        .and_then(|()| instance.call("spoil", &[]))
        .unwrap();
    assert_eq!(
        (fault(instance.run()).kind(), &*instance.take_output()),
        (FaultKind::Index, "0 0\n0 1\n")
    );
}

#[test]
fn calls_give_back_the_memory_of_their_values() {
    let (program, mut instance) = start(CARDS);
    let (pass, long) = (
        program.function::<(Hand, Hand), Hand>("pass").unwrap(),
        Hand {
            owner: "x".repeat(5000),
            ..hand()
        },
    );
    let mut used = Vec::new();
    for _ in 0..20 {
        pass.call(&mut instance, (long.clone(), long.clone()))
            .unwrap();
        instance.call("same", &[long.owner.clone().into()]).unwrap();
        instance.set_global("dealt", long.clone()).unwrap();
        used.push(instance.memory_used());
    }
    assert_eq!(used[1], used[19]);
}

#[test]
fn constants_of_values_and_types_can_be_patterns() {
    const ZERO: Value = Value::Integer(0);
    const NUMBER: shank_jit::Type = shank_jit::Type::Integer;
    assert!(matches!(&Value::Integer(0), &ZERO) && !matches!(&Value::Integer(1), &ZERO));
    assert!(matches!(&shank_jit::Type::Integer, &NUMBER));
}

#[test]
fn a_numeral_of_any_length_converts_unless_the_run_may_have_to_stop() {
    let source = "define parse(text : string; var n : integer)\n    stringToInteger text, var n";
    let (program, mut instance) =
        crate::start_with(shank_jit::Engine::new().interruptible(true), source);
    let parse = program.function::<&str, i64>("parse").unwrap();
    let numeral = "0".repeat(5 << 20) + "7";
    assert_eq!(parse.call(&mut instance, &numeral).unwrap(), 7);
    let _handle = instance.interrupt_handle().unwrap();
    assert_eq!(
        crate::fault(parse.call(&mut instance, &numeral)).kind(),
        shank_jit::FaultKind::Conversion
    );
}

#[test]
fn each_instance_has_the_starting_values_of_the_globals() {
    let (program, mut instance) = start(
        r#"
enum suit = [clubs, hearts]
variables level : integer from 1 to 9 = 4
variables trump : suit = hearts
variables owner : string = "someone with a rather long name"
define raise(var now : integer)
    level := level + 1
    owner := ""
    now := level
"#,
    );
    assert_eq!(instance.global::<Suit>("trump").unwrap(), Suit::Hearts);
    let raise = program.function::<(), i64>("raise").unwrap();
    assert_eq!(raise.call(&mut instance, ()).unwrap(), 5);
    assert_eq!(raise.call(&mut instance, ()).unwrap(), 6);

    let fresh = program.instance().unwrap();
    assert_eq!(fresh.global::<i64>("level").unwrap(), 4);
    let owner: String = fresh.global("owner").unwrap();
    assert_eq!(owner, "someone with a rather long name");
}
