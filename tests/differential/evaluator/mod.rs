//! Runs a checked program in the plainest way, to tell what compiled code should do.
//!
//! It shares nothing with lowering, the optimiser or the runtime, so that it cannot share their
//! mistakes.

mod builtins;
mod calls;
mod memory;
mod numbers;
mod strings;
mod value;

use std::fmt;

use shank_jit::FaultKind;
use shank_jit::tools::testing::Checked;
use shank_jit::tools::testing::tree::{
    Arm, Callee, Expression, ExpressionKind, Program, Statement, StatementKind, Variable,
};
use shank_jit::tools::testing::types::TypeId;

use memory::{Allocation, Location};
use value::Value;

use super::Behaviour;

const MOST_STEPS: u64 = 300_000;
const LONGEST_STRING: usize = 4096;
const DEEPEST_CALL: usize = 2000;

/// With fewer bytes of stack than this left, a call runs on `STACK_STEP` new ones.
const LEAST_STACK: usize = 256 << 10;
const STACK_STEP: usize = 4 << 20;

/// Why the evaluator cannot tell what a program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    TooManySteps,
    StringTooLong,
    CallsTooDeep,
    NoPlainStart,
    NeedsTheOutside,
}

impl fmt::Display for Skip {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooManySteps => write!(out, "more than {MOST_STEPS} steps"),
            Self::StringTooLong => write!(out, "a string of more than {LONGEST_STRING} characters"),
            Self::CallsTooDeep => write!(out, "calls more than {DEEPEST_CALL} deep"),
            Self::NoPlainStart => write!(out, "no `start` without parameters"),
            Self::NeedsTheOutside => write!(out, "a need for input, chance or a clock"),
        }
    }
}

pub fn evaluate(checked: &Checked) -> Result<Behaviour, Skip> {
    let mut evaluator = Evaluator {
        checked,
        program: checked.program(),
        stack: Vec::new(),
        frames: Vec::new(),
        heap: Vec::new(),
        output: String::new(),
        steps_left: MOST_STEPS,
        line: 1,
    };
    let fault = match evaluator.run() {
        Ok(()) | Err(Stop::Exited) => None,
        Err(Stop::Skipped(reason)) => return Err(reason),
        Err(Stop::Fault(kind)) => Some((kind, evaluator.line)),
    };
    Ok(Behaviour {
        output: evaluator.output,
        fault,
    })
}

enum Stop {
    Exited,
    Fault(FaultKind),
    Skipped(Skip),
}

impl From<FaultKind> for Stop {
    fn from(kind: FaultKind) -> Self {
        Self::Fault(kind)
    }
}

type Outcome<T = ()> = Result<T, Stop>;

struct Evaluator<'a> {
    checked: &'a Checked,
    program: &'a Program,
    /// The globals, and then the variables of each running call.
    stack: Vec<Value>,
    /// Where each local of each running call lies. A `var` array or record lies in its caller's
    /// memory.
    frames: Vec<Vec<Location>>,
    /// Freed memory leaves `None` behind.
    heap: Vec<Option<Allocation>>,
    output: String,
    steps_left: u64,
    /// What a fault would be blamed on.
    line: usize,
}

impl Evaluator<'_> {
    fn run(&mut self) -> Outcome {
        let program = self.program;
        for global in &program.globals {
            let value = self.start_of(global)?;
            self.push(value);
        }
        match program.start {
            Some(start) if program.functions[start].parameter_count == 0 => self.call(start, &[]),
            _ => Err(Stop::Skipped(Skip::NoPlainStart)),
        }
    }

    fn spend(&mut self, steps: u64) -> Outcome {
        if steps > self.steps_left {
            return Err(Stop::Skipped(Skip::TooManySteps));
        }
        self.steps_left -= steps;
        Ok(())
    }

    /// The value that a new variable has.
    fn starting(&mut self, ty: TypeId) -> Outcome<Value> {
        self.spend(self.program.types.size(ty) / 8)?;
        Ok(Value::starting(&self.program.types, ty))
    }

    fn start_of(&mut self, variable: &Variable) -> Outcome<Value> {
        match &variable.start {
            Some(start) => Ok(start.into()),
            None => self.starting(variable.ty),
        }
    }

    fn block(&mut self, body: &[Statement]) -> Outcome {
        for statement in body {
            self.statement(statement)?;
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Outcome {
        self.spend(1)?;
        self.line = self.checked.line_of(statement.span);
        match &statement.kind {
            StatementKind::Assign { target, value } => {
                let location = self.locate(target)?;
                let value = self.value(value)?;
                self.store_checked(&location, value, target.ty)?;
            }
            StatementKind::Call { callee, arguments } => match *callee {
                Callee::Function(id) => {
                    stacker::maybe_grow(LEAST_STACK, STACK_STEP, || self.call(id, arguments))?;
                }
                Callee::Builtin(builtin) => self.builtin(builtin, arguments)?,
                Callee::Host(_) | Callee::Unknown => unreachable!("the program has no mistakes"),
            },
            StatementKind::If { arms, otherwise } => {
                for arm in arms {
                    if self.test(arm)? {
                        return self.block(&arm.body);
                    }
                }
                self.block(otherwise)?;
            }
            StatementKind::While(arm) => {
                while self.test(arm)? {
                    self.block(&arm.body)?;
                }
            }
            StatementKind::Repeat(arm) => {
                self.block(&arm.body)?;
                while !self.test(arm)? {
                    self.block(&arm.body)?;
                }
            }
            StatementKind::For {
                variable,
                first,
                last,
                body,
            } => {
                for count in self.integer(first)?..=self.integer(last)? {
                    self.line = self.checked.line_of(statement.span);
                    let location = self.locate(variable)?;
                    self.store_checked(&location, Value::Integer(count), variable.ty)?;
                    self.block(body)?;
                }
            }
        }
        Ok(())
    }

    fn test(&mut self, arm: &Arm) -> Outcome<bool> {
        self.line = self.checked.line_of(arm.span);
        self.boolean(&arm.condition)
    }

    fn value(&mut self, expression: &Expression) -> Outcome<Value> {
        let checks_overflow = self.program.checks_overflow;
        let value = match &expression.kind {
            ExpressionKind::Constant(constant) => constant.into(),
            ExpressionKind::Place(place) => {
                let location = self.locate(place)?;
                self.load(&location)?.clone()
            }
            ExpressionKind::Negate(operand) => self.value(operand)?.negate(checks_overflow)?,
            ExpressionKind::Not(operand) => Value::Boolean(!self.boolean(operand)?),
            ExpressionKind::IsSet(place) => {
                let location = self.locate(place)?;
                Value::Boolean(self.is_set(self.load(&location)?))
            }
            ExpressionKind::CharacterAt { text, position } => {
                let Value::String(text) = self.value(text)? else {
                    unreachable!("the checker wants a string")
                };
                let position = self.integer(position)?;
                Value::Character(builtins::piece(&text, position, 1)?[0])
            }
            ExpressionKind::Chain(first, links) => {
                let mut value = self.value(first)?;
                for (operator, operand) in links {
                    value = value.apply(*operator, &self.value(operand)?, checks_overflow)?;
                }
                value
            }
            ExpressionKind::All(operands) => Value::Boolean(!self.any_is(false, operands)?),
            ExpressionKind::Any(operands) => Value::Boolean(self.any_is(true, operands)?),
            ExpressionKind::Invalid => unreachable!("the program has no mistakes"),
        };
        if matches!(&value, Value::String(text) if text.len() > LONGEST_STRING) {
            return Err(Stop::Skipped(Skip::StringTooLong));
        }
        self.spend(value.weight())?;
        Ok(value)
    }

    /// Evaluates booleans until one is as wanted.
    fn any_is(&mut self, wanted: bool, operands: &[Expression]) -> Outcome<bool> {
        for operand in operands {
            if self.boolean(operand)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn boolean(&mut self, expression: &Expression) -> Outcome<bool> {
        let Value::Boolean(boolean) = self.value(expression)? else {
            unreachable!("the checker wants a boolean")
        };
        Ok(boolean)
    }

    fn integer(&mut self, expression: &Expression) -> Outcome<i64> {
        let Value::Integer(integer) = self.value(expression)? else {
            unreachable!("the checker wants an integer")
        };
        Ok(integer)
    }
}
