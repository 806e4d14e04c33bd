//! The syntax tree, in which the checker then notes types and what names mean.

use std::fmt;
use std::sync::Arc;

use crate::front::{Name, TOP_LEVEL};
use crate::runtime::HostFunction;
use crate::source::Span;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Type {
    /// Of what has had its error already. It fits everywhere.
    #[default]
    Unknown,
    Integer,
    Real,
    Logic,
    Character,
    String,
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(
            [
                "?",
                "neskutočné numeralio",
                "skutočné numeralio",
                "logický",
                "písmeno",
                "slovo",
            ][*self as usize],
        )
    }
}

/// In their order, which is also that of their numbers.
pub const TRUTHS: [&str; 3] = ["ošaľ", "skoroošaľ", "pravda"];

#[derive(Default)]
pub struct Program {
    /// The top level is the first. The checker moves the others here.
    pub bars: Vec<Bar>,
    pub variables: Vec<Variable>,
    pub checks_overflow: bool,
}

impl Program {
    pub fn new(body: Block) -> Self {
        let name = Name {
            text: TOP_LEVEL.into(),
            span: Span::default(),
        };
        Self {
            bars: vec![Bar {
                name,
                body,
                ..Bar::default()
            }],
            ..Self::default()
        }
    }
}

#[derive(Clone, Default)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    pub is_array: bool,
    pub is_constant: bool,

    pub bar: usize,
    pub is_parameter: bool,
    pub is_outermost: bool,
    /// It is outermost, and a bar uses it.
    pub is_shared: bool,
    /// A line so far has given it a value.
    pub has_value: bool,
    /// Something can change it after its declaration. For an array, only its elements count.
    pub is_written: bool,
    /// It is a parameter that gets an address instead of a value.
    pub has_address: bool,
    /// It is passed to such a parameter.
    pub is_in_memory: bool,
}

#[derive(Default)]
pub struct Bar {
    pub name: Name,
    pub parameters: Vec<Variable>,
    pub result: Option<Type>,
    pub body: Block,
    pub is_external: bool,

    /// The parameters are the variables from here on.
    pub first_variable: usize,
    pub is_outermost: bool,
    pub external: Option<External>,
}

#[derive(Clone)]
pub enum External {
    Host(Arc<HostFunction>),
    Puts,
    Length,
    CutOff,
    StoragePut,
    StorageGet,
    StorageContains,
}

pub type Block = Vec<Statement>;

pub struct Statement {
    pub kind: StatementKind,
    /// Of its first line, and with its blocks.
    pub span: Span,
    pub extent: Span,
}

pub enum StatementKind {
    /// With a scalar's value or an array's size. The checker adds the variable's position.
    Declare(Box<Variable>, Option<Expression>, usize),
    Assign(Place, Expression),
    Print(Expression),
    Read(Expression),
    If(Vec<(Expression, Block)>, Option<Block>),
    While(Expression, Block),
    Count(Box<Count>),
    Bar(Box<Bar>),
    Call(Call),
    Return(Expression),
    Block(Block),
}

pub struct Count {
    pub counter: Place,
    pub ends: [Expression; 2],
    pub body: Block,
    /// The counter is new, so both ends are included and it may count down.
    pub declares: bool,
}

#[derive(Default)]
pub struct Expression {
    pub kind: Kind,
    pub span: Span,
    pub ty: Type,
}

#[derive(Default)]
pub enum Kind {
    #[default]
    Invalid,
    /// An integer, a character or a truth value; the parser gives it its type.
    Whole(i128),
    Real(f64),
    String(String),
    Place(Place),
    Call(Call),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    Chain(Box<Expression>, Vec<Link>),
}

/// Does something with the value of its chain so far.
pub struct Link {
    pub symbol: &'static str,
    pub operand: Expression,
    /// From the start of the chain.
    pub span: Span,
    pub ty: Type,
}

#[derive(Default)]
pub struct Place {
    pub name: Name,
    pub index: Option<Box<Expression>>,
    pub span: Span,
    pub variable: usize,
}

pub struct Call {
    pub name: Name,
    pub arguments: Vec<Expression>,
    pub span: Span,
    pub bar: usize,
}

impl Expression {
    pub fn has_call(&self) -> bool {
        match &self.kind {
            Kind::Call(_) => true,
            Kind::Place(Place {
                index: Some(inner), ..
            })
            | Kind::Negate(inner)
            | Kind::Not(inner) => inner.has_call(),
            Kind::Chain(first, links) => {
                first.has_call() || links.iter().any(|link| link.operand.has_call())
            }
            _ => false,
        }
    }

    pub fn place(&self) -> Option<&Place> {
        if let Kind::Place(place) = &self.kind {
            Some(place)
        } else {
            None
        }
    }
}
