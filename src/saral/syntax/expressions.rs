//! Builds expressions from the grammar's flat lists of operands and operators.

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::lines::Parser;
use super::{Pair, Rule, parts};
use crate::saral::tree::{Call, Expression, Kind, Link, Place, TRUTHS, Type};
use crate::source::Span;

const OPERATORS: [&str; 12] = [
    "+", "-", "*", "/", "%", "==", "<>", "<", "<=", ">", ">=", "a",
];

pub fn operators() -> PrattParser<Rule> {
    let left = |rule: Rule| Op::infix(rule, Assoc::Left);
    let levels = [
        left(Rule::or),
        left(Rule::and),
        Op::prefix(Rule::not),
        left(Rule::comparison),
        left(Rule::sum),
        left(Rule::product),
        Op::prefix(Rule::negative),
    ];
    levels.into_iter().fold(PrattParser::new(), PrattParser::op)
}

impl Parser<'_> {
    pub fn expression(&self, pair: Pair) -> Expression {
        let (span, pairs): (Span, Vec<Pair>) = (self.reader.span(&pair), parts(pair).collect());
        let prefixes = pairs
            .split(|pair| !matches!(pair.as_rule(), Rule::not | Rule::negative))
            .map(<[Pair]>::len)
            .max();
        if !self.reader.admits_chain(pairs.len() / 2, "operators", span) {
            return Expression::default();
        }
        self.reader
            .deeper(prefixes.unwrap_or(0), "operators are", span, || {
                let mut parser = (self.operators.map_primary(|primary| self.primary(primary)))
                    .map_prefix(|operator, operand| {
                        let (span, ty) = (self.reader.span(&operator).to(operand.span), operand.ty);
                        let kind = match (operator.as_rule(), &operand.kind) {
                            (Rule::not, _) => Kind::Not(operand.into()),
                            (_, &Kind::Whole(value @ 1..)) if ty == Type::Integer => {
                                Kind::Whole(-value)
                            }
                            _ => Kind::Negate(operand.into()),
                        };
                        Expression { kind, span, ty }
                    })
                    .map_infix(|left, operator, operand| {
                        let (span, written) = (
                            left.span.to(operand.span),
                            operator.as_str().replace(':', "/"),
                        );
                        let symbol = OPERATORS
                            .into_iter()
                            .find(|&symbol| symbol == written)
                            .unwrap_or("abo");
                        let (first, mut links) = if let Kind::Chain(first, links) = left.kind {
                            (first, links)
                        } else {
                            (left.into(), Vec::new())
                        };
                        links.push(Link {
                            symbol,
                            operand,
                            span,
                            ty: Type::Unknown,
                        });
                        Expression {
                            kind: Kind::Chain(first, links),
                            span,
                            ty: Type::Unknown,
                        }
                    });
                parser.parse(pairs.into_iter())
            })
    }

    fn primary(&self, pair: Pair) -> Expression {
        let (span, text) = (self.reader.span(&pair), pair.as_str());
        let (kind, ty) = match pair.as_rule() {
            Rule::expression => return self.expression(pair),
            // The checker refuses the one value that needs a minus before it.
            Rule::integer => (
                Kind::Whole(self.reader.integer(&pair, 1 << 63)),
                Type::Integer,
            ),
            Rule::real => (Kind::Real(text.parse().unwrap_or_default()), Type::Real),
            Rule::string => (Kind::String(text[1..text.len() - 1].into()), Type::String),
            Rule::character => (
                Kind::Whole(text.chars().nth(1).map_or(0, |letter| letter as i128)),
                Type::Character,
            ),
            Rule::truth => (
                Kind::Whole(TRUTHS.iter().position(|&word| word == text).unwrap_or(0) as i128),
                Type::Logic,
            ),
            Rule::call => (
                self.call(pair).map_or(Kind::Invalid, Kind::Call),
                Type::Unknown,
            ),
            _ => (
                self.place(pair).map_or(Kind::Invalid, Kind::Place),
                Type::Unknown,
            ),
        };
        Expression {
            span: if let Kind::Place(place) = &kind {
                place.span
            } else {
                span
            },
            kind,
            ty,
        }
    }

    pub fn place(&self, pair: Pair) -> Option<Place> {
        let (whole, mut inner) = (self.reader.span(&pair), parts(pair));
        let (name, index) = (
            self.reader.name(&inner.next()?),
            inner.next().map(|index| self.expression(index).into()),
        );
        Some(Place {
            span: if index.is_some() { whole } else { name.span },
            name,
            index,
            variable: 0,
        })
    }

    pub fn call(&self, pair: Pair) -> Option<Call> {
        let (span, mut inner) = (self.reader.span(&pair), parts(pair));
        let name = self.reader.name(&inner.next()?);
        Some(Call {
            name,
            arguments: inner.map(|argument| self.expression(argument)).collect(),
            span,
            bar: 0,
        })
    }
}
