//! Nests lines by their indentation.

use std::iter::Peekable;

use super::lines::TAB_WIDTH;
use super::{Content, Line};
use crate::diagnostic::Diagnostic;
use crate::front::limits;
use crate::saral::tree::{Block, Statement, StatementKind};
use crate::source::Span;

pub fn nest(lines: Vec<Line>, diagnostics: &mut Vec<Diagnostic>) -> Block {
    let mut nester = Nester {
        lines: lines.into_iter().peekable(),
        diagnostics,
    };
    nester.block(0, 0).unwrap_or_default()
}

struct Nester<'a> {
    lines: Peekable<std::vec::IntoIter<Line>>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// The span up to the end of the block. It cannot reach into another file, as an included line
/// would have it.
fn extended(span: Span, block: &Block) -> Span {
    match block.iter().rfind(|last| last.extent.file == span.file) {
        Some(last) => span.to(last.extent),
        None => span,
    }
}

/// The block that belongs under a statement's line, if it takes one.
fn body_of(kind: &mut StatementKind) -> Option<&mut Block> {
    match kind {
        StatementKind::If(arms, _) => Some(&mut arms[0].1),
        StatementKind::While(_, body) => Some(body),
        StatementKind::Count(count) => Some(&mut count.body),
        StatementKind::Bar(bar) if !bar.is_external => Some(&mut bar.body),
        _ => None,
    }
}

/// These give nothing if the blocks are nested too deeply.
impl Nester<'_> {
    /// The lines that are indented by at least `width`, within `depth` other blocks.
    fn block(&mut self, width: usize, depth: usize) -> Option<Block> {
        let mut block = Block::new();
        while let Some(line) = self.lines.peek()
            && line.width >= width
        {
            let span = line.span;
            if line.width > width {
                let inner = self.inner_block(span, width, depth)?;
                block.push(Statement {
                    extent: extended(span, &inner),
                    kind: StatementKind::Block(inner),
                    span,
                });
            } else if let Content::Statement(mut statement) = self.lines.next()?.content {
                self.fill_blocks(&mut statement, width, depth)?;
                block.push(statement);
            } else {
                let error = Diagnostic::error("else-without-if", "this `inak` has no `keď`")
                    .at(span)
                    .help("indent it exactly as far as its `keď`, right after that one's block");
                self.diagnostics.push(error);
            }
        }
        Some(block)
    }

    /// Gives a statement the lines under it, and its `inak`.
    fn fill_blocks(&mut self, statement: &mut Statement, width: usize, depth: usize) -> Option<()> {
        if let Some(body) = body_of(&mut statement.kind) {
            *body = self.inner_block(statement.span, width, depth)?;
            statement.extent = extended(statement.span, body);
        }
        let is_its_else =
            |line: &Line| line.width == width && matches!(line.content, Content::Else);
        if let StatementKind::If(_, otherwise) = &mut statement.kind
            && let Some(line) = self.lines.next_if(is_its_else)
        {
            let body = self.inner_block(line.span, width, depth)?;
            statement.extent = extended(statement.extent, &body);
            *otherwise = Some(body);
        }
        Some(())
    }

    /// The lines that are indented by more than `outer`.
    fn inner_block(&mut self, header: Span, outer: usize, depth: usize) -> Option<Block> {
        let width = match self.lines.peek() {
            Some(line) if line.width > outer => line.width,
            _ => {
                let title = "this line needs a block under it";
                let error = Diagnostic::error("block-not-indented", title)
                    .at(header)
                    .help("indent at least one statement further than this line");
                self.diagnostics.push(error);
                return Some(Block::new());
            }
        };
        if depth + 1 >= limits::NESTING {
            let error = limits::too_deep("blocks are", header);
            self.diagnostics.push(error);
            return None;
        }
        let mut block = self.block(width, depth + 1)?;
        while let Some(line) = self.lines.peek()
            && line.width > outer
        {
            let own = line.width;
            let title = "this line lines up with no open block";
            let help = format!(
                "indent it by {outer} or {width}; a tab reaches the next multiple of {TAB_WIDTH}"
            );
            let error = Diagnostic::error("bad-indentation", title)
                .label(line.span, format!("indented by {own}"))
                .help(help);
            self.diagnostics.push(error);
            block.extend(self.block(own, depth + 1)?);
        }
        Some(block)
    }
}
