//! Helps to turn a pest grammar's pairs into a tree.
//!
//! Each grammar has an `outline` rule, which finds the brackets so that nesting is bounded before
//! anything recurses, and a `broken` rule, which passes over a statement that cannot be read so
//! that the next can be.

use std::cell::{Cell, RefCell};

use pest::RuleType;
use pest::iterators::Pair;

use crate::diagnostic::Diagnostic;
use crate::front::{Name, limits};
use crate::meter;
use crate::source::{FileId, Span};

/// The text of one file, and the place for the mistakes that are found in it.
pub struct Reader<'a> {
    pub(super) file: FileId,
    pub text: &'a str,
    diagnostics: RefCell<&'a mut Vec<Diagnostic>>,
    /// Of the part of the tree that is being built.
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

    pub(super) fn reported_count(&self) -> usize {
        self.diagnostics.borrow().len()
    }

    /// Without the white space at its end.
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

    /// Whether a list of operators or branches is within the limit. Reports one that is not.
    pub fn admits_chain(&self, length: usize, what: &str, span: Span) -> bool {
        if length > limits::CHAIN {
            self.report(limits::too_long(what, limits::CHAIN, span));
            return false;
        }
        true
    }

    /// The digits' value. One above `largest` is reported, and read as 0.
    pub fn integer<R: RuleType>(&self, digits: &Pair<R>, largest: u64) -> i128 {
        if let Ok(value) = digits.as_str().parse::<u64>()
            && value <= largest
        {
            return value.into();
        }
        // An even limit is a power of two, which fits only after a minus.
        let largest_positive = (largest - 1) | 1;
        let help = format!("the largest is {largest_positive}; a number with a dot can be larger");
        let error = Diagnostic::error("integer-too-large", "this integer is too large")
            .at(self.span(digits))
            .help(help);
        self.report(error);
        0
    }
}
