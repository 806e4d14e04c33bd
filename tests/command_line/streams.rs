//! Every command, with standard streams that are closed, non-blocking, silent or full.

#[cfg(unix)]
use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Write};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::{BINARY, folder, run_in};

const FILES: &[(&str, &str)] = &[
    (
        "fails.shank",
        "define f()\n    write 1\n\ntest writes for f\n    f\n\ntest fails for f\n    assertEquals 1, 2\n",
    ),
    (
        "late.shank",
        "define f()\n    write 1\n\ntest fails for f\nvariables i : integer\n    for i from 1 to 50000\n        f\n    assertEquals 1, 2\n",
    ),
    (
        "passes.shank",
        "define f()\n    write 1\n\ntest writes for f\n    f\n",
    ),
    ("refused.shank", "define start()\n    write x\n"),
    ("rough.shank", "define start\n  write 1\n"),
    (
        "faults.shank",
        "define fine()\n    write 1\n\ndefine start()\n    assertEquals 1, 2\n",
    ),
    (
        "reads.shank",
        "define start()\nvariables n : integer\n    read var n\n    assertEquals 42, n\n\ntest reads for start\n    start\n",
    ),
    (
        "much.shank",
        "define start()\nvariables i : integer\n    for i from 1 to 50000\n        write i\n\ntest writes for start\n    start\n",
    ),
    (
        "endless.shank",
        "define start()\n    while true\n        write \"yes\"\n\ntest one for start\n    start\n\ntest two for start\n    start\n",
    ),
    ("status.shl", "<- 7;\n"),
];

/// Time for a command to reach the stream that is not ready. If it is slower, the test only proves
/// less.
const HEAD_START: Duration = Duration::from_millis(300);
/// A command that has not ended by then never will.
const HANG: Duration = Duration::from_secs(60);

fn command(folder: &TempDir, words: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(words.split(' ')).current_dir(folder);
    command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    command
}

fn status_of(mut child: Child) -> i32 {
    let began = Instant::now();
    while began.elapsed() < HANG {
        if let Some(status) = child.try_wait().unwrap() {
            return status.code().unwrap();
        }
        sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    panic!("the command never ended");
}

fn closed_pipe() -> PipeWriter {
    io::pipe().unwrap().1
}

#[cfg(unix)]
fn set_non_blocking(file: impl std::os::fd::AsFd) {
    rustix::fs::fcntl_setfl(file, rustix::fs::OFlags::NONBLOCK).unwrap();
}

/// Windows has that mode only for the sake of LAN Manager. The tests then try an ordinary pipe.
#[cfg(windows)]
fn set_non_blocking<File>(_: &File) {}

/// A non-blocking pipe that is full of zeros. On Windows it is an ordinary, empty one.
fn full_pipe() -> (PipeReader, PipeWriter) {
    let (reader, mut writer) = io::pipe().unwrap();
    set_non_blocking(&writer);
    while cfg!(unix) && writer.write(&[0; 4096]).is_ok() {}
    (reader, writer)
}

fn text_after_zeros(reader: PipeReader) -> String {
    io::read_to_string(reader)
        .unwrap()
        .trim_start_matches('\0')
        .into()
}

#[test]
fn the_exit_status_does_not_depend_on_a_reader() {
    let folder = folder(FILES);
    let mut cases = vec![
        ("test fails.shank", 1),
        ("test late.shank", 1),
        ("test passes.shank", 0),
        ("check refused.shank", 1),
        ("check passes.shank --emit ir", 0),
        ("fmt --check rough.shank", 1),
        ("fmt --check rough.shank missing.shank", 2),
        ("bench --runs 1 faults.shank fine start", 3),
        ("bench --runs 1 faults.shank fine", 0),
        ("profile faults.shank", 3),
        ("profile --json faults.shank", 3),
        ("faults.shank", 3),
        ("--help", 0),
        ("--no-such-flag", 2),
    ];
    if cfg!(feature = "shl") {
        cases.push(("profile status.shl", 7));
    }
    for (words, expected) in cases {
        let no_output = command(&folder, words)
            .stdout(closed_pipe())
            .spawn()
            .unwrap();
        let no_error = command(&folder, words)
            .stderr(closed_pipe())
            .spawn()
            .unwrap();
        assert_eq!(
            [status_of(no_output), status_of(no_error)],
            [expected; 2],
            "{words}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_report_that_cannot_be_written_is_no_success() {
    let folder = folder(FILES);
    for (words, expected) in [
        ("test much.shank nothing", 2),
        ("test fails.shank", 1),
        ("bench --runs 1 much.shank", 2),
    ] {
        let full_disk = File::options().write(true).open("/dev/full").unwrap();
        assert_eq!(
            status_of(command(&folder, words).stdout(full_disk).spawn().unwrap()),
            expected,
            "{words}"
        );
    }
}

#[test]
fn non_blocking_input_is_waited_for() {
    let folder = folder(FILES);
    let framed = |text: &str| format!("Content-Length: {}\r\n\r\n{text}", text.len());
    let editor = [
        r#"{"jsonrpc":"2.0","id":1,"method":"initialize","params":{}}"#,
        r#"{"jsonrpc":"2.0","method":"initialized"}"#,
        r#"{"jsonrpc":"2.0","id":2,"method":"shutdown"}"#,
        r#"{"jsonrpc":"2.0","method":"exit"}"#,
    ];
    let editor = editor.map(framed).concat();
    for (words, input) in [
        ("reads.shank", "42\n"),
        ("--timeout 100 reads.shank", "42\n"),
        ("test reads.shank", "42\n"),
        ("bench --runs 1 reads.shank", "42\n"),
        ("profile reads.shank", "42\n"),
        ("fmt --check -", "define start()\n    write 1\n"),
        ("lsp", &editor),
    ] {
        let (reader, mut writer) = io::pipe().unwrap();
        set_non_blocking(&reader);
        let child = command(&folder, words).stdin(reader).spawn().unwrap();
        sleep(HEAD_START);
        writer
            .write_all(input.as_bytes())
            .unwrap_or_else(|_| panic!("`{words}` did not wait"));
        drop(writer);
        assert_eq!(status_of(child), 0, "{words}");
    }
}

#[test]
fn non_blocking_output_is_waited_for() {
    let folder = folder(FILES);
    for words in [
        "much.shank",
        "--timeout 100 much.shank",
        "test much.shank",
        "check much.shank --emit ir",
        "fmt --check rough.shank",
        "completions bash",
        "--help",
    ] {
        let (reader, writer) = full_pipe();
        let child = command(&folder, words).stdout(writer).spawn().unwrap();
        sleep(HEAD_START);
        let expected = run_in(&folder, words);
        assert!(text_after_zeros(reader) == expected.out, "{words}");
        assert_eq!(status_of(child), expected.status, "{words}");
    }
}

#[test]
fn a_non_blocking_standard_error_is_waited_for() {
    let folder = folder(FILES);
    for words in [
        "faults.shank",
        "check refused.shank",
        "profile --json much.shank",
        "--no-such-flag",
    ] {
        let (reader, writer) = full_pipe();
        let child = command(&folder, words).stderr(writer).spawn().unwrap();
        sleep(HEAD_START);
        let expected = run_in(&folder, words);
        assert!(text_after_zeros(reader) == expected.err, "{words}");
        assert_eq!(status_of(child), expected.status, "{words}");
    }
}

#[test]
fn a_timeout_ends_the_wait_for_input() {
    let folder = folder(FILES);
    for (name, expected) in [("run", 3), ("test", 1), ("bench", 3), ("profile", 3)] {
        for blocks in [true, false] {
            let (reader, _kept_open) = io::pipe().unwrap();
            if !blocks {
                set_non_blocking(&reader);
            }
            let mut command = command(&folder, &format!("{name} --timeout 0.05 reads.shank"));
            let mut child = command
                .stdin(reader)
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            let messages = child.stderr.take().unwrap();
            assert_eq!(status_of(child), expected, "{name}");
            assert!(
                io::read_to_string(messages)
                    .unwrap()
                    .contains("run out of time"),
                "{name}"
            );
        }
    }
}

#[test]
fn a_timeout_ends_the_wait_for_a_reader() {
    let folder = folder(FILES);
    for (name, expected) in [
        ("run", 3),
        ("test", 1),
        ("profile", 3),
        ("profile --json", 3),
    ] {
        for blocks in [true, false] {
            let (_never_read, writer) = io::pipe().unwrap();
            if !blocks {
                set_non_blocking(&writer);
            }
            let mut command = command(&folder, &format!("{name} --timeout 0.05 endless.shank"));
            let child = command
                .stdout(writer.try_clone().unwrap())
                .stderr(writer)
                .spawn()
                .unwrap();
            assert_eq!(status_of(child), expected, "{name}");
        }
    }
}

#[test]
#[cfg(unix)] // Only a user can hold up a console of Windows.
fn a_timeout_ends_the_wait_for_a_terminal() {
    use std::io::Read;

    use rustix::fs::{Mode, OFlags};
    use rustix::pty::{self, OpenptFlags};

    let folder = folder(FILES);
    let screen = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    pty::grantpt(&screen).unwrap();
    pty::unlockpt(&screen).unwrap();
    let name = pty::ptsname(&screen, Vec::new()).unwrap();
    let terminal = rustix::fs::open(name, OFlags::RDWR | OFlags::NOCTTY, Mode::empty()).unwrap();
    let mut command = command(&folder, "--timeout 0.5 endless.shank");
    let child = command
        .stdout(terminal.try_clone().unwrap())
        .stderr(terminal)
        .spawn()
        .unwrap();
    assert_eq!(status_of(child), 3);
    let mut shown = [0; 3];
    File::from(screen).read_exact(&mut shown).unwrap();
    assert_eq!(&shown, b"yes");
}
