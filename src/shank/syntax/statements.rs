//! Builds calls, and the conditions of `if` and `elsif`.

use super::ast::{Argument, Expression, ExpressionKind, StatementKind};
use super::parser::{LineParser, Parts};
use super::{Pair, Rule, mistakes};

impl LineParser<'_> {
    pub fn condition_before_then(&mut self, mut parts: Parts) -> Expression {
        let condition = self.expression(parts.take(Rule::expression));
        if parts.find(Rule::kw_then).is_none() {
            let end = self.origin.after();
            let help = "end the line with `then`";
            self.unusual_spelling(end, "`then` is missing", help, &[(end, " then")]);
        }
        condition
    }

    pub fn call(&mut self, mut parts: Parts) -> StatementKind {
        let name = self.next_name(&mut parts);
        let bracket = parts.optional(Rule::open_round);
        let mut arguments: Vec<Argument> = Vec::new();
        let mut after_comma = true;
        let mut last_part = self.origin;
        for pair in parts.0 {
            if pair.as_rule() == Rule::argument {
                let argument = self.argument(Parts::of(pair.clone()));
                let counts = match arguments.last_mut() {
                    Some(previous) if !after_comma => self.can_follow(&mut previous.value, &pair),
                    _ => after_comma,
                };
                if counts {
                    arguments.push(argument);
                }
            }
            after_comma = pair.as_rule() == Rule::comma;
            last_part = self.span(&pair);
        }
        if let Some(bracket) = bracket {
            let opening = self.span(&bracket);
            let title = "a call needs no parentheses";
            let help = "remove them: the arguments follow the name after a space";
            let edits = [(opening, " "), (last_part, "")];
            self.unusual_spelling(opening.to(last_part), title, help, &edits);
        }
        StatementKind::Call { name, arguments }
    }

    fn argument(&mut self, mut parts: Parts) -> Argument {
        let var = parts.optional(Rule::kw_var).map(|pair| self.span(&pair));
        let value = self.expression(parts.take(Rule::expression));
        Argument { var, value }
    }

    /// Reports an argument that no comma separates from the previous one, and tells whether it is
    /// one all the same.
    fn can_follow(&mut self, previous: &mut Expression, argument: &Pair) -> bool {
        let end = previous.span.after();
        if let ExpressionKind::Place(place) = &previous.kind
            && place.selectors.is_empty()
            && self.span(argument).start == end.start
            && argument.as_str().starts_with('(')
        {
            self.diagnostics.push(mistakes::call_as_value(place.span));
            previous.kind = ExpressionKind::Invalid;
            return false;
        }
        self.unusual_spelling(
            end,
            "a comma is missing between these arguments",
            "separate arguments with `,`",
            &[(end, ",")],
        );
        true
    }
}
