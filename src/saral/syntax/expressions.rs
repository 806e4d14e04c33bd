//! Builds expressions from the grammar's flat lists of operands and operators.

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::lines::Parser;
use super::{Pair, Rule, parts};
use crate::saral::tree::{Call, Expression, Kind, Link, Place, TRUTHS, Type};
use crate::source::Span;

/// The size of the least integer. The checker refuses it unless a minus stands before it.
const LARGEST_LITERAL: u64 = 1 << 63;

const OPERATORS: [&str; 13] = [
    "+", "-", "*", "/", "%", "==", "<>", "<", "<=", ">", ">=", "a", "abo",
];

/// The operators, from the loosest to the tightest.
pub fn operators() -> PrattParser<Rule> {
    PrattParser::new()
        .op(Op::infix(Rule::or, Assoc::Left))
        .op(Op::infix(Rule::and, Assoc::Left))
        .op(Op::prefix(Rule::not))
        .op(Op::infix(Rule::comparison, Assoc::Left))
        .op(Op::infix(Rule::sum, Assoc::Left))
        .op(Op::infix(Rule::product, Assoc::Left))
        .op(Op::prefix(Rule::negative))
}

/// One spelling for each operator.
fn symbol_of(written: &str) -> &'static str {
    match written {
        ":" => "/",
        "alebo" => "abo",
        _ => {
            let symbol = OPERATORS.into_iter().find(|&symbol| symbol == written);
            symbol.expect("the grammar has no other operator")
        }
    }
}

/// Adds a link to `left`, which becomes a chain if it is none.
fn infix(left: Expression, operator: Pair, operand: Expression) -> Expression {
    let span = left.span.to(operand.span);
    let link = Link {
        symbol: symbol_of(operator.as_str()),
        operand,
        span,
        ty: Type::Unknown,
    };
    let kind = match left.kind {
        Kind::Chain(first, mut links) => {
            links.push(link);
            Kind::Chain(first, links)
        }
        _ => Kind::Chain(left.into(), vec![link]),
    };
    Expression {
        kind,
        span,
        ty: Type::Unknown,
    }
}

/// How much deeper these make the tree. Only prefixes nest; the other operators form chains.
fn depth_of(pairs: &[Pair]) -> usize {
    let is_prefix = |pair: &Pair| matches!(pair.as_rule(), Rule::not | Rule::negative);
    let runs_of_prefixes = pairs.split(|pair| !is_prefix(pair));
    runs_of_prefixes.map(<[Pair]>::len).max().unwrap_or(0)
}

impl Parser<'_> {
    pub fn expression(&self, pair: Pair) -> Expression {
        let span = self.reader.span(&pair);
        let pairs: Vec<Pair> = parts(pair).collect();
        if !self.reader.admits_chain(pairs.len() / 2, "operators", span) {
            return Expression::default();
        }
        let depth = depth_of(&pairs);
        self.reader.deeper(depth, "operators are", span, || {
            self.operators
                .map_primary(|primary| self.primary(primary))
                .map_prefix(|operator, operand| self.prefix(operator, operand))
                .map_infix(infix)
                .parse(pairs.into_iter())
        })
    }

    fn prefix(&self, operator: Pair, operand: Expression) -> Expression {
        let span = self.reader.span(&operator).to(operand.span);
        let ty = operand.ty;
        let kind = match (operator.as_rule(), &operand.kind) {
            (Rule::not, _) => Kind::Not(operand.into()),
            (_, &Kind::Whole(value @ 1..)) if ty == Type::Integer => Kind::Whole(-value),
            _ => Kind::Negate(operand.into()),
        };
        Expression { kind, span, ty }
    }

    fn primary(&self, pair: Pair) -> Expression {
        let whole = self.reader.span(&pair);
        let kind = match pair.as_rule() {
            Rule::expression => return self.expression(pair),
            Rule::call => self.call(pair).map_or(Kind::Invalid, Kind::Call),
            Rule::place => self.place(pair).map_or(Kind::Invalid, Kind::Place),
            _ => return self.literal(pair, whole),
        };
        let span = match &kind {
            Kind::Place(place) => place.span,
            _ => whole,
        };
        Expression {
            kind,
            span,
            ty: Type::Unknown,
        }
    }

    fn literal(&self, pair: Pair, span: Span) -> Expression {
        let text = pair.as_str();
        let (kind, ty) = match pair.as_rule() {
            Rule::integer => {
                let value = self.reader.integer(&pair, LARGEST_LITERAL);
                (Kind::Whole(value), Type::Integer)
            }
            Rule::real => (Kind::Real(text.parse().unwrap_or_default()), Type::Real),
            Rule::string => {
                let unquoted = &text[1..text.len() - 1];
                (Kind::String(unquoted.into()), Type::String)
            }
            Rule::character => {
                let letter = text.chars().nth(1).unwrap_or_default();
                (Kind::Whole(letter as i128), Type::Character)
            }
            _ => {
                let number = TRUTHS.iter().position(|&word| word == text).unwrap_or(0);
                (Kind::Whole(number as i128), Type::Logic)
            }
        };
        Expression { kind, span, ty }
    }

    pub fn place(&self, pair: Pair) -> Option<Place> {
        let whole = self.reader.span(&pair);
        let mut inner = parts(pair);
        let name = self.reader.name(&inner.next()?);
        let index = inner.next().map(|index| self.expression(index).into());
        let span = if index.is_some() { whole } else { name.span };
        Some(Place {
            name,
            index,
            span,
            variable: 0,
        })
    }

    pub fn call(&self, pair: Pair) -> Option<Call> {
        let span = self.reader.span(&pair);
        let mut inner = parts(pair);
        let name = self.reader.name(&inner.next()?);
        let arguments = inner.map(|argument| self.expression(argument)).collect();
        Some(Call {
            name,
            arguments,
            span,
            bar: 0,
        })
    }
}
