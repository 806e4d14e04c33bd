//! Checks that brackets match and are not too deep, and that strings and comments end.

use pest::RuleType;
use pest::error::Error;
use pest::iterators::{Pair, Pairs};

use super::Reader;
use crate::diagnostic::Diagnostic;
use crate::front::limits;
use crate::meter;
use crate::source::Span;

struct OpenBracket {
    span: Span,
    closer: &'static str,
}

impl OpenBracket {
    fn never_closed(&self) -> Diagnostic {
        Diagnostic::error("unclosed-bracket", "this bracket is never closed")
            .at(self.span)
            .help(format!("add the matching `{}`", self.closer))
    }
}

impl Reader<'_> {
    /// Takes the pairs of `outline`: brackets, and the openings of strings and comments that never
    /// end. Reports the first mistake.
    pub fn has_sound_outline<R: RuleType>(
        &self,
        outline: Option<Result<Pairs<R>, Error<R>>>,
    ) -> bool {
        let pairs = match outline {
            Some(Ok(pairs)) => pairs,
            // There are no marks to go by. The grammar proper will find the mistake.
            Some(Err(_)) => return true,
            // The compiler must stop.
            None => return false,
        };
        let mut open = Vec::new();
        for mark in meter::until_stopped(pairs.flat_map(Pair::into_inner)) {
            if let Some(mistake) = pass_mark(mark.as_str(), self.span(&mark), &mut open) {
                self.report(mistake);
                return false;
            }
        }
        true
    }
}

/// Brings the list of open brackets past one mark. Gives the mistake, if the mark shows one.
fn pass_mark(mark: &str, span: Span, open: &mut Vec<OpenBracket>) -> Option<Diagnostic> {
    let closer = match mark {
        "(" => ")",
        "[" => "]",
        "{" => "}",
        ")" | "]" | "}" => return mismatch(open.pop(), mark, span),
        // The end of the file.
        "" => return open.last().map(OpenBracket::never_closed),
        "\"" => return Some(unclosed_string(span)),
        _ => return Some(unclosed_comment(span)),
    };
    open.push(OpenBracket { span, closer });
    if open.len() > limits::NESTING {
        return Some(limits::too_deep("brackets are", span));
    }
    None
}

/// The mistake, unless `closer` closes the innermost open bracket.
fn mismatch(innermost: Option<OpenBracket>, closer: &str, span: Span) -> Option<Diagnostic> {
    let Some(innermost) = innermost else {
        let title = format!("this `{closer}` closes nothing");
        return Some(
            Diagnostic::error("syntax", title)
                .at(span)
                .help("remove it"),
        );
    };
    if innermost.closer == closer {
        return None;
    }
    Some(
        innermost
            .never_closed()
            .label(span, "this does not match it"),
    )
}

fn unclosed_string(opening: Span) -> Diagnostic {
    Diagnostic::error("unclosed-string", "this string is never closed")
        .at(opening)
        .help("end it with `\"`; a backslash does not hide one")
}

fn unclosed_comment(opening: Span) -> Diagnostic {
    Diagnostic::error("unclosed-comment", "this comment is never closed")
        .at(opening)
        .help("add its closing mark")
}
