//! A program must mean the same when it is rewritten with `begin` and `end`.

use fastrand::Rng;
use shank_jit::FaultKind;
use shank_jit::tools::testing;

use super::compare::check;
use super::evaluator::{Skip, evaluate};
use super::generator::generate;

/// Writes a program in the dialect, as untidily as that allows. Each of the program's own lines ends
/// in a comment with the number that it had.
struct Rewriter {
    random: Rng,
    out: String,
    /// The lines that close each open block.
    closers: Vec<Vec<String>>,
    /// A function's header has been written, but not yet its `begin`.
    owes_begin: bool,
}

impl Rewriter {
    fn rewrite(source: &str, seed: u64) -> String {
        let mut rewriter = Self {
            random: Rng::with_seed(seed),
            out: String::new(),
            closers: Vec::new(),
            owes_begin: false,
        };
        for (index, line) in source.lines().enumerate() {
            let code = line.trim_start();
            if !code.is_empty() {
                let depth = (line.len() - code.len()) / 4;
                rewriter.code(&format!("{code} (* {} *)", index + 1), depth);
            }
        }
        rewriter.close_down_to(0);
        rewriter.out.trim_end().into()
    }

    fn code(&mut self, code: &str, depth: usize) {
        let (keyword, rest) = code.split_once(' ').expect("a comment follows");
        if depth == 0 || !matches!(keyword, "variables" | "constants") {
            self.close_down_to(depth);
        }
        match keyword {
            "variables" | "constants" if self.random.bool() => {
                self.word(keyword);
                self.line(rest);
            }
            "define" => {
                self.line(code);
                self.owes_begin = true;
                self.closers.push(vec!["end".into()]);
            }
            "record" => {
                self.line(code);
                self.closers.push(Vec::new());
            }
            "repeat" => {
                self.word("repeat");
                self.word("begin");
                self.closers.push(vec!["end".into(), rest.into()]);
            }
            "if" | "elsif" | "else" | "while" | "for" => {
                self.line(code);
                self.word("begin");
                self.closers.push(vec!["End".into()]);
            }
            _ => self.line(code),
        }
    }

    fn close_down_to(&mut self, depth: usize) {
        if std::mem::take(&mut self.owes_begin) {
            self.word("begin");
        }
        for closer in self.closers.split_off(depth).iter().rev().flatten() {
            self.line(closer);
        }
    }

    fn word(&mut self, word: &str) {
        match self.random.u8(..4) {
            0 => self.line(&word.to_uppercase()),
            1 => self.line(&format!("{{ before }} {word} {{ after }}")),
            2 => self.line(&format!("{{ above }}\n\n{word}")),
            _ => self.line(word),
        }
    }

    fn line(&mut self, text: &str) {
        let indentation = ["", "", " ", "\t", "      "][self.random.usize(..5)];
        self.out += &format!("{indentation}{text}\n");
    }
}

#[derive(Debug, PartialEq)]
struct Seen {
    output: String,
    /// With its line in the original.
    fault: Option<(FaultKind, usize)>,
}

fn run(source: &str) -> Result<Seen, Skip> {
    let checked = check(source);
    assert!(!checked.has_errors(), "{source}\n{}", checked.messages());
    let behaviour = evaluate(&checked)?;
    let original_line = |line: usize| {
        let text = source.lines().nth(line - 1).unwrap();
        match text.strip_suffix(" *)") {
            Some(rest) => rest.rsplit(' ').next().unwrap().parse().unwrap(),
            None => line,
        }
    };
    Ok(Seen {
        output: behaviour.output,
        fault: behaviour
            .fault
            .map(|(kind, line)| (kind, original_line(line))),
    })
}

#[test]
fn a_program_means_the_same_with_begin_and_end_and_after_formatting() {
    let comments = |text: &str| text.matches("(* ").count() + text.matches("{ ").count();
    for seed in 0..100 {
        let original = generate(seed);
        let expected = run(&original);
        let rewritten = Rewriter::rewrite(&original, seed);
        assert_eq!(run(&rewritten), expected, "seed {seed}:\n{rewritten}");

        let formatted = testing::format(&rewritten).unwrap();
        assert_eq!(run(&formatted), expected, "seed {seed}:\n{formatted}");
        assert_eq!(comments(&formatted), comments(&rewritten), "seed {seed}");
        assert_eq!(
            testing::format(&formatted).unwrap(),
            formatted,
            "seed {seed}"
        );
    }
}

#[test]
fn formatting_indents_the_dialect() {
    let rough = "  define start\nVARIABLES\nn:integer=0xfF\nBegin\nrepeat\nbegin\nif n>1 then\n\
                 begin\n{ later }\nend\nelse\n      begin\nn:=0\nEND\nend\nuntil true\nend";
    let tidy = "\
define start()
variables
    n : integer = 0xfF
begin
    repeat
    begin
        if n > 1 then
        begin
            { later }
        end
        else
        begin
            n := 0
        end
    end
    until true
end
";
    assert_eq!(testing::format(rough).unwrap(), tidy);
}
