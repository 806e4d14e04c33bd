//! The syntax tree. Chains of operators, selectors and branches are flat, so its depth is bounded
//! by the nesting limit.

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use crate::front::Name;
use crate::source::{FileId, Span};

/// The words of lines that could not be read. What is missing from the tree may have been among
/// them, so the checker keeps quiet about these names.
pub type LostWords = FxHashSet<Arc<str>>;

#[derive(Debug, Default)]
pub struct File {
    pub id: FileId,
    pub dialect: Dialect,
    pub module: Option<Name>,
    pub imports: Vec<Import>,
    pub exports: Vec<Name>,
    pub enums: Vec<Enum>,
    pub records: Vec<Arc<Record>>,
    pub globals: Declarations,
    pub functions: Vec<Arc<Function>>,
    /// Much of the file was not read, so nothing can be said to be missing from it.
    pub is_cut_short: bool,
}

/// How a file makes its blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Indented,
    BeginEnd {
        /// Of the first `begin`. A visible function of this name would make it a call.
        spelling: Arc<str>,
    },
}

#[derive(Debug)]
pub struct Import {
    pub module: Name,
    /// Everything exported, if there is no list.
    pub names: Option<Vec<Name>>,
}

#[derive(Debug)]
pub struct Enum {
    pub name: Name,
    pub members: Vec<Name>,
}

#[derive(Debug)]
pub struct Record {
    pub name: Name,
    pub generics: Vec<Name>,
    pub fields: Vec<Variables>,
    pub lost: LostWords,
}

#[derive(Debug, Default)]
pub struct Declarations {
    pub constants: Vec<Constant>,
    pub variables: Vec<Variables>,
    pub lost: LostWords,
}

#[derive(Debug)]
pub struct Constant {
    pub name: Name,
    pub value: Arc<Expression>,
}

/// Names that share a type.
#[derive(Debug)]
pub struct Variables {
    pub names: Vec<Name>,
    pub ty: Type,
    /// The starting value of each. Fields have none.
    pub start: Option<Expression>,
}

/// A function or a test.
#[derive(Debug)]
pub struct Function {
    pub header: Header,
    pub locals: Declarations,
    pub body: Vec<Statement>,
    /// The words of statements that could not be read.
    pub lost: LostWords,
    /// From the header to the last line.
    pub span: Span,
}

#[derive(Debug)]
pub struct Header {
    pub name: Name,
    pub parameters: Vec<ParameterGroup>,
    pub generics: Vec<Name>,
    /// For a test, the function that it tests.
    pub subject: Option<Name>,
    pub span: Span,
}

#[derive(Debug)]
pub struct ParameterGroup {
    /// Each with whether it is `var`.
    pub names: Vec<(Name, bool)>,
    pub ty: Type,
    pub default: Option<Expression>,
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    Named {
        name: Name,
        limits: Option<Box<Range>>,
        arguments: Vec<Type>,
    },
    Array {
        bounds: Option<Box<Range>>,
        element: Box<Type>,
    },
    Reference(Box<Type>),
    /// Already reported.
    Invalid,
}

#[derive(Debug)]
pub struct Range {
    pub low: Expression,
    pub high: Expression,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    /// The statement's own line, without the blocks under it.
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Assign {
        target: Place,
        value: Expression,
    },
    Call {
        name: Name,
        arguments: Vec<Argument>,
    },
    If {
        arms: Vec<Arm>,
        otherwise: Vec<Statement>,
    },
    While(Arm),
    Repeat(Arm),
    For {
        variable: Name,
        range: Box<Range>,
        body: Vec<Statement>,
    },
}

/// A condition with its block.
#[derive(Debug)]
pub struct Arm {
    pub condition: Expression,
    pub body: Vec<Statement>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Argument {
    /// Where `var` was written.
    pub var: Option<Span>,
    pub value: Expression,
}

#[derive(Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

impl Expression {
    /// Stands in for one whose mistake has been reported.
    pub(super) fn invalid(span: Span) -> Self {
        Self {
            kind: ExpressionKind::Invalid,
            span,
        }
    }
}

#[derive(Debug)]
pub enum ExpressionKind {
    /// With its sign, if it has one.
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Character(char),
    String(Arc<str>),
    Place(Place),
    Prefix(Prefix, Box<Expression>),
    /// Applied strictly from left to right: precedence has already been turned into nesting.
    Chain(Box<Expression>, Vec<Link>),
    /// Already reported.
    Invalid,
}

#[derive(Debug)]
pub struct Link {
    pub operator: Operator,
    pub operator_span: Span,
    pub operand: Expression,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Minus,
    Plus,
    Not,
    IsSet,
}

// Hidden, since `tools::testing` hands it out with the checked tree.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

impl Operator {
    pub fn is_arithmetic(self) -> bool {
        matches!(
            self,
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Modulo
        )
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Modulo => "mod",
            Self::Equal => "=",
            Self::NotEqual => "<>",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::And => "and",
            Self::Or => "or",
        }
    }
}

#[derive(Debug)]
pub struct Place {
    pub name: Name,
    pub selectors: Vec<Selector>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Selector {
    Field(Name),
    /// With the span of its brackets.
    Index(Expression, Span),
}
