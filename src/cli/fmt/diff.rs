//! Unified diffs of bytes, so that `patch` can apply them to a file in any encoding.

use std::time::{Duration, Instant};

use similar::{Algorithm, DiffOp, DiffTag};

/// The unchanged lines that are shown on each side of a change.
const CONTEXT: usize = 3;

/// The search for the shortest diff can take quadratic time. After this long, a longer one will do.
const SEARCH_TIME: Duration = Duration::from_secs(1);

/// What turns the `old` contents of the file called `name` into the `new`.
pub fn unified(name: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let old = lines(old);
    let new = lines(new);
    let deadline = Instant::now() + SEARCH_TIME;
    let steps = similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline));

    let mut diff = Vec::new();
    for sign in [b"--- ", b"+++ "] {
        diff.extend(sign);
        diff.extend(header_name(name));
        diff.push(b'\n');
    }
    for hunk in similar::group_diff_ops(steps, CONTEXT) {
        diff.extend(hunk_header(&hunk).bytes());
        for step in hunk {
            if step.tag() == DiffTag::Equal {
                add_lines(&mut diff, b' ', &old[step.old_range()]);
            } else {
                add_lines(&mut diff, b'-', &old[step.old_range()]);
                add_lines(&mut diff, b'+', &new[step.new_range()]);
            }
        }
    }
    diff
}

/// For `patch`, only `\n` ends a line. The text diffs of `similar` also end one at a lone `\r`.
fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n').collect()
}

fn hunk_header(hunk: &[DiffOp]) -> String {
    let old_count = hunk.iter().map(|step| step.old_range().len()).sum();
    let new_count = hunk.iter().map(|step| step.new_range().len()).sum();
    let old = line_range(hunk[0].old_range().start, old_count);
    let new = line_range(hunk[0].new_range().start, new_count);
    format!("@@ -{old} +{new} @@\n")
}

/// Lines are counted from 1, and an empty range is known by the line before it.
fn line_range(lines_before: usize, count: usize) -> String {
    let first = lines_before + count.min(1);
    format!("{first},{count}")
}

fn add_lines(diff: &mut Vec<u8>, sign: u8, lines: &[&[u8]]) {
    for line in lines {
        diff.push(sign);
        diff.extend_from_slice(line);
        if !line.ends_with(b"\n") {
            diff.extend(b"\n\\ No newline at end of file\n");
        }
    }
}

/// A file's name in the form from which `patch` reads it back.
fn header_name(name: &[u8]) -> Vec<u8> {
    let needs_escape = |byte: &u8| byte.is_ascii_control() || matches!(byte, b'"' | b'\\');
    if !name.iter().any(needs_escape) && name.trim_ascii() == name {
        // Without a tab after it, a name ends at its first space.
        let end: &[u8] = if name.contains(&b' ') { b"\t" } else { b"" };
        return [name, end].concat();
    }
    let mut quoted = vec![b'"'];
    for byte in name {
        if needs_escape(byte) {
            quoted.extend(format!("\\{byte:03o}").bytes());
        } else {
            quoted.push(*byte);
        }
    }
    quoted.push(b'"');
    quoted
}
