//! Builds expressions from the grammar's flat lists of operands and operators.

use std::cell::RefCell;
use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::Rule;
use super::ast::{Expression, ExpressionKind, Link, Operator, Place, Prefix, Selector};
use super::line::{LineParser, Pair, Parts};
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::limits;
use crate::source::Span;

static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let infix = |rule: Rule| Op::infix(rule, Assoc::Left);
    let orderings = infix(Rule::less)
        | infix(Rule::less_or_equal)
        | infix(Rule::greater)
        | infix(Rule::greater_or_equal);
    PrattParser::new()
        .op(infix(Rule::or))
        .op(infix(Rule::and))
        .op(Op::prefix(Rule::not))
        .op(infix(Rule::equal) | infix(Rule::not_equal) | orderings)
        .op(infix(Rule::add) | infix(Rule::subtract))
        .op(infix(Rule::multiply) | infix(Rule::divide) | infix(Rule::modulo))
        .op(Op::prefix(Rule::negative) | Op::prefix(Rule::positive) | Op::prefix(Rule::is_set))
});

/// Valid only after a minus.
const SMALLEST_DIGITS: &str = "9223372036854775808";

impl LineParser<'_> {
    pub fn expression(&mut self, pair: Pair) -> Expression {
        let span = self.span(&pair);
        if meter::must_stop() {
            return Expression {
                kind: ExpressionKind::Invalid,
                span,
            };
        }
        let (nesting, operators) = measure(&pair);
        let excess = if self.depth + nesting > limits::NESTING {
            Some(limits::too_deep("operators are", span))
        } else {
            (operators > limits::CHAIN)
                .then(|| limits::too_long("operators in one expression", limits::CHAIN, span))
        };
        if let Some(diagnostic) = excess {
            self.diagnostics.push(diagnostic);
            return Expression {
                kind: ExpressionKind::Invalid,
                span,
            };
        }
        self.depth += nesting;
        // The three callbacks never run at once, but each must be able to report.
        let parser = RefCell::new(&mut *self);
        let pairs = pair.into_inner().collect::<Vec<Pair>>();
        let minus_before: Vec<usize> = pairs
            .windows(2)
            .filter(|two| two[0].as_rule() == Rule::negative && two[1].as_rule() == Rule::integer)
            .map(|two| two[1].as_span().start())
            .collect();
        let expression = PRECEDENCE
            .map_primary(|pair| {
                let negated = minus_before.binary_search(&pair.as_span().start()).is_ok();
                parser.borrow_mut().primary(pair, negated)
            })
            .map_prefix(|pair, operand| parser.borrow().prefixed(&pair, operand))
            .map_infix(|left, pair, right| parser.borrow_mut().joined(left, &pair, right))
            .parse(pairs.into_iter());
        self.depth -= nesting;
        expression
    }

    fn primary(&mut self, pair: Pair, negated: bool) -> Expression {
        let (text, span) = (pair.as_str(), self.span(&pair));
        let kind = match pair.as_rule() {
            Rule::integer => match text.parse() {
                Ok(value) => ExpressionKind::Integer(value),
                Err(_) if negated && text.trim_start_matches('0') == SMALLEST_DIGITS => {
                    ExpressionKind::Integer(i64::MIN)
                }
                Err(_) => {
                    let error = Diagnostic::error("integer-too-large", "this integer is too large")
                        .label(
                            span,
                            format!("integers go from {} to {}", i64::MIN, i64::MAX),
                        );
                    self.diagnostics
                        .push(error.help("add `.0` to make it a real"));
                    ExpressionKind::Invalid
                }
            },
            Rule::real => text
                .parse()
                .map_or(ExpressionKind::Invalid, ExpressionKind::Real),
            Rule::truth => ExpressionKind::Boolean(text == "true"),
            Rule::character => text
                .chars()
                .nth(1)
                .map_or(ExpressionKind::Invalid, ExpressionKind::Character),
            Rule::string => {
                let quote = if text.starts_with('"') {
                    1
                } else {
                    '“'.len_utf8()
                };
                self.warn_of_escape(text, span);
                ExpressionKind::String(text[quote..text.len() - quote].into())
            }
            Rule::place => {
                let place = self.place(pair);
                return Expression {
                    span: place.span,
                    kind: ExpressionKind::Place(place),
                };
            }
            _ => self.expression(Parts::of(pair).take(Rule::expression)).kind,
        };
        Expression { kind, span }
    }

    fn warn_of_escape(&mut self, literal: &str, span: Span) {
        let is_path = literal.contains(":\\");
        let Some(at) = literal
            .find("\\n")
            .or_else(|| literal.find("\\t"))
            .filter(|_| !is_path)
        else {
            return;
        };
        let escape = Span {
            start: span.start + at as u32,
            end: span.start + at as u32 + 2,
            ..span
        };
        let warning = Diagnostic::warning("backslash", "Shank strings have no escapes")
            .label(escape, "this is a backslash and a letter")
            .help("each `write` ends its line; for other characters, such as a tab, use `integerToCharacter 9, var c`");
        self.diagnostics.push(warning);
    }

    fn prefixed(&self, pair: &Pair, operand: Expression) -> Expression {
        let span = self.span(pair).to(operand.span);
        let prefix = match pair.as_rule() {
            Rule::negative => Prefix::Minus,
            Rule::positive => Prefix::Plus,
            Rule::not => Prefix::Not,
            _ => Prefix::IsSet,
        };
        // A sign is part of a literal, unless the literal has one already.
        let is_signed =
            |value: i64| value < 0 && (value != i64::MIN || !self.is_digits(operand.span));
        let kind = match (prefix, &operand.kind) {
            (Prefix::Minus, &ExpressionKind::Integer(value)) if !is_signed(value) => {
                ExpressionKind::Integer(value.wrapping_neg())
            }
            (Prefix::Plus, &ExpressionKind::Integer(value)) => ExpressionKind::Integer(value),
            _ => ExpressionKind::Prefix(prefix, Box::new(operand)),
        };
        Expression { kind, span }
    }

    fn is_digits(&self, span: Span) -> bool {
        self.code.as_bytes()[(span.start - self.origin.start) as usize].is_ascii_digit()
    }

    fn joined(&mut self, left: Expression, pair: &Pair, right: Expression) -> Expression {
        let operator = match pair.as_rule() {
            Rule::add => Operator::Add,
            Rule::subtract => Operator::Subtract,
            Rule::multiply => Operator::Multiply,
            Rule::divide => Operator::Divide,
            Rule::modulo => Operator::Modulo,
            Rule::equal => Operator::Equal,
            Rule::not_equal => Operator::NotEqual,
            Rule::less => Operator::Less,
            Rule::less_or_equal => Operator::LessOrEqual,
            Rule::greater => Operator::Greater,
            Rule::greater_or_equal => Operator::GreaterOrEqual,
            Rule::and => Operator::And,
            _ => Operator::Or,
        };
        let (operator_span, span) = (self.span(pair), left.span.to(right.span));
        if matches!(pair.as_str(), "%" | "!=") {
            let (written, standard) = (pair.as_str(), operator.spelling());
            let title = format!("Shank spells `{written}` as `{standard}`");
            self.unusual_spelling(
                operator_span,
                &title,
                format!("write `{standard}`"),
                &[(operator_span, &format!(" {standard} "))],
            );
        }
        let link = Link {
            operator,
            operator_span,
            operand: right,
        };
        let kind = match left.kind {
            ExpressionKind::Chain(first, mut links) => {
                links.push(link);
                ExpressionKind::Chain(first, links)
            }
            _ => ExpressionKind::Chain(Box::new(left), vec![link]),
        };
        Expression { kind, span }
    }

    pub fn place(&mut self, pair: Pair) -> Place {
        let mut parts = pair.into_inner();
        let name = self.name(&parts.next().expect("a place starts with a name"));
        let mut span = name.span;
        let selector = |pair: Pair| {
            let (rule, selector_span) = (pair.as_rule(), self.span(&pair));
            span = span.to(selector_span);
            let mut parts = Parts::of(pair);
            match rule {
                Rule::field => Selector::Field(self.name(&parts.take(Rule::name))),
                _ => Selector::Index(self.expression(parts.take(Rule::expression)), selector_span),
            }
        };
        let selectors = parts.map(selector).collect();
        Place {
            name,
            selectors,
            span,
        }
    }
}

/// How deeply an expression's prefix operators nest, and how many operators it has.
fn measure(expression: &Pair) -> (usize, usize) {
    let (mut nots, mut signs, mut deepest, mut pieces) = (0, 0, 0, 0);
    for pair in expression.clone().into_inner() {
        match pair.as_rule() {
            // A `not` reaches to the next `and` or `or`, and so do the signs before it.
            Rule::not => nots += std::mem::take(&mut signs) + 1,
            Rule::negative | Rule::positive | Rule::is_set => signs += 1,
            rule => {
                signs = 0;
                nots = if matches!(rule, Rule::and | Rule::or) {
                    0
                } else {
                    nots
                };
                pieces += 1;
            }
        }
        deepest = deepest.max(nots + signs);
    }
    (deepest, pieces / 2)
}
