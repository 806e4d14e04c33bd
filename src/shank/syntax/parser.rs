//! What building any part of a line's tree needs: spans, names, and the children of a pair.

use super::ast::{Name, Range};
use super::{Pair, Rule};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Builds the syntax tree of one line from its pairs.
pub struct LineParser<'a> {
    pub code: &'a str,
    /// Where in the file the code lies.
    pub origin: Span,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    /// How deeply the expression or type being built is nested.
    pub depth: usize,
    /// A part of it has been blanked out, after which its spelling is not worth a remark.
    pub is_repaired: bool,
}

/// The children of a pair, taken in order by their rule.
pub struct Parts<'a>(pub std::iter::Peekable<pest::iterators::Pairs<'a, Rule>>);

impl<'a> Parts<'a> {
    pub fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().peekable())
    }

    /// The next child with this rule, which the grammar guarantees.
    pub fn take(&mut self, rule: Rule) -> Pair<'a> {
        self.find(rule).expect("the grammar has this part here")
    }

    /// Skips to the next child with this rule.
    pub fn find(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.find(|pair| pair.as_rule() == rule)
    }

    /// The very next child, if it has this rule.
    pub fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|pair| pair.as_rule() == rule)
    }

    pub fn next_type(&mut self) -> Option<Pair<'a>> {
        let is_type = |rule| {
            matches!(
                rule,
                Rule::array_type | Rule::reference_type | Rule::named_type | Rule::plain_type
            )
        };
        self.0.find(|pair| is_type(pair.as_rule()))
    }
}

impl<'a> LineParser<'a> {
    /// For a piece of a line that has been reported.
    pub fn for_fragment(code: &'a str, origin: Span, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Self {
            code,
            origin,
            diagnostics,
            depth: 0,
            is_repaired: true,
        }
    }

    pub fn span(&self, pair: &Pair) -> Span {
        let start = self.origin.start as usize + pair.as_span().start();
        Span::new(
            self.origin.file,
            start..start + pair.as_str().trim_end().len(),
        )
    }

    pub fn name(&self, pair: &Pair) -> Name {
        Name {
            text: pair.as_str().into(),
            span: self.span(pair),
        }
    }

    /// The names in the next child with this rule; none if there is no such child.
    pub fn names(&self, parts: &mut Parts, rule: Rule) -> Vec<Name> {
        match parts.find(rule) {
            Some(list) => self.names_in(list),
            None => Vec::new(),
        }
    }

    pub fn names_in(&self, list: Pair) -> Vec<Name> {
        list.into_inner()
            .flatten()
            .filter(|pair| pair.as_rule() == Rule::name)
            .map(|pair| self.name(&pair))
            .collect()
    }

    pub fn next_name(&self, parts: &mut Parts) -> Name {
        self.name(&parts.take(Rule::name))
    }

    /// `rule` is that of both ends.
    pub fn range(&mut self, mut parts: Parts, rule: Rule) -> Box<Range> {
        let low = self.expression(parts.take(rule));
        let high = self.expression(parts.take(rule));
        Box::new(Range { low, high })
    }

    /// The edits give the standard spelling; the formatter applies them too.
    pub fn unusual_spelling(
        &mut self,
        span: Span,
        title: &str,
        help: &str,
        edits: &[(Span, &str)],
    ) {
        if self.is_repaired {
            return;
        }
        let mut warning = Diagnostic::warning("unusual-spelling", title)
            .at(span)
            .help(help);
        for &(span, text) in edits {
            warning = warning.edit(span, text);
        }
        self.diagnostics.push(warning);
    }
}
