//! The syntax tree, in which the checker then notes types and what names mean.

use std::fmt;
use std::ops::Range;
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
        out.write_str(match self {
            Self::Unknown => "?",
            Self::Integer => "neskutočné numeralio",
            Self::Real => "skutočné numeralio",
            Self::Logic => "logický",
            Self::Character => "písmeno",
            Self::String => "slovo",
        })
    }
}

/// False, half false and true: their order, which is also that of their numbers.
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
        let top_level = Bar {
            name,
            body,
            ..Bar::default()
        };
        Self {
            bars: vec![top_level],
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

    // The checker fills in the rest.
    /// The position of the bar that declares it.
    pub bar: usize,
    pub is_parameter: bool,
    /// It is declared outside every block.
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

/// A function.
#[derive(Default)]
pub struct Bar {
    pub name: Name,
    pub parameters: Vec<Variable>,
    pub result: Option<Type>,
    pub body: Block,
    pub is_external: bool,

    // The checker fills in the rest.
    /// The parameters are the variables from here on.
    pub first_variable: usize,
    pub is_outermost: bool,
    pub external: Option<External>,
}

impl Bar {
    /// The positions of its parameters among the program's variables.
    pub fn parameter_variables(&self) -> Range<usize> {
        self.first_variable..self.first_variable + self.parameters.len()
    }
}

/// What an external bar stands for.
#[derive(Clone)]
pub enum External {
    Host(Arc<HostFunction>),
    Puts,
    Length,
    /// A real as a string, with only so many decimals.
    CutOff,
    StoragePut,
    StorageGet,
    StorageContains,
}

pub type Block = Vec<Statement>;

pub struct Statement {
    pub kind: StatementKind,
    /// Of its first line.
    pub span: Span,
    /// With its blocks.
    pub extent: Span,
}

pub enum StatementKind {
    Declare {
        variable: Box<Variable>,
        /// A scalar's value or an array's size.
        value: Option<Expression>,
        /// Among the program's variables. The checker fills it in.
        position: usize,
    },
    Assign(Place, Expression),
    Print(Expression),
    Read(Expression),
    /// There is no else-if, so the list has one condition with its block.
    If(Vec<(Expression, Block)>, Option<Block>),
    While(Expression, Block),
    Count(Box<Count>),
    Bar(Box<Bar>),
    Call(Call),
    Return(Expression),
    Block(Block),
}

/// A loop with a counter.
pub struct Count {
    pub counter: Place,
    pub from: Expression,
    pub to: Expression,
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

/// A variable, an element of an array, or a character of a string.
#[derive(Default)]
pub struct Place {
    pub name: Name,
    pub index: Option<Box<Expression>>,
    pub span: Span,
    /// Its position, which the checker fills in.
    pub variable: usize,
}

pub struct Call {
    pub name: Name,
    pub arguments: Vec<Expression>,
    pub span: Span,
    /// Its position, which the checker fills in.
    pub bar: usize,
}

impl Expression {
    pub fn has_call(&self) -> bool {
        match &self.kind {
            Kind::Call(_) => true,
            Kind::Place(place) => place.index.as_deref().is_some_and(Self::has_call),
            Kind::Negate(operand) | Kind::Not(operand) => operand.has_call(),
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
