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
        let top_level = Function {
            name,
            body,
            ..Function::default()
        };
        Self {
            functions: vec![top_level],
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
    /// It is declared outside every block.
    pub is_outermost: bool,
    /// A function within its own uses it.
    pub is_captured: bool,
    /// It is assigned after its declaration.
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

/// A type as it is written.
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
    Function {
        parameters: Vec<TypeName>,
        result: Box<TypeName>,
    },
}

#[derive(Default)]
pub struct Declaration {
    pub ty: TypeName,
    pub name: Name,
    pub value: Option<Expression>,
    /// Its position in the program, which the checker fills in.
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
    Destructure {
        names: Vec<Name>,
        value: Expression,
        /// One for each name, which the checker fills in.
        bindings: Vec<Binding>,
    },
    Return(Option<Expression>),
    /// Each condition with its block, and the `else`.
    If(Vec<(Expression, Vec<Statement>)>, Option<Vec<Statement>>),
    Loop(Box<Loop>),
}

/// A variable that starts out with the value of a field, both by their positions.
pub struct Binding {
    pub field: usize,
    pub variable: usize,
}

/// A `for`, or a `while`, which has only a condition.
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
    Assign {
        target: Box<Expression>,
        value: Box<Expression>,
    },
    /// `++` or `--`, with the amount.
    Step(Box<Expression>, i64),
    Chain(Box<Expression>, Vec<Link>),

    // Only before checking.
    Name(Name),
    Function(Box<Function>),
    /// With an array's length.
    New(TypeName, Option<Box<Expression>>),
    StructLiteral(Vec<(Name, Expression)>),

    // Only after it.
    Variable(usize),
    /// The value of the function at this position.
    Closure(usize),
    /// With its length.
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
