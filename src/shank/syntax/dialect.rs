//! Tells a file's dialect, and reads the lines of one that has `begin` and `end`.

use super::ast::Dialect;
use super::line::{self, Content, Intent, Line, Section, Setting};
use super::outline::RawLine;
use super::{Rule, words};
use crate::diagnostic::Diagnostic;
use crate::meter;

/// Going by the file alone. A `begin` anywhere counts: as a call it would be an error too, and one
/// that explains less.
pub fn detect(lines: &[RawLine], text: &str) -> Dialect {
    let code = |line: &RawLine| &text[line.code.range()];
    let Some(begin) = lines.iter().map(code).find(|code| is_begin(code)) else {
        return Dialect::Indented;
    };
    if lines.iter().any(|line| declares(code(line), begin)) {
        return Dialect::Indented;
    }
    Dialect::BeginEnd {
        spelling: begin.into(),
    }
}

fn is_begin(code: &str) -> bool {
    code.eq_ignore_ascii_case("begin")
}

/// Whether a line defines a function of this name.
fn declares(code: &str, name: &str) -> bool {
    let mut words = words(code).filter(|word| !word.is_empty());
    let is_header = words
        .next()
        .is_some_and(|word| word.eq_ignore_ascii_case("define"));
    is_header && words.next() == Some(name)
}

/// Indentation means nothing here, so the lines above choose the rule for each.
pub fn parse_lines(
    raw_lines: &[RawLine],
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut open_blocks = 0_usize;
    let mut section = None;
    for (position, raw) in meter::until_stopped(raw_lines).enumerate() {
        let rule = match section {
            Some(Section::Constants) => Rule::under_constants,
            Some(Section::Variables) => Rule::under_variables,
            None if open_blocks == 0 => Rule::outer_line,
            None => Rule::enclosed_line,
        };
        let next = raw_lines.get(position + 1);
        let has_block = next.is_some_and(|next| is_begin(&text[next.code.range()]));
        let line = line::parse(raw, Setting { rule, has_block }, text, diagnostics);
        match line.content {
            Content::Begin => open_blocks += 1,
            Content::End => open_blocks = open_blocks.saturating_sub(1),
            Content::Function(_) | Content::Broken(Intent::Function) => open_blocks = 0,
            _ => {}
        }
        section = section_after(&line, section, text);
        lines.push(line);
    }
    lines
}

/// The kind of declarations that may follow a line without their keyword.
fn section_after(line: &Line, before: Option<Section>, text: &str) -> Option<Section> {
    let first_word = words(&text[line.span.range()]).next().unwrap_or_default();
    match line.content {
        Content::Section(section) => Some(section),
        Content::Constants(_) => Some(Section::Constants),
        Content::Variables(_) => Some(Section::Variables),
        Content::Broken(Intent::Function) => None,
        Content::Broken(_) => match first_word.to_lowercase().as_str() {
            "constants" | "constant" | "const" => Some(Section::Constants),
            "variables" | "variable" | "var" => Some(Section::Variables),
            _ => before,
        },
        _ => None,
    }
}
