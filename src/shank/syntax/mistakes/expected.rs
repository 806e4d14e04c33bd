//! The general syntax error: what could have come here, and what the line should look like.

use super::{Rule, Token, has};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// How much of a token a title quotes.
const MOST_CHARACTERS_SHOWN: usize = 30;

/// `position` is the token at which parsing stopped.
pub fn describe(tokens: &[Token], position: usize, expected: &[Rule], line: Span) -> Diagnostic {
    let label = if position == 0 {
        "expected a statement or a declaration".to_string()
    } else {
        format!("expected {}", in_words(expected))
    };
    if let Some(token) = tokens.get(position) {
        let shown: String = token.text.chars().take(MOST_CHARACTERS_SHOWN).collect();
        return Diagnostic::error("syntax", format!("`{shown}` does not belong here"))
            .label(token.span, label)
            .help(model(tokens));
    }
    let mut error =
        Diagnostic::error("syntax", "this line ends too soon").label(line.after(), label);
    if let Some(last) = tokens.last()
        && last.is_any(&["+", "-", "*", "/", "and", "or", ","])
    {
        error = error.note("an expression can go on to the next line only within parentheses");
    }
    error.help(model(tokens))
}

/// Lists what the grammar could have taken.
fn in_words(expected: &[Rule]) -> String {
    let mut wanted: Vec<&str> = Vec::new();
    for words in expected.iter().filter_map(|&rule| words_for(rule)) {
        if !wanted.contains(&words) {
            wanted.push(words);
        }
    }
    // What merely continues the previous item is seldom what was meant.
    if wanted.iter().any(|words| !CONTINUATIONS.contains(words)) {
        wanted.retain(|words| !CONTINUATIONS.contains(words));
    }
    if wanted.contains(&"a value") || wanted.contains(&"a type") {
        wanted.retain(|words| !["a name", "`(`", "`var`"].contains(words));
    }
    match wanted.split_last() {
        Some((last, [])) => last.to_string(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => "something else".to_string(),
    }
}

const CONTINUATIONS: [&str; 3] = ["an operator", "`.`", "`[`"];

fn words_for(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        EOI => "the end of the line",
        name | names | constant | parameter_group => "a name",
        expression | bound | argument | place | bracketed | real | integer | string | character
        | truth => "a value",
        negative | positive | not | is_set => "a value",
        array_type | reference_type | named_type | plain_type | scalar_name | kw_array
        | kw_refers_to => "a type",
        add | subtract | multiply | divide | modulo | and | or => "an operator",
        equal | not_equal | less | less_or_equal | greater | greater_or_equal => "an operator",
        kw_for => "`for`",
        kw_from | range => "`from`",
        kw_generic | generics => "`generic`",
        kw_of => "`of`",
        kw_then => "`then`",
        kw_to => "`to`",
        kw_until => "`until`",
        kw_var => "`var`",
        becomes => "`:=`",
        colon => "`:`",
        comma => "`,`",
        dot | field => "`.`",
        equals => "`=`",
        semicolon => "`;`",
        open_round | parameters => "`(`",
        close_round => "`)`",
        open_square | index => "`[`",
        close_square => "`]`",
        _ => return None,
    })
}

/// An example of the kind of line that this one starts like.
fn model(tokens: &[Token]) -> &'static str {
    if has(tokens, ":=") && !tokens[0].is("for") {
        return "an assignment looks like `total := total + 1`";
    }
    let first = tokens.first().map_or("", |token| token.text);
    match first.to_lowercase().as_str() {
        "define" => "a function starts like `define add(a, b : integer; var sum : integer)`",
        "variables" => "variables are declared like `variables a, b : integer`",
        "constants" => "constants are declared like `constants size = 10, title = \"Scores\"`",
        "record" => "a record starts like `record point`, with its fields indented below",
        "enum" => "an enum is declared like `enum color = [red, green, blue]`",
        "module" => "a module starts like `module shapes`",
        "import" => "an import looks like `import shapes` or `import shapes [area, circle]`",
        "export" => "an export looks like `export area, circle`",
        "test" => "a test starts like `test addsSmallNumbers for add`",
        "if" | "elsif" => {
            "a condition looks like `if a < b then`, with its block on the lines below"
        }
        "else" => "`else` stands alone, with its block on the lines below",
        "for" => "a counting loop starts like `for i from 1 to 10`",
        "while" => "a loop starts like `while a < b`",
        "until" => "a loop ends like `until a = b`",
        "repeat" => "a loop starts like `repeat until a = b`, with its block on the lines below",
        _ => "a statement is an assignment like `a := 1`, or a call like `write a, b`",
    }
}
