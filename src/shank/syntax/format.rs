//! The one standard layout. Each line is written anew from its tokens, with the comments between
//! them.

use pest::Parser as _;

use super::ast::Dialect;
use super::line::{Content, Line};
use super::outline::is_space;
use super::tokens::tokens;
use super::{Grammar, Rule, layout, outline};
use crate::diagnostic::Diagnostic;
use crate::source::FileId;

const INDENT: &str = "    ";
/// How much deeper than its start a line goes on after a break within brackets.
const CONTINUATION_DEPTH: usize = 2;

/// Gives the syntax errors instead, if there are any.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let dialect = dialect_of(file, text)?;
    let mut remarks = Vec::new();
    let raw_lines = outline::cut(file, text, &mut remarks);
    let lines = super::lines(&raw_lines, &dialect, text, &mut remarks).unwrap_or_default();
    let shebang_end = if text.starts_with("#!") {
        text.find('\n').unwrap_or(text.len())
    } else {
        0
    };
    let mut writer = Writer {
        out: text[..shebang_end].into(),
        depth: 0,
    };
    let mut position = shebang_end;
    for line in &lines {
        let gap = &text[position..line.span.start as usize];
        writer.between_lines(gap, Next::line(line, text));
        writer.code(&text[line.span.range()], line.rule);
        position = line.span.end as usize;
    }
    writer.between_lines(&text[position..], Next::END);
    let formatted = writer.out.trim_end_matches(is_space);
    if formatted.is_empty() {
        return Ok(String::new());
    }
    Ok(format!("{formatted}\n"))
}

/// The dialect in which the file has no syntax errors.
fn dialect_of(file: FileId, text: &str) -> Result<Dialect, Vec<Diagnostic>> {
    let mut diagnostics = Vec::new();
    let tree = super::parse(file, text, &mut diagnostics);
    // An import may bring a function `begin`. The indented layout is right either way.
    if tree.dialect != Dialect::Indented && !tree.imports.is_empty() {
        let mut if_indented = Vec::new();
        super::parse_indented(file, text, &mut if_indented);
        if !if_indented.iter().any(Diagnostic::is_error) {
            return Ok(Dialect::Indented);
        }
    }
    diagnostics.retain(Diagnostic::is_error);
    if diagnostics.is_empty() {
        return Ok(tree.dialect);
    }
    diagnostics.sort_by_key(Diagnostic::span);
    Err(diagnostics)
}

/// Whether a declaration stands under its keyword, rather than beside it.
fn is_listed(line: &Line, text: &str) -> bool {
    let Ok(mut pairs) = Grammar::parse(line.rule, &text[line.span.range()]) else {
        return false;
    };
    pairs
        .next()
        .is_some_and(|pair| matches!(pair.as_rule(), Rule::constant_list | Rule::variable_list))
}

/// Text that has nothing but comments and space.
struct Gap<'a> {
    comments: Vec<&'a str>,
    /// The space before each comment.
    spaces: Vec<&'a str>,
    /// The space after all comments.
    last_space: &'a str,
}

impl<'a> Gap<'a> {
    fn of(mut text: &'a str) -> Self {
        let mut comments = Vec::new();
        let mut spaces = Vec::new();
        loop {
            let rest = text.trim_start_matches(is_space);
            let space = &text[..text.len() - rest.len()];
            let Ok(pairs) = Grammar::parse(Rule::comment, rest) else {
                return Self {
                    comments,
                    spaces,
                    last_space: space,
                };
            };
            let comment = pairs.as_str();
            spaces.push(space);
            comments.push(comment);
            text = &rest[comment.len()..];
        }
    }
}

fn line_breaks(space: &str) -> usize {
    space.matches('\n').count()
}

fn has_blank_line(space: &str) -> bool {
    line_breaks(space) > 1
}

/// What follows a gap between lines.
#[derive(Clone, Copy)]
struct Next {
    /// The depth that it is written at.
    depth: usize,
    /// The width of its indentation in the source.
    width: usize,
    /// A function or record is set off by a blank line, above the comments that lead up to it.
    is_set_off: bool,
    /// The comments above an `end` lie within its block.
    is_end: bool,
}

impl Next {
    const END: Self = Self {
        depth: 0,
        width: 0,
        is_set_off: false,
        is_end: false,
    };

    fn line(line: &Line, text: &str) -> Self {
        let depth = match &line.content {
            Content::Begin | Content::End => line.depth.saturating_sub(1),
            content if content.is_declaration() => usize::from(is_listed(line, text)),
            _ => line.depth,
        };
        Self {
            depth,
            width: layout::width_of(&text[line.indentation.range()]),
            is_set_off: matches!(line.content, Content::Function(_) | Content::Record(..)),
            is_end: matches!(line.content, Content::End),
        }
    }
}

struct Writer {
    out: String,
    /// Of the line of code that was begun last.
    depth: usize,
}

impl Writer {
    /// Does nothing at the start of the file.
    fn break_line(&mut self) {
        if !self.out.is_empty() {
            self.out.push('\n');
        }
    }

    fn new_line(&mut self, depth: usize) {
        self.break_line();
        self.out.push_str(&INDENT.repeat(depth));
    }

    /// Writes the comments up to the next line of code, and begins that.
    fn between_lines(&mut self, gap: &str, next: Next) {
        let Gap {
            comments,
            mut spaces,
            last_space,
        } = Gap::of(gap);
        spaces.push(last_space);
        let lead = self.start_of_lead(&spaces, next);
        let needs_blank =
            next.is_set_off && !spaces[lead..].iter().any(|space| has_blank_line(space));
        let last_break = spaces.iter().rposition(|space| line_breaks(space) > 0);
        for (position, space) in spaces.into_iter().enumerate() {
            if line_breaks(space) > 0 || self.out.is_empty() {
                if has_blank_line(space) || (needs_blank && position == lead) {
                    self.break_line();
                }
                let depth = if next.is_end {
                    next.depth + usize::from(Some(position) != last_break)
                } else if position >= lead {
                    next.depth
                } else {
                    self.depth
                };
                self.new_line(depth);
            } else {
                self.out.push(' ');
            }
            if let Some(comment) = comments.get(position) {
                self.out.push_str(comment);
            }
        }
        self.depth = next.depth;
    }

    /// How many of a gap's spaces belong to the code before it. The rest lead up to what follows.
    fn start_of_lead(&self, spaces: &[&str], next: Next) -> usize {
        if self.out.is_empty() {
            return 0;
        }
        for (position, space) in spaces.iter().enumerate() {
            let Some((_, indentation)) = space.rsplit_once('\n') else {
                continue;
            };
            // A comment that is indented more than what follows belongs to the block before.
            let is_in_block = self.depth > next.depth && layout::width_of(indentation) > next.width;
            if !is_in_block {
                return position;
            }
        }
        spaces.len()
    }

    /// Writes a line of code, which parses by `rule`.
    fn code(&mut self, code: &str, rule: Rule) {
        let mut position = 0;
        let mut brackets = 0;
        // Whether what was written last wants no space after it.
        let mut is_tight = true;
        for token in tokens(code, rule) {
            let gap = Gap::of(&code[position..token.start.max(position)]);
            for (space, comment) in gap.spaces.iter().zip(&gap.comments) {
                if brackets > 0 && space.contains('\n') {
                    self.continue_line();
                } else {
                    self.out.push(' ');
                }
                self.out.push_str(comment);
                is_tight = false;
            }
            position = token.end.max(position);
            if token.text.is_empty() {
                continue;
            }
            if brackets > 0 && gap.last_space.contains('\n') {
                self.continue_line();
            } else if !is_tight && !token.clings {
                self.out.push(' ');
            }
            self.out.push_str(&token.text);
            match token.text.as_str() {
                "(" | "[" => brackets += 1,
                ")" | "]" => brackets -= 1,
                _ => {}
            }
            is_tight = token.holds_next;
        }
    }

    /// Keeps a line break within brackets.
    fn continue_line(&mut self) {
        self.new_line(self.depth + CONTINUATION_DEPTH);
    }
}
