//! The console of Windows, which holds UTF-16 and takes keys rather than bytes.
#![cfg(windows)]

use std::fs::File;
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::{Command, Stdio};

use windows_sys::Win32::System::Console::{
    COORD, ENABLE_VIRTUAL_TERMINAL_PROCESSING, FlushConsoleInputBuffer, GetConsoleMode,
    INPUT_RECORD, KEY_EVENT, ReadConsoleOutputCharacterW, SetConsoleMode, WriteConsoleInputW,
};
use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

use crate::{BINARY, folder};

const IN_CONSOLE: &str = "SHANK_TEST_IN_CONSOLE";
const CTRL_Z: char = '\x1a';

/// Runs the calling test again, in a process that has a hidden console to itself.
fn in_own_console(test: impl FnOnce()) {
    if std::env::var_os(IN_CONSOLE).is_some() {
        return test();
    }
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", std::thread::current().name().unwrap()])
        .env(IN_CONSOLE, "1")
        .env_remove("NO_COLOR")
        .env_remove("TERM")
        .creation_flags(CREATE_NO_WINDOW)
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("ok. 1 passed"), "{report}");
}

fn open(device: &str) -> File {
    File::options().read(true).write(true).open(device).unwrap()
}

fn screen() -> File {
    open("CONOUT$")
}

fn keyboard() -> File {
    open("CONIN$")
}

fn shown() -> String {
    let mut cells = [0; 2000];
    let mut count = 0;
    // SAFETY: the call writes at most that many cells.
    let status = unsafe {
        ReadConsoleOutputCharacterW(
            screen().as_raw_handle(),
            cells.as_mut_ptr(),
            cells.len() as u32,
            COORD::default(),
            &mut count,
        )
    };
    assert_ne!(status, 0);
    String::from_utf16_lossy(&cells[..count as usize])
}

fn type_in(keys: &str) {
    const RETURN_KEY: u16 = 0x0d;
    for unit in keys.encode_utf16() {
        let mut record = INPUT_RECORD {
            EventType: KEY_EVENT as u16,
            ..INPUT_RECORD::default()
        };
        record.Event.KeyEvent.bKeyDown = 1;
        record.Event.KeyEvent.wRepeatCount = 1;
        record.Event.KeyEvent.uChar.UnicodeChar = unit;
        if unit == u16::from(b'\r') {
            record.Event.KeyEvent.wVirtualKeyCode = RETURN_KEY;
        }
        // SAFETY: the call reads one record.
        let status = unsafe { WriteConsoleInputW(keyboard().as_raw_handle(), &record, 1, &mut 0) };
        assert_ne!(status, 0);
    }
}

#[test]
fn letters_are_shown_even_if_a_write_ends_within_one() {
    in_own_console(|| {
        // Under a timeout, output goes in pieces of 4,096 bytes.
        let source = format!("define start()\n    write \"{}\"\n", "€".repeat(1500));
        let folder = folder(&[("p.shank", &source)]);
        let status = Command::new(BINARY)
            .args(["--timeout", "100", "p.shank"])
            .current_dir(&folder)
            .stdout(screen())
            .status();
        assert!(status.unwrap().success());
        assert_eq!(shown().trim_end(), "€".repeat(1500));
    });
}

#[test]
fn typed_letters_arrive_and_ctrl_z_ends_them() {
    in_own_console(|| {
        let source = "define start()\nvariables line : string\nvariables ended : boolean\n    \
            readLine var line\n    endOfInput var ended\n    write line, ended\n";
        let folder = folder(&[("p.shank", source)]);
        for flags in [&[][..], &["--timeout", "100"]] {
            type_in(&format!("é😀\r{CTRL_Z}\r"));
            let output = Command::new(BINARY)
                .args(flags)
                .arg("p.shank")
                .current_dir(&folder)
                .stdin(keyboard())
                .output()
                .unwrap();
            let printed = String::from_utf8_lossy(&output.stdout);
            assert_eq!(printed, "é😀 true\n", "{output:?}");
            // SAFETY: the handle is a console's input.
            unsafe { FlushConsoleInputBuffer(keyboard().as_raw_handle()) };
        }
    });
}

#[test]
fn colours_are_turned_on_for_messages() {
    in_own_console(|| {
        let screen = screen();
        let mode = || {
            let mut mode = 0;
            // SAFETY: the call writes only to `mode`.
            unsafe { GetConsoleMode(screen.as_raw_handle(), &mut mode) };
            mode
        };
        let plain = mode() & !ENABLE_VIRTUAL_TERMINAL_PROCESSING;
        // SAFETY: the handle is a console's.
        unsafe { SetConsoleMode(screen.as_raw_handle(), plain) };
        let folder = folder(&[("é.shank", "define start()\n    write x\n")]);
        let status = Command::new(BINARY)
            .arg("é.shank")
            .current_dir(&folder)
            .stdout(Stdio::null())
            .stderr(screen.try_clone().unwrap())
            .status();
        assert_eq!(status.unwrap().code(), Some(1));
        assert_eq!(mode(), plain | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
        assert!(shown().contains("é.shank:2:"), "{}", shown());
    });
}
