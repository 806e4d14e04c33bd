//! Running, checking and testing: arguments, streams and exit statuses.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::{BINARY, Ran, folder, run, run_in};

const ECHO: &str = "define start(args : array of string)\n    write args\n";
const TESTS: &str = "define twice(var n : integer)\n    n := n * 2\n\
    test doubles for twice\nvariables n : integer\n    n := 4\n    twice var n\n    assertEquals 8, n\n\
    test triples for twice\nvariables n : integer\n    n := 4\n    twice var n\n    assertEquals 12, n\n";

#[test]
fn everything_after_the_path_belongs_to_the_script() {
    for before in ["", "run", "--lenient run -O0", "--seed 3"] {
        for after in [
            "-5 --help",
            "--help",
            "-- -O0 x",
            "test --version",
            "--seed 1",
        ] {
            let ran = run(ECHO, &format!("{before} p.shank {after}"));
            assert_eq!(
                (ran.status, ran.out),
                (0, format!("[{}]\n", after.replace(' ', ", "))),
                "{before} … {after}"
            );
        }
    }
}

#[test]
#[cfg(unix)] // Windows has no shebangs.
fn a_script_with_a_shebang_runs_under_any_name() {
    use std::os::unix::fs::PermissionsExt;

    let folder = folder(&[("test", &format!("#!{BINARY}\n{ECHO}"))]);
    std::fs::set_permissions(folder.path().join("test"), PermissionsExt::from_mode(0o755)).unwrap();
    // Through a shell, which tries again while another thread's child still has the file open for
    // writing.
    let script = "for try in 1 2 3 4 5; do ./test a -b && exit; sleep 0.1; done";
    let output = Command::new("sh")
        .args(["-c", script])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert_eq!(output.stdout, b"[a, -b]\n");
}

#[test]
fn a_folder_is_one_program() {
    let module = "module words\nexport greet\ndefine greet()\n    write \"hi\"\n";
    let folder = folder(&[
        ("a.shank", module),
        ("b.shank", "import words\ndefine start()\n    greet\n"),
    ]);
    assert_eq!(run_in(&folder, ".").out, "hi\n");
}

#[test]
fn wrong_usage_and_unreadable_paths_give_status_2() {
    for words in [
        "",
        "--nonsense p.shank",
        "--seed x p.shank",
        "check",
        "missing.shank",
        "test missing.shank",
    ] {
        assert_eq!(run(ECHO, words).status, 2, "{words}");
    }
    assert_eq!(
        run(ECHO, "missing.shank").err,
        "error: cannot read missing.shank: no such file or directory\n"
    );
    assert_eq!(
        run_in(&folder(&[]), ".").err,
        "error: cannot read .: the folder has no .shank files\n"
    );
}

#[test]
fn an_empty_or_binary_file_gets_one_line() {
    for (source, message) in [
        ("", "p.shank is empty"),
        ("\u{7f}ELF\0\0", "p.shank is not a text file"),
    ] {
        let ran = run(source, "p.shank");
        assert_eq!((ran.status, ran.err.lines().count()), (1, 1));
        assert!(ran.err.contains(message), "{}", ran.err);
    }
}

#[test]
fn tests_get_a_line_each_and_a_summary() {
    let ran = run(TESTS, "test p.shank");
    let expected = "test doubles ... ok\n\
        test triples ... FAILED at p.shank:12:5: assertion failed: expected 12, actual 8\n\
        1 passed, 1 failed\n";
    assert_eq!((ran.status, &*ran.out), (1, expected));
    let ran = run(TESTS, "test p.shank doub");
    assert_eq!(
        (ran.status, &*ran.out),
        (0, "test doubles ... ok\n1 passed, 0 failed, 1 skipped\n")
    );
}

#[test]
fn a_seed_repeats_the_random_numbers() {
    let source = "define start()\nvariables a, b : integer\n    getRandom var a\n    getRandom var b\n    write a, b\n";
    assert_eq!(
        run(source, "--seed 7 p.shank").out,
        run(source, "--seed 7 p.shank").out
    );
    assert_ne!(
        run(source, "--seed 7 p.shank").out,
        run(source, "--seed 8 p.shank").out
    );
    assert_ne!(run(source, "p.shank").out, run(source, "p.shank").out);
}

#[test]
fn times_go_to_standard_error() {
    let ran = run(ECHO, "--time p.shank");
    let phases: Vec<_> = ran
        .err
        .lines()
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert_eq!(
        (&*ran.out, phases),
        (
            "[]\n",
            vec!["parse", "check", "lower", "optimise", "generate", "run"]
        )
    );
}

#[test]
fn emit_prints_code_and_runs_nothing() {
    for (form, sign) in [
        ("ir", "function start"),
        ("clif", "block0("),
        ("asm", "ret"),
    ] {
        for command in ["", "check"] {
            let ran = run(ECHO, &format!("{command} --emit {form} p.shank"));
            assert!(
                ran.status == 0 && ran.out.contains(sign) && !ran.out.starts_with("[]"),
                "{form}: {}",
                ran.out
            );
        }
    }
}

#[test]
fn a_long_chain_of_calls_is_shortened() {
    let source = "define a(n : integer)\n    write 1 / n\n    b n - 1\ndefine b(n : integer)\n    a n\ndefine start()\n    a 500\n";
    for level in ["-O0", "-O1"] {
        let ran = run(source, &format!("{level} p.shank"));
        assert_eq!((ran.status, ran.out.lines().count()), (3, 500));
        for part in [
            "in `a` at p.shank:2:11",
            "called by `b` at p.shank:5:5",
            "… 990 more calls",
            "`start` at p.shank:7:5",
        ] {
            assert!(ran.err.contains(part), "{}", ran.err);
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = folder(&[(
        "p.shank",
        "define start()\n    while true\n        write \"y\"\n",
    )]);
    let mut command = Command::new(BINARY);
    let mut child = command
        .arg("p.shank")
        .current_dir(&folder)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 2])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn a_prompt_is_shown_before_input_is_awaited() {
    let source = "define start()\nvariables ended : boolean\n    writeText \"?\"\n    endOfInput var ended\n";
    let folder = folder(&[("p.shank", source)]);
    let mut command = Command::new(BINARY);
    let mut child = command
        .arg("p.shank")
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut prompt = [0];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut prompt)
        .unwrap();
    assert_eq!((&prompt, child.wait().unwrap().code()), (b"?", Some(0)));
}

#[test]
fn json_messages_are_one_object_a_line() {
    let objects = |ran: Ran| {
        ran.err
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect::<Vec<serde_json::Value>>()
    };
    let refused = objects(run(
        "define start()\n    wirte \"é\\\"\n    write \"é\", x\n",
        "--message-format json p.shank",
    ));
    assert_eq!(
        [
            &refused[0]["code"],
            &refused[0]["edits"][0]["text"],
            &refused[1]["code"]
        ],
        ["unknown-function", "write", "unknown-name"]
    );
    assert_eq!(
        [
            &refused[1]["line"],
            &refused[1]["column"],
            &refused[1]["labels"][0]["end_column"]
        ],
        [3, 16, 17]
    );
    let failed = objects(run(
        "define start()\n    assertEquals \"a\\\", \"\t\"\n",
        "--message-format json p.shank",
    ));
    assert_eq!(
        [&failed[0]["message"], &failed[0]["calls"][0]["function"]],
        ["assertion failed: expected \"a\\\", actual \"\t\"", "start"]
    );
    assert_eq!(
        objects(run("", "--message-format json missing.shank"))[0]["severity"],
        "error"
    );
}

#[test]
fn a_timeout_stops_a_loop_and_a_wait_for_input() {
    let ran = run(
        "define start()\n    write 1\n    while true\n        writeText \"\"\n",
        "--timeout 0.05 p.shank",
    );
    assert_eq!(
        (ran.status, &*ran.out, ran.err.contains("run out of time")),
        (3, "1\n", true)
    );
    let folder = folder(&[(
        "p.shank",
        "define start()\nvariables n : integer\n    read var n\n",
    )]);
    let mut command = Command::new(BINARY);
    let mut child = command
        .args(["--timeout", "0.05", "p.shank"])
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let _kept_open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn the_memory_limit_takes_units() {
    let source =
        "define start()\nvariables a : array from 1 to 200000 of integer\n    write a[7]\n";
    for (size, status) in [
        ("1M", 3),
        ("1500000", 3),
        ("1.6MiB", 0),
        ("2000kb", 0),
        ("1G", 0),
        ("0", 2),
        ("5x", 2),
        ("M", 2),
    ] {
        assert_eq!(
            run(source, &format!("--max-memory {size} p.shank")).status,
            status,
            "{size}"
        );
    }
}

#[test]
fn source_and_input_work_however_they_were_saved() {
    let source = "define start()\nvariables line : string\n    readLine var line\n    write \"é\", line = \"café\"\n";
    let saved = |text: &str| {
        let units = || {
            format!("\u{feff}{text}")
                .encode_utf16()
                .collect::<Vec<_>>()
                .into_iter()
        };
        [
            format!("\u{feff}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.trim_end().into(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(|c| c as u8).collect(),
        ]
    };
    for (position, (program, input)) in saved(source).into_iter().zip(saved("café\n")).enumerate()
    {
        let folder = folder(&[]);
        std::fs::write(folder.path().join("p.shank"), program).unwrap();
        std::fs::write(folder.path().join("input"), input).unwrap();
        let input = std::fs::File::open(folder.path().join("input")).unwrap();
        let output = Command::new(BINARY)
            .arg("p.shank")
            .current_dir(&folder)
            .stdin(input)
            .output()
            .unwrap();
        assert_eq!(output.stdout, "é true\n".as_bytes(), "form {position}");
        assert_eq!(
            String::from_utf8_lossy(&output.stderr).contains("read as Windows-1252"),
            position == 6
        );
    }
}

#[test]
fn completions_name_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let ran = run("", &format!("completions {shell}"));
        assert!(
            ran.status == 0 && ran.out.contains("profile") && ran.out.contains("max-memory"),
            "{shell}"
        );
    }
}

#[test]
fn the_extension_picks_the_language_unless_a_flag_does() {
    let folder = folder(&[
        ("p.SHL", "pl(1);"),
        ("p.txt", "pl(1);"),
        ("p.shoo", "pl(1);"),
        (
            "tool",
            "#!/usr/bin/env -S shank-jit --language shoo\nprintln(\"1\");",
        ),
    ]);
    for words in [
        "p.SHL",
        "--language shl p.txt",
        "run --language shl p.shoo",
        "--language shoo tool",
    ] {
        assert_eq!(run_in(&folder, words).out, "1\n", "{words}");
    }
    for (words, status) in [
        ("p.txt", 1),
        ("check p.shoo", 1),
        ("--language c p.txt", 2),
        ("fmt p.SHL", 2),
        ("--language shl .", 2),
    ] {
        assert_eq!(run_in(&folder, words).status, status, "{words}");
    }
    for words in [
        "check p.SHL",
        "test p.SHL",
        "bench --runs 1 p.SHL",
        "--emit ir p.SHL",
        "--emit asm p.SHL",
        "test --emit ir p.SHL",
    ] {
        assert_eq!(run_in(&folder, words).status, 0, "{words}");
    }
}
