//! A call that is used as a value. What to write instead depends on what its name means, so the
//! checker has the call taken apart here, and improves on the message.

use super::super::ast::Expression;
use super::super::parser::LineParser;
use super::runs::{first_operand, inside_brackets, last_operand, span_of, split};
use super::{Grammar, Rule, Token, has, symbols, tokens};
use crate::diagnostic::Diagnostic;
use crate::front::parse_tree;
use crate::source::{Sources, Span};

/// A longer line is not taken apart. One as short as this cannot nest too deeply either.
const LONGEST_LINE: usize = 200;

/// `f(a, b)`, `a.f(b)`, `a.f`, or `a & b` for an operator that is a function in Shank.
pub struct ValueCall {
    pub span: Span,
    /// What comes before the dot.
    pub receiver: Option<Expression>,
    /// One that does not parse is invalid.
    pub arguments: Vec<Expression>,
    /// Where the value goes, if the line does nothing else.
    pub target: Option<Expression>,
}

/// `x := f(a)`, `x := f a` and `if f(a) then`.
pub fn recognise(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let stop = tokens.get(position)?;
    let (name, earlier) = tokens[..position].split_last()?;
    if !name.is_name() || earlier.is_empty() {
        return None;
    }
    let is_argument = stop.is_value() && earlier.last()?.is(":=");
    let is_expression = earlier[0].is_any(&[
        "if",
        "elsif",
        "while",
        "repeat",
        "until",
        "for",
        "constants",
    ]) || has(earlier, ":=");
    if is_expression && (stop.is("(") || is_argument) {
        return Some(call_as_value(name.span));
    }
    None
}

pub fn call_as_value(name: Span) -> Diagnostic {
    Diagnostic::error("function-as-value", "a call has no value")
        .label(name, "Shank functions return nothing")
        .help("call it on a line of its own, and let it fill a `var` parameter")
}

/// The call whose name or operator is at this place.
pub fn value_call(sources: &Sources, name: Span) -> Option<ValueCall> {
    let file = sources.file(name.file);
    let line = Span::new(name.file, file.line_range(file.line_index(name.start)));
    if line.range().len() > LONGEST_LINE {
        return None;
    }
    let all = tokens(line, sources.text(line));
    let ends_code = |token: &Token| token.is_any(&[";", "#"]);
    let tokens = all.split(ends_code).next()?;
    let position = tokens.iter().position(|token| token.span == name)?;
    let shape = if tokens[position].is_any(&symbols::FUNCTIONS) {
        Shape::of_operator(tokens, position)?
    } else {
        Shape::of_call(tokens, position)?
    };
    let expression = |tokens: &[Token]| Some(parse(sources, span_of(tokens)?));
    let target = match &tokens[..shape.start] {
        [place @ .., becomes] if becomes.is(":=") && shape.end == tokens.len() => expression(place),
        _ => None,
    };
    let mut arguments = Vec::new();
    for argument in shape.arguments {
        arguments.push(expression(argument)?);
    }
    Some(ValueCall {
        span: span_of(&tokens[shape.start..shape.end])?,
        receiver: expression(shape.receiver),
        arguments,
        target,
    })
}

/// Which of a line's tokens make up a call.
struct Shape<'a> {
    start: usize,
    end: usize,
    receiver: &'a [Token<'a>],
    arguments: Vec<&'a [Token<'a>]>,
}

impl<'a> Shape<'a> {
    /// Nothing if arithmetic adjoins, since languages disagree on what binds tighter.
    fn of_operator(tokens: &'a [Token<'a>], position: usize) -> Option<Self> {
        let left = last_operand(&tokens[..position]);
        let right = first_operand(&tokens[position + 1..]);
        let start = position - left.len();
        let end = position + 1 + right.len();
        let is_arithmetic = |token: &Token| token.is_any(&["+", "-", "*", "/", "%", "mod"]);
        let neighbours = [tokens[..start].last(), tokens.get(end)];
        if neighbours.into_iter().flatten().any(is_arithmetic) {
            return None;
        }
        Some(Self {
            start,
            end,
            receiver: &[],
            arguments: vec![left, right],
        })
    }

    fn of_call(tokens: &'a [Token<'a>], position: usize) -> Option<Self> {
        if !tokens[position].is_name() {
            return None;
        }
        let mut start = position;
        let mut receiver: &[Token] = &[];
        if let [before @ .., dot] = &tokens[..position]
            && dot.is(".")
        {
            receiver = last_operand(before);
            start = before.len() - receiver.len();
        }
        let rest = &tokens[position + 1..];
        let (list, length) = match rest.first() {
            Some(next) if next.is("(") => {
                let inside = inside_brackets(rest)?;
                (inside, inside.len() + 2)
            }
            Some(next) if next.is_value() => (rest, rest.len()),
            _ => (&rest[..0], 0),
        };
        let mut arguments = Vec::new();
        if !list.is_empty() {
            arguments = split(list, &[","]);
        }
        Some(Self {
            start,
            end: position + 1 + length,
            receiver,
            arguments,
        })
    }
}

fn parse(sources: &Sources, span: Span) -> Expression {
    let code = sources.text(span);
    if let Some(Ok(mut pairs)) = parse_tree::<Grammar, _>(Rule::expression, code)
        && let Some(pair) = pairs.next()
        && pair.as_str().len() == code.len()
    {
        return LineParser::for_fragment(code, span, &mut Vec::new()).expression(pair);
    }
    Expression::invalid(span)
}
