//! Builds expressions from the grammar's flat lists of operands and operators.

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::{Pair, Parser, Rule, parts};
use crate::diagnostic::Diagnostic;
use crate::shl::tree::{Expression, Kind, Link, LinkKind, Use};
use crate::source::Span;

const OPERATORS: [&str; 14] = [
    "+", "-", "*", "/", "//", "**", "<", "<=", ">", ">=", "==", "!=", "&&", "||",
];

pub fn operators() -> PrattParser<Rule> {
    let left = |rule: Rule| Op::infix(rule, Assoc::Left);
    #[rustfmt::skip]
    let levels = [
        Op::prefix(Rule::not), Op::infix(Rule::assign, Assoc::Right), Op::postfix(Rule::default), left(Rule::or), left(Rule::and),
        left(Rule::comparison), left(Rule::sum), Op::prefix(Rule::negative), left(Rule::product), left(Rule::power),
        Op::prefix(Rule::tight_negative), Op::prefix(Rule::pre_step), Op::postfix(Rule::post_step),
        Op::postfix(Rule::member) | Op::postfix(Rule::index) | Op::postfix(Rule::conversion),
    ];
    levels.into_iter().fold(PrattParser::new(), PrattParser::op)
}

fn linked(left: Expression, kind: LinkKind, span: Span) -> Kind {
    let (first, mut links) = if let Kind::Chain(first, links) = left.kind {
        (first, links)
    } else {
        (left.into(), Vec::new())
    };
    links.push(Link { kind, span });
    Kind::Chain(first, links)
}

fn step(operator: &Pair, target: Expression) -> Kind {
    Kind::Step {
        target: target.into(),
        amount: if operator.as_str() == "++" { 1 } else { -1 },
        gives_new: operator.as_rule() == Rule::pre_step,
    }
}

/// The value that `:t` assigns.
fn default_value(letter: char) -> Kind {
    match letter {
        'i' => Kind::Integer(0),
        'f' => Kind::Float(0.0),
        's' => Kind::String(String::new()),
        'a' => Kind::Array(Vec::new()),
        'h' => Kind::Hash(Vec::new()),
        _ => Kind::Boolean(false),
    }
}

impl Parser<'_> {
    pub(super) fn expression(&self, pair: Pair) -> Expression {
        let (span, pairs): (Span, Vec<Pair>) = (self.reader.span(&pair), parts(pair).collect());
        let is_prefix = |pair: &Pair| {
            matches!(
                pair.as_rule(),
                Rule::negative | Rule::tight_negative | Rule::pre_step
            )
        };
        let prefixes = pairs
            .split(|pair| !is_prefix(pair))
            .map(<[Pair]>::len)
            .max()
            .unwrap_or(0);
        // Each of these takes all that follows it, and so lets the same run of prefixes come again
        // one level down.
        let openers = pairs
            .iter()
            .filter(|pair| matches!(pair.as_rule(), Rule::not | Rule::assign))
            .count();
        if !self.reader.admits_chain(pairs.len() / 2, "operators", span) {
            return Expression::default();
        }
        self.refuse_chained_comparisons(&pairs);
        let levels = if openers == 0 {
            prefixes
        } else {
            openers
                + pairs
                    .iter()
                    .filter(|pair| is_prefix(pair))
                    .count()
                    .min(prefixes * (openers + 1))
        };
        self.reader.deeper(levels, "operators are", span, || {
            let mut parser = (self.operators.map_primary(|primary| self.primary(primary)))
                .map_prefix(|operator, operand| {
                    let span = self.reader.span(&operator).to(operand.span);
                    let kind = match (operator.as_rule(), &operand.kind) {
                        (Rule::not, _) => Kind::Not(operand.into()),
                        (Rule::pre_step, _) => step(&operator, operand),
                        (_, &Kind::Integer(value @ 1..)) => Kind::Integer(-value),
                        _ => Kind::Negate(operand.into()),
                    };
                    Expression { kind, span }
                })
                .map_postfix(|operand, operator| self.postfix(operand, operator))
                .map_infix(|left, operator, right| {
                    let span = left.span.to(right.span);
                    let kind = match OPERATORS
                        .into_iter()
                        .find(|&symbol| symbol == operator.as_str())
                    {
                        Some(symbol) => linked(left, LinkKind::Operate(symbol, right), span),
                        None => Kind::Assign([left, right].into()),
                    };
                    Expression { kind, span }
                });
            parser.parse(pairs.into_iter())
        })
    }

    fn refuse_chained_comparisons(&self, pairs: &[Pair]) {
        let clauses = pairs.split(|pair| {
            matches!(
                pair.as_rule(),
                Rule::and | Rule::or | Rule::not | Rule::assign
            )
        });
        for second in clauses.filter_map(|clause| {
            clause
                .iter()
                .filter(|pair| pair.as_rule() == Rule::comparison)
                .nth(1)
        }) {
            let error = Diagnostic::error("syntax", "comparisons do not chain")
                .at(self.reader.span(second));
            self.reader
                .report(error.help("join two comparisons with `&&`, or put one in parentheses"));
        }
    }

    fn postfix(&self, operand: Expression, pair: Pair) -> Expression {
        let (own, letter, mut inner) = (
            self.reader.span(&pair),
            pair.as_str().chars().next_back().unwrap_or_default(),
            parts(pair.clone()),
        );
        let span = operand.span.to(own);
        let kind = match (pair.as_rule(), inner.next(), inner.next()) {
            (Rule::default, ..) => Kind::Assign(
                [
                    operand,
                    Expression {
                        kind: default_value(letter),
                        span: own,
                    },
                ]
                .into(),
            ),
            (Rule::conversion, ..) => linked(operand, LinkKind::Convert(letter), span),
            (Rule::index, Some(index), _) => {
                linked(operand, LinkKind::Index(self.expression(index)), span)
            }
            (_, Some(name), Some(arguments)) => linked(
                operand,
                LinkKind::Method(self.reader.name(&name), self.list(arguments)),
                span,
            ),
            (_, Some(name), None) => {
                linked(operand, LinkKind::Member(self.reader.name(&name)), span)
            }
            _ => step(&pair, operand),
        };
        Expression { kind, span }
    }

    fn list(&self, pair: Pair) -> Vec<Expression> {
        parts(pair).map(|item| self.expression(item)).collect()
    }

    pub(super) fn variable(&self, name: &Pair) -> Use {
        Use {
            name: self.reader.name(name),
            ..Use::default()
        }
    }

    fn primary(&self, pair: Pair) -> Expression {
        let (span, text, mut inner) = (self.reader.span(&pair), pair.as_str(), parts(pair.clone()));
        let kind = match (pair.as_rule(), inner.next(), inner.next()) {
            (Rule::expression, ..) => return self.expression(pair),
            // The checker refuses the one value that needs a minus before it.
            (Rule::integer, ..) => Kind::Integer(self.reader.integer(&pair, 1 << 63)),
            (Rule::float, ..) => Kind::Float(text.parse().unwrap_or_default()),
            (Rule::string, ..) => Kind::String(text[1..text.len() - 1].into()),
            (Rule::constant, ..) => text.parse().map_or(Kind::Nil, Kind::Boolean),
            (Rule::array, ..) => Kind::Array(self.list(pair)),
            (Rule::hash, ..) => Kind::Hash(self.list(pair)),
            (Rule::call, Some(name), Some(arguments)) => {
                Kind::Call(self.variable(&name), self.list(arguments))
            }
            (_, Some(name), _) => Kind::Variable(Use {
                is_outer: true,
                ..self.variable(&name)
            }),
            _ => Kind::Variable(self.variable(&pair)),
        };
        Expression { kind, span }
    }
}
