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

/// The size of the least `int`. The checker refuses it unless a minus stands before it.
const LARGEST_LITERAL: u64 = 1 << 31;

/// The operators, from the loosest to the tightest.
pub fn operators() -> PrattParser<Rule> {
    PrattParser::new()
        .op(Op::infix(Rule::assign, Assoc::Right))
        .op(Op::infix(Rule::or, Assoc::Left))
        .op(Op::infix(Rule::and, Assoc::Left))
        .op(Op::infix(Rule::equality, Assoc::Left))
        .op(Op::infix(Rule::comparison, Assoc::Left))
        .op(Op::infix(Rule::sum, Assoc::Left))
        .op(Op::infix(Rule::product, Assoc::Left))
        .op(Op::prefix(Rule::not) | Op::prefix(Rule::negative))
        .op(Op::postfix(Rule::increment) | Op::postfix(Rule::decrement))
        .op(Op::postfix(Rule::call) | Op::postfix(Rule::index) | Op::postfix(Rule::field))
}

/// Adds a link to `left`, which becomes a chain if it is none.
fn linked(left: Expression, kind: LinkKind, end: Span) -> Expression {
    let span = left.span.to(end);
    let link = Link {
        kind,
        span,
        ty: TypeId::UNKNOWN,
    };
    let chain = match left.kind {
        Kind::Chain(first, mut links) => {
            links.push(link);
            Kind::Chain(first, links)
        }
        _ => Kind::Chain(left.into(), vec![link]),
    };
    Expression::new(chain, span)
}

fn infix(left: Expression, operator: Pair, right: Expression) -> Expression {
    let span = left.span.to(right.span);
    let written = operator.as_str();
    if let Some(symbol) = OPERATORS.into_iter().find(|&symbol| symbol == written) {
        return linked(left, LinkKind::Operate(symbol, right), span);
    }
    let assignment = Kind::Assign {
        target: left.into(),
        value: right.into(),
    };
    Expression::new(assignment, span)
}

/// How much deeper these make the tree. Only prefixes and assignments nest; the rest form chains.
fn depth_of(pairs: &[Pair]) -> usize {
    let is_prefix = |pair: &Pair| matches!(pair.as_rule(), Rule::not | Rule::negative);
    let runs_of_prefixes = pairs.split(|pair| !is_prefix(pair));
    let longest_run = runs_of_prefixes.map(<[Pair]>::len).max().unwrap_or(0);
    let assignments = pairs.iter().filter(|pair| pair.as_rule() == Rule::assign);
    longest_run + assignments.count()
}

impl Parser<'_> {
    pub(super) fn expression(&self, pair: Pair) -> Expression {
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
                .map_postfix(|operand, operator| self.postfix(operand, operator))
                .map_infix(infix)
                .parse(pairs.into_iter())
        })
    }

    /// The next of these pairs, which the grammar makes an expression.
    fn next_expression<'i>(&self, inner: &mut impl Iterator<Item = Pair<'i>>) -> Expression {
        match inner.next() {
            Some(pair) => self.expression(pair),
            None => Expression::default(),
        }
    }

    /// The expressions within a pair.
    fn list(&self, pair: Pair) -> Vec<Expression> {
        parts(pair).map(|item| self.expression(item)).collect()
    }

    fn prefix(&self, operator: Pair, operand: Expression) -> Expression {
        let span = self.reader.span(&operator).to(operand.span);
        let kind = match (operator.as_rule(), &operand.kind) {
            (Rule::not, _) => Kind::Not(operand.into()),
            (_, &Kind::Int(value @ 1..)) => Kind::Int(-value),
            _ => Kind::Negate(operand.into()),
        };
        Expression::new(kind, span)
    }

    fn postfix(&self, operand: Expression, pair: Pair) -> Expression {
        let end = self.reader.span(&pair);
        let span = operand.span.to(end);
        let kind = match pair.as_rule() {
            Rule::increment => return Expression::new(Kind::Step(operand.into(), 1), span),
            Rule::decrement => return Expression::new(Kind::Step(operand.into(), -1), span),
            Rule::field => {
                let name = parts(pair).next().map(|name| self.reader.name(&name));
                LinkKind::Field(name.unwrap_or_default(), 0)
            }
            Rule::index => LinkKind::Index(self.next_expression(&mut parts(pair))),
            _ => LinkKind::Call(self.list(pair)),
        };
        linked(operand, kind, end)
    }

    fn primary(&self, pair: Pair) -> Expression {
        let span = self.reader.span(&pair);
        let text = pair.as_str();
        let kind = match pair.as_rule() {
            Rule::expression => return self.expression(pair),
            Rule::integer => Kind::Int(self.reader.integer(&pair, LARGEST_LITERAL) as i64),
            Rule::float => Kind::Float(text.parse().unwrap_or_default()),
            Rule::boolean => Kind::Bool(text == "true"),
            Rule::string => {
                let unquoted = &text[1..text.len() - 1];
                Kind::String(unquoted.bytes().map(char::from).collect())
            }
            Rule::name => Kind::Name(self.reader.name(&pair)),
            Rule::array_literal => Kind::Array(self.list(pair)),
            Rule::struct_literal => self.struct_literal(pair),
            Rule::new => self.new_value(pair),
            _ => self.anonymous_function(pair, span),
        };
        Expression::new(kind, span)
    }

    fn struct_literal(&self, pair: Pair) -> Kind {
        let mut inner = parts(pair);
        let mut fields = Vec::new();
        while let Some(name) = inner.next() {
            let name = self.reader.name(&name);
            let value = self.next_expression(&mut inner);
            fields.push((name, value));
        }
        Kind::StructLiteral(fields)
    }

    fn new_value(&self, pair: Pair) -> Kind {
        let mut inner = parts(pair);
        let ty = inner.next().map(|ty| self.type_name(ty));
        let length = inner.next().map(|length| self.expression(length).into());
        Kind::New(ty.unwrap_or_default(), length)
    }

    fn anonymous_function(&self, pair: Pair, span: Span) -> Kind {
        let name = Name {
            text: "anonymous function".into(),
            span: Span {
                end: span.start + 1,
                ..span
            },
        };
        match self.function(name, pair) {
            Some(function) => Kind::Function(function.into()),
            None => Kind::Invalid,
        }
    }
}
