//! The table of routines that generated code may call: their names, signatures and behaviour.

mod services;

#[cfg(any(feature = "shoo", feature = "saral"))]
pub use services::ARRAY_HEADER;
pub use services::round;

#[cfg(feature = "shl")]
use self::services::Operation;

use crate::platform::crossing::{crossing_function, guard};
use crate::runtime::faults::{Check, FaultKind};
use crate::runtime::machine::{Context, HostCall};
use crate::runtime::text::{Notation, Text};
use crate::runtime::values::Shape;

/// A value as it crosses into or out of a routine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Int,
    Real,
    Address,
    Text,
    Nothing,
}

trait Passed {
    const WORD: Word;
}

macro_rules! passed {
    ($($rust:ty => $word:ident),*) => { $(impl Passed for $rust { const WORD: Word = Word::$word; })* };
}
passed!(i64 => Int, u64 => Int, usize => Int, Check => Int, &Shape => Int, &HostCall => Int);
passed!(FaultKind => Int, Notation => Int);
#[cfg(feature = "shl")]
passed!(Operation => Int);
passed!(f64 => Real, *mut u8 => Address, Text => Text, () => Nothing);

/// What the optimiser may assume about a call. Only through an address does a routine reach the
/// program's variables, and only as [`Routine::follows_references`] says does it reach allocated
/// memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// The result depends on the arguments alone. Takes no context.
    Pure,
    /// Changes the runtime's state, but cannot fail.
    Quiet,
    /// May also fail.
    Fallible,
}

pub struct Description {
    pub name: &'static str,
    pub parameters: &'static [Word],
    pub result: Word,
    pub behaviour: Behaviour,
    pub address: *const u8,
}

/// Defines `entry`, which generated code calls, around the function of the same name in `services`.
macro_rules! entry {
    (Pure $name:ident($($argument:ident: $rust:ty),*) -> $result:ty) => {
        crossing_function! {
            unsafe fn entry($($argument: $rust),*) -> $result {
                // SAFETY: generated code passes valid values.
                unsafe { services::$name($($argument),*) }
            }
        }
    };
    (Quiet $name:ident($($argument:ident: $rust:ty),*) -> $result:ty) => {
        crossing_function! {
            unsafe fn entry(context: &mut Context, $($argument: $rust),*) -> $result {
                // SAFETY: generated code passes valid values.
                unsafe { services::$name(context, $($argument),*) }
            }
        }
    };
    (Fallible $name:ident($($argument:ident: $rust:ty),*) -> $result:ty) => {
        crossing_function! {
            unsafe fn settled(context: &mut Context, $($argument: $rust),*) -> $result {
                // SAFETY: generated code passes valid values.
                let outcome = unsafe { services::$name(context, $($argument),*) };
                context.settle(outcome)
            }
        }
        #[unsafe(naked)]
        unsafe extern "C" fn entry() {
            guard!(settled);
        }
    };
}

macro_rules! routines {
    ($($(#[$only:meta])? $variant:ident: $behaviour:ident $name:ident($($argument:ident: $rust:ty),*) -> $result:ty;)*) => {
        /// Each is documented at the function of its name in `services`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Routine { $($(#[$only])? $variant),* }

        impl Routine {
            pub const ALL: &[Self] = &[$($(#[$only])? Self::$variant),*];

            #[allow(unused_unsafe, reason = "some services are safe functions")]
            pub fn describe(self) -> Description {
                match self {
                    $($(#[$only])? Self::$variant => {
                        entry!($behaviour $name($($argument: $rust),*) -> $result);
                        Description {
                            name: stringify!($name),
                            parameters: &[$(<$rust as Passed>::WORD),*],
                            result: <$result as Passed>::WORD,
                            behaviour: Behaviour::$behaviour,
                            address: entry as *const u8,
                        }
                    })*
                }
            }
        }
    };
}

routines! {
    Fail: Fallible fail(check: Check) -> ();
    FailAssertion: Fallible fail_assertion(expected: Text, actual: Text, shape: &Shape) -> ();
    Quit: Fallible quit(status: i64) -> ();

    Remainder: Pure remainder(x: f64, y: f64) -> f64;
    Power: Pure power(x: f64, y: f64) -> f64;
    IntegerPower: Pure integer_power(base: i64, exponent: u64) -> i64;
    PowerFits: Pure power_fits(base: i64, exponent: u64) -> u64;
    Sine: Pure sine(x: f64) -> f64;
    Cosine: Pure cosine(x: f64) -> f64;
    ArcTangent: Pure arc_tangent(x: f64) -> f64;
    Exponential: Pure exponential(x: f64) -> f64;
    Logarithm: Pure logarithm(x: f64) -> f64;
    Round: Pure round(x: f64) -> f64;
    Floor: Pure floor(x: f64) -> f64;
    Reseed: Quiet reseed(by_chance: u64) -> ();
    Random: Quiet random() -> i64;
    Clock: Quiet clock() -> f64;

    CompareTexts: Pure compare_texts(left: Text, right: Text) -> i64;
    CompareOrStop: Fallible compare_or_stop(left: Text, right: Text) -> i64;
    CountCharacter: Pure count_character(text: Text, code: u64, first: usize, last: usize) -> usize;
    ReleaseText: Quiet release_text(text: Text) -> ();
    Append: Fallible append(left: Text, right: Text) -> Text;
    AppendCharacter: Fallible append_character(text: Text, code: u64) -> Text;
    Slice: Fallible slice(text: Text, start: usize, count: usize) -> Text;
    Prepend: Fallible prepend(left: Text, right: Text) -> Text;
    Shorten: Fallible shorten(text: Text, start: usize, count: usize) -> Text;
    CharacterToText: Fallible character_to_text(code: u64) -> Text;
    ScalarToText: Fallible scalar_to_text(bits: u64, shape: &Shape) -> Text;
    StoredToText: Fallible stored_to_text(start: *mut u8, shape: &Shape, count: i64) -> Text;
    IntegerToText: Fallible integer_to_text(value: i64) -> Text;
    RealToText: Fallible real_to_text(value: f64, notation: Notation) -> Text;
    CutOff: Fallible cut_off(value: f64, decimals: i64) -> Text;
    Splice: Fallible splice(text: Text, position: usize, piece: Text) -> Text;
    ParseDigits: Fallible parse_digits(text: Text) -> i64;
    ParseText: Fallible parse_text(text: Text, shape: &Shape) -> u64;
    TryToParse: Fallible try_to_parse(text: Text, shape: &Shape) -> u64;
    RealToDecimals: Fallible real_to_decimals(value: f64, decimals: usize) -> Text;
    Find: Fallible find(text: Text, part: Text, from: usize) -> i64;
    PadLeft: Fallible pad_left(text: Text, length: i64) -> Text;
    PadRight: Fallible pad_right(text: Text, length: i64) -> Text;
    Trim: Fallible trim(text: Text) -> Text;
    ToUpper: Fallible to_upper(text: Text) -> Text;
    ToLower: Fallible to_lower(text: Text) -> Text;

    WriteInteger: Fallible write_integer(value: i64, ending: u64) -> ();
    WriteText: Fallible write_text(text: Text, ending: u64) -> ();
    WriteScalar: Fallible write_scalar(bits: u64, shape: &Shape, ending: u64) -> ();
    WriteStored: Fallible write_stored(start: *mut u8, shape: &Shape, count: i64, ending: u64) -> ();
    WriteBytes: Fallible write_bytes(text: Text, ending: u64) -> ();
    WriteUpToNul: Fallible write_up_to_nul(text: Text) -> usize;
    WriteError: Fallible write_error(text: Text) -> ();
    Flush: Fallible flush() -> ();
    ReadBytes: Fallible read_bytes(room: i64) -> Text;
    ReadCharacter: Fallible read_character() -> u64;
    SkipSpace: Fallible skip_space() -> ();
    ReadScalar: Fallible read_scalar(shape: &Shape) -> u64;
    ReadWord: Fallible read_word() -> Text;
    ReadLine: Fallible read_line() -> Text;
    InputHasEnded: Fallible input_has_ended() -> u64;
    ArgumentCount: Quiet argument_count() -> usize;
    ArgumentText: Fallible argument_text(index: usize) -> Text;
    ArgumentScalar: Fallible argument_scalar(index: usize, shape: &Shape) -> u64;

    CallHost: Fallible call_host(slots: *mut u8, call: &HostCall) -> ();
    Lend: Fallible lend(start: *mut u8, shape: &Shape, count: i64) -> ();
    Collect: Fallible collect(start: *mut u8, shape: &Shape, count: i64) -> ();

    Refill: Fallible refill(pool: usize) -> u64;
    Hold: Quiet hold(reference: u64) -> ();
    LetGo: Quiet let_go(reference: u64) -> ();
    EnsureNotHeld: Fallible ensure_not_held(reference: u64) -> ();
    Reserve: Fallible reserve(size: usize, zeroed: u64) -> *mut u8;
    Unreserve: Quiet unreserve(start: *mut u8) -> ();
    Initialise: Fallible initialise(start: *mut u8, shape: &Shape) -> ();
    RetainAll: Fallible retain_all(start: *mut u8, shape: &Shape, count: usize) -> ();
    ReleaseAll: Fallible release_all(start: *mut u8, shape: &Shape, count: usize) -> ();
    AssignAll: Fallible assign_all(target: *mut u8, source: *mut u8, shape: &Shape, count: usize) -> ();
    CopyBytes: Pure copy_bytes(target: *mut u8, source: *mut u8, size: usize) -> ();
    FillBytes: Pure fill_bytes(target: *mut u8, byte: u64, size: usize) -> ();
    CopyOrStop: Fallible copy_or_stop(target: *mut u8, source: *mut u8, size: usize) -> ();
    FillOrStop: Fallible fill_or_stop(target: *mut u8, byte: u64, size: usize) -> ();

    BeginScript: Fallible begin_script(globals: *mut u8, size: usize) -> ();
    Exit: Fallible exit(status: i64) -> ();
    Raise: Fallible raise(kind: FaultKind, message: Text) -> ();
    NewObject: Fallible new_object(size: usize) -> u64;
    NewArray: Fallible new_array(length: i64, element_size: usize, holds_references: u64) -> u64;
    CollectGarbage: Fallible collect_garbage() -> ();
    DictionaryPut: Fallible dictionary_put(key: Text, value: Text) -> ();
    DictionaryGet: Fallible dictionary_get(key: Text) -> Text;
    DictionaryHas: Fallible dictionary_has(key: Text) -> u64;

    #[cfg(feature = "shl")]
    Examine: Fallible examine(operation: Operation, tag: u64, bits: u64, other_tag: u64, other_bits: u64) -> u64;
    #[cfg(feature = "shl")]
    Change: Fallible change(operation: Operation, tag: u64, bits: u64, other_tag: u64, other_bits: u64) -> u64;
    #[cfg(feature = "shl")]
    Store: Fallible store(tags: u64, container: u64, key: u64, tag: u64, bits: u64) -> ();
    LastTag: Quiet last_tag() -> u64;
    #[cfg(feature = "shl")]
    NameClass: Quiet name_class(name: Text) -> ();
}

impl Routine {
    /// What code that polls calls in its place: a pure routine has no context, and so cannot see a
    /// wish to stop.
    pub fn stoppable(self) -> Self {
        match self {
            Self::CompareTexts => Self::CompareOrStop,
            Self::CopyBytes => Self::CopyOrStop,
            Self::FillBytes => Self::FillOrStop,
            _ => self,
        }
    }

    /// Whether it writes the program's output.
    pub fn is_output(self) -> bool {
        matches!(
            self,
            Self::WriteInteger
                | Self::WriteText
                | Self::WriteScalar
                | Self::WriteStored
                | Self::WriteBytes
                | Self::WriteUpToNul
                | Self::WriteError
                | Self::Flush
        )
    }

    /// Whether it changes the memory at an address that it is given. Any routine may read there.
    pub fn writes_memory(self) -> bool {
        matches!(
            self,
            Self::Initialise
                | Self::AssignAll
                | Self::Unreserve
                | Self::CallHost
                | Self::Collect
                | Self::BeginScript
        )
    }

    /// Whether it looks at allocated memory through a reference.
    pub fn follows_references(self) -> bool {
        match self {
            Self::WriteScalar
            | Self::WriteStored
            | Self::ScalarToText
            | Self::StoredToText
            | Self::Lend => true,
            #[cfg(feature = "shl")]
            Self::Examine => true,
            _ => self.changes_objects(),
        }
    }

    /// Whether it writes into objects of the collected heap.
    pub fn changes_objects(self) -> bool {
        match self {
            #[cfg(feature = "shl")]
            Self::Change | Self::Store => true,
            _ => false,
        }
    }

    /// Whether the collector can run during it.
    pub fn may_collect(self) -> bool {
        matches!(
            self,
            Self::NewObject | Self::NewArray | Self::CollectGarbage
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_argument_travels_in_a_register() {
        for routine in Routine::ALL {
            let description = routine.describe();
            let words: usize = description
                .parameters
                .iter()
                .map(|&word| if word == Word::Text { 2 } else { 1 })
                .sum();
            assert!(
                words < 6,
                "{} leaves no register for the context",
                description.name
            );
        }
    }
}
