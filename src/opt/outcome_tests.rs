//! What the passes must achieve, or must not cost, where a snapshot would not show it.

use super::tests::{first_change, lowered};
use super::{Settings, optimise};
use crate::meter::{Account, Allowance};

#[test]
fn an_index_from_a_table_of_indexes_needs_no_check() {
    let source = |more: &str| {
        format!(
            "
variables order, totals : array from 0 to 99 of integer
define start()
variables i, n : integer
    read var n
    for i from 0 to 99
        order[i] := i * 7 mod 100
    {more}
    for i from 0 to 99
        totals[order[i]] := totals[order[i]] + n
    write totals[5]
"
        )
    };
    let keeps_a_check = |more: &str| {
        let mut module = lowered(&source(more));
        let settings = Settings {
            optimises: true,
            starts_afresh: true,
            ..Settings::default()
        };
        optimise(&mut module, settings);
        let mut functions = module.functions.values();
        functions.any(|function| module.show(function).to_string().contains("check index"))
    };
    assert!(!keeps_a_check("totals[0] := n"));
    assert!(keeps_a_check("order[0] := n"));
    assert!(keeps_a_check("order := totals"));
}

#[test]
fn shortening_a_long_chain_of_low_bits_takes_work_in_line_with_its_length() {
    const STEPS: usize = 100;
    let step =
        "    bitAnd s * 5 + 1, 0xFFFF00FF, var s\n    bitAnd s, 255, var u\n    r := r + u\n";
    let source = format!(
        "define subject(n : integer; var r : integer)\nvariables s, u : integer\n    s := n\n{}",
        step.repeat(STEPS)
    );
    let (_, after) = first_change("simplify", lowered(&source));
    assert!(after.lines().count() < 10 * STEPS);
}

#[test]
fn a_pass_that_is_stopped_halfway_is_not_taken_for_broken() {
    let source = "
variables total : integer
define subject(n : integer; var r : integer)
variables i : integer
    for i from 1 to n
        total := total * 3 + i
";
    let settings = Settings {
        optimises: true,
        ..Settings::default()
    };
    let is_enough = |&memory: &usize| {
        let mut module = lowered(source);
        let account = Account::new(Allowance {
            time: None,
            memory: Some(memory),
        });
        account.step(|| optimise(&mut module, settings)).is_ok()
    };
    let needed = (0..).step_by(200).find(is_enough).unwrap();
    assert!(needed > 0);
}
