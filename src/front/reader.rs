//! Helps to turn a pest grammar's pairs into a tree, and words its syntax errors.
//!
//! Each grammar has an `outline` rule, which finds the brackets so that nesting is bounded before
//! anything recurses, and a `broken` rule, which passes over a statement that cannot be read so
//! that the next can be.

use std::cell::{Cell, RefCell};

use pest::RuleType;
use pest::error::{Error, ErrorVariant, InputLocation};
use pest::iterators::{Pair, Pairs};

use super::{Name, limits};
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::source::{FileId, Span};

/// Wording an error takes time for its whole line, and later messages than these are not shown.
const MOST_ERRORS: usize = 200;

/// A spelling from another language, and what to write instead.
pub type Habit = (&'static str, &'static str);

pub struct Reader<'a> {
    file: FileId,
    pub text: &'a str,
    diagnostics: RefCell<&'a mut Vec<Diagnostic>>,
    depth: Cell<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(file: FileId, text: &'a str, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Self {
            file,
            text,
            diagnostics: diagnostics.into(),
            depth: Cell::new(0),
        }
    }

    pub fn report(&self, diagnostic: Diagnostic) {
        self.diagnostics.borrow_mut().push(diagnostic);
    }

    pub fn span<R: RuleType>(&self, pair: &Pair<R>) -> Span {
        let start = pair.as_span().start();
        Span::new(self.file, start..start + pair.as_str().trim_end().len())
    }

    pub fn name<R: RuleType>(&self, pair: &Pair<R>) -> Name {
        Name {
            text: pair.as_str().into(),
            span: self.span(pair),
        }
    }

    /// Builds a part of the tree that lies some levels deeper, unless that is too deep or the
    /// compiler must stop.
    pub fn deeper<T: Default>(
        &self,
        levels: usize,
        what: &str,
        span: Span,
        build: impl FnOnce() -> T,
    ) -> T {
        if meter::must_stop() {
            return T::default();
        }
        let outer = self.depth.get();
        if outer + levels > limits::NESTING {
            self.report(limits::too_deep(what, span));
            return T::default();
        }
        self.depth.set(outer + levels);
        let built = build();
        self.depth.set(outer);
        built
    }

    /// Whether a list of operators or branches is within the limit.
    pub fn admits_chain(&self, length: usize, what: &str, span: Span) -> bool {
        (length > limits::CHAIN)
            .then(|| self.report(limits::too_long(what, limits::CHAIN, span)))
            .is_none()
    }

    /// The digits' value, if it is at most `largest`.
    pub fn integer<R: RuleType>(&self, digits: &Pair<R>, largest: u64) -> i128 {
        digits
            .as_str()
            .parse::<u64>()
            .ok()
            .filter(|&value| value <= largest)
            .unwrap_or_else(|| {
                let error = Diagnostic::error("integer-too-large", "this integer is too large")
                    .at(self.span(digits));
                self.report(error.help(format!(
                    "the largest is {}; a number with a dot can be larger",
                    (largest - 1) | 1
                )));
                0
            })
            .into()
    }

    /// Takes the pairs of `outline`: brackets, and the openings of strings and comments that never
    /// end.
    pub fn has_sound_outline<R: RuleType>(
        &self,
        outline: Option<Result<Pairs<R>, Error<R>>>,
    ) -> bool {
        let Some(outline) = outline else { return false };
        let mut open: Vec<(Span, &str)> = Vec::new();
        let unclosed = |(span, closer): (Span, &str)| {
            Diagnostic::error("unclosed-bracket", "this bracket is never closed")
                .at(span)
                .help(format!("add the matching `{closer}`"))
        };
        let problem =
            meter::until_stopped(outline.into_iter().flatten().flat_map(Pair::into_inner))
                .find_map(|pair| {
                    let span = self.span(&pair);
                    let closer = match pair.as_str() {
                        "" => return open.pop().map(unclosed),
                        "(" => ")",
                        "[" => "]",
                        "{" => "}",
                        found @ (")" | "]" | "}") => {
                            return match open.pop() {
                                Some((_, closer)) if closer == found => None,
                                Some(other) => {
                                    Some(unclosed(other).label(span, "this does not match it"))
                                }
                                None => Some(
                                    Diagnostic::error(
                                        "syntax",
                                        format!("this `{found}` closes nothing"),
                                    )
                                    .at(span)
                                    .help("remove it"),
                                ),
                            };
                        }
                        "\"" => {
                            return Some(
                                Diagnostic::error("unclosed-string", "this string is never closed")
                                    .at(span)
                                    .help("end it with `\"`; a backslash does not hide one"),
                            );
                        }
                        _ => {
                            return Some(
                                Diagnostic::error(
                                    "unclosed-comment",
                                    "this comment is never closed",
                                )
                                .at(span)
                                .help("add its closing mark"),
                            );
                        }
                    };
                    open.push((span, closer));
                    (open.len() > limits::NESTING).then(|| limits::too_deep("brackets are", span))
                });
        problem.map(|problem| self.report(problem)).is_none()
    }

    /// Reports a `broken` pair. `reparse` tries the rule for a statement on the text from there on,
    /// and `describe` has the words for a rule, if it is worth a mention.
    pub fn report_broken<R: RuleType>(
        &self,
        broken: &Pair<R>,
        reparse: impl FnOnce(&'a str) -> Result<Pairs<'a, R>, Error<R>>,
        describe: fn(R) -> Option<&'static str>,
        habits: &[Habit],
    ) {
        let start = broken.as_span().start();
        if self.diagnostics.borrow().len() >= MOST_ERRORS || meter::must_stop() {
            return;
        }
        let (position, rules) = match reparse(&self.text[start..]) {
            Err(Error {
                location: InputLocation::Pos(at),
                variant: ErrorVariant::ParsingError { positives, .. },
                ..
            }) => (start + at, positives),
            _ => (start, Vec::new()),
        };
        let mut wanted: Vec<&str> = rules
            .into_iter()
            .filter_map(describe)
            .filter(|_| position > start)
            .collect();
        wanted.sort_unstable();
        wanted.dedup();
        // A name is a value too.
        let wants_value = wanted.contains(&"a value");
        wanted.retain(|&words| !(wants_value && words == "a name"));
        self.report(self.unexpected(start, position, &wanted, habits));
    }

    fn unexpected(
        &self,
        start: usize,
        position: usize,
        wanted: &[&str],
        habits: &[Habit],
    ) -> Diagnostic {
        let (before, rest) = (self.text[..position].trim_end(), &self.text[position..]);
        let word_length = rest
            .find(|c: char| !c.is_alphanumeric() && c != '_')
            .unwrap_or(rest.len());
        let found = Span::new(
            self.file,
            position..position + word_length.max(rest.chars().next().map_or(0, char::len_utf8)),
        );
        let is_at_line_end = rest.is_empty()
            || rest.starts_with('\n')
            || position > start && self.text[before.len()..position].contains('\n');
        let span = if is_at_line_end {
            Span::new(self.file, before.len()..before.len())
        } else {
            found
        };
        let title = match wanted {
            [] if position == start => "a statement cannot start like this".into(),
            [] => "this does not fit here".into(),
            _ => format!("expected {}", wanted.join(" or ")),
        };
        // A habit's spelling may begin the statement, or begin a little before the place at which
        // reading failed.
        let covers_position = |&&(spelling, _): &&Habit| {
            let is_word =
                |c: char| c.is_alphanumeric() && spelling.starts_with(char::is_alphanumeric);
            (before.len().saturating_sub(spelling.len()).max(start)..=position)
                .chain([start])
                .any(|at| {
                    let after = self
                        .text
                        .get(at..)
                        .and_then(|text| text.strip_prefix(spelling));
                    after.is_some_and(|after| {
                        !(self.text[..at].ends_with(is_word)
                            || after.starts_with(is_word) && spelling.ends_with(is_word))
                    })
                })
        };
        let help = match (habits.iter().find(covers_position), rest.chars().next()) {
            (Some((_, help)), _) => help.to_string(),
            (_, Some(';')) if position == start => {
                "remove this `;`; none follows a closing brace".into()
            }
            _ if is_at_line_end => "add what is missing here".into(),
            (_, Some(stray))
                if !stray.is_ascii() && !stray.is_alphanumeric() || stray.is_control() =>
            {
                format!(
                    "remove the character U+{:04X}; it may have come with pasted text",
                    stray as u32
                )
            }
            _ => "mend or remove this, or add what is missing before it".into(),
        };
        let error = Diagnostic::error("syntax", title).at(span);
        match wanted.contains(&"`;`") && is_at_line_end {
            true => error.help("end the statement with `;`").edit(span, ";"),
            false => error.help(help),
        }
    }
}
