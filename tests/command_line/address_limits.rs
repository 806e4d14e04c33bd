//! A run under `ulimit -v` takes what room there is, and ends with a fault when that is used up.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::{BINARY, folder};

/// The exit status, and all that was printed.
fn run_within(mebibytes: usize, name: &str, source: &str) -> (Option<i32>, String) {
    let script = format!("ulimit -v {}; exec \"$0\" {name} 2>&1", mebibytes << 10);
    let folder = folder(&[(name, source)]);
    let output = Command::new("sh")
        .args(["-c", &script, BINARY])
        .current_dir(&folder)
        .output()
        .unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
    )
}

#[test]
fn the_stack_shrinks_to_fit() {
    let source = "
define dive(n : integer; var depth : integer)
    if n <> 0 then
        dive n - 1, var depth
        depth := depth * 3 mod 7 + 1
define start()
variables depth : integer
    dive 100000, var depth
    write \"back\"
    dive -1, var depth
    write depth";
    let (status, printed) = run_within(128, "p.shank", source);
    assert_eq!(status, Some(3), "{printed}");
    assert!(
        printed.starts_with("back\n") && printed.contains("the stack is smaller than usual"),
        "{printed}"
    );
}

#[test]
fn using_up_the_room_is_a_fault() {
    let shank = "
record node
    next : refersTo node
define start()
variables head, fresh : refersTo node
    while true
        allocateMemory var fresh
        fresh.next := head
        head := fresh";
    for (name, source) in [
        ("p.shank", shank),
        ("p.shl", "a = []; ~w ^a = [a, 1, 2, 3, 4, 5, 6, 7];"),
    ] {
        let (status, printed) = run_within(128, name, source);
        assert_eq!(status, Some(3), "{printed}");
        assert!(printed.contains("the system refused"), "{printed}");
    }
}
