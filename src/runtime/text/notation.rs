//! Ways to write a real that other languages have made customary.

/// Each names the language whose way it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
#[cfg_attr(
    not(all(feature = "shoo", feature = "saral", feature = "shl")),
    allow(
        dead_code,
        reason = "each language uses only some, and their numbers are fixed"
    )
)]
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
        if !value.is_finite() {
            return self.show_special(value).into();
        }
        let sign = if value.is_sign_negative() { "-" } else { "" };
        let scientific = match self {
            Self::C => format!("{:.5e}", value.abs()),
            Self::Java | Self::Ruby => format!("{:e}", value.abs()),
        };
        let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
        let digits = mantissa.replace('.', "");
        let exponent: i32 = exponent.parse().unwrap_or_default();
        let is_plain = match self {
            Self::C => (-4..6).contains(&exponent),
            Self::Java => (-3..7).contains(&exponent),
            Self::Ruby => exponent >= -4 && (exponent < 15 || value.fract() != 0.0),
        };
        if is_plain {
            return format!("{sign}{}", self.place_point(&digits, exponent));
        }
        let mantissa = self.place_point(&digits, 0);
        match self {
            Self::Java => format!("{sign}{mantissa}E{exponent}"),
            Self::C | Self::Ruby => format!("{sign}{mantissa}e{exponent:+03}"),
        }
    }

    /// For NaN and the infinities.
    fn show_special(self, value: f64) -> &'static str {
        match self {
            Self::C if value.is_nan() => "nan",
            Self::C if value < 0.0 => "-inf",
            Self::C => "inf",
            _ if value.is_nan() => "NaN",
            _ if value < 0.0 => "-Infinity",
            _ => "Infinity",
        }
    }

    /// Writes digits of which the first stands for this power of ten.
    fn place_point(self, digits: &str, exponent: i32) -> String {
        let (whole, fraction) = if exponent >= 0 {
            let width = exponent as usize + 1;
            let rest = digits.get(width..).unwrap_or_default();
            (format!("{digits:0<width$.width$}"), rest.to_string())
        } else {
            let zeros = "0".repeat((-1 - exponent) as usize);
            ("0".to_string(), zeros + digits)
        };
        match fraction.trim_end_matches('0') {
            "" if self == Self::C => whole,
            "" => whole + ".0",
            fraction => whole + "." + fraction,
        }
    }
}

/// With this many decimals, cut off rather than rounded. The digits are those that the real is
/// usually written with.
pub fn cut_off(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return Notation::Java.show(value);
    }
    let text = value.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    if decimals == 0 {
        return whole.into();
    }
    let padded = fraction.chars().chain(std::iter::repeat('0'));
    let mut shown = format!("{whole}.");
    shown.extend(padded.take(decimals));
    shown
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
