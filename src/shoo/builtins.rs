//! The names and signatures of the built-in functions.

use super::types::TypeId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Builtin {
    Print,
    PrintLine,
    StringOfInt,
    StringOfBool,
    StringOfFloat,
    IntOfFloat,
    FloatOfInt,
    IntOfString,
    Concatenate,
    StringEquals,
    ScanLine,
    ScanCharacter,
    Die,
    ExitSuccess,
    Seed,
    Random,
}

/// How a program calls a built-in.
pub struct Signature {
    pub name: &'static str,
    pub builtin: Builtin,
    pub parameters: &'static [TypeId],
    pub result: TypeId,
}

const VOID: TypeId = TypeId::VOID;
const INT: TypeId = TypeId::INT;
const FLOAT: TypeId = TypeId::FLOAT;
const BOOL: TypeId = TypeId::BOOL;
const STRING: TypeId = TypeId::STRING;

pub static BUILTINS: [Signature; 16] = [
    row("print", Builtin::Print, &[STRING], VOID),
    row("println", Builtin::PrintLine, &[STRING], VOID),
    row("str_of_int", Builtin::StringOfInt, &[INT], STRING),
    row("str_of_bool", Builtin::StringOfBool, &[BOOL], STRING),
    row("str_of_float", Builtin::StringOfFloat, &[FLOAT], STRING),
    row("int_of_float", Builtin::IntOfFloat, &[FLOAT], INT),
    row("float_of_int", Builtin::FloatOfInt, &[INT], FLOAT),
    row("int_of_str", Builtin::IntOfString, &[STRING], INT),
    row(
        "string_concat",
        Builtin::Concatenate,
        &[STRING, STRING],
        STRING,
    ),
    row(
        "string_equals",
        Builtin::StringEquals,
        &[STRING, STRING],
        INT,
    ),
    row("scan_line", Builtin::ScanLine, &[INT], STRING),
    row("scan_char", Builtin::ScanCharacter, &[], STRING),
    row("die", Builtin::Die, &[STRING, INT], VOID),
    row("exit_success", Builtin::ExitSuccess, &[], VOID),
    row("rand_autoseed", Builtin::Seed, &[], VOID),
    row("rand_afterseed", Builtin::Random, &[], INT),
];

const fn row(
    name: &'static str,
    builtin: Builtin,
    parameters: &'static [TypeId],
    result: TypeId,
) -> Signature {
    Signature {
        name,
        builtin,
        parameters,
        result,
    }
}

pub fn named(name: &str) -> Option<&'static Signature> {
    BUILTINS.iter().find(|signature| signature.name == name)
}

/// The built-in that turns a value of one type into the other.
pub fn converter(from: TypeId, to: TypeId) -> Option<&'static Signature> {
    BUILTINS.iter().find(|signature| {
        signature.name.contains("_of_") && signature.parameters == [from] && signature.result == to
    })
}
