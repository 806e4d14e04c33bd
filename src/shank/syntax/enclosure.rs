//! Finds each line's depth from `begin` and `end`, which count as lines of the block they enclose.
//!
//! Each declaration at file level is matched up by itself, and only its first mistake is reported.

use super::ast::StatementKind;
use super::layout::width_of;
use super::line::{Content, Intent, Line};
use super::mistakes::dialect as mistakes;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::limits;
use crate::source::Span;

type Matched<T> = Result<T, Box<Diagnostic>>;

pub fn assign_depths(lines: &mut [Line], text: &str, diagnostics: &mut Vec<Diagnostic>) {
    let first_begin = lines.iter().find(|line| is_begin(line));
    let first_begin = first_begin.map(|line| line.span).unwrap_or_default();
    let is_cut_short = super::has_unclosed_comment(diagnostics);
    for unit in meter::until_stopped(lines.chunk_by_mut(|_, next| !starts_unit(next))) {
        let Err(mistake) = match_up(unit, first_begin, text) else {
            continue;
        };
        // A line that could not be read may have been the missing one.
        let has_broken_line = unit
            .iter()
            .any(|line| matches!(line.content, Content::Broken(_)));
        flatten(unit, mistake.span());
        if !has_broken_line && !is_cut_short {
            diagnostics.push(*mistake);
        }
    }
}

fn is_begin(line: &Line) -> bool {
    matches!(line.content, Content::Begin)
}

fn is_end(line: &Line) -> bool {
    matches!(line.content, Content::End)
}

fn is_function(line: &Line) -> bool {
    matches!(
        line.content,
        Content::Function(_) | Content::Broken(Intent::Function)
    )
}

fn starts_unit(line: &Line) -> bool {
    use Content::{Enum, Export, Import, Module, Record};
    is_function(line)
        || matches!(
            line.content,
            Module(_) | Import(_) | Export(_) | Enum(_) | Record(..)
        )
}

/// Whether the line is a declaration of values, or may be meant as one.
fn declares_values(line: &Line) -> bool {
    line.content.is_declaration()
        || matches!(
            line.content,
            Content::Fields(_) | Content::Broken(Intent::Declaration)
        )
}

/// `unit` is a declaration at file level, with all that follows it up to the next.
fn match_up(unit: &mut [Line], first_begin: Span, text: &str) -> Matched<()> {
    let length = if is_function(&unit[0]) {
        function(unit, first_begin, text)?
    } else if matches!(unit[0].content, Content::Record(..)) {
        record(unit)?
    } else {
        usize::from(starts_unit(&unit[0]))
    };
    let (own, rest) = unit.split_at(length);
    let Some(stray) = rest.iter().find(|line| !declares_values(line)) else {
        return Ok(());
    };
    let last_end = own.last().filter(|line| is_end(line)).map(|line| line.span);
    let mistake = match stray.content {
        Content::End => mistakes::stray_end(stray.span, last_end),
        _ => mistakes::outside_function(stray.span, last_end),
    };
    Err(mistake.into())
}

/// Gives the number of its lines. The fields need no `begin` and `end`, but may have them.
fn record(unit: &mut [Line]) -> Matched<usize> {
    use Content::{Broken, Fields, Simple};
    let begin = unit.get(1).filter(|line| is_begin(line));
    let first_field = 1 + usize::from(begin.is_some());
    let fields = unit[first_field..]
        .iter()
        .take_while(|line| matches!(line.content, Fields(_) | Simple(_) | Broken(_)));
    let mut length = first_field + fields.count();
    if let Some(begin) = begin {
        if !unit.get(length).is_some_and(is_end) {
            return Err(mistakes::missing_end(begin.span, unit[0].span).into());
        }
        length += 1;
    }
    for line in &mut unit[1..length] {
        line.depth = 1;
    }
    Ok(length)
}

/// Gives the number of its lines.
fn function(unit: &mut [Line], first_begin: Span, text: &str) -> Matched<usize> {
    let begins = unit.iter().filter(|line| is_begin(line)).count();
    let ends = unit.iter().filter(|line| is_end(line)).count();
    let mut matcher = Matcher {
        text,
        first_begin,
        has_spare_end: ends > begins,
        open: Vec::new(),
        after: After::Header(Kind::Function, unit[0].span),
        suspect: None,
    };
    let mut body = 1;
    while let Some(line) = unit.get_mut(body).filter(|line| declares_values(line)) {
        line.depth = 1;
        body += 1;
    }
    if let Some(mistake) = line_before_begin(&unit[body..]) {
        return Err(mistake.into());
    }
    for (position, line) in unit.iter_mut().enumerate().skip(body) {
        line.depth = matcher.pass(line)?;
        if matcher.open.is_empty() {
            return Ok(position + 1);
        }
    }
    Err(matcher.unfinished().into())
}

/// The mistake if a function has its `begin`, but with a statement above it.
fn line_before_begin(body: &[Line]) -> Option<Diagnostic> {
    let first = body.first().filter(|line| !is_begin(line))?;
    let next = body
        .iter()
        .find(|line| !declares_values(line) && !matches!(line.content, Content::Simple(_)))?;
    is_begin(next).then(|| mistakes::before_begin(first.span, next.span))
}

/// What a block belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Function,
    /// An `if` or `elsif`, which further branches may follow.
    Branch,
    /// A `repeat` that stands alone.
    Repeat,
    Other,
}

#[derive(Clone, Copy)]
struct Block {
    kind: Kind,
    header: Span,
    /// Only a `repeat` can do without.
    begin: Option<Span>,
    /// Of the indentation of its first line, as a hint to what was meant.
    width: usize,
}

/// What the line before was.
#[derive(Clone, Copy)]
enum After {
    Header(Kind, Span),
    End(Block),
    Other,
}

struct Matcher<'a> {
    text: &'a str,
    /// Shows that the file has this dialect.
    first_begin: Span,
    /// The function has more of `end` than of `begin`.
    has_spare_end: bool,
    open: Vec<Block>,
    after: After,
    /// The first block whose `end` is in line with the `begin` of the block around it. If an `end`
    /// is missing, it is probably this one's.
    suspect: Option<Block>,
}

impl Matcher<'_> {
    /// Gives the line's depth.
    fn pass(&mut self, line: &Line) -> Matched<usize> {
        let after = std::mem::replace(&mut self.after, After::Other);
        match after {
            After::Header(kind, header) => {
                self.open_block(kind, header, line)?;
                if is_begin(line) {
                    return Ok(self.open.len());
                }
            }
            After::End(block) if block.kind == Kind::Repeat => {
                return match line.content {
                    Content::Until(_) => Ok(self.open.len()),
                    _ => Err(mistakes::missing_until(block.header).into()),
                };
            }
            After::End(_) | After::Other => {}
        }
        let depth = self.open.len();
        let follows_branch = matches!(after, After::End(block) if block.kind == Kind::Branch);
        let kind = match line.content {
            Content::Begin => return Err(mistakes::stray_begin(line.span).into()),
            Content::End => return self.close_block(line),
            Content::Until(_) => return self.close_repeat(line),
            Content::Elsif(_) | Content::Else if !follows_branch => {
                return Err(self.misplaced_branch(line).into());
            }
            Content::If(_) | Content::Elsif(_) => Kind::Branch,
            Content::RepeatAlone => Kind::Repeat,
            Content::Else | Content::While(_) | Content::Repeat(_) | Content::For(..) => {
                Kind::Other
            }
            _ => return Ok(depth),
        };
        self.after = After::Header(kind, line.span);
        Ok(depth)
    }

    /// `line` is the one below the header.
    fn open_block(&mut self, kind: Kind, header: Span, line: &Line) -> Matched<()> {
        let begin = is_begin(line).then_some(line.span);
        if begin.is_none() && kind != Kind::Repeat {
            return Err(self.missing_begin(header).into());
        }
        if self.open.len() == limits::NESTING {
            return Err(limits::too_deep("blocks are", line.span).into());
        }
        self.open.push(Block {
            kind,
            header,
            begin,
            width: self.width(line),
        });
        Ok(())
    }

    fn width(&self, line: &Line) -> usize {
        width_of(&self.text[line.indentation.range()])
    }

    fn innermost(&self) -> Block {
        *self.open.last().expect("the function's own block is open")
    }

    fn close_block(&mut self, end: &Line) -> Matched<usize> {
        let depth = self.open.len();
        let block = self.innermost();
        if block.begin.is_none() {
            return Err(mistakes::missing_until(block.header).into());
        }
        self.open.pop();
        let width = self.width(end);
        if width != block.width && self.open.last().is_some_and(|outer| outer.width == width) {
            self.suspect.get_or_insert(block);
        }
        self.after = After::End(block);
        Ok(depth)
    }

    /// For an `until` that follows no `end` of a `repeat`.
    fn close_repeat(&mut self, until: &Line) -> Matched<usize> {
        if self.innermost().begin.is_none() {
            self.open.pop();
            return Ok(self.open.len());
        }
        if self.open.iter().any(|block| block.kind == Kind::Repeat) {
            return Err(self.unfinished().into());
        }
        Err(mistakes::stray_until(until.span).into())
    }

    fn misplaced_branch(&self, line: &Line) -> Diagnostic {
        if self.innermost().kind == Kind::Branch {
            return self.unfinished();
        }
        mistakes::stray_branch(line.span)
    }

    fn missing_begin(&self, header: Span) -> Diagnostic {
        if self.has_spare_end {
            return mistakes::missing_begin(header);
        }
        mistakes::mixed(header, self.first_begin)
    }

    /// The mistake if the innermost block should have ended by now.
    fn unfinished(&self) -> Diagnostic {
        let block = match self.after {
            After::Header(Kind::Repeat, header) => return mistakes::missing_until(header),
            After::Header(_, header) => return self.missing_begin(header),
            After::End(block) if block.kind == Kind::Repeat => {
                return mistakes::missing_until(block.header);
            }
            After::End(_) | After::Other => self.suspect.unwrap_or(self.innermost()),
        };
        match block.begin {
            Some(begin) => mistakes::missing_end(begin, block.header),
            None => mistakes::missing_until(block.header),
        }
    }
}

/// Gives up on a unit's blocks. Its declarations and simple statements stay, so that they are
/// checked and an editor can answer about them.
fn flatten(unit: &mut [Line], mistake: Option<Span>) {
    let is_function = is_function(&unit[0]);
    let is_record = matches!(unit[0].content, Content::Record(..));
    let header_length = usize::from(starts_unit(&unit[0]));
    let last_of_body = unit.iter().rposition(|line| !declares_values(line));
    for (position, line) in unit.iter_mut().enumerate().skip(header_length) {
        let is_inside = if is_record {
            !line.content.is_declaration()
        } else {
            is_function && Some(position) <= last_of_body
        };
        line.depth = usize::from(is_inside);
        let is_statement = is_function && is_simple_statement(&line.content);
        let stays = declares_values(line) || (is_statement && Some(line.span) != mistake);
        if !stays {
            line.content = Content::Broken(Intent::Declaration);
        }
    }
}

/// A word such as `endif` parses as a call, but is meant to close a block.
fn is_simple_statement(content: &Content) -> bool {
    match content {
        Content::Simple(StatementKind::Call { name, arguments }) if arguments.is_empty() => {
            !name.text.to_lowercase().starts_with("end")
        }
        _ => matches!(content, Content::Simple(_)),
    }
}
