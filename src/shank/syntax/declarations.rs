//! Builds declarations, and the types in them.

use std::sync::Arc;

use super::ast::{Constant, Enum, Header, Import, ParameterGroup, Type, TypeKind, Variables};
use super::parser::{LineParser, Parts};
use super::{Pair, Rule};
use crate::shank::limits;

impl LineParser<'_> {
    pub fn import(&self, mut parts: Parts) -> Import {
        let module = self.next_name(&mut parts);
        let names = parts.find(Rule::names).map(|list| self.names_in(list));
        Import { module, names }
    }

    pub fn enumeration(&self, mut parts: Parts) -> Enum {
        let name = self.next_name(&mut parts);
        let members = self.names(&mut parts, Rule::names);
        Enum { name, members }
    }

    pub fn constants(&mut self, mut parts: Parts) -> Vec<Constant> {
        let mut constants = Vec::new();
        while let Some(pair) = parts.find(Rule::constant) {
            let mut inner = Parts::of(pair);
            let name = self.next_name(&mut inner);
            let value = Arc::new(self.expression(inner.take(Rule::expression)));
            constants.push(Constant { name, value });
        }
        constants
    }

    pub fn variables(&mut self, mut parts: Parts) -> Variables {
        let names = self.names(&mut parts, Rule::names);
        let ty = self.next_type(&mut parts);
        let start = parts
            .find(Rule::expression)
            .map(|pair| self.expression(pair));
        Variables { names, ty, start }
    }

    pub fn function_header(&mut self, mut parts: Parts) -> Header {
        let name = self.next_name(&mut parts);
        let parameters = match parts.optional(Rule::parameters) {
            Some(pair) => self.parameters(pair),
            None => Vec::new(),
        };
        let generics = self.names(&mut parts, Rule::generics);
        Header {
            name,
            parameters,
            generics,
            subject: None,
            span: self.origin,
        }
    }

    pub fn test_header(&self, mut parts: Parts) -> Header {
        let name = self.next_name(&mut parts);
        let subject = self.next_name(&mut parts);
        Header {
            name,
            parameters: Vec::new(),
            generics: Vec::new(),
            subject: Some(subject),
            span: self.origin,
        }
    }

    fn parameters(&mut self, pair: Pair) -> Vec<ParameterGroup> {
        let mut groups = Vec::new();
        for pair in pair.into_inner() {
            match pair.as_rule() {
                Rule::parameter_group => groups.push(self.parameter_group(Parts::of(pair))),
                Rule::comma => {
                    let comma = self.span(&pair);
                    let title = "groups of parameters are separated by `;`";
                    let help = "write `;` in place of this comma";
                    self.unusual_spelling(comma, title, help, &[(comma, ";")]);
                }
                _ => {}
            }
        }
        groups
    }

    fn parameter_group(&mut self, mut parts: Parts) -> ParameterGroup {
        let mut names = Vec::new();
        // A `var` reaches to the end of its group.
        let mut is_var = false;
        for pair in parts.0.by_ref() {
            match pair.as_rule() {
                Rule::colon => break,
                Rule::kw_var => is_var = true,
                Rule::name => names.push((self.name(&pair), is_var)),
                _ => {}
            }
        }
        let ty = self.next_type(&mut parts);
        let default = parts
            .find(Rule::expression)
            .map(|pair| self.expression(pair));
        ParameterGroup { names, ty, default }
    }

    fn next_type(&mut self, parts: &mut Parts) -> Type {
        let pair = parts.next_type().expect("the grammar has a type here");
        self.type_(pair)
    }

    fn type_(&mut self, pair: Pair) -> Type {
        let rule = pair.as_rule();
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let first = parts.0.next().expect("every type starts with a word");
        let range = parts
            .optional(Rule::range)
            .map(|pair| self.range(Parts::of(pair), Rule::bound));
        if self.depth >= limits::NESTING {
            self.diagnostics.push(limits::too_deep("types are", span));
            return Type {
                kind: TypeKind::Invalid,
                span,
            };
        }
        self.depth += 1;
        let kind = match rule {
            Rule::array_type => TypeKind::Array {
                bounds: range,
                element: Box::new(self.next_type(&mut parts)),
            },
            Rule::reference_type => TypeKind::Reference(Box::new(self.next_type(&mut parts))),
            _ => {
                let mut arguments = Vec::new();
                while let Some(pair) = parts.next_type() {
                    arguments.push(self.type_(pair));
                }
                TypeKind::Named {
                    name: self.name(&first),
                    limits: range,
                    arguments,
                }
            }
        };
        self.depth -= 1;
        Type { kind, span }
    }
}
