//! Finds each line's depth from its indentation.

use super::line::{Content, Intent, Line};
use crate::diagnostic::Diagnostic;
use crate::shank::limits;
use crate::source::Span;

const TAB_WIDTH: usize = 4;

/// A message lists the widths of at most this many open blocks.
const MOST_WIDTHS_SHOWN: usize = 6;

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
    // Whether only declarations have come since a function's header.
    let mut before_statements = false;
    for line in lines {
        let width = width_of(&text[line.indentation.range()]);
        let top = &blocks[blocks.len() - 1];
        if matches!(line.content, Content::Broken(Intent::Comment)) {
            line.depth = top.depth + usize::from(header_width.is_some());
            continue;
        }
        // A function's declarations may be indented in any way, and open or close no block.
        let is_declaration = line.content.is_declaration()
            || matches!(line.content, Content::Broken(Intent::Declaration));
        if is_declaration && (before_statements || (width > 0 && top.depth > 0)) {
            line.depth = top.depth + usize::from(before_statements);
            continue;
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
    if let Some(at) = only_near_block(blocks, position, width) {
        diagnostics.push(uneven(line, width, &blocks[at]));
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

/// The indented block that lies between the same tab stops as `width`, if just one does. `position`
/// is where that width would go among the blocks.
fn only_near_block(blocks: &[OpenBlock], position: usize, width: usize) -> Option<usize> {
    let start = position.saturating_sub(TAB_WIDTH).max(1);
    let end = blocks.len().min(start + 2 * TAB_WIDTH);
    let mut near = (start..end).filter(|&at| blocks[at].width / TAB_WIDTH == width / TAB_WIDTH);
    let first = near.next()?;
    near.next().is_none().then_some(first)
}

fn uneven(line: &Line, width: usize, block: &OpenBlock) -> Diagnostic {
    Diagnostic::warning(
        "uneven-indentation",
        "this line is not quite in line with its block",
    )
    .label(line.indentation, format!("indented by {width}"))
    .label(
        block.example,
        format!("its block is indented by {}", block.width),
    )
    .help(format!("indent it by {}", block.width))
}

fn misaligned(
    line: &Line,
    width: usize,
    nearest: &OpenBlock,
    blocks: &[OpenBlock],
    text: &str,
) -> Diagnostic {
    if nearest.width == 0 {
        let title = "this line is indented, but no block is open";
        let help = "declarations start at the left margin, and statements go under a `define` line, \
                    after its `variables`";
        return Diagnostic::error("unexpected-indentation", title)
            .label(line.span, format!("indented by {width}"))
            .help(help);
    }
    let has_tabs = |span: Span| text[span.range()].contains('\t');
    let describe = |span: Span, width: usize| {
        let characters = if has_tabs(span) { "tabs" } else { "spaces" };
        format!("indented by {width}, with {characters}")
    };
    let error = |code: &'static str, title: &str| {
        Diagnostic::error(code, title)
            .label(line.indentation, describe(line.indentation, width))
            .label(nearest.example, describe(nearest.example, nearest.width))
    };
    if has_tabs(line.indentation) != has_tabs(nearest.example) {
        let title = "tabs and spaces disagree about this line's block";
        let help = format!(
            "use only spaces or only tabs; a tab reaches the next multiple of {TAB_WIDTH} columns"
        );
        return error("tabs-and-spaces", title).help(help);
    }
    if width > nearest.width {
        let title = "this line is indented more than the one before it";
        let help = format!(
            "indent it by {}; only `if`, `else` and loops start a deeper block",
            nearest.width
        );
        return error("unexpected-indentation", title).help(help);
    }
    let first_shown = blocks.len().saturating_sub(MOST_WIDTHS_SHOWN).max(1);
    let widths: Vec<String> = blocks[first_shown..]
        .iter()
        .map(|block| block.width.to_string())
        .collect();
    let help = format!("indent it by {}", widths.join(" or "));
    error("bad-indentation", "this line lines up with no open block").help(help)
}
