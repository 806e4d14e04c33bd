//! What the differential test needs of the compiler's insides.

pub use crate::opt::Assertions;
pub use crate::platform::room::COMPILER_STACK;
pub use crate::shank::{tree, types};

use crate::Engine;
use crate::diagnostic::render;
use crate::front::{Rules, Unparsed};
use crate::shank::{self, Parsed};
use crate::source::{FileId, Span};

/// A Shank program as the checker leaves it.
pub struct Checked(shank::Checked);

impl Checked {
    /// Checks a program of one file, which must have a `start`.
    pub fn new(source: &str, check_overflow: bool) -> Self {
        let file = Unparsed {
            name: "script.shank".into(),
            bytes: source.into(),
        };
        let rules = Rules {
            check_overflow,
            needs_start: true,
            ..Rules::default()
        };
        Self(shank::Checked::new(Parsed::from_files([file]), rules))
    }

    /// Whether the program is refused. Its tree then has gaps.
    pub fn has_errors(&self) -> bool {
        self.0.has_errors()
    }

    /// The checker's messages, as a user would see them.
    pub fn messages(&self) -> String {
        let mut text = String::new();
        for diagnostic in &self.0.diagnostics {
            text += &render(diagnostic, &self.0.sources, false);
            text += "\n";
        }
        text
    }

    /// The tree, with its types.
    pub fn program(&self) -> &tree::Program {
        &self.0.program
    }

    /// The line, counted from 1, on which a part of the tree starts.
    pub fn line_of(&self, span: Span) -> usize {
        self.0.sources.file(span.file).line_index(span.start) + 1
    }
}

/// Shank source in the standard layout, unless its syntax is wrong.
pub fn format(source: &str) -> Option<String> {
    shank::syntax::format(FileId::default(), source).ok()
}

/// The engine, with programs that assert this much. With any assertions, the IR is also verified
/// after every pass.
#[must_use]
pub fn asserting(mut engine: Engine, assertions: Assertions) -> Engine {
    engine.options.assertions = assertions;
    engine
}
