//! Cuts a program down to the lines that a failure needs.

/// Deletes lines and blocks, and lifts blocks out of their headers, for as long as `still_fails`
/// holds.
pub fn shrink(source: &str, mut still_fails: impl FnMut(&str) -> bool) -> String {
    let mut lines: Vec<String> = source
        .lines()
        .filter(|line| !line.is_empty())
        .map(String::from)
        .collect();
    loop {
        let count = lines.len();
        // Backwards, since uses mostly come after what they use.
        for position in (0..count).rev() {
            let mut candidates = cuts(&lines, position).into_iter();
            if let Some(smaller) = candidates.find(|cut| still_fails(&joined(cut))) {
                lines = smaller;
            }
        }
        if lines.len() == count {
            return joined(&lines);
        }
    }
}

/// The program without a line and its block, and then without the line alone.
fn cuts(lines: &[String], position: usize) -> Vec<Vec<String>> {
    let before = &lines[..position];
    let header = &lines[position];
    let rest = &lines[position + 1..];
    let deeper = rest.iter().take_while(|line| width(line) > width(header));
    let (block, after) = rest.split_at(deeper.count());
    let mut cuts = vec![[before, after].concat()];
    if let Some(step) = block.iter().map(|line| width(line) - width(header)).min() {
        let lifted: Vec<String> = block.iter().map(|line| line[step..].into()).collect();
        cuts.push([before, &lifted, after].concat());
    }
    cuts
}

/// How far a line is indented.
fn width(line: &str) -> usize {
    line.bytes().take_while(|&byte| byte == b' ').count()
}

fn joined(lines: &[String]) -> String {
    lines.iter().flat_map(|line| [line, "\n"]).collect()
}
