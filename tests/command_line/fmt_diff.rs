//! `fmt --diff`

use std::fs;

use crate::{folder, run, run_in, run_with_input};

const ROUGH: &str = "define start()\n  write \"é\",1\n";
const TIDY: &str = "define start()\n    write \"é\", 1\n";

#[test]
fn it_shows_the_changes_and_makes_none() {
    let folder = folder(&[("a.shank", ROUGH), ("b.shank", TIDY)]);
    let hunk = "@@ -1,2 +1,2 @@\n define start()\n-  write \"é\",1\n+    write \"é\", 1\n";
    for flags in ["--diff", "--check --diff"] {
        let ran = run_in(&folder, &format!("fmt {flags} a.shank b.shank"));
        assert_eq!(ran.out, format!("--- a.shank\n+++ a.shank\n{hunk}"));
    }
    let text = fs::read_to_string(folder.path().join("a.shank")).unwrap();
    assert_eq!(text, ROUGH);
    let piped = run_with_input(&folder, "fmt --diff -", ROUGH.as_bytes());
    assert!(piped.out.ends_with(hunk), "{}", piped.out);
}

#[test]
fn it_puts_slashes_between_folders() {
    let ran = run(ROUGH, "fmt --diff .");
    assert!(ran.out.starts_with("--- ./p.shank\n"), "{}", ran.out);
}

#[test]
fn it_has_the_status_of_check() {
    for (source, status) in [(TIDY, 0), (ROUGH, 1), ("define (", 1)] {
        assert_eq!(run(source, "fmt --diff p.shank").status, status);
    }
    assert_eq!(run(ROUGH, "fmt --diff gone.shank p.shank").status, 2);
}

#[test]
#[cfg(target_os = "linux")] // The quoted names are for GNU's `patch`.
fn patch_makes_of_it_what_fmt_would() {
    use std::process::Command;

    use crate::{BINARY, utf16};

    let far_apart = format!("define  f()\n{}\n{ROUGH}", "    write 2\n".repeat(20));
    let files: [(&str, Vec<u8>); 9] = [
        ("two hunks", far_apart.into()),
        ("windows", ROUGH.replace('\n', "\r\n").into()),
        ("old mac", ROUGH.replace('\n', "\r").into()),
        ("unended", TIDY.trim_end().into()),
        ("blank", "\n\n".into()),
        ("marked", format!("\u{feff}{TIDY}").into()),
        ("western", ROUGH.chars().map(|c| c as u8).collect()),
        ("wide", utf16(ROUGH)),
        ("\"Zoë\"\t\\", ROUGH.into()),
    ];
    let patched = folder(&[]);
    let formatted = folder(&[]);
    for (name, bytes) in &files {
        fs::write(patched.path().join(format!("{name}.shank")), bytes).unwrap();
        fs::write(formatted.path().join(format!("{name}.shank")), bytes).unwrap();
    }
    assert_eq!(run_in(&formatted, "fmt .").status, 0);
    let output = Command::new("sh")
        .args(["-c", "\"$0\" fmt --diff . | patch -p0 --batch -F0", BINARY])
        .current_dir(&patched)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    for (name, bytes) in &files {
        let name = format!("{name}.shank");
        let result = fs::read(patched.path().join(&name)).unwrap();
        assert_ne!(&result, bytes, "{name}");
        assert_eq!(result, fs::read(formatted.path().join(&name)).unwrap());
    }
}
