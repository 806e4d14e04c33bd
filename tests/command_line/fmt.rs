//! `fmt`. That it keeps the meaning is tested on generated programs, in
//! `tests/differential`.

use std::fs;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::MAIN_SEPARATOR;
use std::process::Command;

use crate::{BINARY, folder, run_in};

const ROUGH: &str = "{ first }\r\nDEFINE show(a:integer,b : integer)\r\n\tif a%2!=b {why}\r\n\t\twrite a b\r\n\r\n\r\n\
    define start\r\n  show(1 ,-2)";
const TIDY: &str = "{ first }\ndefine show(a : integer; b : integer)\n    if a mod 2 <> b then {why}\n        write a, b\n\n\
    define start()\n    show 1, -2\n";

#[test]
fn a_folder_gets_the_standard_layout_and_spellings() {
    let folder = folder(&[("a.shank", ROUGH), ("b.shank", TIDY), ("notes.txt", ROUGH)]);
    let text = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    let ran = run_in(&folder, "fmt --check .");
    assert_eq!(
        (ran.status, &*ran.out, &*text("a.shank")),
        (1, &*format!(".{MAIN_SEPARATOR}a.shank\n"), ROUGH)
    );
    assert_eq!(run_in(&folder, "fmt .").status, 0);
    assert_eq!(
        [text("a.shank"), text("b.shank"), text("notes.txt")],
        [TIDY, TIDY, ROUGH]
    );
    assert_eq!(run_in(&folder, "fmt --check .").status, 0);
    assert_eq!(run_in(&folder, "check a.shank").err, "");
}

#[test]
fn a_file_with_a_syntax_error_stays_and_the_others_go_on() {
    let broken = "define start()\n  write (1 +\n";
    let folder = folder(&[("a.shank", broken), ("b.shank", ROUGH)]);
    let ran = run_in(&folder, "fmt a.shank b.shank");
    assert!(
        ran.status == 1 && ran.err.contains("a.shank:2:"),
        "{}",
        ran.err
    );
    assert_eq!(
        ["a.shank", "b.shank"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap()),
        [broken, TIDY]
    );
}

#[test]
#[cfg(unix)] // Windows has no modes, and there a file is overwritten.
fn a_file_is_replaced_whole_and_keeps_its_mode_and_links() {
    let folder = folder(&[("a.shank", ROUGH)]);
    let file = folder.path().join("a.shank");
    let link = folder.path().join("link.shank");
    fs::set_permissions(&file, PermissionsExt::from_mode(0o751)).unwrap();
    std::os::unix::fs::symlink(&file, &link).unwrap();
    let reader = fs::File::open(&file).unwrap();
    assert_eq!(run_in(&folder, "fmt link.shank").status, 0);
    assert_eq!(std::io::read_to_string(reader).unwrap(), ROUGH);
    assert_eq!(fs::read_to_string(&file).unwrap(), TIDY);
    assert_eq!(file.metadata().unwrap().mode() & 0o777, 0o751);
    assert!(link.is_symlink());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn hard_links_stay_one_file() {
    let longer = format!("{TIDY}{}", "\n".repeat(50));
    for before in [ROUGH, &longer] {
        let folder = folder(&[("a.shank", before)]);
        let file = folder.path().join("a.shank");
        let link = folder.path().join("b.shank");
        #[cfg(unix)]
        fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
        fs::hard_link(&file, &link).unwrap();
        assert_eq!(run_in(&folder, "fmt a.shank").status, 0);
        assert_eq!(fs::read_to_string(&link).unwrap(), TIDY);
        #[cfg(unix)]
        {
            let metadata = file.metadata().unwrap();
            assert_eq!((metadata.nlink(), metadata.mode() & 0o777), (2, 0o640));
        }
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }
}

#[test]
#[cfg(unix)] // Windows has other attributes.
fn a_file_keeps_its_owner_and_attributes() {
    let folder = folder(&[("a.shank", ROUGH), ("b.shank", ROUGH)]);
    let owned = folder.path().join("a.shank");
    let marked = folder.path().join("b.shank");
    // Only a privileged user can give a file away, and not every file system has attributes.
    let _ = std::os::unix::fs::chown(&owned, Some(1234), Some(5678));
    let _ = rustix::fs::setxattr(&marked, "user.grade", b"A", rustix::fs::XattrFlags::empty());
    let belongings = || {
        let metadata = owned.metadata().unwrap();
        let mut grade = [0];
        let _ = rustix::fs::getxattr(&marked, "user.grade", &mut grade);
        (metadata.uid(), metadata.gid(), grade)
    };
    let before = belongings();
    assert_eq!(run_in(&folder, "fmt .").status, 0);
    assert_eq!(belongings(), before);
    assert_eq!(
        [&owned, &marked].map(|file| fs::read_to_string(file).unwrap()),
        [TIDY, TIDY]
    );
}

#[test]
#[cfg(unix)] // Windows has no limit on the size of files.
fn a_write_that_fails_leaves_the_old_text() {
    let long = format!("define start\n{}", " write 1\n".repeat(300));
    let folder = folder(&[("alone.shank", &long), ("linked.shank", &long)]);
    fs::hard_link(
        folder.path().join("linked.shank"),
        folder.path().join("other.txt"),
    )
    .unwrap();
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" fmt .";
    let output = Command::new("sh")
        .args(["-c", script, BINARY])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(
        String::from_utf8_lossy(&output.stderr)
            .matches("cannot write")
            .count(),
        2
    );
    for entry in fs::read_dir(&folder).unwrap() {
        assert_eq!(fs::read_to_string(entry.unwrap().path()).unwrap(), long);
    }
}

#[test]
fn a_file_whose_encoding_is_a_guess_keeps_its_bytes() {
    let windows_1251 = b"\xcf\xf0\xe8\xe2\xe5\xf2".to_vec();
    let every_byte: Vec<u8> = (0x80..=0xff).collect();
    let partly_utf8 = b"caf\xc3\xa9 caf\xe9".to_vec();
    for letters in [windows_1251, every_byte, partly_utf8] {
        let rough = [
            b"define start\r\n\twrite  \"",
            &letters[..],
            b"\"   {",
            &letters,
            b"}",
        ]
        .concat();
        let tidy = [
            b"define start()\n    write \"",
            &letters[..],
            b"\" {",
            &letters,
            b"}\n",
        ]
        .concat();
        let folder = folder(&[]);
        let file = folder.path().join("a.shank");
        fs::write(&file, &rough).unwrap();
        let piped = Command::new(BINARY)
            .args(["fmt", "-"])
            .stdin(fs::File::open(&file).unwrap())
            .output()
            .unwrap();
        assert_eq!(piped.stdout, tidy);
        assert_eq!(run_in(&folder, "fmt a.shank").status, 0);
        assert_eq!(fs::read(&file).unwrap(), tidy);
        assert_eq!(run_in(&folder, "fmt --check a.shank").status, 0);
    }
}

#[test]
fn a_file_that_would_lose_letters_is_left_as_it_is() {
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let half_a_pair = [
        utf16("\u{feff}define start\n  write \""),
        vec![0x00, 0xd8],
        utf16("\"\n"),
    ]
    .concat();
    // This is a space in Windows-1252, but a letter in code page 866.
    let space_or_letter = b"define start\n  write 1,\xa02\n".to_vec();
    for bytes in [half_a_pair, space_or_letter] {
        let folder = folder(&[]);
        let file = folder.path().join("a.shank");
        fs::write(&file, &bytes).unwrap();
        let ran = run_in(&folder, "fmt a.shank");
        assert!(
            ran.status == 2 && ran.err.contains("save it as UTF-8"),
            "{}",
            ran.err
        );
        assert_eq!(fs::read(&file).unwrap(), bytes);
    }
}

#[test]
fn our_own_programs_have_the_standard_layout() {
    let root = env!("CARGO_MANIFEST_DIR");
    let output = Command::new(BINARY)
        .args(["fmt", "--check", "examples"])
        .current_dir(root)
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "");
    assert_eq!(output.status.code(), Some(0));
}
