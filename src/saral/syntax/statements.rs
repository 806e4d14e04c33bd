//! Builds the statement of one line. Its blocks stay empty until the lines are nested.

use super::lines::Parser;
use super::{Pair, Rule, parts};
use crate::front::limits;
use crate::saral::tree::{Bar, Count, Place, StatementKind, Type, Variable};

fn basic_type(pair: &Pair) -> Type {
    // Any space may stand between the words of a type.
    match pair.as_str().split_whitespace().next() {
        Some("neskutočné") => Type::Integer,
        Some("skutočné") => Type::Real,
        Some("logický") => Type::Logic,
        Some("písmeno") => Type::Character,
        Some("slovo") => Type::String,
        _ => Type::Unknown,
    }
}

impl Parser<'_> {
    pub fn statement(&self, pair: Pair) -> Option<StatementKind> {
        let mut inner = parts(pair.clone());
        let kind = match pair.as_rule() {
            Rule::variable | Rule::constant | Rule::array => self.declaration(pair)?,
            Rule::assignment => {
                let target = self.place(inner.next()?)?;
                let value = self.expression(inner.next()?);
                StatementKind::Assign(target, value)
            }
            Rule::print => StatementKind::Print(self.expression(inner.next()?)),
            Rule::read => StatementKind::Read(self.expression(inner.next()?)),
            Rule::if_header => {
                let condition = self.expression(inner.next()?);
                StatementKind::If(vec![(condition, Vec::new())], None)
            }
            Rule::while_header => StatementKind::While(self.expression(inner.next()?), Vec::new()),
            Rule::for_header => StatementKind::Count(self.count(pair)?.into()),
            Rule::bar | Rule::external => StatementKind::Bar(self.bar(pair)?.into()),
            Rule::call_statement => StatementKind::Call(self.call(pair)?),
            _ => StatementKind::Return(self.expression(inner.next()?)),
        };
        Some(kind)
    }

    fn declaration(&self, pair: Pair) -> Option<StatementKind> {
        let is_constant = pair.as_rule() == Rule::constant;
        let mut inner = parts(pair);
        let mut variable = self.variable(&mut inner)?;
        variable.is_constant = is_constant;
        let value = inner.next().map(|value| self.expression(value));
        Some(StatementKind::Declare {
            variable: variable.into(),
            value,
            position: 0,
        })
    }

    fn count(&self, pair: Pair) -> Option<Count> {
        let mut inner = parts(pair);
        let name = self.reader.name(&inner.next()?);
        let counter = Place {
            span: name.span,
            name,
            ..Place::default()
        };
        let from = self.expression(inner.next()?);
        let to = self.expression(inner.next()?);
        Some(Count {
            counter,
            from,
            to,
            body: Vec::new(),
            declares: false,
        })
    }

    fn bar(&self, pair: Pair) -> Option<Bar> {
        let is_external = pair.as_rule() == Rule::external;
        let mut inner = parts(pair).peekable();
        let result = inner.next_if(|part| part.as_rule() == Rule::basic_type);
        let name = self.reader.name(&inner.next()?);
        let parameters: Vec<Variable> = inner
            .filter_map(|parameter| self.variable(&mut parts(parameter)))
            .collect();
        if parameters.len() > limits::PARAMETERS {
            let error = limits::too_long("parameters", limits::PARAMETERS, name.span);
            self.reader.report(error);
        }
        Some(Bar {
            name,
            parameters,
            result: result.as_ref().map(basic_type),
            is_external,
            ..Bar::default()
        })
    }

    /// Takes a type and a name from these pairs.
    fn variable<'i>(&self, inner: &mut impl Iterator<Item = Pair<'i>>) -> Option<Variable> {
        let first = inner.next()?;
        let is_array = first.as_rule() == Rule::array_mark;
        let type_name = if is_array { inner.next()? } else { first };
        Some(Variable {
            name: self.reader.name(&inner.next()?),
            ty: basic_type(&type_name),
            is_array,
            ..Variable::default()
        })
    }
}
