//! Finds each line's depth from its indentation.

use super::line::{Content, Intent, Line};
use crate::diagnostic::Diagnostic;
use crate::shank::limits;
use crate::source::Span;

const TAB_WIDTH: usize = 4;

struct OpenBlock {
    width: usize,
    depth: usize,
    /// The indentation of its first line.
    example: Span,
}

pub fn assign_depths(lines: &mut [Line], text: &str, diagnostics: &mut Vec<Diagnostic>) {
    let mut blocks = vec![OpenBlock {
        width: 0,
        depth: 0,
        example: Span::default(),
    }];
    // The width of the line before, if a block may start under it.
    let mut header_width = None;
    let mut before_statements = false;
    for line in lines {
        let width = width_of(&text[line.indentation.range()]);
        let top = &blocks[blocks.len() - 1];
        match line.content {
            Content::Broken(Intent::Comment) => {
                line.depth = top.depth + usize::from(header_width.is_some());
                continue;
            }
            Content::Constants(_)
            | Content::Variables(_)
            | Content::Broken(Intent::Declaration)
                if before_statements || width > 0 && top.depth > 0 =>
            {
                line.depth = top.depth + usize::from(before_statements);
                continue;
            }
            _ => {}
        }
        if header_width.is_some_and(|header| width > top.width.max(header)) {
            if top.depth == limits::NESTING {
                diagnostics.push(limits::too_deep("blocks are", line.span));
            }
            blocks.push(OpenBlock {
                width,
                depth: top.depth + 1,
                example: line.indentation,
            });
        } else {
            join_open_block(&mut blocks, line, width, text, diagnostics);
        }
        line.depth = blocks[blocks.len() - 1].depth;
        before_statements = matches!(
            line.content,
            Content::Function(_) | Content::Broken(Intent::Function)
        );
        header_width = may_open_block(&line.content).then_some(width);
    }
}

fn may_open_block(content: &Content) -> bool {
    use Content::{Broken, Else, Elsif, For, Function, If, Record, Repeat, While};
    matches!(
        content,
        Function(_) | Record(..) | If(_) | Elsif(_) | Else | While(_) | Repeat(_) | For(..)
    ) || matches!(content, Broken(Intent::Function | Intent::Other))
}

pub fn width_of(indentation: &str) -> usize {
    crate::front::width_of(indentation, TAB_WIDTH)
}

/// Closes blocks until the line's own is the last.
fn join_open_block(
    blocks: &mut Vec<OpenBlock>,
    line: &Line,
    width: usize,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let position = match blocks.binary_search_by_key(&width, |block| block.width) {
        Ok(position) => return blocks.truncate(position + 1),
        Err(position) => position,
    };
    let is_near = |at: &usize| blocks[*at].width / TAB_WIDTH == width / TAB_WIDTH;
    let near: Vec<usize> = (position.saturating_sub(TAB_WIDTH).max(1)..blocks.len())
        .take(2 * TAB_WIDTH)
        .filter(is_near)
        .collect();
    if let [at] = near[..] {
        let warning = Diagnostic::warning(
            "uneven-indentation",
            "this line is not quite in line with its block",
        )
        .label(line.indentation, format!("indented by {width}"))
        .label(
            blocks[at].example,
            format!("its block is indented by {}", blocks[at].width),
        );
        diagnostics.push(warning.help(format!("indent it by {}", blocks[at].width)));
        return blocks.truncate(at + 1);
    }
    let nearest = &blocks[position.min(blocks.len() - 1)];
    diagnostics.push(misaligned(line, width, nearest, blocks, text));
    // Treating the width as right from here on spares the following lines the same message.
    let depth = nearest.depth;
    blocks.truncate(position);
    blocks.push(OpenBlock {
        width,
        depth,
        example: line.indentation,
    });
}

fn misaligned(
    line: &Line,
    width: usize,
    nearest: &OpenBlock,
    blocks: &[OpenBlock],
    text: &str,
) -> Diagnostic {
    if nearest.width == 0 {
        return Diagnostic::error("unexpected-indentation", "this line is indented, but no block is open")
            .label(line.span, format!("indented by {width}"))
            .help(
                "declarations start at the left margin, and statements go under a `define` line, after its `variables`",
            );
    }
    let has_tabs = |span: Span| text[span.range()].contains('\t');
    let (code, title, help) = if has_tabs(line.indentation) != has_tabs(nearest.example) {
        let help = format!(
            "use only spaces or only tabs; a tab reaches the next multiple of {TAB_WIDTH} columns"
        );
        (
            "tabs-and-spaces",
            "tabs and spaces disagree about this line's block",
            help,
        )
    } else if width > nearest.width {
        let help = format!(
            "indent it by {}; only `if`, `else` and loops start a deeper block",
            nearest.width
        );
        (
            "unexpected-indentation",
            "this line is indented more than the one before it",
            help,
        )
    } else {
        let widths: Vec<String> = blocks[1..]
            .iter()
            .rev()
            .take(6)
            .rev()
            .map(|block| block.width.to_string())
            .collect();
        (
            "bad-indentation",
            "this line lines up with no open block",
            format!("indent it by {}", widths.join(" or ")),
        )
    };
    let describe = |span: Span, width: usize| {
        format!(
            "indented by {width}, with {}",
            if has_tabs(span) { "tabs" } else { "spaces" }
        )
    };
    Diagnostic::error(code, title)
        .label(line.indentation, describe(line.indentation, width))
        .label(nearest.example, describe(nearest.example, nearest.width))
        .help(help)
}
