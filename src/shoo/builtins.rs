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

pub const BUILTINS: [(&str, Builtin, &[TypeId], TypeId); 16] = {
    let [int, float, string, void] = [TypeId::INT, TypeId::FLOAT, TypeId::STRING, TypeId::VOID];
    [
        ("print", Builtin::Print, &[TypeId::STRING], void),
        ("println", Builtin::PrintLine, &[TypeId::STRING], void),
        ("str_of_int", Builtin::StringOfInt, &[TypeId::INT], string),
        (
            "str_of_bool",
            Builtin::StringOfBool,
            &[TypeId::BOOL],
            string,
        ),
        (
            "str_of_float",
            Builtin::StringOfFloat,
            &[TypeId::FLOAT],
            string,
        ),
        ("int_of_float", Builtin::IntOfFloat, &[TypeId::FLOAT], int),
        ("float_of_int", Builtin::FloatOfInt, &[TypeId::INT], float),
        ("int_of_str", Builtin::IntOfString, &[TypeId::STRING], int),
        (
            "string_concat",
            Builtin::Concatenate,
            &[TypeId::STRING, TypeId::STRING],
            string,
        ),
        (
            "string_equals",
            Builtin::StringEquals,
            &[TypeId::STRING, TypeId::STRING],
            int,
        ),
        ("scan_line", Builtin::ScanLine, &[TypeId::INT], string),
        ("scan_char", Builtin::ScanCharacter, &[], string),
        ("die", Builtin::Die, &[TypeId::STRING, TypeId::INT], void),
        ("exit_success", Builtin::ExitSuccess, &[], void),
        ("rand_autoseed", Builtin::Seed, &[], void),
        ("rand_afterseed", Builtin::Random, &[], int),
    ]
};
