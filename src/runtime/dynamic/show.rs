//! The text forms of dynamic values. Nothing here recurses, and a container within itself shows as
//! `[...]` or `{...}`.

use super::{Dynamic, Tag};
use crate::runtime::faults::{Fault, FaultKind, Outcome};
use crate::runtime::machine::Context;
use crate::runtime::memory::SpreadMap;
use crate::runtime::text::{Notation, Sink};

/// Items of an array; keys and values of a hash, in turns.
unsafe fn part_of(container: Dynamic, position: usize) -> Option<Dynamic> {
    // SAFETY: see the module's contract.
    unsafe {
        if container.kind() == Tag::Array {
            return container.items().get(position).copied();
        }
        let entry = container.table().entry(position / 2)?;
        Some(if position.is_multiple_of(2) {
            entry.key()
        } else {
            entry.value
        })
    }
}

fn escaped(mut text: &str, sink: &mut impl Sink) -> Outcome<()> {
    while let Some(position) = text.find(['\n', '\t', '"', '\\']) {
        sink.put(&text[..position])?;
        sink.put(match text.as_bytes()[position] {
            b'\n' => r"\n",
            b'\t' => r"\t",
            b'"' => r#"\""#,
            _ => r"\\",
        })?;
        text = &text[position + 1..];
    }
    sink.put(text)
}

/// A value that is no container, by itself.
unsafe fn scalar(value: Dynamic, sink: &mut impl Sink) -> Outcome<()> {
    match value.kind() {
        Tag::Boolean => sink.put(if value.bits == 0 { "false" } else { "true" }),
        Tag::Integer => sink.put(itoa::Buffer::new().format(value.bits as i64)),
        Tag::Float => sink.put(&Notation::Ruby.show(value.number())),
        // SAFETY: see the module's contract.
        Tag::String => unsafe { value.text().pieces(|piece| sink.put(piece)) },
        Tag::Instance => Err(Fault::new(FaultKind::Type, "an instance has no text form")
            .help("print its members instead")),
        _ => sink.put(""),
    }
}

/// The same within a container, where strings have quotes and nil can be seen.
unsafe fn inner_scalar(value: Dynamic, sink: &mut impl Sink) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe {
        match value.kind() {
            Tag::Unset | Tag::Nil => sink.put("nil"),
            Tag::String => {
                sink.put("\"")?;
                value.text().pieces(|piece| escaped(piece, sink))?;
                sink.put("\"")
            }
            _ => scalar(value, sink),
        }
    }
}

/// The containers that have been begun and not yet ended, the outermost first.
#[derive(Default)]
struct Path {
    levels: Vec<Level>,
    /// The same containers, by address.
    open: SpreadMap<u64, ()>,
}

#[derive(Clone, Copy)]
struct Level {
    container: Dynamic,
    /// Of the part that comes next.
    position: usize,
}

impl Path {
    /// Begins a container, and tells whether it has. One that is open already is not begun again.
    fn enter(&mut self, container: Dynamic) -> bool {
        let is_new = self.open.add(container.bits, ());
        if is_new {
            self.levels.push(Level {
                container,
                position: 0,
            });
        }
        is_new
    }

    /// Gives where the innermost container stands, and moves it on by one part.
    fn advance(&mut self) -> Option<Level> {
        let innermost = self.levels.last_mut()?;
        let level = *innermost;
        innermost.position += 1;
        Some(level)
    }

    fn leave(&mut self) {
        if let Some(level) = self.levels.pop() {
            self.open.remove(&level.container.bits);
        }
    }
}

/// Writes the start of a container, or all of one that lies within itself.
fn begin(container: Dynamic, path: &mut Path, sink: &mut impl Sink) -> Outcome<()> {
    let is_array = container.kind() == Tag::Array;
    if path.enter(container) {
        sink.put(if is_array { "[" } else { "{" })
    } else {
        sink.put(if is_array { "[...]" } else { "{...}" })
    }
}

unsafe fn show(whole: Dynamic, sink: &mut impl Sink) -> Outcome<()> {
    if !whole.is_container() {
        // SAFETY: see the module's contract.
        return unsafe { scalar(whole, sink) };
    }
    let mut path = Path::default();
    begin(whole, &mut path, sink)?;
    while let Some(Level {
        container,
        position,
    }) = path.advance()
    {
        let is_hash = container.kind() == Tag::Hash;
        // SAFETY: see the module's contract.
        let Some(part) = (unsafe { part_of(container, position) }) else {
            sink.put(if is_hash { "}" } else { "]" })?;
            path.leave();
            continue;
        };
        if is_hash && position % 2 == 1 {
            sink.put("=>")?;
        } else if position > 0 {
            sink.put(", ")?;
        }
        if part.is_container() {
            begin(part, &mut path, sink)?;
        } else {
            // SAFETY: see the module's contract.
            unsafe { inner_scalar(part, sink)? };
        }
    }
    Ok(())
}

pub unsafe fn to_string(context: &mut Context, value: Dynamic) -> Outcome<Dynamic> {
    let text = match value.kind() {
        Tag::Integer => context.make_text(itoa::Buffer::new().format(value.bits as i64))?,
        _ => context.texts.gather(&mut context.budget, |sink| {
            // SAFETY: see the module's contract.
            unsafe { show(value, sink) }
        })?,
    };
    context.new_string(text)
}

pub unsafe fn print(context: &mut Context, value: Dynamic) -> Outcome<()> {
    // A few thousand bytes of containers take longer than a brief routine may.
    context.signal.heed()?;
    // SAFETY: see the module's contract.
    unsafe { show(value, &mut context.output) }
}

/// An array gives a line for each item, at any depth.
pub unsafe fn print_lines(context: &mut Context, whole: Dynamic) -> Outcome<()> {
    let mut path = Path::default();
    // SAFETY: see the module's contract.
    unsafe {
        begin_lines(context, whole, &mut path)?;
        while let Some(level) = path.advance() {
            context.signal.heed()?;
            match level.container.items().get(level.position) {
                Some(&item) => begin_lines(context, item, &mut path)?,
                None => path.leave(),
            }
        }
    }
    Ok(())
}

/// Enters an array, or prints the line of any other value.
unsafe fn begin_lines(context: &mut Context, value: Dynamic, path: &mut Path) -> Outcome<()> {
    if value.kind() == Tag::Array {
        context.signal.heed()?;
        if path.enter(value) {
            return Ok(());
        }
        context.output.put("[...]")?;
        return context.output.end_value(b'\n');
    }
    // SAFETY: see the module's contract.
    let ends_line = unsafe {
        print(context, value)?;
        value.kind() == Tag::String && value.text().last() == Some('\n')
    };
    if ends_line {
        context.output.line_has_ended()
    } else {
        context.output.end_value(b'\n')
    }
}
