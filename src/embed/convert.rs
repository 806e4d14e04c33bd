//! Rust types that stand for Shank types.

use super::tuples::Seal;
use crate::runtime::{Supply, Type, Value};

/// A Rust type whose values can be copied to and from a program.
///
/// It is implemented for `i64`, `f64`, `bool`, `char`, `String`, vectors and arrays. For your own
/// structs and enums, use [`record!`](crate::record) and [`enumeration!`](crate::enumeration).
pub trait Convert: Sized {
    /// The Shank type.
    fn shank_type() -> Type;
    /// A value of that type. It is checked before the program sees it.
    fn into_value(self) -> Value;
    /// Nothing if the value is not of that type.
    fn from_value(value: Value) -> Option<Self>;

    /// The short way for types that fit a word. No other crate can override these two.
    #[doc(hidden)]
    #[inline]
    fn to_word(&self, _: Seal) -> Option<i64> {
        None
    }

    #[doc(hidden)]
    #[inline]
    fn take(supply: &mut impl Supply, _: Seal) -> Option<Self> {
        Self::from_value(supply.value()?)
    }
}

/// Implements [`Convert`] for Rust types that are one variant of [`Value`]. One that fits a word
/// also lists its functions to and from a word.
macro_rules! scalars {
    ($($rust:ty => $variant:ident $(($to_word:expr, $from_word:expr))?),*) => {$(
        impl Convert for $rust {
            fn shank_type() -> Type {
                Type::$variant
            }

            #[inline]
            fn into_value(self) -> Value {
                Value::$variant(self)
            }

            #[inline]
            fn from_value(value: Value) -> Option<Self> {
                if let Value::$variant(inner) = value { Some(inner) } else { None }
            }

            $(
                #[inline]
                fn to_word(&self, _: Seal) -> Option<i64> {
                    Some($to_word(*self))
                }

                #[inline]
                fn take(supply: &mut impl Supply, _: Seal) -> Option<Self> {
                    supply.word().and_then($from_word)
                }
            )?
        }

        impl From<$rust> for Value {
            fn from(inner: $rust) -> Self {
                Self::$variant(inner)
            }
        }
    )*};
}

scalars! {
    i64 => Integer (i64::from, Some),
    f64 => Real (|real: f64| real.to_bits() as i64, |word: i64| Some(f64::from_bits(word as u64))),
    bool => Boolean (i64::from, |word: i64| Some(word != 0)),
    char => Character (|character: char| character as i64, |word: i64| char::from_u32(word as u32)),
    String => String
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::String(text.into())
    }
}

/// Stands for any type, so it cannot choose among overloads or give a generic its type.
impl Convert for Value {
    fn shank_type() -> Type {
        Type::Generic("?".into())
    }

    fn into_value(self) -> Value {
        self
    }

    fn from_value(value: Value) -> Option<Self> {
        Some(value)
    }
}

impl<T: Convert> Convert for Vec<T> {
    fn shank_type() -> Type {
        Type::Array(Box::new(T::shank_type()))
    }

    fn into_value(self) -> Value {
        Value::Array(self.into_iter().map(T::into_value).collect())
    }

    fn from_value(value: Value) -> Option<Self> {
        if let Value::Array(elements) = value {
            elements.into_iter().map(T::from_value).collect()
        } else {
            None
        }
    }
}

impl<T: Convert, const N: usize> Convert for [T; N] {
    fn shank_type() -> Type {
        Vec::<T>::shank_type()
    }

    fn into_value(self) -> Value {
        Vec::from(self).into_value()
    }

    fn from_value(value: Value) -> Option<Self> {
        Vec::from_value(value)?.try_into().ok()
    }
}

/// Lets a struct stand for a Shank record, by implementing [`Convert`].
///
/// List all fields with their types. `as "name"` gives a field's Shank name where that differs.
///
/// ```
/// #[derive(Debug, PartialEq)]
/// struct Pupil { name: String, best_mark: i64 }
/// shank_jit::record!(Pupil as "pupil" { name: String, best_mark as "bestMark": i64 });
///
/// let program = shank_jit::Engine::new().compile("
/// record pupil
///     name : string
///     bestMark : integer
/// define praise(var p : pupil)
///     p.bestMark := p.bestMark + 1")?;
/// let praise = program.function::<Pupil, Pupil>("praise")?;
/// let praised = praise.call(&mut program.instance()?, Pupil { name: "Ada".into(), best_mark: 9 })?;
/// assert_eq!(praised, Pupil { name: "Ada".into(), best_mark: 10 });
/// # Ok::<(), shank_jit::Error>(())
/// ```
#[macro_export]
macro_rules! record {
    ($rust:ty as $name:literal { $($field:ident $(as $renamed:literal)? : $ty:ty),+ $(,)? }) => {
        // `[renamed, own][0]` is the name after `as` if there is one, and else the field's own.
        impl $crate::Convert for $rust {
            fn shank_type() -> $crate::Type {
                let fields = [$((
                    [$($renamed,)? stringify!($field)][0].into(),
                    <$ty as $crate::Convert>::shank_type(),
                )),+];
                $crate::Type::Record($name.into(), fields.into())
            }

            fn into_value(self) -> $crate::Value {
                let fields = [$((
                    [$($renamed,)? stringify!($field)][0].into(),
                    $crate::Convert::into_value(self.$field),
                )),+];
                $crate::Value::Record(fields.into())
            }

            fn from_value(value: $crate::Value) -> ::std::option::Option<Self> {
                let $crate::Value::Record(mut fields) = value else {
                    return None;
                };
                let mut take = |name: &str| {
                    let position = fields.iter().position(|field| field.0 == name)?;
                    Some(fields.swap_remove(position).1)
                };
                Some(Self {$(
                    $field: {
                        let value = take([$($renamed,)? stringify!($field)][0])?;
                        $crate::Convert::from_value(value)?
                    }
                ),+})
            }
        }
    };
}

/// Lets a Rust enum without data stand for a Shank enum, by implementing [`Convert`].
///
/// ```
/// #[derive(Debug, PartialEq)]
/// enum Sky { Clear, Rain }
/// shank_jit::enumeration!(Sky as "sky" { Clear as "clear", Rain as "rain" });
///
/// let program = shank_jit::Engine::new().compile("enum sky = [clear, rain]\nvariables today : sky")?;
/// let mut instance = program.instance()?;
/// assert_eq!(instance.global::<Sky>("today")?, Sky::Clear);
/// # Ok::<(), shank_jit::Error>(())
/// ```
#[macro_export]
macro_rules! enumeration {
    ($rust:ty as $name:literal { $($variant:ident $(as $renamed:literal)?),+ $(,)? }) => {
        // `[renamed, own][0]` is the name after `as` if there is one, and else the variant's own.
        impl $crate::Convert for $rust {
            fn shank_type() -> $crate::Type {
                let members = [$([$($renamed,)? stringify!($variant)][0].into()),+];
                $crate::Type::Enum($name.into(), members.into())
            }

            fn into_value(self) -> $crate::Value {
                let member = match self {
                    $(Self::$variant => [$($renamed,)? stringify!($variant)][0]),+
                };
                $crate::Value::Enum(member.into())
            }

            fn from_value(value: $crate::Value) -> ::std::option::Option<Self> {
                let $crate::Value::Enum(member) = value else {
                    return None;
                };
                $(if member == [$($renamed,)? stringify!($variant)][0] {
                    return Some(Self::$variant);
                })+
                None
            }
        }
    };
}
