//! Words the error for a statement that the grammar cannot read.

use std::ops::Range;

use pest::RuleType;
use pest::error::{Error, ErrorVariant, InputLocation};
use pest::iterators::{Pair, Pairs};

use super::Reader;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::source::{FileId, Span};

/// Wording an error takes time for its whole line, and later messages than these are not shown.
const MOST_ERRORS: usize = 200;

/// A spelling from another language, and what to write instead.
pub type Habit = (&'static str, &'static str);

impl<'a> Reader<'a> {
    /// Reports a `broken` pair. `reparse` tries the rule for a statement on the text from there on,
    /// and `describe` has the words for a rule, if it is worth a mention.
    pub fn report_broken<R: RuleType>(
        &self,
        broken: &Pair<R>,
        reparse: impl FnOnce(&'a str) -> Result<Pairs<'a, R>, Error<R>>,
        describe: fn(R) -> Option<&'static str>,
        habits: &[Habit],
    ) {
        if self.reported_count() >= MOST_ERRORS || meter::must_stop() {
            return;
        }
        let start = broken.as_span().start();
        let mut failure = Failure {
            text: self.text,
            start,
            position: start,
            wanted: Vec::new(),
        };
        if let Err(error) = reparse(&self.text[start..])
            && let InputLocation::Pos(length_read @ 1..) = error.location
            && let ErrorVariant::ParsingError { positives, .. } = error.variant
        {
            failure.position += length_read;
            failure.wanted = words_for(positives, describe);
        }
        self.report(failure.error(self.file, habits));
    }
}

/// What the rules would have read, in order and without repeats.
fn words_for<R>(rules: Vec<R>, describe: fn(R) -> Option<&'static str>) -> Vec<&'static str> {
    let mut wanted: Vec<&str> = rules.into_iter().filter_map(describe).collect();
    wanted.sort_unstable();
    wanted.dedup();
    // A name is a value too.
    if wanted.contains(&"a value") {
        wanted.retain(|&words| words != "a name");
    }
    wanted
}

/// Where the reading of a statement failed.
struct Failure<'a> {
    /// Of the whole file.
    text: &'a str,
    /// Of the statement.
    start: usize,
    /// How far reading got.
    position: usize,
    /// What could have come there.
    wanted: Vec<&'static str>,
}

impl Failure<'_> {
    fn error(&self, file: FileId, habits: &[Habit]) -> Diagnostic {
        let is_at_line_end = self.is_at_line_end();
        let span = if is_at_line_end {
            let end = self.end_of_previous();
            Span::new(file, end..end)
        } else {
            Span::new(file, self.found())
        };
        let error = Diagnostic::error("syntax", self.title()).at(span);
        if is_at_line_end && self.wanted.contains(&"`;`") {
            return error.help("end the statement with `;`").edit(span, ";");
        }
        error.help(self.help(habits))
    }

    fn title(&self) -> String {
        if !self.wanted.is_empty() {
            format!("expected {}", self.wanted.join(" or "))
        } else if self.position == self.start {
            "a statement cannot start like this".into()
        } else {
            "this does not fit here".into()
        }
    }

    fn help(&self, habits: &[Habit]) -> String {
        for &(spelling, help) in habits {
            if self.is_caused_by(spelling) {
                return help.into();
            }
        }
        if self.position == self.start && self.rest().starts_with(';') {
            return "remove this `;`; none follows a closing brace".into();
        }
        if self.is_at_line_end() {
            return "add what is missing here".into();
        }
        if let Some(next) = self.rest().chars().next()
            && is_stray(next)
        {
            let code = next as u32;
            return format!("remove the character U+{code:04X}; it may have come with pasted text");
        }
        "mend or remove this, or add what is missing before it".into()
    }

    /// The text that could not be read.
    fn rest(&self) -> &str {
        &self.text[self.position..]
    }

    /// Where the text before the failure ends, without white space.
    fn end_of_previous(&self) -> usize {
        self.text[..self.position].trim_end().len()
    }

    /// The word at which reading failed, or else the one character.
    fn found(&self) -> Range<usize> {
        let rest = self.rest();
        let word_end = rest.find(|c: char| !c.is_alphanumeric() && c != '_');
        let word_length = word_end.unwrap_or(rest.len());
        let character_length = rest.chars().next().map_or(0, char::len_utf8);
        self.position..self.position + word_length.max(character_length)
    }

    /// Whether nothing follows, on its line, the last thing that was read.
    fn is_at_line_end(&self) -> bool {
        if self.rest().is_empty() || self.rest().starts_with('\n') {
            return true;
        }
        let gap = &self.text[self.end_of_previous()..self.position];
        self.position > self.start && gap.contains('\n')
    }

    /// Whether a habit's spelling begins the statement, or begins at the failure or a little
    /// before.
    fn is_caused_by(&self, spelling: &str) -> bool {
        let earliest = self.end_of_previous().saturating_sub(spelling.len());
        let mut nearby = earliest.max(self.start)..=self.position;
        nearby.any(|at| self.spells(at, spelling)) || self.spells(self.start, spelling)
    }

    /// Whether the spelling stands at this place, and not as a part of a longer word.
    fn spells(&self, at: usize, spelling: &str) -> bool {
        let Some((before, rest)) = self.text.split_at_checked(at) else {
            return false;
        };
        let Some(after) = rest.strip_prefix(spelling) else {
            return false;
        };
        if !spelling.starts_with(char::is_alphanumeric) {
            return true;
        }
        let began_earlier = before.ends_with(char::is_alphanumeric);
        let goes_on =
            spelling.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric);
        !began_earlier && !goes_on
    }
}

/// Whether a character is one that nobody types on purpose.
fn is_stray(c: char) -> bool {
    c.is_control() || (!c.is_ascii() && !c.is_alphanumeric())
}
