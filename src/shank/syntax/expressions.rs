//! Builds expressions from the grammar's flat lists of operands and operators.

use std::cell::RefCell;
use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::ast::{Expression, ExpressionKind, Link, Operator, Place, Prefix, Selector};
use super::parser::{LineParser, Parts};
use super::{Pair, Rule};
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

const MOST_HEXADECIMAL_DIGITS: usize = 16;

impl LineParser<'_> {
    pub fn expression(&mut self, pair: Pair) -> Expression {
        let span = self.span(&pair);
        if meter::must_stop() {
            return Expression::invalid(span);
        }
        let Size { nesting, operators } = measure(&pair);
        if self.depth + nesting > limits::NESTING {
            self.diagnostics
                .push(limits::too_deep("operators are", span));
            return Expression::invalid(span);
        }
        if operators > limits::CHAIN {
            self.diagnostics.push(limits::too_long(
                "operators in one expression",
                limits::CHAIN,
                span,
            ));
            return Expression::invalid(span);
        }
        self.depth += nesting;
        // The three callbacks never run at once, but each must be able to report.
        let parser = RefCell::new(&mut *self);
        let pairs = pair.into_inner().collect::<Vec<Pair>>();
        // Where the integers that follow a minus start.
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

    /// An operand. `negated`: it is an integer right after a minus.
    fn primary(&mut self, pair: Pair, negated: bool) -> Expression {
        let text = pair.as_str();
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::integer if text.contains(['x', 'X']) => self.hexadecimal(text, span),
            Rule::integer => match text.parse() {
                Ok(value) => ExpressionKind::Integer(value),
                Err(_) if negated && text.trim_start_matches('0') == SMALLEST_DIGITS => {
                    ExpressionKind::Integer(i64::MIN)
                }
                Err(_) => {
                    self.diagnostics.push(integer_too_large(span));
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

    /// The digits give the integer's bits, so the highest makes it negative.
    fn hexadecimal(&mut self, literal: &str, span: Span) -> ExpressionKind {
        let digits = &literal["0x".len()..];
        if digits.len() <= MOST_HEXADECIMAL_DIGITS
            && let Ok(bits) = u64::from_str_radix(digits, 16)
        {
            return ExpressionKind::Integer(bits as i64);
        }
        let error = Diagnostic::error("integer-too-large", "this integer has too many digits")
            .label(span, format!("it has {}", digits.len()))
            .help(format!(
                "an integer's 64 bits take {MOST_HEXADECIMAL_DIGITS} hexadecimal digits at most"
            ));
        self.diagnostics.push(error);
        ExpressionKind::Invalid
    }

    fn warn_of_escape(&mut self, literal: &str, span: Span) {
        let is_path = literal.contains(":\\");
        if is_path {
            return;
        }
        let Some(at) = literal.find("\\n").or_else(|| literal.find("\\t")) else {
            return;
        };
        let start = span.start as usize + at;
        let escape = Span::new(span.file, start..start + "\\n".len());
        let help = "each `write` ends its line; for other characters, such as a tab, use \
                    `integerToCharacter 9, var c`";
        let warning = Diagnostic::warning("backslash", "Shank strings have no escapes")
            .label(escape, "this is a backslash and a letter")
            .help(help);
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

    /// Whether the code there starts with a digit, rather than a sign or a bracket.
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
        let operator_span = self.span(pair);
        let span = left.span.to(right.span);
        if let written @ ("%" | "!=") = pair.as_str() {
            let standard = operator.spelling();
            let title = format!("Shank spells `{written}` as `{standard}`");
            let help = format!("write `{standard}`");
            let spaced = format!(" {standard} ");
            self.unusual_spelling(operator_span, &title, &help, &[(operator_span, &spaced)]);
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
        let mut selectors = Vec::new();
        for pair in parts {
            let rule = pair.as_rule();
            let selector_span = self.span(&pair);
            span = span.to(selector_span);
            let mut inner = Parts::of(pair);
            selectors.push(match rule {
                Rule::field => Selector::Field(self.next_name(&mut inner)),
                _ => Selector::Index(self.expression(inner.take(Rule::expression)), selector_span),
            });
        }
        Place {
            name,
            selectors,
            span,
        }
    }
}

/// What the limits on an expression apply to.
struct Size {
    /// How deeply its prefix operators nest.
    nesting: usize,
    /// How many operators stand between its operands.
    operators: usize,
}

fn measure(expression: &Pair) -> Size {
    let mut nots = 0;
    let mut signs = 0;
    let mut nesting = 0;
    // Operands and the operators between them.
    let mut pieces = 0;
    for pair in expression.clone().into_inner() {
        match pair.as_rule() {
            // A `not` reaches to the next `and` or `or`, and so do the signs before it.
            Rule::not => {
                nots += signs + 1;
                signs = 0;
            }
            Rule::negative | Rule::positive | Rule::is_set => signs += 1,
            rule => {
                signs = 0;
                if matches!(rule, Rule::and | Rule::or) {
                    nots = 0;
                }
                pieces += 1;
            }
        }
        nesting = nesting.max(nots + signs);
    }
    Size {
        nesting,
        operators: pieces / 2,
    }
}

fn integer_too_large(span: Span) -> Diagnostic {
    let range = format!("integers go from {} to {}", i64::MIN, i64::MAX);
    Diagnostic::error("integer-too-large", "this integer is too large")
        .label(span, range)
        .help("add `.0` to make it a real")
}
