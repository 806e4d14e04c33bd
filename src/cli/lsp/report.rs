//! The mistakes of a file in any language, and their fixes, in the protocol's terms.

use serde_json::{Value, json};
use shank_jit::Severity;
use shank_jit::tools::editor::{Fix, Problem, Related};

use super::places;
use super::uris::Uris;

// The protocol's numbers for severities.
const ERROR: u8 = 1;
const WARNING: u8 = 2;

pub fn diagnostics(problems: &[Problem], uris: Uris) -> Value {
    problems
        .iter()
        .map(|problem| diagnostic(problem, uris))
        .collect()
}

pub fn code_actions(fixes: &[Fix], uris: Uris) -> Value {
    fixes.iter().map(|fix| code_action(fix, uris)).collect()
}

fn diagnostic(problem: &Problem, uris: Uris) -> Value {
    let mut lines = vec![problem.title.clone()];
    lines.extend_from_slice(&problem.details);
    if let Some(help) = &problem.help {
        lines.push(format!("help: {help}"));
    }
    let severity = match problem.severity {
        Severity::Error => ERROR,
        _ => WARNING,
    };
    let related: Value = problem
        .related
        .iter()
        .map(|related| related_information(related, uris))
        .collect();
    json!({
        "range": places::range(problem.range),
        "severity": severity,
        "code": problem.code,
        "source": "shank-jit",
        "message": lines.join("\n"),
        "relatedInformation": related,
    })
}

fn related_information(Related { place, text }: &Related, uris: Uris) -> Value {
    let message = if text.is_empty() { "here" } else { text };
    json!({ "location": places::location(place, uris), "message": message })
}

fn code_action(fix: &Fix, uris: Uris) -> Value {
    json!({
        "title": fix.problem.help,
        "kind": "quickfix",
        "diagnostics": [diagnostic(&fix.problem, uris)],
        "edit": { "changes": { uris.own: places::edits(&fix.edits) } },
    })
}
