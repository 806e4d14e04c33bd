//! Builds expressions from the grammar's flat lists of operands and operators.

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::{Pair, Parser, Rule, parts};
use crate::front::Name;
use crate::shoo::tree::{Expression, Kind, Link, LinkKind};
use crate::shoo::types::TypeId;
use crate::source::Span;

const OPERATORS: [&str; 13] = [
    "+", "-", "*", "/", "%", "<", "<=", ">", ">=", "==", "!=", "&&", "||",
];

pub fn operators() -> PrattParser<Rule> {
    let loosest = PrattParser::new().op(Op::infix(Rule::assign, Assoc::Right));
    [
        Rule::or,
        Rule::and,
        Rule::equality,
        Rule::comparison,
        Rule::sum,
        Rule::product,
    ]
    .into_iter()
    .fold(loosest, |parser, rule| {
        parser.op(Op::infix(rule, Assoc::Left))
    })
    .op(Op::prefix(Rule::not) | Op::prefix(Rule::negative))
    .op(Op::postfix(Rule::increment) | Op::postfix(Rule::decrement))
    .op(Op::postfix(Rule::call) | Op::postfix(Rule::index) | Op::postfix(Rule::field))
}

fn linked(left: Expression, kind: LinkKind, end: Span) -> Expression {
    let span = left.span.to(end);
    let (first, mut links) = if let Kind::Chain(first, links) = left.kind {
        (first, links)
    } else {
        (left.into(), Vec::new())
    };
    links.push(Link {
        kind,
        span,
        ty: TypeId::UNKNOWN,
    });
    Expression::new(Kind::Chain(first, links), span)
}

impl Parser<'_> {
    pub(super) fn expression(&self, pair: Pair) -> Expression {
        let (span, pairs): (Span, Vec<Pair>) = (self.reader.span(&pair), parts(pair).collect());
        let is_prefix = |pair: &Pair| matches!(pair.as_rule(), Rule::not | Rule::negative);
        let prefixes = pairs
            .split(|pair| !is_prefix(pair))
            .map(<[Pair]>::len)
            .max()
            .unwrap_or(0);
        let assignments = pairs
            .iter()
            .filter(|pair| pair.as_rule() == Rule::assign)
            .count();
        if !self.reader.admits_chain(pairs.len() / 2, "operators", span) {
            return Expression::default();
        }
        self.reader
            .deeper(prefixes + assignments, "operators are", span, || {
                let mut parser = (self.operators.map_primary(|primary| self.primary(primary)))
                    .map_prefix(|operator, operand| {
                        let span = self.reader.span(&operator).to(operand.span);
                        let kind = match (operator.as_rule(), &operand.kind) {
                            (Rule::not, _) => Kind::Not(operand.into()),
                            (_, &Kind::Int(value @ 1..)) => Kind::Int(-value),
                            _ => Kind::Negate(operand.into()),
                        };
                        Expression::new(kind, span)
                    })
                    .map_postfix(|operand, operator| self.postfix(operand, operator))
                    .map_infix(|left, operator, right| {
                        let span = left.span.to(right.span);
                        match OPERATORS
                            .into_iter()
                            .find(|&symbol| symbol == operator.as_str())
                        {
                            Some(symbol) => linked(left, LinkKind::Operate(symbol, right), span),
                            None => Expression::new(Kind::Assign([left, right].into()), span),
                        }
                    });
                parser.parse(pairs.into_iter())
            })
    }

    fn postfix(&self, operand: Expression, pair: Pair) -> Expression {
        let (end, rule, mut inner) = (self.reader.span(&pair), pair.as_rule(), parts(pair));
        let span = operand.span.to(end);
        let kind = match rule {
            Rule::increment => return Expression::new(Kind::Step(operand.into(), 1), span),
            Rule::decrement => return Expression::new(Kind::Step(operand.into(), -1), span),
            Rule::field => LinkKind::Field(
                inner
                    .next()
                    .map(|name| self.reader.name(&name))
                    .unwrap_or_default(),
                0,
            ),
            Rule::index => LinkKind::Index(
                inner
                    .next()
                    .map(|index| self.expression(index))
                    .unwrap_or_default(),
            ),
            _ => LinkKind::Call(inner.map(|argument| self.expression(argument)).collect()),
        };
        linked(operand, kind, end)
    }

    fn primary(&self, pair: Pair) -> Expression {
        let (span, text, mut inner) = (self.reader.span(&pair), pair.as_str(), parts(pair.clone()));
        let kind = match pair.as_rule() {
            Rule::expression => return self.expression(pair),
            // The checker refuses the one value that needs a minus before it.
            Rule::integer => Kind::Int(self.reader.integer(&pair, 1 << 31) as i64),
            Rule::float => Kind::Float(text.parse().unwrap_or_default()),
            Rule::boolean => Kind::Bool(text == "true"),
            Rule::string => Kind::String(text[1..text.len() - 1].bytes().map(char::from).collect()),
            Rule::name => Kind::Name(self.reader.name(&pair)),
            Rule::array_literal => Kind::Array(inner.map(|item| self.expression(item)).collect()),
            Rule::struct_literal => {
                let field = || {
                    Some((
                        self.reader.name(&inner.next()?),
                        self.expression(inner.next()?),
                    ))
                };
                Kind::StructLiteral(std::iter::from_fn(field).collect())
            }
            Rule::new => {
                let ty = inner
                    .next()
                    .map(|ty| self.type_name(ty))
                    .unwrap_or_default();
                Kind::New(ty, inner.next().map(|size| self.expression(size).into()))
            }
            _ => {
                let name = Name {
                    text: "anonymous function".into(),
                    span: Span {
                        end: span.start + 1,
                        ..span
                    },
                };
                self.function(name, pair)
                    .map_or(Kind::Invalid, |function| Kind::Function(function.into()))
            }
        };
        Expression::new(kind, span)
    }
}
