//! `fmt`. That it keeps the meaning is tested on generated programs, in `differential`.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::{folder, run_in};

const ROUGH: &str = "{ first }\r\nDEFINE show(a:integer,b : integer)\r\n\tif a%2!=b {why}\r\n\t\twrite a b\r\n\r\n\r\n\
    define start\r\n  show(1 ,-2)";
const TIDY: &str = "{ first }\ndefine show(a : integer; b : integer)\n    if a mod 2 <> b then {why}\n        write a, b\n\n\
    define start()\n    show 1, -2\n";

#[test]
fn a_folder_gets_the_standard_layout_and_spellings() {
    let folder = folder(&[("a.shank", ROUGH), ("b.shank", TIDY), ("notes.txt", ROUGH)]);
    let text = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    let ran = run_in(&folder, "fmt --check .");
    assert_eq!((ran.status, &*ran.out, &*text("a.shank")), (1, "./a.shank\n", ROUGH));
    assert_eq!(run_in(&folder, "fmt .").status, 0);
    assert_eq!([text("a.shank"), text("b.shank"), text("notes.txt")], [TIDY, TIDY, ROUGH]);
    assert_eq!((run_in(&folder, "fmt --check .").status, &*run_in(&folder, "check a.shank").err), (0, ""));
}

#[test]
fn a_file_with_a_syntax_error_stays_and_the_others_go_on() {
    let broken = "define start()\n  write (1 +\n";
    let folder = folder(&[("a.shank", broken), ("b.shank", ROUGH)]);
    let ran = run_in(&folder, "fmt a.shank b.shank");
    assert!(ran.status == 1 && ran.err.contains("a.shank:2:"), "{}", ran.err);
    assert_eq!(
        ["a.shank", "b.shank"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap()),
        [broken, TIDY]
    );
}

#[test]
fn a_file_is_replaced_whole_and_keeps_its_mode_and_links() {
    let folder = folder(&[("a.shank", ROUGH)]);
    let (file, link) = (folder.path().join("a.shank"), folder.path().join("link.shank"));
    fs::set_permissions(&file, PermissionsExt::from_mode(0o751)).unwrap();
    std::os::unix::fs::symlink(&file, &link).unwrap();
    let reader = fs::File::open(&file).unwrap();
    assert_eq!(run_in(&folder, "fmt link.shank").status, 0);
    assert_eq!([std::io::read_to_string(reader).unwrap(), fs::read_to_string(&file).unwrap()], [ROUGH, TIDY]);
    assert_eq!((file.metadata().unwrap().mode() & 0o777, link.is_symlink()), (0o751, true));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn our_own_programs_have_the_standard_layout() {
    let root = env!("CARGO_MANIFEST_DIR");
    let output = std::process::Command::new(crate::BINARY)
        .args(["fmt", "--check", "examples"])
        .current_dir(root)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stdout)), (Some(0), ""));
}
