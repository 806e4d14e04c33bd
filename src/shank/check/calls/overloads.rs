//! Matches the arguments of a call against one signature, finding the types of a generic.

use crate::shank::builtins;
use crate::shank::check::declarations::functions::{Origin, Signature};
use crate::shank::check::expressions::Operand;
use crate::shank::types::{Type, TypeId, Types};
use crate::source::Span;

/// An argument as the call gives it.
pub struct Given {
    /// Where `var` was written.
    pub var: Option<Span>,
    pub operand: Operand,
}

pub struct Fit {
    /// The type of each type parameter.
    pub types: Vec<TypeId>,
    pub rank: Rank,
}

/// What speaks against a signature that fits, the weightiest first. The lowest rank wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// A call that a program could make before the built-in came keeps its meaning.
    is_added_builtin: bool,
    /// `var` is missing or needless somewhere. The types fit all the same.
    has_wrong_var: bool,
    has_needless_var: bool,
    is_builtin: bool,
    is_host: bool,
    has_literal_as_real: bool,
    is_generic: bool,
    uses_default: bool,
}

pub enum Misfit {
    Count,
    Type {
        position: usize,
        /// The types that had been found for the type parameters by then.
        bound: Vec<Option<TypeId>>,
    },
}

/// When an argument is matched. Those that say most about a type parameter bind it first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    /// The parameter's type is more than a bare type parameter.
    Structured,
    Typed,
    Literal,
    /// Defaults, and members that several enums have.
    Rest,
}

/// How an argument fits its parameter.
#[derive(PartialEq, Eq)]
enum Match {
    AsItIs,
    LiteralAsReal,
    Not,
}

impl Match {
    fn when(fits: bool) -> Self {
        if fits { Self::AsItIs } else { Self::Not }
    }
}

/// The argument for a parameter, or the default that stands in for it.
pub fn operand_at<'a>(
    signature: &'a Signature,
    given: &'a [Given],
    position: usize,
) -> Option<&'a Operand> {
    match given.get(position) {
        Some(given) => Some(&given.operand),
        None => signature.parameters[position].default.as_ref(),
    }
}

pub fn fit(types: &Types, signature: &Signature, given: &[Given]) -> Result<Fit, Misfit> {
    let parameters = &signature.parameters;
    let omitted = parameters.get(given.len()..).ok_or(Misfit::Count)?;
    if omitted.iter().any(|parameter| parameter.default.is_none()) {
        return Err(Misfit::Count);
    }
    let mut matcher = Matcher::new(types, signature.generic_count);
    let mut has_literal_as_real = false;
    for round in [Round::Structured, Round::Typed, Round::Literal, Round::Rest] {
        for (position, parameter) in parameters.iter().enumerate() {
            let Some(operand) = operand_at(signature, given, position) else {
                continue;
            };
            let is_given = position < given.len();
            let own_round = match (&types[parameter.ty], operand) {
                (Type::Parameter(..), Operand::Typed(_)) if is_given => Round::Typed,
                (Type::Parameter(..), Operand::Literal(..)) if is_given => Round::Literal,
                (Type::Parameter(..), _) => Round::Rest,
                _ => Round::Structured,
            };
            if round != own_round {
                continue;
            }
            match matcher.argument(parameter.ty, operand) {
                Match::AsItIs => {}
                Match::LiteralAsReal => has_literal_as_real |= is_given,
                Match::Not => {
                    let bound = matcher.bound;
                    return Err(Misfit::Type { position, bound });
                }
            }
        }
    }
    let pairs = || given.iter().zip(parameters);
    let rank = Rank {
        is_added_builtin: matches!(signature.origin, Origin::Builtin(it) if builtins::is_added(it)),
        has_wrong_var: pairs().any(|(given, parameter)| given.var.is_some() != parameter.is_var),
        has_needless_var: pairs()
            .any(|(given, parameter)| given.var.is_some() && !parameter.is_var),
        is_builtin: matches!(signature.origin, Origin::Builtin(_)),
        is_host: matches!(signature.origin, Origin::Host(_)),
        has_literal_as_real,
        is_generic: signature.is_generic(),
        uses_default: !omitted.is_empty(),
    };
    let types = matcher
        .bound
        .into_iter()
        .map(|ty| ty.unwrap_or(TypeId::UNKNOWN))
        .collect();
    Ok(Fit { types, rank })
}

/// The types of `count` type parameters that make each pattern equal to its type, if that decides
/// them all.
pub fn bind_exactly(
    types: &Types,
    count: usize,
    pairs: &[(TypeId, TypeId)],
) -> Option<Vec<TypeId>> {
    let mut matcher = Matcher::new(types, count);
    for &(pattern, found) in pairs {
        if !matcher.exactly(pattern, found) {
            return None;
        }
    }
    matcher.bound.into_iter().collect()
}

/// Compares patterns, which are types that may hold type parameters, with the types of arguments.
struct Matcher<'a> {
    types: &'a Types,
    /// What has been found for each type parameter.
    bound: Vec<Option<TypeId>>,
}

impl<'a> Matcher<'a> {
    fn new(types: &'a Types, generic_count: usize) -> Self {
        Self {
            types,
            bound: vec![None; generic_count],
        }
    }

    fn argument(&mut self, pattern: TypeId, operand: &Operand) -> Match {
        let types = self.types;
        let found = operand.ty();
        let wanted = match types[pattern] {
            Type::Parameter(position, _) => match (self.bound[position], operand) {
                (Some(ty), _) => ty,
                // The caller reports that the name is ambiguous.
                (None, Operand::Member(..)) => return Match::AsItIs,
                (None, _) => *self.bound[position].insert(types.unlimited(found)),
            },
            Type::Array {
                bounds: None,
                element: pattern,
            } => {
                return match types[found] {
                    Type::Array { element, .. } => Match::when(self.exactly(pattern, element)),
                    Type::Unknown => Match::when(self.exactly(pattern, found)),
                    _ => Match::Not,
                };
            }
            _ if types.table[pattern].has_parameter => {
                return Match::when(self.exactly(pattern, found));
            }
            _ => pattern,
        };
        match operand {
            Operand::Literal(..) if types.unlimited(wanted) == TypeId::REAL => Match::LiteralAsReal,
            Operand::Member(_, meanings) => {
                Match::when(meanings.iter().any(|member| types.agree(member.ty, wanted)))
            }
            _ => Match::when(types.agree(found, wanted)),
        }
    }

    /// Within arrays, references and records, limits must match too.
    fn exactly(&mut self, pattern: TypeId, found: TypeId) -> bool {
        let types = self.types;
        let same = |a: TypeId, b: TypeId| a == b || types.has_unknown(a) || types.has_unknown(b);
        match (&types[pattern], &types[found]) {
            _ if !types.table[pattern].has_parameter => same(pattern, found),
            (Type::Parameter(position, _), _) => {
                let bound = *self.bound[*position].get_or_insert(found);
                same(bound, found)
            }
            (_, Type::Unknown) => true,
            (Type::Reference(pattern), Type::Reference(found)) => self.exactly(*pattern, *found),
            (
                Type::Array { bounds, element },
                Type::Array {
                    bounds: other,
                    element: found,
                },
            ) => bounds == other && self.exactly(*element, *found),
            (
                Type::Record {
                    definition,
                    arguments,
                    ..
                },
                Type::Record {
                    definition: other,
                    arguments: found,
                    ..
                },
            ) => {
                definition == other
                    && arguments
                        .iter()
                        .zip(found)
                        .all(|(&pattern, &found)| self.exactly(pattern, found))
            }
            _ => false,
        }
    }
}
