//! Reads the rules in `../rules`, from which programs are put together.
//!
//! `== name` begins a rule. Each `| text` is an alternative, which goes on over the lines indented
//! below it, and `3| text` is one that is three times as likely. `#` begins a comment line. Within
//! an alternative:
//!
//! | Form | Gives |
//! |---|---|
//! | `{rule}` | An alternative of the rule. The name can be computed, as in `{value-{T}}`. |
//! | `{a\|b}` | One of the choices |
//! | `{-3..9}` | A number in the range |
//! | `{Name=a\|b}` | Nothing, but `{Name}` gives the choice for the rest of this alternative and in the rules it uses |
//! | `{@rule}` | The name of a new function, which the rule defines under the name `{Self}` |
//! | `{&rule}` | A call of a new function whose body is the rule's statements |
//!
//! An alternative or choice that begins with `!` invites a fault, and is taken only where one is
//! wanted. One that begins with `~` invites an overflow, and counts as `!` in programs that check
//! for that.

use std::collections::HashMap;
use std::sync::LazyLock;

const FILES: &[&str] = &[
    include_str!("../rules/program.txt"),
    include_str!("../rules/values.txt"),
    include_str!("../rules/ranges.txt"),
    include_str!("../rules/loops.txt"),
    include_str!("../rules/edges.txt"),
    include_str!("../rules/widths.txt"),
    include_str!("../rules/narrow.txt"),
    include_str!("../rules/pairs.txt"),
    include_str!("../rules/searches.txt"),
    include_str!("../rules/shortcuts.txt"),
    include_str!("../rules/calls.txt"),
    include_str!("../rules/memory.txt"),
    include_str!("../rules/strings.txt"),
    include_str!("../rules/builtins.txt"),
    include_str!("../rules/starts.txt"),
];

static RULES: LazyLock<HashMap<&str, Vec<String>>> = LazyLock::new(|| {
    let mut rules = HashMap::new();
    for rule in FILES.iter().flat_map(|file| file.split("\n== ").skip(1)) {
        let (name, body) = rule.split_once('\n').expect("a rule has alternatives");
        let earlier = rules.insert(name, parse_alternatives(body));
        assert!(earlier.is_none(), "two rules are called `{name}`");
    }
    rules
});

/// Each is listed as often as its weight says.
pub fn alternatives(rule: &str) -> &'static [String] {
    RULES
        .get(rule)
        .unwrap_or_else(|| panic!("no rule or binding is called `{rule}`"))
}

fn parse_alternatives(body: &str) -> Vec<String> {
    let mut weighted: Vec<(String, usize)> = Vec::new();
    for line in body.lines() {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        if let Some(more) = line.strip_prefix("  ")
            && let Some((text, _)) = weighted.last_mut()
        {
            text.extend(["\n", more]);
        } else if let Some((weight, text)) = line.split_once("| ") {
            weighted.push((text.into(), weight.parse().unwrap_or(1)));
        } else {
            panic!("`{line}` is not an alternative");
        }
    }
    let mut alternatives = Vec::new();
    for (text, weight) in weighted {
        alternatives.extend(std::iter::repeat_n(text, weight));
    }
    alternatives
}

/// Splits at the first `separator` that no braces enclose.
pub fn split_outside_braces(text: &str, separator: char) -> Option<(&str, &str)> {
    let mut depth = 0;
    for (position, character) in text.char_indices() {
        match character {
            _ if character == separator && depth == 0 => {
                return Some((&text[..position], &text[position + 1..]));
            }
            '{' => depth += 1,
            '}' => depth -= 1,
            _ => {}
        }
    }
    None
}
