//! What can be passed to a function and come back from it: single values, and tuples of them.
//!
//! Other crates cannot implement these traits, since they cannot name the types in the hidden
//! methods.

use super::Convert;
use super::frame::Frame;
use crate::front::Offered;
use crate::runtime::{Exchange, HostError, Supply, Type};

/// Only this crate can name or make one.
pub struct Seal(pub(super) ());

/// One argument: a [`Convert`] type, `&str`, or a slice of `i64` or `f64`, which is not copied.
/// A `&mut` slice is for a `var` array.
pub trait Argument {
    /// The same type, borrowed for only as long as one call.
    type Borrowed<'a>;
    #[doc(hidden)]
    fn offer() -> Offered;
    #[doc(hidden)]
    fn pass(argument: Self::Borrowed<'_>, frame: &mut Frame);
}

impl<T: Convert> Argument for T {
    type Borrowed<'a> = T;

    fn offer() -> Offered {
        Offered::Copy(T::shank_type())
    }

    #[inline]
    fn pass(argument: T, frame: &mut Frame) {
        match argument.to_word(Seal(())) {
            // SAFETY: the lookup matched the argument's type, of which every word is a value.
            Some(word) => unsafe { frame.pass_word(word) },
            None => frame.pass(&argument.into_value()),
        }
    }
}

impl Argument for &str {
    type Borrowed<'a> = &'a str;

    fn offer() -> Offered {
        Offered::Copy(Type::String)
    }

    fn pass(argument: &str, frame: &mut Frame) {
        frame.pass_text(argument);
    }
}

macro_rules! slices {
    ($($number:ty),*) => {$(
        impl Argument for &[$number] {
            type Borrowed<'a> = &'a [$number];

            fn offer() -> Offered {
                Offered::Slice(Vec::<$number>::shank_type())
            }

            fn pass(argument: &[$number], frame: &mut Frame) {
                // SAFETY: the lookup matched a read-only array of these numbers, and the borrow
                // outlasts the call.
                unsafe { frame.pass_slice(argument.as_ptr().cast_mut().cast(), argument.len()) }
            }
        }

        impl Argument for &mut [$number] {
            type Borrowed<'a> = &'a mut [$number];

            fn offer() -> Offered {
                Offered::MutableSlice(Vec::<$number>::shank_type())
            }

            fn pass(argument: &mut [$number], frame: &mut Frame) {
                // SAFETY: the lookup matched a `var` array of these numbers, and the borrow
                // outlasts the call.
                unsafe { frame.pass_slice(argument.as_mut_ptr().cast(), argument.len()) }
            }
        }
    )*};
}

slices!(i64, f64);

/// The arguments of a call: `()`, one [`Argument`], or a tuple of up to twelve.
pub trait Arguments {
    /// The same types, borrowed for only as long as one call.
    type Borrowed<'a>;
    #[doc(hidden)]
    fn offers() -> Vec<Offered>;
    #[doc(hidden)]
    fn pass_all(arguments: Self::Borrowed<'_>, frame: &mut Frame);
}

impl<A: Argument> Arguments for A {
    type Borrowed<'a> = A::Borrowed<'a>;

    fn offers() -> Vec<Offered> {
        vec![A::offer()]
    }

    #[inline]
    fn pass_all(argument: Self::Borrowed<'_>, frame: &mut Frame) {
        A::pass(argument, frame);
    }
}

/// The values of a function's `var` parameters: `()`, one [`Convert`] type, or a tuple of up to
/// twelve.
pub trait Results: Sized {
    #[doc(hidden)]
    fn types(_: Seal) -> Vec<Type>;
    #[doc(hidden)]
    fn gather(supply: &mut impl Supply) -> Option<Self>;
    #[doc(hidden)]
    fn give(self, exchange: &mut Exchange);
}

impl<T: Convert> Results for T {
    fn types(_: Seal) -> Vec<Type> {
        vec![T::shank_type()]
    }

    #[inline]
    fn gather(supply: &mut impl Supply) -> Option<Self> {
        T::take(supply, Seal(()))
    }

    #[inline]
    fn give(self, exchange: &mut Exchange) {
        match self.to_word(Seal(())) {
            // SAFETY: the call was checked against this type, of which every word is a value.
            Some(word) => unsafe { exchange.give_word(word) },
            None => exchange.give(self.into_value()),
        }
    }
}

/// What a host function returns: [`Results`], or a `Result` of them with an error of the host's
/// own.
pub trait HostResults {
    #[doc(hidden)]
    type Values: Results;
    #[doc(hidden)]
    fn into_result(self, _: Seal) -> Result<Self::Values, HostError>;
}

impl<R: Results> HostResults for R {
    type Values = R;

    #[inline]
    fn into_result(self, _: Seal) -> Result<R, HostError> {
        Ok(self)
    }
}

impl<R: Results, E: Into<Box<dyn std::error::Error + Send + Sync>>> HostResults for Result<R, E> {
    type Values = R;

    #[inline]
    fn into_result(self, _: Seal) -> Result<R, HostError> {
        self.map_err(Into::into)
    }
}

/// A closure that [`Engine::register`](crate::Engine::register) takes: one of up to twelve
/// [`Convert`] arguments that returns [`HostResults`].
pub trait HostFunction<Parameters>: Send + Sync + 'static {
    /// The types of the parameters, and those of the results.
    #[doc(hidden)]
    fn signature(_: Seal) -> (Vec<Type>, Vec<Type>);
    #[doc(hidden)]
    fn invoke(&self, exchange: &mut Exchange) -> Result<(), HostError>;
}

/// Implements the three traits for each size of tuple, given a type and a variable for each part.
macro_rules! tuples {
    ($(($($name:ident $value:ident)*))*) => {$(
        #[allow(unused_variables, reason = "the empty tuple uses nothing")]
        const _: () = {
            impl<$($name: Argument),*> Arguments for ($($name,)*) {
                type Borrowed<'a> = ($($name::Borrowed<'a>,)*);

                fn offers() -> Vec<Offered> {
                    vec![$($name::offer()),*]
                }

                #[inline]
                fn pass_all(($($value,)*): Self::Borrowed<'_>, frame: &mut Frame) {
                    $($name::pass($value, frame);)*
                }
            }

            impl<$($name: Convert),*> Results for ($($name,)*) {
                fn types(_: Seal) -> Vec<Type> {
                    vec![$($name::shank_type()),*]
                }

                #[inline]
                fn gather(supply: &mut impl Supply) -> Option<Self> {
                    Some(($($name::take(supply, Seal(()))?,)*))
                }

                #[inline]
                fn give(self, exchange: &mut Exchange) {
                    let ($($value,)*) = self;
                    $($value.give(exchange);)*
                }
            }

            impl<Body, R: HostResults, $($name: Convert),*> HostFunction<($($name,)*)> for Body
            where
                Body: Fn($($name),*) -> R + Send + Sync + 'static,
            {
                fn signature(seal: Seal) -> (Vec<Type>, Vec<Type>) {
                    (vec![$($name::shank_type()),*], R::Values::types(seal))
                }

                #[inline]
                fn invoke(&self, exchange: &mut Exchange) -> Result<(), HostError> {
                    let arguments = Results::gather(exchange);
                    let ($($value,)*): ($($name,)*) =
                        arguments.ok_or("an argument does not fit its Rust type")?;
                    let results = self($($value),*).into_result(Seal(()))?;
                    results.give(exchange);
                    Ok(())
                }
            }
        };
    )*};
}

tuples! {
    ()
    (A a)
    (A a B b)
    (A a B b C c)
    (A a B b C c D d)
    (A a B b C c D d E e)
    (A a B b C c D d E e F f)
    (A a B b C c D d E e F f G g)
    (A a B b C c D d E e F f G g H h)
    (A a B b C c D d E e F f G g H h I i)
    (A a B b C c D d E e F f G g H h I i J j)
    (A a B b C c D d E e F f G g H h I i J j K k)
    (A a B b C c D d E e F f G g H h I i J j K k L l)
}
