//! The built-in functions that search, pad and reshape strings.

use shank_jit::FaultKind;
use shank_jit::tools::testing::tree::Builtin;

use super::{LONGEST_STRING, Outcome, Skip, Stop, Value};

/// `None` for any other built-in.
pub(super) fn compute(builtin: Builtin, inputs: &[Value]) -> Outcome<Option<Value>> {
    use Value::{Integer, Real};
    let text = |position: usize| text_of(&inputs[position]);
    let result = match (builtin, inputs) {
        (Builtin::IndexOf, _) => {
            let whole = text(0);
            let position = match whole.find(&text(1)) {
                Some(offset) => whole[..offset].chars().count() as i64,
                None => -1,
            };
            return Ok(Some(Integer(position)));
        }
        (Builtin::ToDecimals, [Real(x), Integer(decimals @ 0..=100)]) => {
            format!("{x:.*}", *decimals as usize)
        }
        (Builtin::ToDecimals, _) => return Err(FaultKind::Argument.into()),
        (Builtin::PadLeft, [_, Integer(width)]) => format!("{:>1$}", text(0), modest(*width)?),
        (Builtin::PadRight, [_, Integer(width)]) => format!("{:<1$}", text(0), modest(*width)?),
        (Builtin::Trim, _) => text(0).trim().into(),
        (Builtin::ToUpper, _) => text(0).to_uppercase(),
        (Builtin::ToLower, _) => text(0).to_lowercase(),
        (Builtin::Replace, _) => parts(&inputs[0], &inputs[1])?.join(&text(2)),
        _ => return Ok(None),
    };
    Ok(Some(string(&result)))
}

/// What lies between the separators.
pub fn parts(whole: &Value, separator: &Value) -> Result<Vec<String>, FaultKind> {
    let separator = text_of(separator);
    if separator.is_empty() {
        return Err(FaultKind::Argument);
    }
    Ok(text_of(whole).split(&separator).map(Into::into).collect())
}

pub fn string(text: &str) -> Value {
    Value::String(text.chars().collect())
}

fn text_of(value: &Value) -> String {
    let Value::String(characters) = value else {
        unreachable!("{value:?} is not a string")
    };
    characters.iter().collect()
}

fn modest(width: i64) -> Outcome<usize> {
    let width = width.max(0) as usize;
    if width > LONGEST_STRING {
        return Err(Stop::Skipped(Skip::StringTooLong));
    }
    Ok(width)
}
