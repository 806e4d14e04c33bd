//! Puts lines together into a file's tree, by their depths.

use std::iter::Peekable;
use std::sync::Arc;

use super::ast::{
    Arm, Declarations, Expression, ExpressionKind, File, Function, Header, LostWords, Name, Record,
    Statement, StatementKind,
};
use super::line::{Content, Intent, Line};
use super::mistakes;
use crate::diagnostic::Diagnostic;
use crate::shank::limits;
use crate::source::{FileId, Span};

pub fn nest(id: FileId, lines: Vec<Line>, text: &str, diagnostics: &mut Vec<Diagnostic>) -> File {
    let mut nester = Nester {
        lines: lines.into_iter().peekable(),
        text,
        diagnostics,
        last: Span::default(),
    };
    let mut file = File {
        id,
        ..File::default()
    };
    let mut is_first = true;
    // The line before, if it was a function's header and nothing else; and whether it was a stray
    // statement.
    let (mut empty_function, mut after_stray) = (None, false);
    while let Some(line) = nester.next_at(0) {
        let (previous_header, was_stray) =
            (empty_function.take(), std::mem::take(&mut after_stray));
        match line.content {
            Content::Module(name) if is_first => file.module = Some(name),
            Content::Module(name) => {
                let error = Diagnostic::error(
                    "misplaced-module",
                    "`module` must be the first line of code in its file",
                );
                nester.diagnostics.push(
                    error
                        .at(line.span)
                        .help("move it to the top, and keep only one"),
                );
                file.module.get_or_insert(name);
            }
            Content::Import(import) => file.imports.push(import),
            Content::Export(names) => file.exports.extend(names),
            Content::Enum(declaration) => file.enums.push(declaration),
            Content::Record(name, generics) => {
                file.records.push(Arc::new(nester.record(name, generics)))
            }
            Content::Constants(constants) => file.globals.constants.extend(constants),
            Content::Variables(variables) => file.globals.variables.push(variables),
            Content::Function(header) => {
                let function = nester.function(header);
                empty_function = function.body.is_empty().then_some(function.header.span);
                file.functions.push(Arc::new(function));
            }
            // Its body can still be checked, with the header's words as possible parameters.
            Content::Broken(Intent::Function) => {
                let (name, span) = (
                    Name {
                        text: "".into(),
                        span: line.span,
                    },
                    line.span,
                );
                let mut function = nester.function(Header {
                    name,
                    parameters: Vec::new(),
                    generics: Vec::new(),
                    subject: None,
                    span,
                });
                nester.lose(span, &mut file.globals.lost);
                nester.lose(span, &mut function.locals.lost);
                file.functions.push(Arc::new(function));
            }
            Content::Broken(Intent::Comment) => {}
            content => {
                if !matches!(content, Content::Broken(_)) && !was_stray {
                    nester.diagnostics.push(mistakes::stray_line(
                        &content,
                        line.span,
                        previous_header,
                    ));
                }
                after_stray = true;
                nester.lose(line.span, &mut file.globals.lost);
                nester.skip_block(1, &mut file.globals.lost);
            }
        }
        is_first = false;
    }
    file
}

struct Nester<'a> {
    lines: Peekable<std::vec::IntoIter<Line>>,
    text: &'a str,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The line taken last.
    last: Span,
}

impl Nester<'_> {
    /// The next line, unless it ends the block at this depth.
    fn next_at(&mut self, depth: usize) -> Option<Line> {
        self.lines
            .next_if(|line| line.depth >= depth)
            .inspect(|line| self.last = line.span)
    }

    fn lose(&self, span: Span, lost: &mut LostWords) {
        let words = self.text[span.range()].split(|c: char| !c.is_alphanumeric() && c != '_');
        lost.extend(words.filter(|word| !word.is_empty()).map(Arc::from));
    }

    fn skip_block(&mut self, depth: usize, lost: &mut LostWords) {
        while let Some(line) = self.next_at(depth) {
            self.lose(line.span, lost);
        }
    }

    fn record(&mut self, name: Name, generics: Vec<Name>) -> Record {
        let mut record = Record {
            name,
            generics,
            fields: Vec::new(),
            lost: LostWords::default(),
        };
        while let Some(line) = self.next_at(1) {
            match line.content {
                Content::Fields(fields) => record.fields.push(fields),
                Content::Broken(_) => self.lose(line.span, &mut record.lost),
                _ => {
                    self.diagnostics.push(mistakes::not_a_field(
                        line.span,
                        &self.text[line.span.range()],
                    ));
                    self.lose(line.span, &mut record.lost);
                }
            }
        }
        if record.fields.is_empty() && record.lost.is_empty() {
            let error = Diagnostic::error(
                "empty-record",
                format!("the record `{}` has no fields", record.name),
            );
            self.diagnostics.push(
                error
                    .at(record.name.span)
                    .help("list them below it, indented, as in `age : integer`"),
            );
            // Fields that were not indented follow at the margin.
            while let Some(line) = self
                .lines
                .next_if(|line| matches!(line.content, Content::Fields(_)))
            {
                self.lose(line.span, &mut record.lost);
            }
        }
        record
    }

    fn function(&mut self, header: Header) -> Function {
        let (locals, lost) = (Declarations::default(), LostWords::default());
        let mut function = Function {
            span: header.span,
            header,
            locals,
            body: Vec::new(),
            lost,
        };
        function.body = self.block(1, &mut function, &mut None);
        function.span = function.span.to(self.last);
        if function.body.is_empty()
            && self
                .lines
                .peek()
                .is_some_and(|line| mistakes::is_statement(&line.content))
        {
            // The body was not indented. It is reported as a stray line, and may well use these.
            let names = function
                .locals
                .variables
                .iter()
                .flat_map(|group| &group.names);
            function.lost.extend(names.map(|name| name.text.clone()));
        }
        function
    }

    fn block(
        &mut self,
        depth: usize,
        function: &mut Function,
        first: &mut Option<Span>,
    ) -> Vec<Statement> {
        let mut statements = Vec::new();
        if depth > limits::NESTING {
            self.skip_block(depth, &mut function.lost);
        }
        while let Some(line) = self.next_at(depth) {
            let span = line.span;
            if let (Content::Constants(_) | Content::Variables(_), Some(first)) =
                (&line.content, *first)
            {
                self.diagnostics
                    .push(mistakes::late_declaration(span, first));
            }
            if mistakes::is_statement(&line.content) {
                first.get_or_insert(span);
            }
            let mut arm = |nester: &mut Self, condition: Expression, span: Span| Arm {
                condition,
                body: nester.body(depth, span, function, first),
                span,
            };
            let kind = match line.content {
                Content::Simple(kind) => kind,
                Content::While(condition) => StatementKind::While(arm(self, condition, span)),
                Content::Repeat(condition) => StatementKind::Repeat(arm(self, condition, span)),
                Content::For(variable, range) => StatementKind::For {
                    variable,
                    range,
                    body: self.body(depth, span, function, first),
                },
                Content::If(condition) => {
                    let arms = vec![arm(self, condition, span)];
                    self.conditional(arms, depth, function, first)
                }
                Content::Constants(constants) => {
                    function.locals.constants.extend(constants);
                    continue;
                }
                Content::Variables(variables) => {
                    function.locals.variables.push(variables);
                    continue;
                }
                Content::Broken(Intent::Comment) => continue,
                Content::Broken(Intent::Declaration) => {
                    self.lose(span, &mut function.locals.lost);
                    continue;
                }
                content => {
                    let is_declaration =
                        matches!(content, Content::Fields(_) | Content::Function(_));
                    self.diagnostics
                        .extend(mistakes::misplaced_in_block(&content, span));
                    self.lose(
                        span,
                        if is_declaration {
                            &mut function.locals.lost
                        } else {
                            &mut function.lost
                        },
                    );
                    if is_declaration {
                        self.skip_block(depth + 1, &mut function.lost);
                    }
                    // Standing in as an `if`, the line lets the block under it and a following
                    // `else` be checked.
                    let condition = Expression {
                        kind: ExpressionKind::Invalid,
                        span,
                    };
                    let arms = vec![Arm {
                        condition,
                        body: self.block(depth + 1, function, first),
                        span,
                    }];
                    self.conditional(arms, depth, function, first)
                }
            };
            statements.push(Statement { kind, span });
        }
        statements
    }

    fn conditional(
        &mut self,
        mut arms: Vec<Arm>,
        depth: usize,
        function: &mut Function,
        first: &mut Option<Span>,
    ) -> StatementKind {
        let continues = |line: &Line| {
            line.depth == depth && matches!(line.content, Content::Elsif(_) | Content::Else)
        };
        while let Some(Line { content, span, .. }) = self.lines.next_if(continues) {
            let body = self.body(depth, span, function, first);
            let Content::Elsif(condition) = content else {
                return StatementKind::If {
                    arms,
                    otherwise: body,
                };
            };
            if arms.len() == limits::CHAIN {
                self.diagnostics.push(limits::too_long(
                    "branches in one `if`",
                    limits::CHAIN,
                    span,
                ));
            }
            arms.push(Arm {
                condition,
                body,
                span,
            });
        }
        StatementKind::If {
            arms,
            otherwise: Vec::new(),
        }
    }

    /// The block under a header, which must have a line.
    fn body(
        &mut self,
        depth: usize,
        header: Span,
        function: &mut Function,
        first: &mut Option<Span>,
    ) -> Vec<Statement> {
        let next = self.lines.peek();
        if next.is_none_or(|line| line.depth <= depth) {
            let unindented =
                next.filter(|line| line.depth == depth && mistakes::is_statement(&line.content));
            self.diagnostics.push(mistakes::missing_block(
                header,
                unindented.map(|line| line.span),
            ));
        }
        self.block(depth + 1, function, first)
    }
}
