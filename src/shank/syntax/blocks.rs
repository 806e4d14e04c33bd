//! Puts the lines under a function's header together into its declarations and statements.

use super::ast::{
    Arm, Declarations, Expression, Function, Header, LostWords, Statement, StatementKind,
};
use super::line::{Content, Intent, Line};
use super::mistakes;
use super::nest::Nester;
use crate::shank::limits;
use crate::source::Span;

/// What is gathered from all the blocks of a function.
#[derive(Default)]
struct Gathered {
    locals: Declarations,
    /// The words of statements that could not be read.
    lost: LostWords,
    first_statement: Option<Span>,
}

impl Nester<'_> {
    pub fn function(&mut self, header: Header) -> Function {
        let mut gathered = Gathered::default();
        let body = self.block(1, &mut gathered);
        let Gathered {
            locals, mut lost, ..
        } = gathered;
        if body.is_empty()
            && let Some(next) = self.lines.peek()
            && next.content.is_statement()
        {
            // The body was not indented. It is reported as a stray line, and may well use these.
            for group in &locals.variables {
                lost.extend(group.names.iter().map(|name| name.text.clone()));
            }
        }
        let span = header.span.to(self.last);
        Function {
            header,
            locals,
            body,
            lost,
            span,
        }
    }

    fn block(&mut self, depth: usize, gathered: &mut Gathered) -> Vec<Statement> {
        let mut statements = Vec::new();
        if depth > limits::NESTING {
            self.skip_block(depth, &mut gathered.lost);
        }
        while let Some(line) = self.next_at(depth) {
            let span = line.span;
            if line.content.is_declaration()
                && let Some(first) = gathered.first_statement
            {
                self.diagnostics
                    .push(mistakes::late_declaration(span, first));
            }
            if line.content.is_statement() {
                gathered.first_statement.get_or_insert(span);
            }
            let kind = match line.content {
                Content::Simple(kind) => kind,
                Content::While(condition) => {
                    StatementKind::While(self.arm(condition, span, depth, gathered))
                }
                Content::Repeat(condition) => {
                    StatementKind::Repeat(self.arm(condition, span, depth, gathered))
                }
                Content::RepeatAlone => {
                    StatementKind::Repeat(self.up_to_until(span, depth, gathered))
                }
                Content::For(variable, range) => StatementKind::For {
                    variable,
                    range,
                    body: self.body(depth, span, gathered),
                },
                Content::If(condition) => {
                    let first = self.arm(condition, span, depth, gathered);
                    self.conditional(first, depth, gathered)
                }
                Content::Constants(constants) => {
                    gathered.locals.constants.extend(constants);
                    continue;
                }
                Content::Variables(variables) => {
                    gathered.locals.variables.push(variables);
                    continue;
                }
                Content::Begin
                | Content::End
                | Content::Section(_)
                | Content::Broken(Intent::Comment) => continue,
                Content::Broken(Intent::Declaration) => {
                    self.lose(span, &mut gathered.locals.lost);
                    continue;
                }
                content => self.stand_in(&content, span, depth, gathered),
            };
            statements.push(Statement { kind, span });
        }
        statements
    }

    /// For a line that is broken or misplaced. Standing in as an `if`, it lets the block under it and a
    /// following `else` be checked.
    fn stand_in(
        &mut self,
        content: &Content,
        span: Span,
        depth: usize,
        gathered: &mut Gathered,
    ) -> StatementKind {
        if let Some(mistake) = mistakes::misplaced_in_block(content, span) {
            self.diagnostics.push(mistake);
        }
        if matches!(content, Content::Fields(_) | Content::Function(_)) {
            self.lose(span, &mut gathered.locals.lost);
            self.skip_block(depth + 1, &mut gathered.lost);
        } else {
            self.lose(span, &mut gathered.lost);
        }
        let first = Arm {
            condition: Expression::invalid(span),
            body: self.block(depth + 1, gathered),
            span,
        };
        self.conditional(first, depth, gathered)
    }

    fn arm(
        &mut self,
        condition: Expression,
        span: Span,
        depth: usize,
        gathered: &mut Gathered,
    ) -> Arm {
        let body = self.body(depth, span, gathered);
        Arm {
            condition,
            body,
            span,
        }
    }

    /// The block under a `repeat` that stands alone, with the condition below it.
    fn up_to_until(&mut self, repeat: Span, depth: usize, gathered: &mut Gathered) -> Arm {
        let body = self.block(depth + 1, gathered);
        let (condition, span) = match self.next_at(depth) {
            Some(Line {
                content: Content::Until(condition),
                span,
                ..
            }) => (condition, span),
            // Only if the compiler must stop.
            _ => (Expression::invalid(repeat), repeat),
        };
        Arm {
            condition,
            body,
            span,
        }
    }

    /// Takes the `elsif` and `else` branches that follow the first arm of an `if`.
    fn conditional(&mut self, first: Arm, depth: usize, gathered: &mut Gathered) -> StatementKind {
        let continues = |line: &Line| {
            line.depth == depth && matches!(line.content, Content::Elsif(_) | Content::Else)
        };
        let mut arms = vec![first];
        let mut otherwise = Vec::new();
        while let Some(Line { content, span, .. }) = self.lines.next_if(continues) {
            let body = self.body(depth, span, gathered);
            let Content::Elsif(condition) = content else {
                otherwise = body;
                break;
            };
            if arms.len() == limits::CHAIN {
                let error = limits::too_long("branches in one `if`", limits::CHAIN, span);
                self.diagnostics.push(error);
            }
            arms.push(Arm {
                condition,
                body,
                span,
            });
        }
        StatementKind::If { arms, otherwise }
    }

    /// The block under a header, which must have a line.
    fn body(&mut self, depth: usize, header: Span, gathered: &mut Gathered) -> Vec<Statement> {
        match self.lines.peek() {
            Some(next) if next.depth > depth => {}
            Some(next) if next.depth == depth && next.content.is_statement() => {
                self.diagnostics
                    .push(mistakes::unindented_block(header, next.span));
            }
            _ => self.diagnostics.push(mistakes::empty_block(header)),
        }
        self.block(depth + 1, gathered)
    }
}
