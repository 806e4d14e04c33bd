//! The checked program: names are resolved, every expression has a type, and generics are gone.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};

use super::syntax::ast::Name;
pub use super::syntax::ast::Operator;
use super::types::{TypeId, Types};
use crate::runtime::HostFunction;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "function");

#[derive(Debug, Default)]
pub struct Program {
    pub types: Types,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub globals: Vec<Variable>,
    pub tests: Vec<FunctionId>,
    pub start: Option<FunctionId>,
    pub hosts: Vec<Arc<HostFunction>>,
    /// Integer arithmetic fails where it would wrap.
    pub checks_overflow: bool,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    /// The parameters come first.
    pub locals: Vec<Variable>,
    pub parameter_count: usize,
    pub body: Vec<Statement>,
}

impl Function {
    pub fn parameters(&self) -> &[Variable] {
        &self.locals[..self.parameter_count]
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: TypeId,
    pub mode: Mode,
    /// Kept only where the command line's arguments can be the values; every call passes all its
    /// arguments.
    pub default: Option<Constant>,
    /// The starting value of a local or a global, if that is not its type's.
    pub start: Option<Constant>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// A local or a global.
    Plain,
    /// A read-only parameter.
    In,
    /// A read-only scalar parameter that is assigned all the same, as `--lenient` allows.
    Copied,
    Var,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Assign {
        target: Place,
        value: Expression,
    },
    Call {
        callee: Callee,
        arguments: Vec<Argument>,
    },
    If {
        arms: Vec<Arm>,
        otherwise: Vec<Statement>,
    },
    While(Arm),
    Repeat(Arm),
    For {
        variable: Place,
        first: Expression,
        last: Expression,
        body: Vec<Statement>,
    },
}

#[derive(Debug)]
/// A condition with its block.
pub struct Arm {
    pub condition: Expression,
    pub body: Vec<Statement>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Function(FunctionId),
    Builtin(Builtin),
    /// By its position in [`Program::hosts`].
    Host(usize),
    /// Only in a program with mistakes.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Write,
    WriteText,
    ToString,
    Read,
    ReadLine,
    EndOfInput,
    Length,
    Left,
    Right,
    Substring,
    CharacterAt,
    CharacterToInteger,
    IntegerToCharacter,
    StringToInteger,
    StringToReal,
    IntegerToReal,
    RealToInteger,
    SquareRoot,
    Sine,
    Cosine,
    ArcTangent,
    Exponential,
    Logarithm,
    Power,
    GetRandom,
    Clock,
    Low,
    High,
    AllocateMemory,
    FreeMemory,
    IsSet,
    Size,
    AssertEquals,
    BitAnd,
    BitOr,
    BitXor,
    BitNot,
    CountBits,
    ShiftLeft,
    ShiftRight,
    Absolute,
    Minimum,
    Maximum,
    Floor,
    Ceiling,
    Round,
    IntegerPower,
    ToDecimals,
    TryStringToInteger,
    TryStringToReal,
    PadLeft,
    PadRight,
    IndexOf,
    Trim,
    ToUpper,
    ToLower,
    Replace,
    Split,
    Assert,
    WriteError,
    Exit,
}

#[derive(Debug)]
pub enum Argument {
    Value(Expression),
    Var(Place),
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    Constant(Constant),
    Place(Place),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    IsSet(Place),
    /// `text[position]`.
    CharacterAt {
        text: Box<Expression>,
        position: Box<Expression>,
    },
    /// Arithmetic, joins and comparisons, applied from left to right.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    /// Operands joined by `and`.
    All(Vec<Expression>),
    /// Operands joined by `or`.
    Any(Vec<Expression>),
    /// Only in a program with mistakes.
    Invalid,
}

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Constant {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Character(char),
    String(Arc<String>),
    /// Of an enum, by position.
    Member(usize),
}

#[derive(Clone, Debug)]
/// A variable, or a part that its `path` leads to.
pub struct Place {
    pub root: Root,
    pub path: Vec<Step>,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Local(usize),
    Global(usize),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub kind: StepKind,
    /// The type that the step starts from.
    pub from: TypeId,
    /// The place up to here.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StepKind {
    Field(usize),
    Index(Expression),
    /// Through a reference.
    Follow,
}

impl Statement {
    /// Visits this statement and all within it, in order.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match &self.kind {
            StatementKind::Assign { .. } | StatementKind::Call { .. } => {}
            StatementKind::If { arms, otherwise } => {
                for arm in arms {
                    Self::walk_block(&arm.body, visit);
                }
                Self::walk_block(otherwise, visit);
            }
            StatementKind::While(arm) | StatementKind::Repeat(arm) => {
                Self::walk_block(&arm.body, visit);
            }
            StatementKind::For { body, .. } => Self::walk_block(body, visit),
        }
    }

    fn walk_block<'a>(body: &'a [Self], visit: &mut impl FnMut(&'a Self)) {
        for statement in body {
            statement.walk(visit);
        }
    }

    /// The places that the statement's own line may store into.
    pub fn targets(&self) -> impl Iterator<Item = &Place> {
        let assigned = match &self.kind {
            StatementKind::Assign { target, .. } => std::slice::from_ref(target),
            StatementKind::For { variable, .. } => std::slice::from_ref(variable),
            _ => &[],
        };
        let arguments: &[Argument] = match &self.kind {
            StatementKind::Call { arguments, .. } => arguments,
            _ => &[],
        };
        let passed_as_var = arguments.iter().filter_map(Argument::var);
        assigned.iter().chain(passed_as_var)
    }
}

impl Argument {
    pub fn ty(&self) -> TypeId {
        match self {
            Self::Value(value) => value.ty,
            Self::Var(place) => place.ty,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Value(value) => value.span,
            Self::Var(place) => place.span,
        }
    }

    /// The place, if it is passed as `var`.
    pub fn var(&self) -> Option<&Place> {
        if let Self::Var(place) = self {
            Some(place)
        } else {
            None
        }
    }

    pub fn each_place<'a>(&'a self, visit: &mut impl FnMut(&'a Place)) {
        match self {
            Self::Value(value) => value.each_place(visit),
            Self::Var(place) => place.each_place(visit),
        }
    }
}

impl Expression {
    /// Stands in for an expression whose mistake has been reported.
    pub fn invalid(span: Span) -> Self {
        Self {
            kind: ExpressionKind::Invalid,
            ty: TypeId::UNKNOWN,
            span,
        }
    }

    pub fn constant(&self) -> Option<&Constant> {
        if let ExpressionKind::Constant(constant) = &self.kind {
            Some(constant)
        } else {
            None
        }
    }

    pub fn place(&self) -> Option<&Place> {
        if let ExpressionKind::Place(place) = &self.kind {
            Some(place)
        } else {
            None
        }
    }

    /// Visits every place in the expression, those in indexes too.
    pub fn each_place<'a>(&'a self, visit: &mut impl FnMut(&'a Place)) {
        match &self.kind {
            ExpressionKind::Constant(_) | ExpressionKind::Invalid => {}
            ExpressionKind::Place(place) | ExpressionKind::IsSet(place) => place.each_place(visit),
            ExpressionKind::Negate(operand) | ExpressionKind::Not(operand) => {
                operand.each_place(visit);
            }
            ExpressionKind::CharacterAt { text, position } => {
                text.each_place(visit);
                position.each_place(visit);
            }
            ExpressionKind::Chain(first, links) => {
                first.each_place(visit);
                for (_, operand) in links {
                    operand.each_place(visit);
                }
            }
            ExpressionKind::All(operands) | ExpressionKind::Any(operands) => {
                for operand in operands {
                    operand.each_place(visit);
                }
            }
        }
    }
}

impl Place {
    /// Visits this place and those in its indexes.
    pub fn each_place<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        for step in &self.path {
            if let StepKind::Index(index) = &step.kind {
                index.each_place(visit);
            }
        }
    }

    /// The position of the last step through a reference.
    pub fn last_follow(&self) -> Option<usize> {
        self.path
            .iter()
            .rposition(|step| matches!(step.kind, StepKind::Follow))
    }

    /// The local, if the place is nothing more.
    pub fn whole_local(&self) -> Option<usize> {
        match self.root {
            Root::Local(local) if self.path.is_empty() => Some(local),
            _ => None,
        }
    }
}
