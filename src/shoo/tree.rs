//! The syntax tree, in which the checker then notes types and replaces names by what they mean.
//! Chains of operators and selectors are flat, so its depth is bounded by the nesting limit.

use super::builtins::Builtin;
use super::types::{TypeId, Types};
use crate::front::{Name, TOP_LEVEL};
use crate::source::Span;

#[derive(Default)]
pub struct Program {
    /// The top level is the first. The checker moves the others here.
    pub functions: Vec<Function>,
    pub variables: Vec<Variable>,
    pub types: Types,
    pub checks_overflow: bool,
}

impl Program {
    pub fn new(body: Vec<Statement>) -> Self {
        let name = Name {
            text: TOP_LEVEL.into(),
            span: Span::default(),
        };
        Self {
            functions: vec![Function {
                name,
                body,
                ..Function::default()
            }],
            ..Self::default()
        }
    }
}

#[derive(Default)]
pub struct Variable {
    pub name: Name,
    pub ty: TypeId,
    /// How many functions lie around it, the top level not counted.
    pub depth: usize,
    /// Its declaration is executed at most once in a run.
    pub is_unique: bool,
    pub is_outermost: bool,
    pub is_captured: bool,
    pub is_assigned: bool,
    /// It is read other than to be called.
    pub escapes: bool,
    /// The function that it is declared with.
    pub function: Option<usize>,
}

#[derive(Default)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Declaration>,
    pub result: TypeName,
    pub body: Vec<Statement>,
    /// The closing brace.
    pub end: Span,
    pub ty: TypeId,
    /// The variable that is declared with it.
    pub variable: Option<usize>,
    /// The outer variables that it, or a function within it, uses.
    pub captures: Vec<usize>,
    /// For the value of a built-in, which has no body.
    pub builtin: Option<Builtin>,
}

#[derive(Default)]
pub struct TypeName {
    /// How often `array<` precedes the rest.
    pub dimensions: usize,
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Default)]
pub enum TypeKind {
    #[default]
    Invalid,
    Known(TypeId),
    Struct(Name),
    /// The parameters, then the result.
    Function(Vec<TypeName>),
}

#[derive(Default)]
pub struct Declaration {
    pub ty: TypeName,
    pub name: Name,
    pub value: Option<Expression>,
    pub variable: usize,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Expression(Expression),
    Declare(Declaration),
    /// The checker turns this into a declaration, and the next too if it has defaults.
    Function(Box<Function>),
    Struct(Name, Vec<Declaration>),
    /// The checker adds each name's field and variable.
    Destructure(Vec<Name>, Expression, Vec<(usize, usize)>),
    Return(Option<Expression>),
    If(Vec<(Expression, Vec<Statement>)>, Option<Vec<Statement>>),
    Loop(Box<Loop>),
}

#[derive(Default)]
pub struct Loop {
    pub header: Span,
    pub start: Option<Statement>,
    pub condition: Option<Expression>,
    pub step: Option<Expression>,
    pub body: Vec<Statement>,
}

#[derive(Default)]
pub struct Expression {
    pub kind: Kind,
    pub span: Span,
    pub ty: TypeId,
}

#[derive(Default)]
pub enum Kind {
    #[default]
    Invalid,
    Int(i64),
    Float(f64),
    Bool(bool),
    /// With a character for each byte.
    String(String),
    Array(Vec<Expression>),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    /// The target and the value.
    Assign(Box<[Expression; 2]>),
    /// `++` or `--`, with the amount.
    Step(Box<Expression>, i64),
    Chain(Box<Expression>, Vec<Link>),

    // Only before checking.
    Name(Name),
    Function(Box<Function>),
    New(TypeName, Option<Box<Expression>>),
    StructLiteral(Vec<(Name, Expression)>),

    // Only after it.
    Variable(usize),
    Closure(usize),
    NewArray(Box<Expression>),
    /// The values of some fields, by their positions.
    NewStruct(Vec<(usize, Expression)>),
}

/// Does something with the value of its chain so far.
pub struct Link {
    pub kind: LinkKind,
    /// From the start of the chain.
    pub span: Span,
    pub ty: TypeId,
}

pub enum LinkKind {
    Operate(&'static str, Expression),
    Call(Vec<Expression>),
    Index(Expression),
    /// The checker adds the position.
    Field(Name, usize),
}

impl Expression {
    pub fn new(kind: Kind, span: Span) -> Self {
        Self {
            kind,
            span,
            ty: TypeId::UNKNOWN,
        }
    }
}
