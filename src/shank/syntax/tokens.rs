//! A line's tokens in their standard spelling, for the formatter.

use pest::Parser as _;

use super::{Grammar, Pair, Rule};

pub struct Token {
    /// In its standard spelling; empty if that leaves it out.
    pub text: String,
    /// Where it lies in the line. One that the line lacks lies at the start, and is empty.
    pub start: usize,
    pub end: usize,
    /// No space goes before it.
    pub clings: bool,
    /// No space goes after it.
    pub holds_next: bool,
}

impl Token {
    /// For a pair without children.
    fn of(pair: &Pair, parent: Rule) -> Self {
        let rule = pair.as_rule();
        let standard = match (rule, parent) {
            (Rule::open_round | Rule::close_round, Rule::bracketed_call) => "",
            (Rule::comma, Rule::parameters) => ";",
            (Rule::modulo, _) => "mod",
            (Rule::not_equal, _) => "<>",
            (Rule::is_set, _) => "isSet",
            (Rule::kw_refers_to, _) => "refersTo",
            (Rule::name | Rule::string | Rule::character | Rule::real | Rule::integer, _) => {
                pair.as_str()
            }
            _ => &pair.as_str().to_lowercase(),
        };
        let clings = match rule {
            Rule::open_round => parent == Rule::parameters,
            Rule::open_square => parent == Rule::index,
            Rule::comma | Rule::semicolon | Rule::dot | Rule::close_round | Rule::close_square => {
                true
            }
            _ => false,
        };
        let holds_next = matches!(
            rule,
            Rule::open_round | Rule::open_square | Rule::dot | Rule::negative | Rule::positive
        );
        Self {
            text: standard.into(),
            start: pair.as_span().start(),
            end: pair.as_span().end(),
            clings,
            holds_next,
        }
    }

    /// What the standard spelling has, and the line lacks, between two children of `parent`.
    fn missing(parent: Rule, before: Rule, after: Option<Rule>) -> Option<Self> {
        let text = match (parent, before, after) {
            (_, Rule::argument, Some(Rule::argument)) => ",",
            (Rule::if_header | Rule::elsif_header, Rule::expression, None) => "then",
            (Rule::define, Rule::name, None | Some(Rule::generics)) => "()",
            _ => return None,
        };
        Some(Self {
            text: text.into(),
            start: 0,
            end: 0,
            clings: text != "then",
            holds_next: false,
        })
    }
}

/// None for a line that does not parse by the rule.
pub fn tokens(code: &str, rule: Rule) -> Vec<Token> {
    let mut tokens = Vec::new();
    if let Ok(pairs) = Grammar::parse(rule, code) {
        for pair in pairs {
            collect(pair, rule, &mut tokens);
        }
    }
    tokens
}

fn collect(pair: Pair, parent: Rule, tokens: &mut Vec<Token>) {
    let rule = pair.as_rule();
    let mut children = pair.clone().into_inner();
    if children.peek().is_none() {
        return tokens.push(Token::of(&pair, parent));
    }
    while let Some(child) = children.next() {
        let before = child.as_rule();
        let after = children.peek().map(|next| next.as_rule());
        collect(child, rule, tokens);
        if let Some(token) = Token::missing(rule, before, after) {
            tokens.push(token);
        }
    }
}
