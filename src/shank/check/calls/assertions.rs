//! Warns of a function that hides a built-in assertion, so that tests pass whatever it is given.

use crate::diagnostic::Diagnostic;
use crate::shank::check::Checked;
use crate::shank::check::declarations::functions::{Origin, Signature};
use crate::shank::syntax::ast::{Name, Statement, StatementKind};

const ASSERTIONS: [&str; 3] = ["assertEquals", "assertIsEqual", "assert"];

impl Checked {
    /// `signature` is that of the function that a call of `name` has chosen.
    pub(super) fn warn_of_own_assertion(&mut self, name: &Name, signature: &Signature) {
        let Origin::Declared { syntax, .. } = &signature.origin else {
            return;
        };
        if self.program.tests.is_empty() || !is_assertion(name) {
            return;
        }
        // One message for each function is enough, and its body is searched only once.
        let defined = syntax.header.name.span;
        if !self.reported.insert(("assertion searched", Some(defined))) || can_fail(&syntax.body) {
            return;
        }
        let title = format!("the program's own `{name}` hides the built-in one");
        let warning = Diagnostic::warning("own-assertion", title)
            .label(defined, "a test passes whatever this finds")
            .label(name.span, "called here")
            .help("remove it, so that the tests call the built-in");
        self.report(warning);
    }
}

fn is_assertion(name: &Name) -> bool {
    let is_meant = |assertion: &&str| assertion.eq_ignore_ascii_case(&name.text);
    ASSERTIONS.iter().any(is_meant)
}

/// Whether it calls another assertion, as one for records does for their fields, or `exit`.
fn can_fail(body: &[Statement]) -> bool {
    body.iter().any(|statement| match &statement.kind {
        StatementKind::Assign { .. } => false,
        StatementKind::Call { name, .. } => {
            is_assertion(name) || name.text.eq_ignore_ascii_case("exit")
        }
        StatementKind::If { arms, otherwise } => {
            arms.iter().any(|arm| can_fail(&arm.body)) || can_fail(otherwise)
        }
        StatementKind::While(arm) | StatementKind::Repeat(arm) => can_fail(&arm.body),
        StatementKind::For { body, .. } => can_fail(body),
    })
}
