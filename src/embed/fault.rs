//! A runtime error, with the calls that led to it.

use std::any::Any;
use std::error::Error;
use std::fmt;
use std::sync::{Arc, PoisonError};

use super::chain::{Chain, INNERMOST};
use super::{Location, Message};
use crate::diagnostic::{Diagnostic, Label, counted};
use crate::runtime::{self, Cause, FaultKind};
use crate::source::{Sources, Span};

/// Why and where a running program was stopped.
#[derive(Debug)]
pub struct Fault {
    kind: FaultKind,
    message: Message,
    calls: Vec<Call>,
    cause: Option<Cause>,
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
    /// The chain has the place that each running function had reached.
    pub(super) fn new(
        fault: runtime::Fault,
        chain: Chain<&(Span, Arc<str>)>,
        sources: &Arc<Sources>,
    ) -> Self {
        let mut diagnostic = Diagnostic::error(fault.kind.code(), fault.message);
        diagnostic.help = fault.help.map(String::from);
        diagnostic.is_fault = true;
        let mut calls = Vec::new();
        for &((span, function), _) in &chain.runs {
            if calls.is_empty() {
                diagnostic = diagnostic.at(*span);
            }
            calls.push(Call {
                function: function.to_string(),
                location: Location::new(sources, *span),
            });
        }
        if !calls.is_empty() {
            diagnostic.notes.push(describe(&calls, &chain));
        }
        Self {
            kind: fault.kind,
            message: Message::new(diagnostic, sources),
            calls,
            cause: fault.cause,
        }
    }

    /// A fault outside the program's code. `place` is the declaration that it concerns.
    pub(super) fn at(fault: runtime::Fault, place: Option<Span>, sources: &Arc<Sources>) -> Self {
        let mut fault = Self::new(fault, Chain::default(), sources);
        if let Some(span) = place {
            let text = "declared here".into();
            fault.message.diagnostic.labels.push(Label { span, text });
        }
        fault
    }

    pub(super) fn note(&mut self, text: &str) {
        self.message.diagnostic.notes.push(text.into());
    }

    /// What a host function panicked with, if that is the cause.
    pub(super) fn take_panic(&mut self) -> Option<Box<dyn Any + Send>> {
        match self.cause.take() {
            Some(Cause::Panic(payload)) => {
                Some(payload.into_inner().unwrap_or_else(PoisonError::into_inner))
            }
            other => {
                self.cause = other;
                None
            }
        }
    }

    /// The error that a host function returned, for [`FaultKind::Host`]. It is also the fault's
    /// `source`.
    pub fn into_host_error(self) -> Option<Box<dyn Error + Send + Sync>> {
        if let Some(Cause::Host(error)) = self.cause {
            Some(error)
        } else {
            None
        }
    }

    /// The kind of fault.
    pub fn kind(&self) -> FaultKind {
        self.kind
    }

    /// The fault's wording and place.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The running functions, innermost first. Repeats in a row count once, and a long chain loses
    /// its middle.
    pub fn calls(&self) -> &[Call] {
        &self.calls
    }
}

/// A line for each run of a chain, of which `calls` has the names and places.
fn describe<T>(calls: &[Call], chain: &Chain<T>) -> String {
    let mut lines = Vec::new();
    for (position, Call { function, location }) in calls.iter().enumerate() {
        if position == INNERMOST && chain.omitted > 0 {
            lines.push(format!("… {}", counted(chain.omitted, "more call")));
        }
        let relation = if position == 0 { "in" } else { "called by" };
        let mut line = format!("{relation} `{function}` at {location}");
        let (_, count) = chain.runs[position];
        if count > 1 {
            line += &format!(", {count} times");
        }
        lines.push(line);
    }
    lines.join("\n")
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.message.fmt(out)
    }
}

impl Error for Fault {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        if let Some(Cause::Host(error)) = &self.cause {
            Some(&**error)
        } else {
            None
        }
    }
}
