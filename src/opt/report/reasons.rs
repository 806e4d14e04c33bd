//! Says why a check has stayed, from where its operands come from.

use crate::ir::{Binary, Block, Class, Inst, Module, Op, Role, Temp, TempMap, Unary, Value};
use crate::opt::analysis::{Definitions, Inside};
use crate::opt::loops::version;
use crate::runtime::{Check, Routine};

/// How many operations back the origin of a checked value is looked for.
const DEEPEST: usize = 6;

#[derive(Clone)]
pub struct Reason {
    pub cause: String,
    /// What would help in a language whose types can have limits.
    pub with_limits: Option<String>,
    /// Of two reasons for one check of the source, this one tells more.
    pub is_foremost: bool,
}

impl Reason {
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            with_limits: None,
            is_foremost: false,
        }
    }

    pub fn guard_failed() -> Self {
        Self::new(
            "the loop has a copy without it, but the test before the loop could not rule out a \
             fault for all rounds, so the copy with checks ran",
        )
    }

    fn or_with_limits(self, advice: impl Into<String>) -> Self {
        Self {
            with_limits: Some(advice.into()),
            ..self
        }
    }

    /// The bytes of its words.
    pub fn size(&self) -> usize {
        self.cause.len() + self.with_limits.as_ref().map_or(0, String::len)
    }
}

/// The loop that a check stands in.
pub struct Surrounding {
    inside: Inside,
    /// Of a counted loop.
    counter: Option<Value>,
    has_call: bool,
    is_too_large: bool,
}

impl Surrounding {
    pub fn of(inst: &Inst) -> Self {
        let is_counted = matches!(inst.op, Op::For { .. });
        Self {
            inside: Inside::of(inst),
            counter: is_counted.then(|| inst.body().params[0].into()),
            has_call: inst.body().has_call(),
            is_too_large: inst.size() > version::LARGEST_LOOP,
        }
    }
}

/// What a value is computed from, which keeps its range from being known.
#[derive(Clone, Copy)]
enum Origin {
    Remainder,
    Memory(Class),
    Character,
    Input,
    Random,
    Real,
    /// A function or a routine gives it.
    Result,
    Parameter,
    /// An earlier round, or a branch, leaves it.
    Variable,
}

/// Explains the checks of one function.
pub struct Explainer<'a> {
    module: &'a Module,
    definitions: Definitions,
    params: &'a [Temp],
    /// For each value that a loop carries, the one that it gives to the next round.
    successors: TempMap<Value>,
}

impl<'a> Explainer<'a> {
    pub fn new(module: &'a Module, body: &'a Block) -> Self {
        let mut successors = TempMap::default();
        for inst in body.find_all(|inst| inst.op.is_loop()) {
            let (carried, _) = inst.carried();
            for (&param, &next) in carried.iter().zip(&inst.body().yields) {
                successors.insert(param, next);
            }
        }
        Self {
            module,
            successors,
            definitions: Definitions::of(body),
            params: &body.params,
        }
    }

    pub fn explain(&self, inst: &Inst, around: Option<&Surrounding>) -> Reason {
        let Op::Check(check) = inst.op else {
            unreachable!("only checks are explained")
        };
        match check {
            Check::Index
            | Check::Element
            | Check::Position
            | Check::Slice
            | Check::Count
            | Check::Shift
            | Check::Exponent
            | Check::Decimals
            | Check::IntegerLimit
            | Check::CharacterLimit => self.why_unbounded(check, &inst.args, around),
            Check::Object => Reason::new("the reference might be unset"),
            Check::Unset => Reason::new(
                "the reference might be unset; there is no check after a test with `isSet`",
            ),
            Check::Freed => self.why_maybe_freed(inst.args[0]),
            Check::RealLimit | Check::LengthLimit => {
                Reason::new("the ranges of reals and of strings' lengths are not followed")
            }
            Check::Divisor => Reason::new("the divisor might be 0")
                .or_with_limits("limits such as `integer from 1 to …` would rule that out"),
            Check::Overflow | Check::NarrowOverflow | Check::PowerOverflow => {
                Reason::new("the operands might be large enough to overflow")
                    .or_with_limits("limits on their types can rule that out")
            }
            Check::Separator | Check::Replaced => Reason::new("the string might be empty"),
            Check::Parts => Reason::new("the number of parts depends on the string"),
            Check::Truncation | Check::NarrowTruncation => Reason::new(
                "the real might not fit in an integer, and the ranges of reals are not followed",
            ),
            Check::CodePoint => Reason::new("the integer might be no character's code"),
            Check::Stack => Reason::new("the recursion might be endless"),
            Check::Unreachable | Check::Claim => {
                Reason::new("it guards against a mistake of the compiler")
            }
        }
    }

    fn why_maybe_freed(&self, is_alive: Value) -> Reason {
        let operands = self
            .definitions
            .get(is_alive)
            .map_or(&[][..], |(_, args)| args);
        let mut what = "values of this type".to_string();
        for &operand in operands {
            if let Some((Op::Load(access), _)) = self.definitions.get(operand)
                && let Some(name) = self.module.classes[access.class]
                    .name
                    .strip_suffix(" header")
            {
                what = format!("`{name}` values");
            }
        }
        let cause = format!(
            "the program frees {what} somewhere, so this one might be gone; a type that is never \
             freed needs no such test"
        );
        Reason {
            is_foremost: true,
            ..Reason::new(cause)
        }
    }

    /// Why nothing has shown that an integer lies in the range that its check asks for.
    fn why_unbounded(&self, check: Check, args: &[Value], around: Option<&Surrounding>) -> Reason {
        let (value, bounds) = (args[1], &args[2..]);
        let changes = |value: Value| around.is_some_and(|around| around.inside.has(value));
        let is_of_string = matches!(check, Check::Position | Check::Slice | Check::Count);
        // The last detail of a check on a string is its length.
        let bounds = if is_of_string {
            &args[args.len() - 1..]
        } else {
            bounds
        };
        if bounds.iter().any(|&bound| changes(bound)) {
            let what = if is_of_string { "string" } else { "array" };
            return Reason::new(format!(
                "the bound can change in the loop, since the {what} is changed or fetched anew in \
                 each round; a loop over one {what} in a local variable keeps its bound"
            ));
        }
        if around.is_some() && !changes(args[0]) {
            return Reason::new(
                "it is the same in every round, but a fault must not come before the condition or \
                 the work that precedes it; doing this once before the loop would save it",
            );
        }
        let origin = self.origin(value, around, 0);
        if let Some(origin) = origin
            && let Some(reason) = self.reason_from(origin, check, args)
        {
            return reason;
        }
        let Some(around) = around else {
            return Reason::new("the range of the value is not known here")
                .or_with_limits("limits on its type would tell it");
        };
        if origin.is_some() {
            let range = match bounds {
                [Value::Int(low), Value::Int(high)] if check != Check::CharacterLimit => {
                    format!("from {low} to {high}")
                }
                _ => "within its bounds".into(),
            };
            return Reason::new(format!(
                "the value changes in the loop, and nothing shows that it stays {range}; the \
                 counter of a loop with a fixed end needs no check, nor does a value that a \
                 condition has just tested"
            ));
        }
        Reason::new(if around.has_call {
            "the loop calls a function that is not inlined, so it gets no copy without checks"
        } else if around.is_too_large {
            "the loop is too large to get a copy without checks; several small loops might"
        } else {
            "the value follows from the loop's counter, but the optimiser found no test before the \
             loop that covers all rounds, or had spent its budget for copying loops"
        })
    }

    /// Nothing if the loop tells more than the origin does.
    fn reason_from(&self, origin: Origin, check: Check, args: &[Value]) -> Option<Reason> {
        let is_direct = self.is_taken_as_it_is(args[1], 0);
        let limits = match (check, args) {
            (Check::Index | Check::IntegerLimit, [_, _, Value::Int(low), Value::Int(high)])
                if is_direct =>
            {
                format!("the type `integer from {low} to {high}`")
            }
            _ => "limits".into(),
        };
        Some(match origin {
            Origin::Remainder => Reason::new(
                "the result of the remainder might be negative or too large; a constant divisor \
                 and a dividend that cannot be negative would prove it",
            ),
            Origin::Memory(class) => {
                let info = &self.module.classes[class];
                let holder = match info.role {
                    Role::Field { .. } => format!("the field `{}`", info.name),
                    _ if info.name.ends_with("[]") => "the array's elements".into(),
                    _ => "that variable".into(),
                };
                Reason::new("the value is read from memory").or_with_limits(format!(
                    "with {limits} for {holder}, it would be checked when it is stored instead"
                ))
            }
            Origin::Character => Reason::new(
                "the value comes from a character, which might be any; testing its range with \
                 `if` first would prove it",
            ),
            Origin::Input => Reason::new("the value comes from the input, and might be anything"),
            Origin::Random => Reason::new("the value is random, and might be out of range"),
            Origin::Real => {
                Reason::new("the value comes from a real, and the ranges of reals are not followed")
            }
            Origin::Result => Reason::new("the value is the result of a call that is not inlined")
                .or_with_limits(format!("{limits} for that result would tell its range")),
            Origin::Parameter => {
                Reason::new("the value comes from a parameter of a function that is not inlined")
                    .or_with_limits(format!(
                        "with {limits} for the parameter, it would be checked at the call instead"
                    ))
            }
            Origin::Variable => return None,
        })
    }

    /// Whether no arithmetic lies between a value and its origin.
    fn is_taken_as_it_is(&self, value: Value, depth: usize) -> bool {
        let earlier = match self.definitions.get(value) {
            Some((Op::Load(_) | Op::Call(_), _)) => return true,
            Some((Op::If { .. }, choices)) => choices,
            Some((Op::Select, args)) => &args[1..],
            Some(_) => return false,
            None => self
                .successors
                .of(value)
                .map_or(&[][..], std::slice::from_ref),
        };
        let is_direct = |&earlier: &Value| self.is_taken_as_it_is(earlier, depth + 1);
        depth < DEEPEST && earlier.iter().all(is_direct)
    }

    /// Nothing for what follows from the loop's counter and from values that the loop leaves alone.
    fn origin(&self, value: Value, around: Option<&Surrounding>, depth: usize) -> Option<Origin> {
        let temp = value.temp()?;
        if let Some(around) = around
            && (!around.inside.has(value) || around.counter == Some(value))
        {
            return None;
        }
        let Some((op, args)) = self.definitions.get(value) else {
            if self.params.contains(&temp) {
                return Some(Origin::Parameter);
            }
            return Some(self.origin_in_earlier_round(value, around, depth));
        };
        match op {
            Op::Binary(op) if op.general() == Binary::Remainder => Some(Origin::Remainder),
            Op::Load(access) if access.class == self.module.text_bytes => Some(Origin::Character),
            Op::TextAt => Some(Origin::Character),
            Op::Load(access) => Some(Origin::Memory(access.class)),
            Op::Unary(Unary::RealToInt) => Some(Origin::Real),
            Op::Runtime(Routine::ReadScalar | Routine::ReadCharacter) => Some(Origin::Input),
            Op::Runtime(Routine::Random) => Some(Origin::Random),
            Op::Runtime(_) | Op::Call(_) => Some(Origin::Result),
            _ if depth >= DEEPEST => Some(Origin::Variable),
            _ => {
                // The condition of a choice adds nothing to the range.
                let operands = if op == Op::Select { &args[1..] } else { args };
                let mut operands = operands.iter();
                operands.find_map(|&operand| self.origin(operand, around, depth + 1))
            }
        }
    }

    /// Of a value that no single operation gives.
    fn origin_in_earlier_round(
        &self,
        value: Value,
        around: Option<&Surrounding>,
        depth: usize,
    ) -> Origin {
        if depth < DEEPEST
            && let Some(&next) = self.successors.of(value)
            && let Some(origin) = self.origin(next, around, depth + 1)
        {
            return origin;
        }
        Origin::Variable
    }
}
