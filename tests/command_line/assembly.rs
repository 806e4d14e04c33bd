//! `--emit asm`

use crate::{folder, run, run_in};

const LOOK_UP: &str = "\
variables table : array from 1 to 9 of integer
define lookUp(i : integer; var value : integer)
    value := table[i]
define countDown(n : integer)
    if n > 0 then
        countDown n - 1
        write n
define start()
variables i, value : integer
    read var i, var table[3]
    lookUp i, var value
    countDown value
";

fn listing(source: &str) -> String {
    let ran = run(source, "--emit asm p.shank");
    assert_eq!(ran.status, 0, "{}", ran.err);
    ran.out
}

/// The usual and the rare part of a function.
fn parts_of<'a>(listing: &'a str, function: &str) -> (&'a str, &'a str) {
    let start = listing.find(&format!("\n{function}:  ;")).expect(listing);
    let (usual, rest) = listing[start..].split_once("; ---- rare").expect(listing);
    (usual, rest.split("\n\n").next().unwrap())
}

#[test]
fn inlined_code_names_its_own_line_and_its_call() {
    let listing = listing(LOOK_UP);
    let (usual, rare) = parts_of(&listing, "start (entry)");
    let line = "; 3 | value := table[i]    (lookUp, inlined at 11)\n";
    assert!(usual.contains(line) && rare.contains(line), "{listing}");
}

#[test]
fn a_check_branches_to_a_fault_that_is_set_apart() {
    let listing = listing(LOOK_UP);
    let (usual, rare) = parts_of(&listing, "start (entry)");
    assert!(usual.contains(" .fault"), "{listing}");
    assert!(!usual.contains("runtime error"), "{listing}");
    assert!(rare.contains("\n.fault"), "{listing}");
    assert!(
        rare.contains("ends the run with a runtime error"),
        "{listing}"
    );
}

#[test]
fn calls_name_their_functions_and_routines() {
    let listing = listing(LOOK_UP);
    let calls_it = |line: &str| line.ends_with("call countDown") || line.ends_with("bl countDown");
    assert!(listing.lines().any(calls_it), "{listing}");
    assert!(listing.contains("; runtime::write"), "{listing}");
}

#[test]
fn lines_name_their_files_in_a_program_of_several() {
    let module = "module m\nexport show\ndefine show(n : integer)\n    write 7 / n\n";
    let main = "import m\ndefine start(n : integer)\n    show n\n";
    let folder = folder(&[("m.shank", module), ("p.shank", main)]);
    let listing = run_in(&folder, "--emit asm p.shank").out;
    assert!(listing.contains("m.shank:4 | write 7 / n"), "{listing}");
}

/// A gap in the decoding would show as data that nothing refers to.
#[test]
fn all_code_of_whole_programs_is_decoded() {
    for source in [
        include_str!("../../benches/programs/whole/vm.shank"),
        include_str!("../../benches/programs/whole/json.shank"),
        include_str!("../../benches/programs/further/flock.shank"),
    ] {
        let listing = listing(source);
        let mut follows_constant = false;
        for row in listing.lines().filter(|row| !row.starts_with("    ;")) {
            if row.starts_with('.') {
                follows_constant = row.starts_with(".data");
            }
            // Constants are aligned with zeros.
            let mut numbers = row
                .split([' ', ','])
                .filter_map(|word| word.strip_prefix("0x"));
            let is_padding = numbers.all(|digits| digits.trim_matches('0').is_empty());
            let is_data = row.contains(" .quad ") || row.contains(" .byte ");
            assert!(!is_data || follows_constant || is_padding, "{row}");
        }
    }
}
