//! Matches the arguments of a call against one signature, finding the types of a generic.

use super::expressions::Operand;
use super::functions::{Origin, Signature};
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
    /// The lowest wins.
    pub rank: [bool; 5],
    /// Whether `var` stands exactly where it should. If not, the types fit all the same.
    pub has_right_vars: bool,
}

pub enum Misfit {
    Count,
    /// An argument, and the types that had been found by then.
    Type(usize, Vec<Option<TypeId>>),
}

pub fn fit(types: &Types, signature: &Signature, given: &[Given]) -> Result<Fit, Misfit> {
    let parameters = &signature.parameters;
    let omitted = parameters.get(given.len()..).ok_or(Misfit::Count)?;
    if omitted.iter().any(|parameter| parameter.default.is_none()) {
        return Err(Misfit::Count);
    }
    let operand = |position: usize| {
        given
            .get(position)
            .map(|given| &given.operand)
            .or(parameters[position].default.as_ref())
    };
    let mut matcher = Matcher {
        types,
        bound: vec![None; signature.generic_count],
    };
    let mut has_literal_as_real = false;
    // The arguments that say most about a type parameter bind it first.
    for round in 0..4 {
        for (position, parameter) in parameters.iter().enumerate() {
            let Some(operand) = operand(position) else {
                continue;
            };
            let own_round = match (&types[parameter.ty], operand) {
                (Type::Parameter(..), Operand::Typed(_)) if position < given.len() => 1,
                (Type::Parameter(..), Operand::Literal(..)) if position < given.len() => 2,
                (Type::Parameter(..), _) => 3,
                _ => 0,
            };
            if round != own_round {
                continue;
            }
            let as_real = matcher
                .argument(parameter.ty, operand)
                .ok_or_else(|| Misfit::Type(position, matcher.bound.clone()))?;
            has_literal_as_real |= as_real && position < given.len();
        }
    }
    let is_builtin = matches!(signature.origin, Origin::Builtin(_));
    Ok(Fit {
        types: matcher
            .bound
            .into_iter()
            .map(|ty| ty.unwrap_or(TypeId::UNKNOWN))
            .collect(),
        rank: [
            is_builtin,
            matches!(signature.origin, Origin::Host(_)),
            has_literal_as_real,
            signature.generic_count > 0,
            !omitted.is_empty(),
        ],
        has_right_vars: given
            .iter()
            .zip(parameters)
            .all(|(given, parameter)| given.var.is_some() == parameter.is_var),
    })
}

/// The types of `count` type parameters that make each pattern equal to its type, if that decides
/// them all.
pub fn bind_exactly(
    types: &Types,
    count: usize,
    pairs: &[(TypeId, TypeId)],
) -> Option<Vec<TypeId>> {
    let mut matcher = Matcher {
        types,
        bound: vec![None; count],
    };
    pairs
        .iter()
        .all(|&(pattern, found)| matcher.exactly(pattern, found))
        .then(|| matcher.bound.into_iter().collect())?
}

struct Matcher<'a> {
    types: &'a Types,
    bound: Vec<Option<TypeId>>,
}

impl Matcher<'_> {
    /// If the operand fits, whether that makes a real of a literal.
    fn argument(&mut self, pattern: TypeId, operand: &Operand) -> Option<bool> {
        let types = self.types;
        let wanted = match types[pattern] {
            Type::Parameter(position, _) => match (self.bound[position], operand) {
                (Some(ty), _) => ty,
                // The caller reports that the name is ambiguous.
                (None, Operand::Member(..)) => return Some(false),
                (None, _) => *self.bound[position].insert(types.unlimited(operand.ty())),
            },
            Type::Array {
                bounds: None,
                element,
            } => {
                let ty = operand.ty();
                let found = if let Type::Array { element, .. } = types[ty] {
                    element
                } else {
                    ty
                };
                return ((found != ty || ty == TypeId::UNKNOWN) && self.exactly(element, found))
                    .then_some(false);
            }
            _ if types.table[pattern].has_parameter => {
                return self.exactly(pattern, operand.ty()).then_some(false);
            }
            _ => pattern,
        };
        match operand {
            Operand::Literal(..) if types.unlimited(wanted) == TypeId::REAL => Some(true),
            Operand::Member(_, meanings) => meanings
                .iter()
                .any(|&(ty, _)| types.agree(ty, wanted))
                .then_some(false),
            _ => types.agree(operand.ty(), wanted).then_some(false),
        }
    }

    /// Within arrays, references and records, limits must match too.
    fn exactly(&mut self, pattern: TypeId, found: TypeId) -> bool {
        let types = self.types;
        let same = |a: TypeId, b: TypeId| a == b || types.has_unknown(a) || types.has_unknown(b);
        match (&types[pattern], &types[found]) {
            _ if !types.table[pattern].has_parameter => same(pattern, found),
            (Type::Parameter(position, _), _) => {
                same(*self.bound[*position].get_or_insert(found), found)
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
