//! A runtime error, with the calls that led to it.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use super::{Location, Message};
use crate::diagnostic::{Diagnostic, counted};
use crate::runtime::{self, FaultKind};
use crate::source::{Sources, Span};

/// How many of the innermost and of the outermost calls a long chain keeps.
const INNERMOST: usize = 8;
const OUTERMOST: usize = 4;

/// Why and where a running program was stopped.
#[derive(Clone, Debug)]
pub struct Fault {
    kind: FaultKind,
    message: Message,
    calls: Vec<Call>,
}

/// A function that was running at a fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The function's name.
    pub function: String,
    /// How far it had got: the fault itself for the innermost, and a call for the others.
    pub location: Location,
}

impl Fault {
    /// `frames` are the places that each running function had reached, innermost first.
    pub(super) fn new<'a>(
        fault: runtime::Fault,
        frames: impl Iterator<Item = &'a (Span, Arc<str>)>,
        sources: &Arc<Sources>,
    ) -> Self {
        let (runs, omitted) = shorten(frames);
        let mut diagnostic = Diagnostic::error(fault.kind.code(), fault.message);
        (diagnostic.help, diagnostic.is_fault) = (fault.help.map(String::from), true);
        let (mut calls, mut lines) = (Vec::new(), Vec::new());
        for (position, &((span, function), count)) in runs.iter().enumerate() {
            if position == 0 {
                diagnostic = diagnostic.at(*span);
            } else if position == INNERMOST && omitted > 0 {
                lines.push(format!("… {}", counted(omitted, "more call")));
            }
            let location = Location::new(sources, *span);
            let times = if count > 1 { format!(", {count} times") } else { String::new() };
            lines.push(format!("{} `{function}` at {location}{times}", if position == 0 { "in" } else { "called by" }));
            calls.push(Call { function: function.to_string(), location });
        }
        diagnostic.notes.extend((!lines.is_empty()).then(|| lines.join("\n")));
        Self { kind: fault.kind, message: Message::new(diagnostic, sources), calls }
    }

    /// The kind of fault.
    pub fn kind(&self) -> FaultKind {
        self.kind
    }

    /// The fault's wording and place.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The running functions, innermost first. Repeats in a row count once, and a long chain loses its middle.
    pub fn calls(&self) -> &[Call] {
        &self.calls
    }
}

/// Runs of equal frames with their lengths, and how many frames were left out.
fn shorten<T: PartialEq>(frames: impl Iterator<Item = T>) -> (VecDeque<(T, usize)>, usize) {
    let (mut runs, mut omitted): (VecDeque<(T, usize)>, usize) = (VecDeque::new(), 0);
    for frame in frames {
        match runs.back_mut() {
            Some((last, count)) if *last == frame => *count += 1,
            _ => runs.push_back((frame, 1)),
        }
        if runs.len() > INNERMOST + OUTERMOST {
            omitted += runs.remove(INNERMOST).map_or(0, |(_, count)| count);
        }
    }
    (runs, omitted)
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.message.fmt(out)
    }
}

impl std::error::Error for Fault {}
