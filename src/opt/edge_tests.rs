//! Holds the arithmetic of proofs against the operations themselves, at the edges of 0, 32 and 64
//! bits.

use super::analysis::{Definitions, Inside, Interval};
use super::loops::version::bounds::{Bounder, Bounds};
use crate::ir::{Binary, Builder, Inst, Op, Site, Substitution, Type, Unary, Value};

const OPERATIONS: [Binary; 19] = [
    Binary::Add,
    Binary::Subtract,
    Binary::Multiply,
    Binary::Divide,
    Binary::Remainder,
    Binary::DivideUnsigned,
    Binary::RemainderUnsigned,
    Binary::DivideNarrow,
    Binary::RemainderNarrow,
    Binary::RemainderNear,
    Binary::RotateNarrow,
    Binary::And,
    Binary::Or,
    Binary::Xor,
    Binary::ShiftLeft,
    Binary::ShiftRight,
    Binary::ShiftRightUnsigned,
    Binary::Minimum,
    Binary::Maximum,
];

fn edges() -> Vec<i64> {
    let mut edges = vec![
        i64::MIN,
        i64::MIN + 1,
        i64::MAX - 1,
        i64::MAX,
        -7,
        0,
        7,
        63,
        64,
    ];
    for bits in [1, 30, 31, 32, 62] {
        for offset in -1..=1 {
            edges.push((1 << bits) + offset);
            edges.push(-(1 << bits) + offset);
        }
    }
    edges
}

/// What the processor computes, which for a conditional division is right only under its
/// precondition.
fn executed(op: Binary, a: i64, b: i64) -> Option<i64> {
    let result = match op {
        Binary::DivideUnsigned => (a as u64).checked_div(b as u64)? as i64,
        Binary::RemainderUnsigned => (a as u64).checked_rem(b as u64)? as i64,
        Binary::DivideNarrow => (a as u32).checked_div(b as u32)?.into(),
        Binary::RemainderNarrow => (a as u32).checked_rem(b as u32)?.into(),
        Binary::RemainderNear => (a as u64).min(a.wrapping_sub(b) as u64) as i64,
        Binary::RotateNarrow => {
            let doubled = u64::from(a as u32) * 0x1_0000_0001;
            (doubled << (b & 31) >> 32) as i64
        }
        Binary::Divide | Binary::Remainder if b == 0 => return None,
        Binary::Divide => (i128::from(a) / i128::from(b)) as i64,
        Binary::Remainder => (i128::from(a) % i128::from(b)) as i64,
        Binary::Add => (i128::from(a) + i128::from(b)) as i64,
        Binary::Subtract => (i128::from(a) - i128::from(b)) as i64,
        Binary::Multiply => (i128::from(a) * i128::from(b)) as i64,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::ShiftLeft => a << (b & 63),
        Binary::ShiftRight => a >> (b & 63),
        Binary::ShiftRightUnsigned => (a as u64 >> (b & 63)) as i64,
        Binary::Minimum => {
            if a < b {
                a
            } else {
                b
            }
        }
        Binary::Maximum => {
            if a < b {
                b
            } else {
                a
            }
        }
    };
    Some(result)
}

/// The result, where a program may come to the operation with these operands.
fn where_valid(op: Binary, a: i64, b: i64) -> Option<i64> {
    let largest = match op {
        Binary::DivideUnsigned | Binary::RemainderUnsigned => i64::MAX,
        Binary::DivideNarrow | Binary::RemainderNarrow => u32::MAX.into(),
        Binary::RemainderNear if a / 2 >= b => return None,
        Binary::RemainderNear => i64::MAX,
        _ => return executed(op, a, b),
    };
    let is_valid = (0..=largest).contains(&a) && (1..=largest).contains(&b);
    executed(op, a, b).filter(|_| is_valid)
}

/// A range and a number in it. Half of the ranges hold only that number.
fn sample(edges: &[i64], random: &mut fastrand::Rng) -> (Interval, i64) {
    let mut three = [(); 3].map(|()| edges[random.usize(..edges.len())]);
    three.sort_unstable();
    let [low, member, high] = three;
    let range = if random.bool() {
        Interval::new(low, high)
    } else {
        Interval::exactly(member)
    };
    (range, member)
}

#[test]
fn folding_gives_what_the_processor_would() {
    for op in OPERATIONS {
        for a in edges() {
            for b in edges() {
                if let Some(result) = where_valid(op, a, b) {
                    assert_eq!(op.evaluate(a, b), Some(result), "{a} {op:?} {b}");
                    assert_eq!(
                        executed(op.general(), a, b),
                        Some(result),
                        "{a} {op:?} {b} in its general form"
                    );
                }
            }
        }
    }
}

#[test]
fn every_result_lies_in_the_computed_interval() {
    let edges = edges();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50_000 {
        let (left, a) = sample(&edges, &mut random);
        let (right, b) = sample(&edges, &mut random);
        assert!(
            left.absolute().meets(Interval::exactly(a.wrapping_abs())),
            "absolute {a}, from {left:?}"
        );
        for op in OPERATIONS {
            let Some(result) = where_valid(op, a, b) else {
                continue;
            };
            let computed = left.apply(op, right);
            assert!(
                computed.meets(Interval::exactly(result)),
                "{a} {op:?} {b}, from {left:?} and {right:?}"
            );
        }
    }
}

#[test]
fn a_test_that_ranges_decide_has_that_outcome() {
    let edges = edges();
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..50_000 {
        let (left, a) = sample(&edges, &mut random);
        let (right, b) = sample(&edges, &mut random);
        let (upper, c) = sample(&edges, &mut random);
        assert_ne!(left.is_less(right), Some(a >= b), "{left:?} < {right:?}");
        assert_ne!(left.is_equal(right), Some(a != b), "{left:?} = {right:?}");
        let is_outside = !(b..=c).contains(&a);
        assert_ne!(
            left.is_between(right, upper),
            Some(is_outside),
            "{left:?}, {right:?}, {upper:?}"
        );
    }
}

/// Bounds that the compiler knows, or that the guard only learns when it runs.
fn bounds_for(
    range: Interval,
    is_known: bool,
    code: &mut Builder,
    values: &mut Substitution,
) -> Bounds {
    let mut end = |number: i64| {
        if is_known {
            return Bounds::exactly(Value::Int(number));
        }
        let temp = code.names.temp(Type::Int);
        values.insert(temp, Value::Int(number));
        Bounds::exactly(temp.into())
    };
    Bounds::spanning(&end(range.low), &end(range.high))
}

fn run_guard(insts: &[Inst], values: &mut Substitution) {
    for inst in insts {
        let args: Vec<Value> = inst.args.iter().map(|&arg| values.resolve(arg)).collect();
        let result = match (inst.op, &args[..]) {
            (Op::Binary(op), &[Value::Int(a), Value::Int(b)]) => {
                Value::Int(executed(op, a, b).expect("no guard traps"))
            }
            (Op::Compare(condition), &[Value::Int(a), Value::Int(b)]) => {
                Value::Bool(condition.holds(a, b))
            }
            (Op::Unary(Unary::Not), &[Value::Bool(truth)]) => Value::Bool(!truth),
            _ => panic!("a guard has {inst:?}"),
        };
        values.insert(inst.results[0], result);
    }
}

#[test]
fn every_result_lies_within_the_bounds_of_a_guard_that_holds() {
    let edges = edges();
    let mut random = fastrand::Rng::with_seed(2);
    let definitions = Definitions::default();
    let inside = Inside::of(&Inst::new(Op::Poll, &[], &[], Site::default()));
    let mut guards_that_held = 0;
    for _ in 0..30_000 {
        let (left, a) = sample(&edges, &mut random);
        let (right, b) = sample(&edges, &mut random);
        for op in OPERATIONS {
            let mut code = Builder::default();
            let mut values = Substitution::default();
            let left_bounds = bounds_for(left, random.bool(), &mut code, &mut values);
            let right_bounds = bounds_for(right, random.bool(), &mut code, &mut values);
            let mut bounder = Bounder {
                code: &mut code,
                definitions: &definitions,
                inside: &inside,
                counters: Default::default(),
            };
            let Some(bounds) = bounder.apply(op, left_bounds, right_bounds) else {
                continue;
            };
            run_guard(&code.insts, &mut values);
            let holds = bounds
                .conditions
                .iter()
                .all(|&condition| values.resolve(condition) == Value::Bool(true));
            let Some(result) = where_valid(op, a, b).filter(|_| holds) else {
                continue;
            };
            let [low, high] =
                [bounds.low, bounds.high].map(|end| values.resolve(end).int().unwrap());
            assert!(
                (low..=high).contains(&result),
                "{a} {op:?} {b}, from {left:?} and {right:?}"
            );
            assert!(
                result.unsigned_abs() <= bounds.magnitude,
                "the size of {a} {op:?} {b}"
            );
            guards_that_held += 1;
        }
    }
    assert!(guards_that_held > 10_000);
}
