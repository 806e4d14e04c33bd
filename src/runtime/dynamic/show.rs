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
        match container.kind() {
            Tag::Array => container.items().get(position).copied(),
            _ => container
                .table()
                .entries()
                .get(position / 2)
                .map(|entry| [entry.key(), entry.value][position % 2]),
        }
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

unsafe fn scalar(value: Dynamic, is_inside: bool, sink: &mut impl Sink) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe {
        match value.kind() {
            Tag::Boolean => sink.put(if value.bits == 0 { "false" } else { "true" }),
            Tag::Integer => sink.put(itoa::Buffer::new().format(value.bits as i64)),
            Tag::Float => sink.put(&Notation::Ruby.show(value.number())),
            Tag::String if is_inside => {
                sink.put("\"")?;
                value.text().pieces(|piece| escaped(piece, sink))?;
                sink.put("\"")
            }
            Tag::String => value.text().pieces(|piece| sink.put(piece)),
            Tag::Instance => Err(Fault::new(FaultKind::Type, "an instance has no text form")
                .help("print its members instead")),
            _ => sink.put(if is_inside { "nil" } else { "" }),
        }
    }
}

unsafe fn show(whole: Dynamic, sink: &mut impl Sink) -> Outcome<()> {
    let brackets = |container: Dynamic| {
        if container.kind() == Tag::Array {
            ["[", "]"]
        } else {
            ["{", "}"]
        }
    };
    // The containers that have been begun, each with its next position.
    let (mut path, mut open, mut next) = (Vec::new(), SpreadMap::default(), Some(whole));
    loop {
        match next {
            Some(value)
                if matches!(value.kind(), Tag::Array | Tag::Hash) && open.add(value.bits, ()) =>
            {
                path.push((value, 0));
                sink.put(brackets(value)[0])?;
            }
            Some(value) if matches!(value.kind(), Tag::Array | Tag::Hash) => {
                sink.put(&brackets(value).join("..."))?
            }
            // SAFETY: see the module's contract.
            Some(value) => unsafe { scalar(value, !path.is_empty(), sink)? },
            None => {}
        }
        let Some(&mut (container, ref mut position)) = path.last_mut() else {
            return Ok(());
        };
        // SAFETY: see the module's contract.
        next = unsafe { part_of(container, *position) };
        if next.is_none() {
            sink.put(brackets(container)[1])?;
            open.remove(&container.bits);
            path.pop();
        } else if std::mem::replace(position, *position + 1) > 0 {
            sink.put(if container.kind() == Tag::Hash && *position % 2 == 0 {
                "=>"
            } else {
                ", "
            })?;
        }
    }
}

pub unsafe fn to_string(context: &mut Context, value: Dynamic) -> Outcome<Dynamic> {
    let text = match value.kind() {
        Tag::Integer => context.make_text(itoa::Buffer::new().format(value.bits as i64))?,
        // SAFETY: see the module's contract.
        _ => context
            .texts
            .gather(&mut context.budget, |sink| unsafe { show(value, sink) })?,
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
    let (mut path, mut open, mut next) = (Vec::new(), SpreadMap::default(), Some(whole));
    // SAFETY: see the module's contract.
    unsafe {
        loop {
            context.signal.heed()?;
            match next {
                Some(value) if value.kind() == Tag::Array && open.add(value.bits, ()) => {
                    path.push((value.bits, value.items().iter()))
                }
                Some(value) => {
                    if value.kind() == Tag::Array {
                        context.output.put("[...]")?
                    } else {
                        print(context, value)?
                    }
                    match value.kind() == Tag::String && value.text().last() == Some('\n') {
                        true => context.output.line_has_ended()?,
                        false => context.output.end_value(b'\n')?,
                    }
                }
                None => _ = path.pop().map(|(array, _)| open.remove(&array)),
            }
            let Some((_, items)) = path.last_mut() else {
                return Ok(());
            };
            next = items.next().copied();
        }
    }
}
