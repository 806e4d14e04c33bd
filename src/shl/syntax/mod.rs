//! From text to tree: runs the grammar, and reports what it cannot read.

mod expressions;
mod statements;

use pest::Parser as _;
use pest::pratt_parser::PrattParser;

use super::tree::Statement;
use crate::diagnostic::Diagnostic;
use crate::front::{Habit, Reader, parse_outline, parse_tree};
use crate::source::FileId;

#[derive(pest_derive::Parser)]
#[grammar = "shl/shl.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

const HABITS: &[Habit] = &[
    ("%", "there is no `%`; write `a - a // b * b`"),
    ("+=", "there is no `+=`; write `x = x + …`"),
    ("-=", "there is no `-=`; write `x = x - …`"),
    ("'", "strings have double quotes"),
    ("if", "write `~i`, `~ei` and `~e`"),
    ("while", "write `~w`"),
    ("for", "write `~f`"),
    ("return", "write `<-`"),
    ("def", "write `@name(…) { … }`"),
];

/// What a syntax error calls a rule that it expected.
fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::semicolon => "`;`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::close_round => "`)`",
        Rule::close_square => "`]`",
        Rule::open_brace => "`{`",
        Rule::close_brace => "`}`",
        Rule::expression | Rule::key | Rule::integer => "a value",
        Rule::parameter => "a name",
        _ => return None,
    })
}

/// The pairs within one, without punctuation.
fn parts(pair: Pair) -> impl DoubleEndedIterator<Item = Pair> {
    use Rule::*;
    pair.into_inner().filter(|part| {
        !matches!(
            part.as_rule(),
            semicolon | comma | colon | close_round | close_square | open_brace | close_brace
        )
    })
}

pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    let parser = Parser {
        reader: Reader::new(file, text, diagnostics),
        operators: expressions::operators(),
    };
    let outline = parse_outline::<Grammar, _>(Rule::outline, text);
    if !parser.reader.has_sound_outline(outline) {
        return Vec::new();
    }
    let Some(program) = parse_tree::<Grammar, _>(Rule::program, text) else {
        return Vec::new();
    };
    let program = program.expect("with sound brackets, `broken` takes whatever is left");
    let items: Vec<Pair> = program
        .flat_map(Pair::into_inner)
        .filter(|item| item.as_rule() != Rule::semicolon)
        .collect();
    let mut is_broken = false;
    for item in &items {
        if item.as_rule() == Rule::broken {
            let reparse = |text| Grammar::parse(Rule::lone_item, text);
            parser.reader.report_broken(item, reparse, describe, HABITS);
            is_broken = true;
        }
    }
    if is_broken {
        return Vec::new();
    }
    let mut items = items.into_iter().peekable();
    parser.statements(&mut items).unwrap_or_default()
}

struct Parser<'a> {
    reader: Reader<'a>,
    operators: PrattParser<Rule>,
}
