//! The syntax tree, in which the checker then notes where each name may be found.

use super::scopes::Scopes;
use crate::front::Name;
use crate::source::Span;

#[derive(Default)]
pub struct Program {
    pub top: Body,
    /// The checker moves them here.
    pub definitions: Vec<Definition>,
    pub scopes: Scopes,
}

#[derive(Default)]
pub struct Body {
    pub statements: Vec<Statement>,
    pub scope: usize,
}

/// A function or a class.
#[derive(Default)]
pub struct Definition {
    pub name: Name,
    pub is_class: bool,
    pub parameters: Vec<Parameter>,
    pub body: Body,
    /// That of the parameters, which lies around the body's.
    pub scope: usize,
}

impl Definition {
    /// How many arguments a call must give.
    pub fn required_count(&self) -> usize {
        self.parameters
            .iter()
            .take_while(|parameter| parameter.default.is_none())
            .count()
    }

    pub fn has_defaults(&self) -> bool {
        self.required_count() < self.parameters.len()
    }
}

pub struct Parameter {
    pub variable: Use,
    pub default: Option<Expression>,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Expression(Expression),
    If(Vec<(Expression, Body)>, Option<Body>),
    Loop(Box<Loop>),
    Break,
    Continue,
    Return(Option<Expression>),
    Define(Box<Definition>),
    /// What the checker turns that into.
    Defined {
        /// Among the program's definitions.
        position: usize,
        /// For its name.
        slot: usize,
    },
}

#[derive(Default)]
pub struct Loop {
    pub header: Span,
    pub start: Option<Expression>,
    pub condition: Option<Expression>,
    pub step: Option<Expression>,
    pub body: Body,
}

/// A name, where it is read or assigned.
#[derive(Default)]
pub struct Use {
    pub name: Name,
    /// It has a `^`.
    pub is_outer: bool,
    /// Where it is read from, and with `^` also written to.
    pub lookup: usize,
    /// Where it is written to without `^`.
    pub slot: usize,
}

#[derive(Default)]
pub struct Expression {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Default)]
pub enum Kind {
    #[default]
    Nil,
    Boolean(bool),
    Integer(i128),
    Float(f64),
    String(String),
    Array(Vec<Expression>),
    /// Keys and values in turns.
    Hash(Vec<Expression>),
    Variable(Use),
    Call(Use, Vec<Expression>),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    Assign(Box<Assignment>),
    /// `++` or `--`.
    Step {
        target: Box<Expression>,
        amount: i64,
        /// The operator stands before the target.
        gives_new: bool,
    },
    Chain(Box<Expression>, Vec<Link>),
}

pub struct Assignment {
    pub target: Expression,
    pub value: Expression,
}

/// Does something with the value of its chain so far.
pub struct Link {
    pub kind: LinkKind,
    /// From the start of the chain.
    pub span: Span,
}

pub enum LinkKind {
    Operate(Operator, Expression),
    Index(Expression),
    Member(Name),
    Method(Name, Vec<Expression>),
    Convert(TypeName),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

/// A type as the source names it, by a colon and its first letter.
#[derive(Clone, Copy)]
pub enum TypeName {
    Integer,
    Float,
    String,
    Array,
    Hash,
    Boolean,
}

/// The functions that no program needs to define.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    Print,
    PrintLine,
}

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "p" => Some(Self::Print),
            "pl" => Some(Self::PrintLine),
            _ => None,
        }
    }
}
