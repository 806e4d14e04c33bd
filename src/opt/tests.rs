//! A snapshot for each pass: a small program, and the function `subject` before and after the pass
//! first changes it.

use std::sync::Mutex;

use super::{Settings, optimise};
use crate::front::{Rules, Unparsed};
use crate::ir::{Function, Module};
use crate::shank::{Checked, Entry, Parsed, Storage, lower};

/// Calls `subject` with values that the optimiser cannot know.
const CALLER: &str = "
define start()
variables n, m, r : integer
    read var n, var m
    subject n, var r
    subject m, var r
    write r
";

pub fn lowered(source: &str) -> Module {
    let caller = if source.contains("define start") {
        ""
    } else {
        CALLER
    };
    let file = Unparsed {
        name: "p".into(),
        bytes: format!("{source}{caller}").into(),
    };
    let checked = Checked::new(Parsed::from_files([file]), Rules::default());
    assert!(!checked.has_errors(), "{:?}", checked.diagnostics);
    let (mut storage, _) = Storage::new(&checked);
    let entry = Entry::Run(checked.program.start.unwrap());
    lower(&checked.program, &checked.sources, &mut storage, &[entry])
}

/// The text of `subject` before the pass first changes it, and after.
pub fn first_change(pass: &str, mut module: Module) -> (String, String) {
    let (id, subject) = module
        .functions
        .iter()
        .find(|(_, function)| function.name == "subject")
        .unwrap();
    let stages = Mutex::new(vec![(String::new(), subject.clone())]);
    // As an entry, it is optimised even if every call of it is inlined.
    if pass != "spread_ranges" {
        module.entries.push(id);
    }
    let observer = |pass: &str, function: &Function| {
        if function.name == "subject" {
            stages.lock().unwrap().push((pass.into(), function.clone()));
        }
    };
    let settings = Settings {
        optimises: true,
        starts_afresh: pass == "never_freed",
        observer: Some(&observer),
        ..Settings::default()
    };
    optimise(&mut module, settings);
    let mut before = String::new();
    for (last_pass, stage) in stages.into_inner().unwrap() {
        let after = module.show(&stage).to_string();
        if last_pass == pass && before != after {
            return (before, after);
        }
        before = after;
    }
    panic!("the pass changes nothing")
}

fn snapshot(name: &str, pass: &str, source: &str) {
    let (before, after) = first_change(pass, lowered(source));
    let report = format!(
        "{}\n--- before {pass}\n{before}--- after\n{after}",
        source.trim_start()
    );
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, report);
    });
}

macro_rules! snapshots {
    ($($name:ident: $pass:literal $source:literal)*) => {$(
        #[test]
        fn $name() {
            snapshot(stringify!($name), $pass, $source);
        }
    )*};
}

snapshots! {
simplify_reuses_loads_and_checks: "simplify" "
record node
    value : integer
variables p : refersTo node
define subject(n : integer; var r : integer)
    p.value := n - 1 + 3
    r := p.value * p.value
"
flags_end_a_round: "flags" "
define subject(n : integer; var r : integer)
variables done : boolean
    while not done
        r := r * 3 + 1
        done := r > n
"
thread_leaves_at_once: "thread" "
define subject(n : integer; var r : integer)
variables found : boolean
    while not found
        if r > n then
            write r
            found := true
        else
            r := r * 3 + 1
"
scans_test_the_form_once: "scans" "
variables line : string
define subject(n : integer; var r : integer)
variables i, size : integer
variables c : character
    length line, var size
    for i from 0 to size - 1
        characterAt line, i, var c
        if c < ' ' then
            r := r + 1
"
occurrences_count_in_one_call: "occurrences" "
variables line : string
define subject(n : integer; var r : integer)
variables i, size : integer
    length line, var size
    for i from 0 to size - 1
        if line[i] = ' ' then
            r := r + 1
"
sentinels_leave_before_the_read: "sentinels" "
variables table : array from 0 to 99 of integer
define subject(n : integer; var r : integer)
variables found : integer
    repeat until found = 0
        r := r + found
        if r < n then
            found := table[r]
        else
            found := 0
"
select_loads_both_children: "select" "
record node
    key, smaller, larger : integer
variables nodes : array from 0 to 99 of node
define subject(n : integer; var r : integer)
    if n < nodes[r].key then
        r := nodes[r].smaller
    else
        r := nodes[r].larger
"
select_takes_the_last_test_of_an_and: "select" "
variables keys : array from 0 to 99 of integer
define subject(n : integer; var r : integer)
variables i : integer
    for i from 0 to 98
        if i < n and keys[i + 1] < keys[i] then
            r := r + i
"
select_joins_tests_of_two_bounds: "select" "
record span
    least, most : integer
variables spans : array from 0 to 99 of span
define subject(n : integer; var r : integer)
    if n >= spans[r].least and n <= spans[r].most then
        write n
"
simplify_shortens_a_chain_of_low_bits: "simplify" "
define subject(n : integer; var r : integer)
variables t : integer
    bitAnd n * 5 + 1, 255, var t
    bitAnd t * 5 + 1, 255, var r
    r := r + t
"
ranges_find_a_rotation_and_a_near_remainder: "ranges" "
define subject(n : integer; var r : integer)
variables x, high, low : integer
    bitAnd n, 4294967295, var x
    shiftLeft x, 7, var high
    shiftRight x, 25, var low
    bitAnd high + low, 4294967295, var x
    r := x mod 4000000000
"
never_freed_drops_a_test_and_a_mask: "never_freed" "
record node
    value : integer
variables p : refersTo node
define subject(n : integer; var r : integer)
    r := p.value
"
searches_share_a_test: "searches" "
variables keys : array from 0 to 99 of integer
define subject(n : integer; var r : integer)
variables i, wanted : integer
    for wanted from 1 to n
        i := 0
        while i < 100 and keys[i] <> wanted
            i := i + 1
        r := r + i
"
unswitch_tests_once: "unswitch" "
define subject(n : integer; var r : integer)
variables i : integer
    for i from 1 to 100
        if n > 0 then
            r := r * 3
        else
            r := r + i
"
rare_output_marks_a_branch: "rare_output" "
variables a : array from 0 to 99 of integer
define subject(n : integer; var r : integer)
    while r <> n
        r := a[a[a[a[a[a[a[a[r]]]]]]]]
        if r = 7 then
            write n
"
mirrors_descend_without_a_jump: "mirrors" "
record node
    key, smaller, larger : integer
variables nodes : array from 0 to 99 of node
define subject(n : integer; var r : integer)
    if n < nodes[r].key then
        subject n, var nodes[r].smaller
    else
        subject n, var nodes[r].larger
"
neighbours_hand_an_element_on: "neighbours" "
variables a : array from 0 to 99 of real
define subject(n : integer; var r : integer)
variables i : integer
    for i from 1 to 99
        a[i] := a[i - 1] * 3 + a[i]
"
dead_code_drops_what_only_goes_round: "dead_code" "
define subject(n : integer; var r : integer)
variables i, unused : integer
    for i from 1 to n
        unused := unused * 3 + i
        r := r + i
"
inline_takes_a_small_function: "inline" "
define square(x : integer; var y : integer)
    y := x * x
define subject(n : integer; var r : integer)
    square n + 1, var r
"
specialise_passes_bounds_on: "specialise" "
variables table : array from 5 to 20 of integer
define subject(a : array of integer; n : integer)
    write a[n], a[n + 1], a[n + 2]
define start()
variables n : integer
    read var n
    subject table, n
"
scalarise_dissolves_a_record: "scalarise" "
record point
    x, y : integer
define subject(n : integer; var r : integer)
variables p : point
    while p.x < n
        p.x := p.x + 2
        p.y := p.y + p.x
    r := p.y
"
accumulate_makes_a_loop: "accumulate" "
define subject(n : integer; var r : integer)
    if n < 2 then
        r := 1
    else
        subject n - 1, var r
        r := r * n
"
recursion_unfolds_and_tests_the_base_case: "recursion" "
define subject(n : integer; var r : integer)
    if n > 0 then
        subject n - 1, var r
        write n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r, n, r
"
ranges_remove_a_check_and_a_sign: "ranges" "
variables table : array from 0 to 15 of integer
define subject(n : integer; var r : integer)
    if n >= 0 then
        r := table[n mod 16] + n / 10
"
spread_ranges_through_a_parameter: "spread_ranges" "
variables table : array from 0 to 9 of integer
define subject(n : integer; var r : integer)
    write table[n], table[n + 1], table[n + 2]
define start()
variables n, r : integer
    read var n
    if n >= 0 and n < 8 then
        subject n, var r
"
divisions_share_a_quotient: "divisions" "
define subject(n : integer; var r : integer)
    r := r mod n + r / n
"
count_recognises_a_while: "count" "
define subject(n : integer; var r : integer)
variables i : integer
    while i < n
        r := r * 3 + i
        i := i + 1
"
version_guards_a_loop: "version" "
variables table : array from 0 to 999 of integer
define subject(n : integer; var r : integer)
variables i : integer
    for i from 1 to n
        r := r + table[i - 1]
"
hoist_moves_a_reference_out: "hoist" "
record node
    value : integer
variables p : refersTo node
define subject(n : integer; var r : integer)
variables i : integer
    for i from 1 to n
        r := p.value * r + i
"
promote_keeps_a_global_in_a_register: "promote" "
variables seed : integer
define subject(n : integer; var r : integer)
variables i : integer
    for i from 1 to n
        seed := seed * 5 + i
    r := seed
"
select_removes_a_branch: "select" "
define subject(n : integer; var r : integer)
    if n > r then
        r := n * 3
"
idioms_find_a_copy: "idioms" "
variables table : array from 0 to 999 of integer
define subject(n : integer; var r : integer)
variables i : integer
    for i from 0 to 998
        table[i] := table[i + 1]
    r := table[n]
"
dead_stores_drop_zero_filling: "dead_stores" "
define subject(n : integer; var r : integer)
variables table : array from 0 to 99 of integer
variables i : integer
    for i from 0 to 99
        table[i] := i * n
    r := table[n]
"
string_counts_append_in_place: "string_counts" "
variables text : string
define subject(n : integer; var r : integer)
    text := text + \"!\"
"
string_counts_hand_a_count_over: "string_counts" "
variables text : string
define subject(n : integer; var r : integer)
    right text, n, var text
    text := \"!\" + text
"
rotate_moves_the_test_down: "rotate" "
define subject(n : integer; var r : integer)
    while r < n
        r := r * 2 + 1
"
unroll_fully_three_rounds: "unroll_fully" "
define subject(n : integer; var r : integer)
variables i : integer
    while r < n
        for i from 1 to 3
            r := r * i + 1
"
unroll_partly_four_times: "unroll_partly" "
define subject(n : integer; var r : integer)
variables i : integer
    for i from 1 to n
        r := r * 31 + i
"
vectorise_elements_and_a_sum: "vectorise" "
variables a, b : array from 0 to 999 of integer
define subject(n : integer; var r : integer)
variables i : integer
    for i from 0 to 999
        a[i] := a[i] + b[i]
        r := r + b[i]
"
vectorise_narrow_elements_and_a_maximum: "vectorise" "
variables a : array from 0 to 999 of integer from -300 to 300
define subject(n : integer; var r : integer)
variables i : integer
    for i from 0 to 999
        maximum r, a[i], var r
"
vectorise_across_an_outer_loop: "vectorise" "
variables a, b : array from 0 to 199 of real
define subject(n : integer; var r : integer)
variables i, j : integer
variables sum : real
    for i from 0 to 99
        sum := 0
        for j from 0 to 99
            sum := sum + a[i + j]
        b[i] := sum
"
pairs_across_neighbouring_fields: "pairs" "
record vector
    x, y : real
variables places, speeds : array from 0 to 99 of vector
define subject(n : integer; var r : integer)
variables i : integer
    for i from 0 to 99
        places[i].x := places[i].x + speeds[i].x * 0.5
        places[i].y := places[i].y + speeds[i].y * 0.25
"
addresses_become_a_pointer: "addresses" "
record triple
    x, y, z : integer
variables table : array from 0 to 11 of triple
define subject(n : integer; var r : integer)
variables i : integer
    for i from 0 to 11
        r := r * n + table[i].y
"
}
