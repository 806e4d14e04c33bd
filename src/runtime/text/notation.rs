//! Ways to write a real that other languages have made customary.

/// Each names the language whose way it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Notation {
    /// `%g`: six digits, as in `7`, `0.125` and `1e+06`.
    C,
    /// The fewest digits that read back exactly, as in `3.0` and `1.0E7`.
    Java,
    /// The same, as in `6.0` and `1.0e+15`.
    Ruby,
}

impl Notation {
    pub fn show(self, value: f64) -> String {
        let sign = if value.is_sign_negative() { "-" } else { "" };
        match self {
            _ if value.is_nan() => return if self == Self::C { "nan" } else { "NaN" }.into(),
            Self::C if value.is_infinite() => return format!("{sign}inf"),
            _ if value.is_infinite() => return format!("{sign}Infinity"),
            _ => {}
        }
        let scientific = if self == Self::C {
            format!("{:.5e}", value.abs())
        } else {
            format!("{:e}", value.abs())
        };
        let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
        let exponent: i32 = exponent.parse().unwrap_or_default();
        let is_plain = match self {
            Self::C => (-4..6).contains(&exponent),
            Self::Java => (-3..7).contains(&exponent),
            Self::Ruby => exponent >= -4 && (exponent < 15 || value.fract() != 0.0),
        };
        let (digits, point) = (
            mantissa.replace('.', ""),
            if is_plain { exponent } else { 0 },
        );
        let (whole, fraction) = match usize::try_from(point) {
            Ok(point) => (
                format!("{digits:0<0$.0$}", point + 1),
                digits.get(point + 1..).unwrap_or_default().into(),
            ),
            Err(_) => ("0".into(), "0".repeat((-1 - point) as usize) + &digits),
        };
        let fraction = match fraction.trim_end_matches('0') {
            "" if self == Self::C => String::new(),
            "" => ".0".into(),
            digits => format!(".{digits}"),
        };
        match self {
            _ if is_plain => format!("{sign}{whole}{fraction}"),
            Self::Java => format!("{sign}{whole}{fraction}E{exponent}"),
            _ => format!("{sign}{whole}{fraction}e{exponent:+03}"),
        }
    }
}

/// With this many decimals, cut off rather than rounded. The digits are those that the real is
/// usually written with.
pub fn cut_off(value: f64, decimals: usize) -> String {
    let text = value.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    match decimals {
        _ if !value.is_finite() => Notation::Java.show(value),
        0 => whole.into(),
        _ => whole
            .chars()
            .chain(['.'])
            .chain(
                fraction
                    .chars()
                    .chain(std::iter::repeat('0'))
                    .take(decimals),
            )
            .collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_notation_switches_to_an_exponent_where_its_language_does() {
        for (value, shown) in [
            (0.0, ["0", "0.0", "0.0"]),
            (-0.0, ["-0", "-0.0", "-0.0"]),
            (100.0, ["100", "100.0", "100.0"]),
            (0.001, ["0.001", "0.001", "0.001"]),
            (0.00025, ["0.00025", "2.5E-4", "0.00025"]),
            (-0.000025, ["-2.5e-05", "-2.5E-5", "-2.5e-05"]),
            (999999.5, ["1e+06", "999999.5", "999999.5"]),
            (1234.56789, ["1234.57", "1234.56789", "1234.56789"]),
            (1e7, ["1e+07", "1.0E7", "10000000.0"]),
            (1e15, ["1e+15", "1.0E15", "1.0e+15"]),
            (
                1e15 + 0.5,
                ["1e+15", "1.0000000000000005E15", "1000000000000000.5"],
            ),
            (1.5e300, ["1.5e+300", "1.5E300", "1.5e+300"]),
            (f64::NEG_INFINITY, ["-inf", "-Infinity", "-Infinity"]),
        ] {
            assert_eq!(
                [Notation::C, Notation::Java, Notation::Ruby].map(|notation| notation.show(value)),
                shown
            );
        }
    }
}
