//! Limited integers take few bytes in memory, which a host notices only by the memory that it
//! saves.

use shank_jit::tools::running::without_slices;
use shank_jit::{Engine, FaultKind, Limits, Value};

use super::{fault, start, start_with};

/// Limits that just fit each width, that just fail to, and that leave out 0.
fn edges() -> Vec<(i64, i64)> {
    let mut edges = Vec::new();
    for bits in [8, 16, 32] {
        let count = 1_i64 << bits;
        for (low, high) in [(0, count - 1), (-count / 2, count / 2 - 1)] {
            edges.extend([(low, high), (low - 1, high), (low, high + 1)]);
            edges.extend([(low, low + 1), (high - 1, high)]);
        }
    }
    edges
}

#[test]
fn globals_and_scalars_keep_their_values_at_the_edges_of_each_width() {
    for (low, high) in edges() {
        let ty = format!("integer from {low} to {high}");
        let (program, mut instance) = start(&format!(
            "
variables one : {ty}
variables row : array from 1 to 3 of {ty}
define swap(var n : {ty})
    one := row[2]
    row[2] := n
    n := one"
        ));
        let first = if (low..=high).contains(&0) { 0 } else { low };
        assert_eq!(instance.global::<[i64; 3]>("row").unwrap(), [first; 3]);
        instance.set_global("row", [high, low, high]).unwrap();
        assert!(instance.set_global("row", [low, high + 1, low]).is_err());

        let swap = program.function::<i64, i64>("swap").unwrap();
        assert_eq!(swap.call(&mut instance, high).unwrap(), low, "{ty}");
        assert_eq!(instance.global::<i64>("one").unwrap(), low, "{ty}");
        assert_eq!(instance.global::<[i64; 3]>("row").unwrap(), [high; 3]);
        let swapped = instance.call("swap", &[low.into()]).unwrap();
        assert_eq!(swapped, [Value::Integer(high)], "{ty}");
    }
}

#[test]
fn slices_of_limited_integers_are_changed_in_place_even_up_to_a_fault() {
    let (program, mut instance) = start(
        "
variables kept : array from 0 to 2 of integer from -128 to 127
define raise(var numbers : array from 0 to 2 of integer from -128 to 127)
variables i : integer
    kept := numbers
    for i from 0 to 2
        numbers[i] := numbers[i] + 1",
    );
    let raise = program.function::<&mut [i64], ()>("raise").unwrap();
    let mut numbers = [-128, -1, 127];
    fault(raise.call(&mut instance, &mut numbers));
    assert_eq!(numbers, [-127, 0, 127]);
    let kept = instance.global::<[i64; 3]>("kept").unwrap();
    assert_eq!(kept, [-128, -1, 127]);
}

#[test]
fn an_engine_without_slices_refuses_one_for_a_narrow_array() {
    let source = "define flip(var bits : array of integer from 0 to 1)\n    bits[1] := 1 - bits[1]";
    let (program, mut instance) = start_with(without_slices(Engine::new()), source);
    let in_place = program.function::<&mut [i64], ()>("flip").unwrap();
    let refusal = fault(in_place.call(&mut instance, &mut [1, 0]));
    assert_eq!(refusal.kind(), FaultKind::Conversion);
    let copying = program.function::<Vec<i64>, Vec<i64>>("flip").unwrap();
    assert_eq!(copying.call(&mut instance, vec![1, 0]).unwrap(), [1, 1]);
}

#[derive(Clone, Debug, PartialEq)]
struct Mixed {
    tiny: i64,
    name: String,
    grade: char,
    short: i64,
    wide: i64,
}
shank_jit::record!(Mixed as "mixed" { tiny: i64, name: String, grade: char, short: i64, wide: i64 });

#[test]
fn a_record_with_reordered_fields_passes_through_a_generic_and_a_host_function() {
    let engine = Engine::new().register("negate", |mixed: Mixed| Mixed {
        short: -mixed.short,
        ..mixed
    });
    let (program, mut instance) = start_with(
        engine,
        "
record mixed
    tiny : integer from -9 to -1
    name : string
    grade : character from 'a' to 'ÿ'
    short : integer from -300 to 300
    wide : integer
record box generic T
    is : boolean
    content : T
define pass(given : T; var result : T) generic T
variables b : box T
    b.content := given
    negate b.content, var result",
    );
    let given = Mixed {
        tiny: -9,
        name: "a name that needs a buffer".into(),
        grade: 'ÿ',
        short: 300,
        wide: i64::MIN,
    };
    let pass = program.function::<Mixed, Mixed>("pass").unwrap();
    let result = pass.call(&mut instance, given.clone()).unwrap();
    assert_eq!(
        result,
        Mixed {
            short: -300,
            ..given
        }
    );
}

#[test]
fn memory_is_needed_only_for_what_the_limits_allow() {
    const MIB: usize = 1 << 20;
    let elements = [
        ("integer from 0 to 255", 1),
        ("integer from -129 to 0", 2),
        ("integer from 0 to 4294967295", 4),
        ("character from 'a' to 'z'", 1),
        ("sky", 1),
        ("padded", 6),
    ];
    for (element, bytes) in elements {
        let (program, mut instance) = start(&format!(
            "
enum sky = [clear, rain]
record padded
    before : boolean
    middle : array from 1 to 2 of integer from 0 to 999
    after : boolean
define fill()
variables row : array from 1 to {MIB} of {element}
    write row"
        ));
        let fill = program.function::<(), ()>("fill").unwrap();
        instance.set_output(std::io::sink());
        instance
            .set_limits(Limits::default().memory(bytes * MIB - MIB / 2))
            .unwrap();
        let shortage = fault(fill.call(&mut instance, ()));
        assert_eq!(shortage.kind(), FaultKind::OutOfMemory, "{element}");
        instance
            .set_limits(Limits::default().memory(bytes * MIB + MIB / 2))
            .unwrap();
        fill.call(&mut instance, ()).unwrap();
    }
}
