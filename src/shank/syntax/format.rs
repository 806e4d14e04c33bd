//! The one standard layout. Each line is written anew from its tokens, with the comments between
//! them.

use pest::Parser as _;

use super::line::{Content, Line, Pair};
use super::outline::is_space;
use super::{Grammar, Rule, layout};
use crate::diagnostic::Diagnostic;
use crate::source::FileId;

const INDENT: &str = "    ";

/// Gives the syntax errors instead, if there are any.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let mut diagnostics = Vec::new();
    super::parse(file, text, &mut diagnostics);
    diagnostics.retain(Diagnostic::is_error);
    if !diagnostics.is_empty() {
        diagnostics.sort_by_key(Diagnostic::span);
        return Err(diagnostics);
    }
    let lines = super::lines(file, text, &mut diagnostics).unwrap_or_default();
    let shebang = if text.starts_with("#!") {
        text.find('\n').unwrap_or(text.len())
    } else {
        0
    };
    let mut writer = Writer {
        out: text[..shebang].into(),
        depth: 0,
    };
    let mut position = shebang;
    for line in &lines {
        let is_declaration = matches!(line.content, Content::Constants(_) | Content::Variables(_));
        let depth = if is_declaration { 0 } else { line.depth };
        writer.between_lines(
            &text[position..line.span.start as usize],
            Some((line, depth)),
            text,
        );
        writer.code(
            &text[line.span.range()],
            line.indentation.range().is_empty(),
        );
        position = line.span.end as usize;
    }
    writer.between_lines(&text[position..], None, text);
    let formatted = writer.out.trim_end_matches(is_space);
    Ok(if formatted.is_empty() {
        String::new()
    } else {
        format!("{formatted}\n")
    })
}

/// The comments in text that has nothing else, each with the space before it, and then the space
/// after the last.
fn comments(mut gap: &str) -> (Vec<(&str, &str)>, &str) {
    let mut found = Vec::new();
    loop {
        let (space, rest) = gap.split_at(gap.len() - gap.trim_start_matches(is_space).len());
        let Some(comment) = Grammar::parse(Rule::comment, rest)
            .ok()
            .map(|pairs| pairs.as_str())
        else {
            return (found, space);
        };
        found.push((space, comment));
        gap = &rest[comment.len()..];
    }
}

struct Writer {
    out: String,
    /// Of the line of code that was begun last.
    depth: usize,
}

impl Writer {
    fn new_line(&mut self, after_blank: bool, depth: usize) {
        if !self.out.is_empty() {
            self.out.push_str(if after_blank { "\n\n" } else { "\n" });
        }
        self.out.push_str(&INDENT.repeat(depth));
    }

    /// Writes the comments up to the next line of code, and begins that.
    fn between_lines(&mut self, gap: &str, next: Option<(&Line, usize)>, text: &str) {
        let ((comments, last_space), depth) = (comments(gap), next.map_or(0, |(_, depth)| depth));
        let next_width = next.map_or(0, |(line, _)| {
            layout::width_of(&text[line.indentation.range()])
        });
        let breaks = |space: &str| space.matches('\n').count();
        let spaces: Vec<&str> = comments
            .iter()
            .map(|&(space, _)| space)
            .chain([last_space])
            .collect();
        // A comment that is indented more than what follows belongs to the block before.
        let is_deeper = |space: &str| {
            layout::width_of(space.rsplit('\n').next().unwrap_or_default()) > next_width
        };
        // A function or record is set off by a blank line, above the comments that lead up to it.
        let is_set_off = next.is_some_and(|(line, _)| {
            matches!(line.content, Content::Function(_) | Content::Record(..))
        });
        let begins_lead =
            |space: &&str| breaks(space) > 0 && !(is_deeper(space) && self.depth > depth);
        let leading = if self.out.is_empty() {
            Some(0)
        } else {
            spaces.iter().position(begins_lead)
        };
        let needs_blank = leading
            .filter(|&first| is_set_off && spaces[first..].iter().all(|space| breaks(space) < 2));
        for (position, space) in spaces.into_iter().enumerate() {
            let comment = comments.get(position).map(|&(_, comment)| comment);
            if breaks(space) > 0 || self.out.is_empty() {
                let own_depth = if leading.is_some_and(|first| position >= first) {
                    depth
                } else {
                    self.depth
                };
                self.new_line(
                    breaks(space) > 1 || needs_blank == Some(position),
                    own_depth,
                );
            } else {
                self.out.push(' ');
            }
            self.out.push_str(comment.unwrap_or_default());
        }
        self.depth = depth;
    }

    fn code(&mut self, code: &str, at_margin: bool) {
        let pairs = Grammar::parse(
            if at_margin {
                Rule::top_line
            } else {
                Rule::inner_line
            },
            code,
        );
        let mut tokens = Vec::new();
        pairs
            .into_iter()
            .flatten()
            .for_each(|pair| collect(pair, Rule::EOI, &mut tokens));
        let (mut position, mut brackets, mut is_tight) = (0, 0, true);
        for token in tokens {
            let (comments, last_space) = comments(&code[position..token.start.max(position)]);
            for (space, comment) in comments.iter().copied() {
                self.separate(space.contains('\n') && brackets > 0, false);
                self.out.push_str(comment);
                is_tight = false;
            }
            position = token.end.max(position);
            if !token.text.is_empty() {
                let closes = matches!(token.text.as_str(), ")" | "]");
                self.separate(
                    last_space.contains('\n') && brackets > 0,
                    is_tight || token.clings,
                );
                self.out.push_str(&token.text);
                brackets += i32::from(matches!(token.text.as_str(), "(" | "[")) - i32::from(closes);
                is_tight = token.holds_next;
            }
        }
    }

    /// A line break within brackets is kept.
    fn separate(&mut self, breaks: bool, is_tight: bool) {
        if breaks {
            self.new_line(false, self.depth + 2);
        } else if !is_tight {
            self.out.push(' ');
        }
    }
}

struct Token {
    /// In its standard spelling; empty if that leaves it out.
    text: String,
    start: usize,
    end: usize,
    /// No space goes before it, or after it.
    clings: bool,
    holds_next: bool,
}

fn collect(pair: Pair, parent: Rule, tokens: &mut Vec<Token>) {
    let (rule, text, span) = (pair.as_rule(), pair.as_str(), pair.as_span());
    let children: Vec<Pair> = pair.into_inner().collect();
    if children.is_empty() {
        let standard = match (rule, parent) {
            (Rule::open_round | Rule::close_round, Rule::bracketed_call) => "",
            (Rule::comma, Rule::parameters) => ";",
            (Rule::modulo, _) => "mod",
            (Rule::not_equal, _) => "<>",
            (Rule::is_set, _) => "isSet",
            (Rule::kw_refers_to, _) => "refersTo",
            (Rule::name | Rule::string | Rule::character | Rule::real, _) => text,
            _ => &text.to_lowercase(),
        };
        let is_attached = matches!(
            (rule, parent),
            (Rule::open_round, Rule::parameters) | (Rule::open_square, Rule::index)
        );
        let clings = is_attached
            || matches!(
                rule,
                Rule::comma | Rule::semicolon | Rule::dot | Rule::close_round | Rule::close_square
            );
        let holds_next = matches!(
            rule,
            Rule::open_round | Rule::open_square | Rule::dot | Rule::negative | Rule::positive
        );
        return tokens.push(Token {
            text: standard.into(),
            start: span.start(),
            end: span.end(),
            clings,
            holds_next,
        });
    }
    let add = |text: &str, clings: bool, tokens: &mut Vec<Token>| {
        tokens.push(Token {
            text: text.into(),
            start: 0,
            end: 0,
            clings,
            holds_next: false,
        })
    };
    let rules: Vec<Rule> = children.iter().map(Pair::as_rule).collect();
    for (position, child) in children.into_iter().enumerate() {
        collect(child, rule, tokens);
        match (rule, rules[position], rules.get(position + 1)) {
            (_, Rule::argument, Some(Rule::argument)) => add(",", true, tokens),
            (Rule::if_header | Rule::elsif_header, Rule::expression, None) => {
                add("then", false, tokens)
            }
            (Rule::define, Rule::name, None | Some(Rule::generics)) => add("()", true, tokens),
            _ => {}
        }
    }
}
