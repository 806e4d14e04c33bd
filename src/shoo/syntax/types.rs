//! Builds the names of types.

use super::{Pair, Parser, Rule, parts};
use crate::diagnostic::Diagnostic;
use crate::shoo::tree::{TypeKind, TypeName};
use crate::shoo::types::TypeId;
use crate::source::Span;

impl Parser<'_> {
    /// The grammar gives a flat list: each `array<`, the innermost type, and each `>`.
    pub(super) fn type_name(&self, pair: Pair) -> TypeName {
        let span = self.reader.span(&pair);
        let inner: Vec<Pair> = parts(pair).collect();
        let dimensions = inner
            .iter()
            .take_while(|part| part.as_rule() == Rule::array_of)
            .count();
        let closers = inner.len() - dimensions - 1;
        if closers != dimensions {
            let error = Diagnostic::error("syntax", "the angle brackets of this type do not match")
                .at(span)
                .help("close each `array<` with one `>`");
            self.reader.report(error);
        }
        let base = inner[dimensions].clone();
        let kind = self
            .reader
            .deeper(dimensions, "types are", span, || match base.as_rule() {
                Rule::name => TypeKind::Struct(self.reader.name(&base)),
                Rule::function_type => self.function_type(base, span),
                _ => TypeKind::Known(basic_type(base.as_str())),
            });
        TypeName {
            dimensions,
            kind,
            span,
        }
    }

    fn function_type(&self, pair: Pair, span: Span) -> TypeKind {
        let mut parameters: Vec<TypeName> = parts(pair).map(|part| self.type_name(part)).collect();
        // The last of the list is the result.
        let result = parameters.pop().unwrap_or_default();
        self.limit_parameters(parameters.len(), span);
        TypeKind::Function {
            parameters,
            result: result.into(),
        }
    }
}

fn basic_type(word: &str) -> TypeId {
    match word {
        "int" => TypeId::INT,
        "float" => TypeId::FLOAT,
        "bool" => TypeId::BOOL,
        "string" => TypeId::STRING,
        _ => TypeId::VOID,
    }
}
