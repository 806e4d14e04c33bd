//! Builds expressions from the grammar's flat lists of operands and operators.

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::{Pair, Parser, Rule, parts};
use crate::diagnostic::Diagnostic;
use crate::shl::tree::{Assignment, Expression, Kind, Link, LinkKind, Operator, TypeName, Use};
use crate::source::Span;

/// It fits only with a minus before it. The checker refuses it without.
const LARGEST_NUMERAL: u64 = i64::MIN.unsigned_abs();

/// The operators, from the loosest to the tightest.
pub fn operators() -> PrattParser<Rule> {
    let left = |rule: Rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(Op::prefix(Rule::not))
        .op(Op::infix(Rule::assign, Assoc::Right))
        .op(Op::postfix(Rule::default))
        .op(left(Rule::or))
        .op(left(Rule::and))
        .op(left(Rule::comparison))
        .op(left(Rule::sum))
        .op(Op::prefix(Rule::negative))
        .op(left(Rule::product))
        .op(left(Rule::power))
        .op(Op::prefix(Rule::tight_negative))
        .op(Op::prefix(Rule::pre_step))
        .op(Op::postfix(Rule::post_step))
        .op(Op::postfix(Rule::member) | Op::postfix(Rule::index) | Op::postfix(Rule::conversion))
}

/// Nothing for `=`.
fn operator_of(symbol: &str) -> Option<Operator> {
    Some(match symbol {
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "//" => Operator::FloorDivide,
        "**" => Operator::Power,
        "<" => Operator::Less,
        "<=" => Operator::LessOrEqual,
        ">" => Operator::Greater,
        ">=" => Operator::GreaterOrEqual,
        "==" => Operator::Equal,
        "!=" => Operator::NotEqual,
        "&&" => Operator::And,
        "||" => Operator::Or,
        _ => return None,
    })
}

/// The type that the last letter of `:t` or `->:t` names.
fn type_named(pair: &Pair) -> TypeName {
    match pair.as_str().chars().next_back() {
        Some('i') => TypeName::Integer,
        Some('f') => TypeName::Float,
        Some('s') => TypeName::String,
        Some('a') => TypeName::Array,
        Some('h') => TypeName::Hash,
        _ => TypeName::Boolean,
    }
}

/// Adds a link to `left` if that is a chain, and else starts one.
fn linked(left: Expression, kind: LinkKind, span: Span) -> Kind {
    let link = Link { kind, span };
    if let Kind::Chain(first, mut links) = left.kind {
        links.push(link);
        return Kind::Chain(first, links);
    }
    Kind::Chain(left.into(), vec![link])
}

fn assignment(target: Expression, value: Expression) -> Kind {
    Kind::Assign(Box::new(Assignment { target, value }))
}

fn infix(left: Expression, symbol: &Pair, right: Expression) -> Expression {
    let span = left.span.to(right.span);
    let kind = match operator_of(symbol.as_str()) {
        Some(operator) => linked(left, LinkKind::Operate(operator, right), span),
        None => assignment(left, right),
    };
    Expression { kind, span }
}

fn step(operator: &Pair, target: Expression) -> Kind {
    Kind::Step {
        target: target.into(),
        amount: if operator.as_str() == "++" { 1 } else { -1 },
        gives_new: operator.as_rule() == Rule::pre_step,
    }
}

/// The value that `:t` assigns.
fn default_value(ty: TypeName) -> Kind {
    match ty {
        TypeName::Integer => Kind::Integer(0),
        TypeName::Float => Kind::Float(0.0),
        TypeName::String => Kind::String(String::new()),
        TypeName::Array => Kind::Array(Vec::new()),
        TypeName::Hash => Kind::Hash(Vec::new()),
        TypeName::Boolean => Kind::Boolean(false),
    }
}

/// At most how many levels deep the tree of these operands and operators is.
fn depth_of(pairs: &[Pair]) -> usize {
    let is_prefix = |pair: &Pair| {
        matches!(
            pair.as_rule(),
            Rule::negative | Rule::tight_negative | Rule::pre_step
        )
    };
    // Each of these takes all that follows it, and so lets the same run of prefixes come again one
    // level down.
    let is_opener = |pair: &Pair| matches!(pair.as_rule(), Rule::not | Rule::assign);
    let runs = pairs.split(|pair| !is_prefix(pair));
    let longest_run = runs.map(<[Pair]>::len).max().unwrap_or(0);
    let prefixes = pairs.iter().filter(|pair| is_prefix(pair)).count();
    let openers = pairs.iter().filter(|pair| is_opener(pair)).count();
    openers + prefixes.min(longest_run * (openers + 1))
}

impl Parser<'_> {
    pub(super) fn expression(&self, pair: Pair) -> Expression {
        let span = self.reader.span(&pair);
        let pairs: Vec<Pair> = parts(pair).collect();
        if !self.reader.admits_chain(pairs.len() / 2, "operators", span) {
            return Expression::default();
        }
        self.refuse_chained_comparisons(&pairs);
        self.reader
            .deeper(depth_of(&pairs), "operators are", span, || {
                self.operators
                    .map_primary(|primary| self.primary(primary))
                    .map_prefix(|operator, operand| self.prefix(&operator, operand))
                    .map_postfix(|operand, operator| self.postfix(operand, operator))
                    .map_infix(|left, operator, right| infix(left, &operator, right))
                    .parse(pairs.into_iter())
            })
    }

    fn refuse_chained_comparisons(&self, pairs: &[Pair]) {
        let ends_clause = |pair: &Pair| {
            matches!(
                pair.as_rule(),
                Rule::and | Rule::or | Rule::not | Rule::assign
            )
        };
        for clause in pairs.split(ends_clause) {
            let mut comparisons = clause
                .iter()
                .filter(|pair| pair.as_rule() == Rule::comparison);
            if let Some(second) = comparisons.nth(1) {
                let error = Diagnostic::error("syntax", "comparisons do not chain")
                    .at(self.reader.span(second))
                    .help("join two comparisons with `&&`, or put one in parentheses");
                self.reader.report(error);
            }
        }
    }

    fn prefix(&self, operator: &Pair, operand: Expression) -> Expression {
        let span = self.reader.span(operator).to(operand.span);
        let kind = match (operator.as_rule(), &operand.kind) {
            (Rule::not, _) => Kind::Not(operand.into()),
            (Rule::pre_step, _) => step(operator, operand),
            (_, &Kind::Integer(value @ 1..)) => Kind::Integer(-value),
            _ => Kind::Negate(operand.into()),
        };
        Expression { kind, span }
    }

    fn postfix(&self, operand: Expression, operator: Pair) -> Expression {
        let own_span = self.reader.span(&operator);
        let span = operand.span.to(own_span);
        let kind = match operator.as_rule() {
            Rule::default => {
                let kind = default_value(type_named(&operator));
                assignment(
                    operand,
                    Expression {
                        kind,
                        span: own_span,
                    },
                )
            }
            Rule::post_step => step(&operator, operand),
            _ => linked(operand, self.selector(operator), span),
        };
        Expression { kind, span }
    }

    /// A conversion, an index, a member or a method.
    fn selector(&self, pair: Pair) -> LinkKind {
        let rule = pair.as_rule();
        if rule == Rule::conversion {
            return LinkKind::Convert(type_named(&pair));
        }
        let mut inner = parts(pair);
        let first = inner
            .next()
            .expect("the grammar demands an index or a name");
        if rule == Rule::index {
            return LinkKind::Index(self.expression(first));
        }
        let name = self.reader.name(&first);
        match inner.next() {
            Some(arguments) => LinkKind::Method(name, self.list(arguments)),
            None => LinkKind::Member(name),
        }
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
        let span = self.reader.span(&pair);
        let text = pair.as_str();
        let kind = match pair.as_rule() {
            Rule::expression => return self.expression(pair),
            Rule::integer => Kind::Integer(self.reader.integer(&pair, LARGEST_NUMERAL)),
            Rule::float => Kind::Float(text.parse().unwrap_or_default()),
            Rule::string => Kind::String(text[1..text.len() - 1].into()),
            Rule::constant if text == "nil" => Kind::Nil,
            Rule::constant => Kind::Boolean(text == "true"),
            Rule::array => Kind::Array(self.list(pair)),
            Rule::hash => Kind::Hash(self.list(pair)),
            Rule::call | Rule::outer => self.call_or_outer(pair),
            _ => Kind::Variable(self.variable(&pair)),
        };
        Expression { kind, span }
    }

    /// `name(…)` or `^name`.
    fn call_or_outer(&self, pair: Pair) -> Kind {
        let mut inner = parts(pair);
        let name = inner.next().expect("the grammar demands a name");
        let used = self.variable(&name);
        match inner.next() {
            Some(arguments) => Kind::Call(used, self.list(arguments)),
            None => Kind::Variable(Use {
                is_outer: true,
                ..used
            }),
        }
    }
}
