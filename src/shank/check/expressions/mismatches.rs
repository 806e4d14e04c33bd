//! The words for a value of the wrong type, and for operands that do not suit their operator.

use crate::diagnostic::Diagnostic;
use crate::shank::check::{Checked, LONGEST_QUOTE};
use crate::shank::syntax::ast::{Link, Operator, Prefix};
use crate::shank::tree::{Expression, ExpressionKind};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

impl Checked {
    /// The error for a value of the wrong type, with the way from the one type to the other.
    pub(in crate::shank::check) fn mismatch(
        &self,
        title: String,
        found: TypeId,
        wanted: TypeId,
        span: Span,
    ) -> Diagnostic {
        let types = &self.program.types;
        let found = types.unlimited(found);
        let wanted = types.unlimited(wanted);
        let code = if is_number(found) && is_number(wanted) {
            "integer-and-real"
        } else {
            "type-mismatch"
        };
        let error = Diagnostic::error(code, title)
            .label(span, format!("this is {}", types.describe(found)));
        let text = self.quote(span);
        if let Some(literal) = literal_of_type(&text, wanted) {
            return error.help(format!("write `{literal}`")).edit(span, literal);
        }
        if found == TypeId::INTEGER
            && wanted == TypeId::REAL
            && let Some(help) = quotient_help(self.sources.text(span))
        {
            return error
                .note("a quotient of integers has lost its fraction")
                .help(help);
        }
        error.help(self.conversion_help(found, wanted, &text))
    }

    /// How to get from the value written as `text` to the wanted type.
    fn conversion_help(&self, found: TypeId, wanted: TypeId, text: &str) -> String {
        let types = &self.program.types;
        let convert = |function: &str, into: &str| {
            format!(
                "convert it first, with `{function} {text}, var {into}`, where `{into}` is {}",
                types.describe(wanted)
            )
        };
        match (&types[found], &types[wanted]) {
            (Type::Integer(_), Type::Real(_)) if !text.contains(char::is_alphabetic) => {
                "write the numbers as reals, as in `1.0 / 2.0`: only a lone literal can stand for \
                 a real"
                    .into()
            }
            (Type::Integer(_), Type::Real(_)) => convert("integerToReal", "r"),
            (Type::Real(_), Type::Integer(_)) => convert("realToInteger", "i"),
            (Type::String(_), Type::Integer(_)) => convert("stringToInteger", "i"),
            (Type::String(_), Type::Real(_)) => convert("stringToReal", "r"),
            (Type::Character(_), Type::Integer(_)) => convert("characterToInteger", "i"),
            (Type::Integer(_), Type::Character(_)) => convert("integerToCharacter", "c"),
            (Type::String(_), Type::Character(_)) => {
                format!("take one character with `characterAt {text}, 0, var c`")
            }
            (Type::Character(_), Type::String(_)) => {
                format!("make a string of it: `\"\" + {text}`")
            }
            (_, Type::String(_)) => convert("toString", "s"),
            (Type::Integer(_), Type::Boolean) if text.parse::<i64>().is_ok() => {
                format!("use `true`, `false` or a whole comparison, as in `n = {text}`")
            }
            (Type::Integer(_), Type::Boolean) => {
                format!("compare it with something, as in `{text} <> 0`")
            }
            (Type::Reference(_), Type::Boolean) => {
                format!("to test a reference, write `isSet {text}`")
            }
            (_, Type::Boolean) => "use `true`, `false` or a comparison".into(),
            (Type::Array { .. }, Type::Array { .. }) => {
                "two arrays must agree in their bounds, and in their elements' type and \
                 limits"
                    .into()
            }
            (Type::Array { element, .. }, _) if types.agree(*element, wanted) => {
                format!("pick one element, as in `{text}[i]`")
            }
            (Type::Reference(target), _) if *target == wanted => {
                "a reference is not its memory; copy the parts one by one".into()
            }
            (_, Type::Reference(_)) => {
                "a reference comes only from `allocateMemory`, or from another of the same \
                 type"
                    .into()
            }
            _ => format!("use {} here", types.describe(wanted)),
        }
    }

    pub(in crate::shank::check) fn prefix_error(
        &self,
        prefix: Prefix,
        operand: &Expression,
    ) -> Diagnostic {
        let error = if prefix == Prefix::IsSet {
            Diagnostic::error("operand-type", "`isSet` tests a reference")
                .help("only a variable declared with `refersTo` can be unset")
        } else {
            Diagnostic::error("operand-type", "only a number can have a sign")
                .help("remove the sign; the opposite of a boolean is `not`")
        };
        let types = &self.program.types;
        let found = types.describe(types.unlimited(operand.ty));
        error.label(operand.span, format!("this is {found}"))
    }

    pub(in crate::shank::check) fn operator_error(
        &self,
        left: &Expression,
        link: &Link,
        right: &Expression,
    ) -> Diagnostic {
        let types = &self.program.types;
        let operator = link.operator;
        let a = types.unlimited(left.ty);
        let b = types.unlimited(right.ty);
        let error = if a != b && is_number(a) && is_number(b) {
            let integer = if a == TypeId::INTEGER { left } else { right };
            let text = self.quote(integer.span);
            let help = quotient_help(self.sources.text(integer.span)).unwrap_or_else(|| format!(
                "convert the integer first, with `integerToReal {text}, var r`, and use `r` here"
            ));
            Diagnostic::error("integer-and-real", "integers and reals do not mix").help(help)
        } else {
            let verb = if operator.is_arithmetic() {
                "combine"
            } else {
                "compare"
            };
            let pair = if a == b {
                format!("two values of type `{}`", types.show(a))
            } else {
                format!("{} with {}", types.describe(a), types.describe(b))
            };
            let title = format!("`{}` cannot {verb} {pair}", operator.spelling());
            let error = Diagnostic::error("operand-type", title);
            match self.middle_of_range(left, operator, right) {
                Some(middle) => {
                    let more = format!(" and {}", self.sources.text(middle));
                    let first = self.quote(left.span);
                    let rest = self.quote(link.operator_span.to(right.span));
                    let help = format!("comparisons do not chain; write `{first}{more} {rest}`");
                    error.help(help).edit(left.span.after(), more)
                }
                None => error.help(self.operator_help(left, operator, right)),
            }
        };
        error
            .at(link.operator_span)
            .label(left.span, types.show(a))
            .label(right.span, types.show(b))
    }

    /// The `n` of `0 < n < 9`, if it is short.
    fn middle_of_range(
        &self,
        left: &Expression,
        operator: Operator,
        right: &Expression,
    ) -> Option<Span> {
        use Operator::{Greater, GreaterOrEqual, Less, LessOrEqual};
        let orders = |it: Operator| matches!(it, Less | LessOrEqual | Greater | GreaterOrEqual);
        let ExpressionKind::Chain(_, links) = &left.kind else {
            return None;
        };
        let (previous, middle) = links.last()?;
        let is_bare =
            middle.span.end == left.span.end && middle.span.range().len() <= LONGEST_QUOTE;
        let is_comparable = self.program.types.agree(middle.ty, right.ty);
        (orders(*previous) && orders(operator) && is_bare && is_comparable).then_some(middle.span)
    }

    fn operator_help(&self, left: &Expression, operator: Operator, right: &Expression) -> String {
        let types = &self.program.types;
        let a = types.unlimited(left.ty);
        let b = types.unlimited(right.ty);
        let has = |ty: TypeId| a == ty || b == ty;
        if operator == Operator::Add && has(TypeId::STRING) {
            let other = if a == TypeId::STRING { right } else { left };
            let text = self.quote(other.span);
            return format!(
                "make a string of it with `toString {text}, var s`; for `write`, just separate \
                 values with commas"
            );
        }
        let help = match types[a] {
            Type::Character(_) if a == b && operator == Operator::Add => {
                "to join characters, start with a string: `\"\" + a + b`"
            }
            _ if operator == Operator::Multiply && has(TypeId::STRING) => {
                "to repeat a string, join it with `+` in a `for` loop"
            }
            _ if operator.is_arithmetic() => "arithmetic needs two integers or two reals",
            _ if has(TypeId::STRING) && has(TypeId::CHARACTER) => {
                "`'a'` is a character and `\"a\"` a string; use the same on both sides"
            }
            Type::Reference(_) => "test a reference with `isSet`, or compare the fields behind it",
            Type::Array { .. } | Type::Record { .. } => "compare the elements or fields one by one",
            Type::Boolean if a == b => "booleans have no order; use `=` or `<>`",
            Type::Boolean if matches!(left.kind, ExpressionKind::Chain(..)) => {
                "comparisons do not chain; write `a < b and b < c`"
            }
            _ => "both sides of a comparison must have the same type",
        };
        help.into()
    }
}

/// The same literal, or the same sum of literals, as a value of the wanted type.
fn literal_of_type(text: &str, wanted: TypeId) -> Option<String> {
    let characters: Vec<char> = text.chars().collect();
    match (&characters[..], wanted) {
        (['"', only, '"'], TypeId::CHARACTER) => Some(format!("'{only}'")),
        (['\'', only, '\''], TypeId::STRING) if *only != '"' => Some(format!("\"{only}\"")),
        (_, TypeId::REAL) => with_real_literals(text),
        _ => None,
    }
}

/// `1.0 / 2.0` for `1 / 2`.
fn with_real_literals(text: &str) -> Option<String> {
    let mut reals = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        if !character.is_ascii_digit() && !" +-*/()".contains(character) {
            return None;
        }
        reals.push(character);
        if character.is_ascii_digit() && !characters.peek().is_some_and(char::is_ascii_digit) {
            reals.push_str(".0");
        }
    }
    Some(reals)
}

/// Converting a quotient would come too late. Nothing for an expression that is no quotient.
fn quotient_help(text: &str) -> Option<String> {
    let (dividend, divisor) = text.split_once('/')?;
    if dividend.matches('[').count() > dividend.matches(']').count() {
        return None;
    }
    let dividend = dividend.trim();
    let divisor = divisor.trim();
    let is_name = |side: &str| {
        let is_part = |c: char| c.is_alphanumeric() || "_.[]".contains(c);
        side.len() <= LONGEST_QUOTE
            && side.starts_with(char::is_alphabetic)
            && side.chars().all(is_part)
    };
    Some(if is_name(dividend) && is_name(divisor) {
        format!(
            "convert both first, with `integerToReal {dividend}, var top` and \
             `integerToReal {divisor}, var bottom`, and divide those reals"
        )
    } else if is_name(dividend) && divisor.parse::<u32>().is_ok() {
        format!(
            "convert first, with `integerToReal {dividend}, var top`, and use `top / {divisor}`"
        )
    } else {
        "convert both sides of the `/` first, with `integerToReal`, and divide those reals".into()
    })
}

/// For a type without limits.
fn is_number(ty: TypeId) -> bool {
    ty == TypeId::INTEGER || ty == TypeId::REAL
}
