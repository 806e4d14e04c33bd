//! Finds an index that a `for` is sure to take beyond the bounds of its array.

use crate::diagnostic::Diagnostic;
use crate::shank::tree::{
    Argument, Constant, Expression, ExpressionKind, Operator, Place, Root, Statement,
    StatementKind, StepKind,
};
use crate::shank::types::{Type, Types};
use crate::source::Span;

/// An index that leaves its bounds in the first or the last round.
struct Overrun {
    element: Span,
    /// The end of the loop's range that causes it.
    end: Span,
    index: i128,
    bounds: (i64, i64),
}

struct Search<'a> {
    types: &'a Types,
    variable: Root,
    /// The first and the last value of the variable.
    ends: [(i64, Span); 2],
    found: Option<Overrun>,
}

/// The warning for a loop with constant ends. Only what every round evaluates counts, since a
/// condition may keep the index within bounds.
pub fn find(types: &Types, statement: &StatementKind) -> Option<Diagnostic> {
    let StatementKind::For {
        variable,
        first,
        last,
        body,
    } = statement
    else {
        return None;
    };
    let mut search = Search {
        types,
        // Any call could change a global.
        variable: Root::Local(variable.whole_local()?),
        ends: ends(first, last)?,
        found: None,
    };
    search.block(body);
    let overrun = search.found?;
    if changes(body, search.variable) {
        return None;
    }
    let (low, high) = overrun.bounds;
    let index = overrun.index;
    let title = format!("this loop reaches index {index}, which is outside {low} to {high}");
    let warning = Diagnostic::warning("loop-beyond-bounds", title)
        .label(overrun.element, "the program will stop here")
        .label(overrun.end, "`for` includes this value")
        .help("narrow the loop's range, or widen the array's bounds");
    Some(warning)
}

/// Nothing unless the loop is sure to run.
fn ends(first: &Expression, last: &Expression) -> Option<[(i64, Span); 2]> {
    let from = integer(first)?;
    let to = integer(last)?;
    (from <= to).then_some([(from, first.span), (to, last.span)])
}

fn integer(expression: &Expression) -> Option<i64> {
    match expression.constant()? {
        Constant::Integer(value) => Some(*value),
        _ => None,
    }
}

fn changes(body: &[Statement], variable: Root) -> bool {
    let mut is_changed = false;
    for statement in body {
        statement.walk(&mut |inner| {
            is_changed |= inner.targets().any(|place| place.root == variable);
        });
    }
    is_changed
}

impl Search<'_> {
    fn block(&mut self, body: &[Statement]) {
        for statement in body {
            match &statement.kind {
                StatementKind::Assign { target, value } => {
                    self.place(target);
                    self.expression(value);
                }
                StatementKind::Call { arguments, .. } => {
                    for argument in arguments {
                        match argument {
                            Argument::Value(value) => self.expression(value),
                            Argument::Var(place) => self.place(place),
                        }
                    }
                }
                StatementKind::If { arms, .. } => {
                    if let Some(first) = arms.first() {
                        self.expression(&first.condition);
                    }
                }
                StatementKind::While(arm) => self.expression(&arm.condition),
                StatementKind::For {
                    first, last, body, ..
                } if ends(first, last).is_some() => self.block(body),
                _ => {}
            }
        }
    }

    fn expression(&mut self, expression: &Expression) {
        match &expression.kind {
            ExpressionKind::Place(place) | ExpressionKind::IsSet(place) => self.place(place),
            ExpressionKind::Negate(operand) | ExpressionKind::Not(operand) => {
                self.expression(operand);
            }
            ExpressionKind::Chain(first, links) => {
                self.expression(first);
                for (_, operand) in links {
                    self.expression(operand);
                }
            }
            // The later operands may be skipped.
            ExpressionKind::All(operands) | ExpressionKind::Any(operands) => {
                if let Some(first) = operands.first() {
                    self.expression(first);
                }
            }
            _ => {}
        }
    }

    fn place(&mut self, place: &Place) {
        for step in &place.path {
            let StepKind::Index(index) = &step.kind else {
                continue;
            };
            self.expression(index);
            if let Type::Array {
                bounds: Some(bounds),
                ..
            } = self.types[step.from]
                && let Some(offset) = self.offset(index)
            {
                self.compare(step.span, offset, bounds);
            }
        }
    }

    fn compare(&mut self, element: Span, offset: i128, bounds: (i64, i64)) {
        let allowed = i128::from(bounds.0)..=i128::from(bounds.1);
        for (value, end) in self.ends {
            let index = i128::from(value) + offset;
            if self.found.is_none() && !allowed.contains(&index) {
                self.found = Some(Overrun {
                    element,
                    end,
                    index,
                    bounds,
                });
            }
        }
    }

    /// What an index such as `i` or `i + 1` adds to the loop's variable.
    fn offset(&self, index: &Expression) -> Option<i128> {
        match &index.kind {
            ExpressionKind::Place(place) if place.root == self.variable => Some(0),
            ExpressionKind::Chain(first, links) => {
                let mut offset = self.offset(first)?;
                for (operator, operand) in links {
                    let amount = i128::from(integer(operand)?);
                    match operator {
                        Operator::Add => offset += amount,
                        Operator::Subtract => offset -= amount,
                        _ => return None,
                    }
                }
                Some(offset)
            }
            _ => None,
        }
    }
}
