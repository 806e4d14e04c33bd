//! Declares each built-in function once, for the checker, messages, editors and the manual.

mod table;

use crate::shank::tree::Builtin;

/// The types that a parameter takes.
#[derive(Clone, Copy)]
pub enum Kind {
    Integer,
    Real,
    Boolean,
    Character,
    String,
    Any,
    Array,
    ArrayOfStrings,
    Reference,
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
    pub is_var: bool,
}

/// Several declarations may have one name.
pub struct Declaration {
    pub name: &'static str,
    pub builtin: Builtin,
    /// The lists of parameters that it takes. They differ only in their types.
    pub forms: &'static [&'static [Parameter]],
    /// The lines of one sentence, each after a space.
    documentation: &'static str,
    /// What other languages call it.
    pub elsewhere: &'static [&'static str],
}

impl Declaration {
    /// One sentence that says what it does.
    pub fn summary(&self) -> &'static str {
        self.documentation.trim_start()
    }

    /// Whether its one parameter stands for any number of arguments.
    pub fn takes_any_number(&self) -> bool {
        matches!(
            self.builtin,
            Builtin::Write | Builtin::WriteText | Builtin::WriteError | Builtin::Read
        )
    }

    /// A call with the parameters' names as arguments, such as `squareRoot x, var result`.
    pub fn usage(&self) -> String {
        let mut arguments = Vec::new();
        for parameter in self.forms[0] {
            let mode = if parameter.is_var { "var " } else { "" };
            arguments.push(format!("{mode}{}", parameter.name));
        }
        if self.takes_any_number() {
            arguments.push("…".into());
        }
        format!("{} {}", self.name, arguments.join(", "))
    }
}

pub fn all() -> impl Iterator<Item = &'static Declaration> {
    table::ORIGINAL.iter().chain(table::ADDED)
}

/// Each name once for each of its declarations.
pub fn names() -> impl Iterator<Item = &'static str> {
    all().map(|declaration| declaration.name)
}

/// The case of a built-in's name does not matter.
pub fn named(wanted: &str) -> impl Iterator<Item = &'static Declaration> {
    all().filter(|declaration| declaration.name.eq_ignore_ascii_case(wanted))
}

pub fn exists(wanted: &str) -> bool {
    named(wanted).next().is_some()
}

/// The built-in that another language has under this name, such as `squareRoot` for `sqrt`.
pub fn known_elsewhere_as(foreign: &str) -> Option<&'static Declaration> {
    let is_meant = |name: &&str| name.eq_ignore_ascii_case(foreign);
    all().find(|declaration| declaration.elsewhere.iter().any(is_meant))
}

/// Whether it came after the first release, so that programs may have a function just like it.
pub fn is_added(builtin: Builtin) -> bool {
    table::ADDED.iter().any(|added| added.builtin == builtin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_exactly_these() {
        let manual = include_str!("../../../docs/language.md");
        let (_, below) = manual.split_once("\n## Built-in functions\n").unwrap();
        let (section, _) = below.split_once("\n## ").unwrap();
        let is_call = |line: &&str| line.starts_with("| `");
        let mut listed: Vec<&str> = section.lines().filter(is_call).collect();
        for declaration in all() {
            let row = format!("| `{}` | {} |", declaration.usage(), declaration.summary());
            let Some(position) = listed.iter().position(|line| *line == row) else {
                panic!("docs/language.md lacks the row\n{row}");
            };
            listed.remove(position);
        }
        assert!(listed.is_empty(), "these are not built in: {listed:?}");
    }

    #[test]
    fn a_foreign_name_means_one_built_in() {
        for declaration in all() {
            for foreign in declaration.elsewhere {
                assert!(!exists(foreign), "`{foreign}` is built in");
                let found = known_elsewhere_as(foreign).unwrap();
                assert_eq!(found.name, declaration.name, "`{foreign}` means two things");
            }
        }
    }
}
