//! Nests lines by their indentation.

use std::iter::Peekable;

use super::{Content, Line};
use crate::diagnostic::Diagnostic;
use crate::front::limits;
use crate::saral::tree::{Block, Statement, StatementKind};
use crate::source::Span;

pub fn nest(lines: Vec<Line>, diagnostics: &mut Vec<Diagnostic>) -> Block {
    Nester {
        lines: lines.into_iter().peekable(),
        diagnostics,
    }
    .block(0, 0)
    .unwrap_or_default()
}

struct Nester<'a> {
    lines: Peekable<std::vec::IntoIter<Line>>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// A span cannot reach into another file, as an included line would have it.
fn extended(span: Span, block: &Block) -> Span {
    block
        .iter()
        .rfind(|last| last.extent.file == span.file)
        .map_or(span, |last| span.to(last.extent))
}

impl Nester<'_> {
    /// Nothing if the blocks are nested too deeply.
    fn block(&mut self, width: usize, depth: usize) -> Option<Block> {
        let mut block = Block::new();
        while let Some(&Line {
            width: own, span, ..
        }) = self.lines.peek().filter(|line| line.width >= width)
        {
            if own > width {
                let inner = self.inner_block(span, width, depth)?;
                block.push(Statement {
                    extent: extended(span, &inner),
                    kind: StatementKind::Block(inner),
                    span,
                });
                continue;
            }
            let Content::Statement(mut statement) = self.lines.next()?.content else {
                let error =
                    Diagnostic::error("else-without-if", "this `inak` has no `keď`").at(span);
                self.diagnostics.push(
                    error.help(
                        "indent it exactly as far as its `keď`, right after that one's block",
                    ),
                );
                continue;
            };
            let body = match &mut statement.kind {
                StatementKind::If(arms, _) => Some(&mut arms[0].1),
                StatementKind::While(_, body) => Some(body),
                StatementKind::Count(count) => Some(&mut count.body),
                StatementKind::Bar(bar) if !bar.is_external => Some(&mut bar.body),
                _ => None,
            };
            if let Some(body) = body {
                *body = self.inner_block(span, width, depth)?;
                statement.extent = extended(span, body);
            }
            if let StatementKind::If(_, otherwise) = &mut statement.kind
                && let Some(line) = self
                    .lines
                    .next_if(|line| line.width == width && matches!(line.content, Content::Else))
            {
                statement.extent = extended(
                    statement.extent,
                    otherwise.insert(self.inner_block(line.span, width, depth)?),
                );
            }
            block.push(statement);
        }
        Some(block)
    }

    /// The lines that are indented by more than `outer`.
    fn inner_block(&mut self, header: Span, outer: usize, depth: usize) -> Option<Block> {
        let Some(width) = self
            .lines
            .peek()
            .map(|line| line.width)
            .filter(|&width| width > outer)
        else {
            let error = Diagnostic::error("block-not-indented", "this line needs a block under it")
                .at(header);
            self.diagnostics
                .push(error.help("indent at least one statement further than this line"));
            return Some(Block::new());
        };
        if depth + 1 >= limits::NESTING {
            self.diagnostics
                .push(limits::too_deep("blocks are", header));
            return None;
        }
        let mut block = self.block(width, depth + 1)?;
        while let Some(&Line {
            width: own, span, ..
        }) = self.lines.peek().filter(|line| line.width > outer)
        {
            let error =
                Diagnostic::error("bad-indentation", "this line lines up with no open block")
                    .label(span, format!("indented by {own}"));
            self.diagnostics.push(error.help(format!(
                "indent it by {outer} or {width}; a tab reaches the next multiple of 8"
            )));
            block.extend(self.block(own, depth + 1)?);
        }
        Some(block)
    }
}
