//! What a host asks for, the answers that it can get, and how its arguments meet parameters.

use crate::diagnostic::nearest;
use crate::front::{NotFound, Offered, Request, Source};
use crate::runtime::Type as HostType;
use crate::shank::check::declarations::functions::Parameter;
use crate::shank::tree::FunctionId;

const MOST_LISTED: usize = 40;

pub struct Found {
    pub function: FunctionId,
    /// For each parameter.
    pub sources: Vec<Source>,
}

/// Whether a request's arguments include the first values of `var` parameters. A mutable slice is
/// given either way. The earlier reading is preferred.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vars {
    Omitted,
    Given,
}

/// What a request has for one parameter.
pub struct Share<'a> {
    pub argument: Option<&'a HostType>,
    pub result: Option<&'a HostType>,
}

impl<'a> Share<'a> {
    pub fn types(&self) -> impl Iterator<Item = &'a HostType> {
        [self.argument, self.result].into_iter().flatten()
    }
}

impl Offered {
    fn ty(&self) -> &HostType {
        let (Self::Copy(ty) | Self::Slice(ty) | Self::MutableSlice(ty)) = self;
        ty
    }

    fn is_mutable(&self) -> bool {
        matches!(self, Self::MutableSlice(_))
    }

    fn show(&self) -> String {
        let var = if self.is_mutable() { "var " } else { "" };
        format!("{var}{}", self.ty())
    }
}

impl Request {
    /// Shares the arguments and results out among the parameters, if that leaves none over.
    pub(in crate::shank::check) fn share_out(
        &self,
        parameters: &[Parameter],
        vars: Vars,
    ) -> Option<Vec<Share<'_>>> {
        let mut arguments = self.arguments.iter().peekable();
        let mut results = self.results.as_deref().unwrap_or_default().iter();
        let mut shares = Vec::new();
        for parameter in parameters {
            let takes_any = !parameter.is_var || vars == Vars::Given;
            let argument = arguments.next_if(|argument| takes_any || argument.is_mutable());
            let fits = match argument {
                Some(Offered::Copy(_)) => true,
                Some(Offered::Slice(_)) => !parameter.is_var,
                Some(Offered::MutableSlice(_)) => parameter.is_var,
                None if parameter.is_var => vars == Vars::Omitted,
                None => parameter.default.is_some(),
            };
            if !fits {
                return None;
            }
            // A mutable slice is changed in place, and so is no result.
            let is_result = parameter.is_var && !argument.is_some_and(Offered::is_mutable);
            let result = if is_result && self.results.is_some() {
                Some(results.next()?)
            } else {
                None
            };
            shares.push(Share {
                argument: argument.map(Offered::ty),
                result,
            });
        }
        if arguments.next().is_some() || results.next().is_some() {
            return None;
        }
        Some(shares)
    }

    pub(in crate::shank::check) fn show(&self) -> String {
        let arguments = listed(self.arguments.iter().map(Offered::show));
        let Some(results) = &self.results else {
            return format!("the arguments ({arguments})");
        };
        let results = listed(results.iter().map(ToString::to_string));
        format!("the arguments ({arguments}) and the results ({results})")
    }
}

/// With commas, and cut short when long.
pub fn listed(mut items: impl Iterator<Item = String>) -> String {
    let mut shown: Vec<String> = items.by_ref().take(MOST_LISTED).collect();
    if items.next().is_some() {
        shown.push("…".into());
    }
    shown.join(", ")
}

/// The answer for a name that is not among the `known` ones of its kind.
pub fn missing(kind: &str, name: &str, mut known: Vec<&str>) -> NotFound {
    known.sort_unstable();
    known.dedup();
    let hint = match nearest(name, known.iter().copied()) {
        Some(nearest) => format!(" (did you mean `{nearest}`?)"),
        None => String::new(),
    };
    let known = if known.is_empty() {
        "none".into()
    } else {
        listed(known.iter().map(|name| format!("`{name}`")))
    };
    NotFound::Name(format!(
        "the program has no {kind} `{name}`{hint}; it has {known}"
    ))
}
