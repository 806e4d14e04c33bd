//! Puts lines together into a file's tree, by their depths.

use std::iter::Peekable;
use std::sync::Arc;

use super::ast::{File, Header, LostWords, Name, Record};
use super::line::{Content, Intent, Line};
use super::{mistakes, words};
use crate::diagnostic::Diagnostic;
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
    let mut previous = Previous::Nothing;
    while let Some(line) = nester.next_at(0) {
        previous = nester.top_line(line, previous, &mut file);
    }
    file
}

/// What came before a line at the margin.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    Nothing,
    /// A function without statements, whose header is here.
    EmptyFunction(Span),
    /// A line that cannot stand at the margin.
    Stray,
    Other,
}

pub struct Nester<'a> {
    pub lines: Peekable<std::vec::IntoIter<Line>>,
    text: &'a str,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    /// The line taken last.
    pub last: Span,
}

impl Nester<'_> {
    /// Adds a line at the margin, with its block, to the file. Gives what it is to the next one.
    fn top_line(&mut self, line: Line, previous: Previous, file: &mut File) -> Previous {
        match line.content {
            Content::Module(name) => {
                if previous != Previous::Nothing {
                    self.diagnostics.push(mistakes::misplaced_module(line.span));
                }
                file.module.get_or_insert(name);
            }
            Content::Import(import) => file.imports.push(import),
            Content::Export(names) => file.exports.extend(names),
            Content::Enum(declaration) => file.enums.push(declaration),
            Content::Record(name, generics) => {
                let record = self.record(name, generics);
                file.records.push(Arc::new(record));
            }
            Content::Constants(constants) => file.globals.constants.extend(constants),
            Content::Variables(variables) => file.globals.variables.push(variables),
            Content::Function(header) => {
                let span = header.span;
                let function = self.function(header);
                let is_empty = function.body.is_empty();
                file.functions.push(Arc::new(function));
                if is_empty {
                    return Previous::EmptyFunction(span);
                }
            }
            Content::Broken(Intent::Function) => self.broken_function(line.span, file),
            Content::Section(_) | Content::Broken(Intent::Comment) => {}
            content => {
                self.report_stray(&content, line.span, previous);
                self.lose(line.span, &mut file.globals.lost);
                self.skip_block(1, &mut file.globals.lost);
                return Previous::Stray;
            }
        }
        Previous::Other
    }

    /// Of several stray lines in a row, only the first is reported.
    fn report_stray(&mut self, content: &Content, span: Span, previous: Previous) {
        if matches!(content, Content::Broken(_)) {
            return;
        }
        if self.text[span.range()].eq_ignore_ascii_case("end") && previous != Previous::Stray {
            return self
                .diagnostics
                .push(mistakes::dialect::stray_end(span, None));
        }
        let header = match previous {
            Previous::Stray => return,
            Previous::EmptyFunction(header) => Some(header),
            Previous::Nothing | Previous::Other => None,
        };
        self.diagnostics
            .push(mistakes::stray_line(content, span, header));
    }

    /// The body under a header that could not be read can still be checked, with the header's words as
    /// possible parameters.
    fn broken_function(&mut self, span: Span, file: &mut File) {
        let name = Name {
            text: "".into(),
            span,
        };
        let mut function = self.function(Header {
            name,
            parameters: Vec::new(),
            generics: Vec::new(),
            subject: None,
            span,
        });
        self.lose(span, &mut file.globals.lost);
        self.lose(span, &mut function.locals.lost);
        file.functions.push(Arc::new(function));
    }

    /// The next line, unless it ends the block at this depth.
    pub fn next_at(&mut self, depth: usize) -> Option<Line> {
        let line = self.lines.next_if(|line| line.depth >= depth)?;
        self.last = line.span;
        Some(line)
    }

    /// Notes the words of a line that is left out of the tree.
    pub fn lose(&self, span: Span, lost: &mut LostWords) {
        for word in words(&self.text[span.range()]) {
            if !word.is_empty() {
                lost.insert(Arc::from(word));
            }
        }
    }

    pub fn skip_block(&mut self, depth: usize, lost: &mut LostWords) {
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
                Content::Begin | Content::End => {}
                Content::Broken(_) => self.lose(line.span, &mut record.lost),
                _ => {
                    let code = &self.text[line.span.range()];
                    self.diagnostics
                        .push(mistakes::not_a_field(line.span, code));
                    self.lose(line.span, &mut record.lost);
                }
            }
        }
        if record.fields.is_empty() && record.lost.is_empty() {
            self.diagnostics.push(mistakes::empty_record(&record.name));
            // Fields that were not indented follow at the margin.
            let is_fields = |line: &Line| matches!(line.content, Content::Fields(_));
            while let Some(line) = self.lines.next_if(is_fields) {
                self.lose(line.span, &mut record.lost);
            }
        }
        record
    }
}
