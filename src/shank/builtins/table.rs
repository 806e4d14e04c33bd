//! The built-in functions. After `like` come their names in other languages.

use super::{Declaration, Kind, Parameter};
use crate::shank::tree::Builtin;

macro_rules! parameter {
    (var $name:ident: $kind:ident) => {
        Parameter {
            is_var: true,
            ..parameter!($name: $kind)
        }
    };
    ($name:ident: $kind:ident) => {
        Parameter {
            name: stringify!($name),
            kind: Kind::$kind,
            is_var: false,
        }
    };
}

macro_rules! declare {
    ($(
        $(#[doc = $line:literal])+
        $name:ident $(($($($word:ident)+: $kind:ident),*))|+
            => $builtin:ident $(like $($foreign:literal)+)?;
    )*) => {
        &[$(Declaration {
            name: stringify!($name),
            builtin: Builtin::$builtin,
            forms: &[$(&[$(parameter!($($word)+: $kind)),*]),+],
            documentation: concat!($($line),+),
            elsewhere: &[$($($foreign),+)?],
        }),*]
    };
}

/// Those of the first release.
pub const ORIGINAL: &[Declaration] = declare! {
    /// Prints the values with spaces between them, and ends the line.
    write(value: Any) => Write like "print" "println" "printf" "writeln" "writeLine" "puts" "echo";
    /// Prints the values with nothing between or after them.
    writeText(value: Any) => WriteText like "putchar";
    /// Reads one word of the input into each variable.
    read(var value: Any) => Read like "scanf" "scan";
    /// Reads the rest of the input's line, without its end.
    readLine(var line: String) => ReadLine like "input" "readln" "getline" "gets" "nextLine";
    /// Tells whether the input has ended.
    endOfInput(var ended: Boolean) => EndOfInput like "eof" "feof";

    /// Gives the text that `write` would print.
    toString(value: Any, var text: String) => ToString like "str" "to_string" "intToStr" "itoa";
    /// Counts the characters of a string.
    length(text: String, var count: Integer) => Length like "len" "strlen";
    /// Counts the elements of an array.
    length(items: Array, var count: Integer) => Length;
    /// Takes the first `count` characters.
    left(text: String, count: Integer, var piece: String) => Left;
    /// Takes the last `count` characters.
    right(text: String, count: Integer, var piece: String) => Right;
    /// Takes `count` characters from a position, of which the first is 0.
    substring(text: String, position: Integer, count: Integer, var piece: String)
        => Substring like "substr" "slice" "mid";
    /// Takes the character at a position, of which the first is 0.
    characterAt(text: String, position: Integer, var result: Character)
        => CharacterAt like "charAt";
    /// Gives a character's Unicode code point.
    characterToInteger(value: Character, var code: Integer) => CharacterToInteger like "ord";
    /// Gives the character of a Unicode code point.
    integerToCharacter(code: Integer, var result: Character) => IntegerToCharacter like "chr";
    /// Gives the integer that a string spells; any other string is a runtime error.
    stringToInteger(text: String, var result: Integer)
        => StringToInteger like "parseInt" "atoi" "stoi" "strToInt";
    /// Gives the real that a string spells; any other string is a runtime error.
    stringToReal(text: String, var result: Real)
        => StringToReal like "parseFloat" "parseDouble" "atof" "stod" "strToFloat";

    /// Gives the nearest real.
    integerToReal(value: Integer, var result: Real) => IntegerToReal like "float" "double" "toReal";
    /// Drops the fraction; a real that does not fit in an integer is a runtime error.
    realToInteger(value: Real, var result: Integer)
        => RealToInteger like "int" "trunc" "truncate" "toInt" "toInteger";
    /// Gives the square root, which for a negative number is NaN.
    squareRoot(x: Real, var result: Real) => SquareRoot like "sqrt";
    /// Gives the sine of an angle in radians.
    sine(x: Real, var result: Real) => Sine like "sin";
    /// Gives the cosine of an angle in radians.
    cosine(x: Real, var result: Real) => Cosine like "cos";
    /// Gives the angle in radians whose tangent is `x`.
    arcTangent(x: Real, var result: Real) => ArcTangent like "atan" "arctan";
    /// Raises e to the power `x`.
    exponential(x: Real, var result: Real) => Exponential like "exp";
    /// Gives the natural logarithm.
    logarithm(x: Real, var result: Real) => Logarithm like "log" "ln";
    /// Raises the real `x` to the power `y`.
    power(x: Real, y: Real, var result: Real) => Power like "pow";
    /// Gives a random integer from 0 to 2147483647.
    getRandom(var result: Integer) => GetRandom like "random" "rand" "randint" "nextInt";
    /// Gives the seconds since the program first looked at the clock.
    clock(var seconds: Real) => Clock like "time" "now";

    /// Gives an array's first index.
    low(items: Array, var index: Integer) => Low like "lbound";
    /// Gives an array's first index, as `low` does.
    start(items: Array, var index: Integer) => Low;
    /// Gives an array's last index.
    high(items: Array, var index: Integer) => High like "ubound";
    /// Gives an array's last index, as `high` does.
    end(items: Array, var index: Integer) => High;

    /// Makes a new value for the reference to refer to.
    allocateMemory(var reference: Reference) => AllocateMemory like "new" "malloc" "alloc";
    /// Frees what the reference refers to, and unsets it.
    freeMemory(var reference: Reference) => FreeMemory like "free" "delete" "dispose";
    /// Tells whether the reference refers to a value that has not been freed.
    isSet(reference: Reference, var result: Boolean) => IsSet like "assigned";
    /// Counts the bytes of a value, or of what a reference refers to.
    size(value: Any, var bytes: Integer) => Size like "sizeof";

    /// Fails the test, or stops the program, unless the two values are equal.
    assertEquals(expected: Any, actual: Any) => AssertEquals like "assertEqual" "assert_eq";
    /// Does the same as `assertEquals`.
    assertIsEqual(expected: Any, actual: Any) => AssertEquals;
};

/// Those that came later. Each has a [`Builtin`] that none of the others has.
pub const ADDED: &[Declaration] = declare! {
    /// Sets the bits that are set in both.
    bitAnd(a: Integer, b: Integer, var result: Integer) => BitAnd like "band" "iand";
    /// Sets the bits that are set in either.
    bitOr(a: Integer, b: Integer, var result: Integer) => BitOr like "bor" "ior";
    /// Sets the bits in which the two differ.
    bitXor(a: Integer, b: Integer, var result: Integer) => BitXor like "xor" "bxor";
    /// Flips all 64 bits.
    bitNot(a: Integer, var result: Integer) => BitNot like "bnot";
    /// Counts the bits that are set.
    countBits(a: Integer, var count: Integer) => CountBits like "popcount" "bitCount";
    /// Moves the bits up by 0 to 63 places; zeros come in, and lost bits are no overflow.
    shiftLeft(a: Integer, places: Integer, var result: Integer) => ShiftLeft like "shl" "lshift";
    /// Moves the bits down by 0 to 63 places; zeros come in, whatever the sign.
    shiftRight(a: Integer, places: Integer, var result: Integer) => ShiftRight like "shr" "rshift";

    /// Drops the sign of an integer or a real, and overflows as `-x` does.
    absolute(x: Integer, var result: Integer) | (x: Real, var result: Real)
        => Absolute like "abs" "fabs";
    /// Gives the lesser of two integers or reals; NaN gives NaN, and -0.0 is less than 0.0.
    minimum(a: Integer, b: Integer, var result: Integer) | (a: Real, b: Real, var result: Real)
        => Minimum like "min" "fmin";
    /// Gives the greater of two integers or reals; NaN gives NaN, and -0.0 is less than 0.0.
    maximum(a: Integer, b: Integer, var result: Integer) | (a: Real, b: Real, var result: Real)
        => Maximum like "max" "fmax";
    /// Rounds a real down, to a real or to an integer in which it must fit.
    floor(x: Real, var result: Real) | (x: Real, var result: Integer) => Floor;
    /// Rounds a real up, to a real or to an integer in which it must fit.
    ceiling(x: Real, var result: Real) | (x: Real, var result: Integer) => Ceiling like "ceil";
    /// Rounds a real, halves away from zero, to a real or to an integer in which it must fit.
    round(x: Real, var result: Real) | (x: Real, var result: Integer) => Round like "lround";
    /// Raises an integer to a power that must not be negative, and overflows as `*` does.
    power(base: Integer, exponent: Integer, var result: Integer) => IntegerPower;

    /// Gives the text of a real, rounded to 0 to 100 decimals.
    toString(x: Real, decimals: Integer, var text: String)
        => ToDecimals like "toFixed" "format" "sprintf";
    /// Gives the integer that a string spells; for any other string, 0, and `fits` is false.
    stringToInteger(text: String, var result: Integer, var fits: Boolean)
        => TryStringToInteger like "tryParse";
    /// Gives the real that a string spells; for any other string, 0.0, and `fits` is false.
    stringToReal(text: String, var result: Real, var fits: Boolean) => TryStringToReal;
    /// Puts spaces before a string until it has `width` characters, and never cuts it.
    padLeft(text: String, width: Integer, var result: String) => PadLeft like "rjust" "padStart";
    /// Puts spaces after a string until it has `width` characters, and never cuts it.
    padRight(text: String, width: Integer, var result: String) => PadRight like "ljust" "padEnd";
    /// Gives the first position of `part`, counted from 0, or -1 if there is none.
    indexOf(text: String, part: String, var position: Integer)
        => IndexOf like "find" "pos" "strstr" "contains";
    /// Drops Unicode's white space from both ends.
    trim(text: String, var result: String) => Trim like "strip";
    /// Gives a string in upper case, by Unicode's rules.
    toUpper(text: String, var result: String) => ToUpper like "upper" "toUpperCase" "upperCase";
    /// Gives a string in lower case, by Unicode's rules.
    toLower(text: String, var result: String) => ToLower like "lower" "toLowerCase" "lowerCase";
    /// Replaces each `old`, from the left; an empty `old` is a runtime error.
    replace(text: String, old: String, new: String, var result: String)
        => Replace like "replaceAll" "gsub";
    /// Fills an array from its first index with the parts between separators, empty ones too; an
    /// empty separator, or more parts than elements, is a runtime error.
    split(text: String, separator: String, var parts: ArrayOfStrings, var count: Integer)
        => Split like "explode" "strtok";

    /// Fails the test, or stops the program, unless the condition holds.
    assert(condition: Boolean) => Assert like "assertTrue";
    /// Prints as `write` does, but to standard error.
    writeError(value: Any) => WriteError like "eprint" "eprintln" "perror" "warn";
    /// Ends the program with a status from 0 to 255, or fails the test that calls it.
    exit(status: Integer) => Exit like "halt" "quit" "abort" "die";
};
