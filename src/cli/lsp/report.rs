//! The mistakes of a file in any language, and their fixes, in the protocol's terms.

use serde_json::{Value, json};
use shank_jit::Severity;
use shank_jit::tools::editor::{Fix, Problem, Related};

use super::places;

// The protocol's numbers for severities.
const ERROR: u8 = 1;
const WARNING: u8 = 2;

pub fn diagnostics(problems: &[Problem], uri: &str) -> Value {
    problems
        .iter()
        .map(|problem| diagnostic(problem, uri))
        .collect()
}

pub fn code_actions(fixes: &[Fix], uri: &str) -> Value {
    fixes.iter().map(|fix| code_action(fix, uri)).collect()
}

fn diagnostic(problem: &Problem, uri: &str) -> Value {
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
        .map(|related| related_information(related, uri))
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

fn related_information(Related { place, text }: &Related, uri: &str) -> Value {
    let message = if text.is_empty() { "here" } else { text };
    json!({ "location": places::location(place, uri), "message": message })
}

fn code_action(fix: &Fix, uri: &str) -> Value {
    json!({
        "title": fix.problem.help,
        "kind": "quickfix",
        "diagnostics": [diagnostic(&fix.problem, uri)],
        "edit": { "changes": { uri: places::edits(&fix.edits) } },
    })
}
