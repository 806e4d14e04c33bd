//! Words after the path that the program does not take.

use crate::{folder, json_lines, run_in};

/// The code, title and help of each message, a line for each.
fn warnings(words: &str) -> String {
    let folder = folder(&[
        ("none.shank", "define start()\n    write 1\n"),
        ("one.shank", "define start(s : string)\n    write s\n"),
        (
            "all.shank",
            "define start(a : array of string)\n    write a\n",
        ),
        ("p.shoo", "println(\"hi\");"),
        ("data.txt", "1"),
    ]);
    let ran = run_in(&folder, &format!("--message-format json {words}"));
    assert_eq!(ran.status, 0, "{words}: {}", ran.err);
    assert_ne!(ran.out, "", "{words}");
    let mut text = String::new();
    for message in json_lines(&ran.err) {
        let [code, title, help] = ["code", "message", "help"].map(|key| &message[key]);
        text += &format!("{code} {title} {help}\n");
    }
    text
}

#[test]
fn a_flag_after_the_path_draws_a_warning() {
    for (words, advice) in [
        ("none.shank --timeout 1", "--timeout 1 none.shank"),
        ("run none.shank --seed=1 x -O0", "--seed=1 -O0 none.shank"),
        ("none.shank -O 0 --lenient x", "-O 0 --lenient none.shank"),
        ("one.shank x --time", "--time one.shank"),
        ("one.shank --timeout 1", "--timeout 1 one.shank"),
        ("none.shank --seed --time", "--seed N --time none.shank"),
        ("p.shoo --seed -1", "--seed -1 p.shoo"),
        ("profile none.shank --json", "--json none.shank"),
    ] {
        let text = warnings(words);
        assert!(text.starts_with("\"misplaced-flag\""), "{words}: {text}");
        assert!(text.contains(&format!("`{advice}`")), "{words}: {text}");
        assert_eq!(text.lines().count(), 1);
    }
}

#[test]
fn so_does_any_other_word_too_many() {
    for (words, part) in [
        ("none.shank -5", "takes no arguments, so `-5` is ignored"),
        ("one.shank a b c", "only 1 argument, so `b` and 1 more are"),
        ("none.shank --json", "`shank-jit --help` lists them"),
        ("none.shank test", "a command goes before the path"),
        ("none.shank one.shank", "only one program runs at a time"),
        ("none.shank data.txt", "write `<` before"),
        ("p.shoo 1", "only Shank programs take arguments"),
    ] {
        let text = warnings(words);
        assert!(text.starts_with("\"surplus-argument\""), "{words}: {text}");
        assert!(text.contains(part), "{words}: {text}");
    }
}

#[test]
fn so_does_a_word_too_few() {
    let text = warnings("one.shank");
    assert!(text.starts_with("\"missing-argument\""), "{text}");
    assert!(text.contains("no argument was given for `s`"), "{text}");
}

#[test]
fn what_the_program_takes_draws_none() {
    for words in ["none.shank", "one.shank --time", "all.shank --timeout 1"] {
        assert_eq!(warnings(words), "", "{words}");
    }
}
