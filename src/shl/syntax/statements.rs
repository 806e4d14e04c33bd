//! Nests the grammar's flat list of heads, simple statements and closing braces.

use std::iter::Peekable;

use super::{Pair, Parser, Rule, parts};
use crate::diagnostic::Diagnostic;
use crate::front::{Name, limits};
use crate::meter;
use crate::shl::tree::{
    Body, Definition, Expression, Kind, Loop, Parameter, Statement, StatementKind,
};
use crate::source::Span;

type Items<'a> = Peekable<std::vec::IntoIter<Pair<'a>>>;

/// Each gives nothing once the nesting has gone wrong, which has then been reported.
impl Parser<'_> {
    /// Reads up to and past a closing brace or the end of the file.
    pub(super) fn statements(&self, items: &mut Items) -> Option<Vec<Statement>> {
        let mut statements = Vec::new();
        while items.next_if(is_end).is_none() {
            statements.push(self.statement(items)?);
        }
        Some(statements)
    }

    fn body(&self, head: &Pair, items: &mut Items) -> Option<Body> {
        let span = self.reader.span(head);
        let has_braces = count_within(head, Rule::open_brace) > 0;
        if !has_braces && items.peek().is_none_or(is_end) {
            self.reader.report(no_body(span));
            return None;
        }
        let statements = self.reader.deeper(1, "bodies are", span, || {
            if has_braces {
                self.statements(items)
            } else {
                Some(vec![self.statement(items)?])
            }
        })?;
        Some(Body {
            statements,
            ..Body::default()
        })
    }

    fn statement(&self, items: &mut Items) -> Option<Statement> {
        let item = items.next()?;
        if meter::must_stop() {
            return None;
        }
        let mut span = self.reader.span(&item);
        let kind = match item.as_rule() {
            Rule::if_head => self.branches(item, items)?,
            Rule::elif_head | Rule::else_head => {
                self.reader.report(else_without_if(span));
                return None;
            }
            Rule::while_head | Rule::for_head => {
                let repetition = self.repetition(&item, items)?;
                // The span of a loop takes in its body.
                if let Some(next) = items.peek() {
                    span.end = self.reader.span(next).start;
                }
                repetition
            }
            Rule::function_head | Rule::class_head => self.definition(&item, items)?,
            Rule::break_statement => StatementKind::Break,
            Rule::continue_statement => StatementKind::Continue,
            Rule::return_statement => {
                let value = parts(item).next();
                StatementKind::Return(value.map(|value| self.expression(value)))
            }
            _ => StatementKind::Expression(self.expression(item)),
        };
        Some(Statement { kind, span })
    }

    /// A `~i`, with each `~ei` and the `~e` that follow it.
    fn branches(&self, first: Pair, items: &mut Items) -> Option<StatementKind> {
        let span = self.reader.span(&first);
        let mut arms = Vec::new();
        let mut next = Some(first);
        while let Some(head) = next {
            let condition = self.expression(parts(head.clone()).next()?);
            let body = self.body(&head, items)?;
            arms.push((condition, body));
            next = items.next_if(|item| item.as_rule() == Rule::elif_head);
        }
        if !self.reader.admits_chain(arms.len(), "branches", span) {
            return None;
        }
        let otherwise = match items.next_if(|item| item.as_rule() == Rule::else_head) {
            Some(head) => Some(self.body(&head, items)?),
            None => None,
        };
        Some(StatementKind::If(arms, otherwise))
    }

    fn repetition(&self, head: &Pair, items: &mut Items) -> Option<StatementKind> {
        let body = self.body(head, items)?;
        if head.as_str().trim_end() == "~f"
            && let StatementKind::Expression(first) = &body.statements[0].kind
            && is_assignment(first)
        {
            self.reader.report(endless_loop(self.reader.span(head)));
        }
        Some(StatementKind::Loop(self.with_clauses(head, body)))
    }

    /// Tells from the semicolons of a loop's head which clause is which.
    fn with_clauses(&self, head: &Pair, body: Body) -> Box<Loop> {
        let mut repetition = Box::new(Loop {
            header: self.reader.span(head),
            body,
            ..Loop::default()
        });
        let mut clauses = parts(head.clone()).map(|clause| self.expression(clause));
        let first = clauses.next();
        let last = clauses.next_back();
        match count_within(head, Rule::semicolon) {
            2 => {
                repetition.start = first;
                repetition.condition = clauses.next();
                repetition.step = last;
            }
            1 if first.as_ref().is_some_and(is_assignment) => {
                repetition.start = first;
                repetition.condition = last;
            }
            _ => {
                repetition.condition = first;
                repetition.step = last;
            }
        }
        repetition
    }

    fn definition(&self, head: &Pair, items: &mut Items) -> Option<StatementKind> {
        let mut inner = parts(head.clone());
        let name = self.reader.name(&inner.next()?);
        let parameters: Vec<Parameter> = inner.filter_map(|pair| self.parameter(pair)).collect();
        self.check_parameters(&parameters, name.span);
        let definition = Definition {
            name,
            is_class: head.as_rule() == Rule::class_head,
            parameters,
            body: self.body(head, items)?,
            ..Definition::default()
        };
        Some(StatementKind::Define(definition.into()))
    }

    fn parameter(&self, pair: Pair) -> Option<Parameter> {
        let mut inner = pair.into_inner();
        let variable = self.variable(&inner.next()?);
        let default = inner.next().map(|default| self.expression(default));
        Some(Parameter { variable, default })
    }

    fn check_parameters(&self, parameters: &[Parameter], span: Span) {
        if parameters.len() > limits::PARAMETERS {
            self.reader
                .report(limits::too_long("parameters", limits::PARAMETERS, span));
            return;
        }
        let is_required = |parameter: &&Parameter| parameter.default.is_none();
        if let Some(late) = parameters.iter().skip_while(is_required).find(is_required) {
            self.reader.report(default_not_last(&late.variable.name));
        }
    }
}

fn is_end(item: &Pair) -> bool {
    matches!(item.as_rule(), Rule::close_brace | Rule::EOI)
}

fn is_assignment(expression: &Expression) -> bool {
    matches!(expression.kind, Kind::Assign(_))
}

/// How many of the pairs directly within a head are of this rule.
fn count_within(head: &Pair, rule: Rule) -> usize {
    let inner = head.clone().into_inner();
    inner.filter(|part| part.as_rule() == rule).count()
}

fn no_body(head: Span) -> Diagnostic {
    Diagnostic::error("syntax", "this has no body")
        .at(head)
        .help("add one statement, or several in braces")
}

fn else_without_if(head: Span) -> Diagnostic {
    let help = "it must come right after the body of a `~i` or a `~ei`; \
                several statements need braces";
    Diagnostic::error("else-without-if", "this branch has no `~i`")
        .at(head)
        .help(help)
}

fn endless_loop(head: Span) -> Diagnostic {
    let title = "this loop has no clauses, and repeats one assignment for ever";
    Diagnostic::warning("endless-loop", title)
        .at(head)
        .help("remove the `;` after the last clause, or put the body in braces")
}

fn default_not_last(name: &Name) -> Diagnostic {
    let title = format!("`{name}` has no default, but follows a parameter that has");
    Diagnostic::error("default-not-last", title)
        .at(name.span)
        .help("put the parameters with defaults last")
}
