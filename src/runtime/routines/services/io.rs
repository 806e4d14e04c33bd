//! Printing, reading, and the command line's arguments. An `ending` is the byte that follows the
//! value, or 0.

use super::strings::format_stored;
use crate::runtime::faults::{Fault, FaultKind, Outcome};
use crate::runtime::io::Surroundings;
use crate::runtime::machine::Context;
use crate::runtime::memory;
use crate::runtime::text::{Sink, Text};
use crate::runtime::values::{Shape, format};

/// A function would borrow the whole context, the input with it.
macro_rules! surroundings {
    ($context:ident) => {
        &mut Surroundings {
            output: &mut $context.output,
            budget: &$context.budget,
            signal: &$context.signal,
        }
    };
}

pub fn write_integer(context: &mut Context, value: i64, ending: u64) -> Outcome<()> {
    context.output.put(itoa::Buffer::new().format(value))?;
    context.output.end_value(ending as u8)
}

pub unsafe fn write_text(context: &mut Context, text: Text, ending: u64) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe { text.pieces(|piece| context.output.put(piece))? };
    context.output.end_value(ending as u8)
}

pub unsafe fn write_scalar(
    context: &mut Context,
    bits: u64,
    shape: &Shape,
    ending: u64,
) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe { format::value(shape, bits, &mut context.output)? };
    context.output.end_value(ending as u8)
}

pub unsafe fn write_stored(
    context: &mut Context,
    start: *mut u8,
    shape: &Shape,
    count: i64,
    ending: u64,
) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe { format_stored(start, shape, count, &mut context.output)? };
    context.output.end_value(ending as u8)
}

/// Each character of the string stands for one byte.
pub unsafe fn write_bytes(context: &mut Context, text: Text, ending: u64) -> Outcome<()> {
    let output = &mut context.output;
    let put = |piece: &str| {
        if piece.is_ascii() {
            return output.put(piece);
        }
        for byte in piece.chars() {
            output.put_byte(byte as u8)?;
        }
        Ok(())
    };
    // SAFETY: see the module's contract.
    unsafe { text.pieces(put)? };
    context.output.end_value(ending as u8)
}

/// Like C's `puts`: prints a line, and gives its bytes.
pub unsafe fn write_up_to_nul(context: &mut Context, text: Text) -> Outcome<usize> {
    /// Why the rest of the string is not printed.
    enum Stop {
        Nul,
        Failed(Box<Fault>),
    }
    let mut size = 0;
    let put = |piece: &str| {
        let nul = piece.find('\0');
        let line = &piece[..nul.unwrap_or(piece.len())];
        size += line.len();
        context.output.put(line).map_err(Stop::Failed)?;
        match nul {
            Some(_) => Err(Stop::Nul),
            None => Ok(()),
        }
    };
    // SAFETY: see the module's contract.
    if let Err(Stop::Failed(fault)) = unsafe { text.pieces(put) } {
        return Err(fault);
    }
    context.output.end_value(b'\n')?;
    Ok(size + 1)
}

/// Sends whole lines to where warnings go. They count against the output limit.
pub unsafe fn write_error(context: &mut Context, text: Text) -> Outcome<()> {
    // SAFETY: see the module's contract.
    let size = unsafe { text.utf8_size(&context.signal)? };
    context.output.count_aside(size)?;
    context.budget.ensure(size)?;
    // SAFETY: see the module's contract.
    let lines = unsafe { text.copy_out(size, &context.signal)? };
    let written = context.write_aside(&lines);
    memory::discard(lines, size);
    written
}

pub fn flush(context: &mut Context) -> Outcome<()> {
    context.output.flush()
}

/// Like C's `fgets` with a buffer of this size, but without the newline. Each character stands for
/// one byte.
pub fn read_bytes(context: &mut Context, room: i64) -> Outcome<Text> {
    if room < 1 {
        let message =
            format!("a line cannot be read with the size {room}, which must be at least 1");
        return Err(Fault::new(FaultKind::Input, message));
    }
    let most = room as usize - 1;
    let bytes = context.input.bytes(most, surroundings!(context))?;
    let line = encoding_rs::mem::decode_latin1(bytes);
    context.texts.make(&mut context.budget, &line)
}

pub fn skip_space(context: &mut Context) -> Outcome<()> {
    context.input.skip_space(surroundings!(context))
}

pub fn read_character(context: &mut Context) -> Outcome<u64> {
    match context.input.character(surroundings!(context))? {
        Some(read) => Ok(read.into()),
        None => Err(ended("a character")),
    }
}

pub fn read_scalar(context: &mut Context, shape: &Shape) -> Outcome<u64> {
    // An enum can have any number of members to search.
    context.signal.heed()?;
    let Some(word) = context.input.word(surroundings!(context))? else {
        return Err(ended(&format::expectation(shape)));
    };
    format::parse(shape, &word, FaultKind::Input, "the input")
}

pub fn read_word(context: &mut Context) -> Outcome<Text> {
    let Some(word) = context.input.word(surroundings!(context))? else {
        return Err(ended("a word"));
    };
    context.texts.make(&mut context.budget, &word)
}

pub fn read_line(context: &mut Context) -> Outcome<Text> {
    let Some(line) = context.input.line(surroundings!(context))? else {
        return Err(ended("a line"));
    };
    context.texts.make(&mut context.budget, &line)
}

pub fn input_has_ended(context: &mut Context) -> Outcome<u64> {
    context.input.at_end(surroundings!(context)).map(u64::from)
}

fn ended(wanted: &str) -> Box<Fault> {
    Fault::new(
        FaultKind::Input,
        format!("the input has ended, but the program wants to read {wanted}"),
    )
}

pub fn argument_count(context: &mut Context) -> usize {
    context.arguments.len()
}

pub fn argument_text(context: &mut Context, index: usize) -> Outcome<Text> {
    let word = argument(&context.arguments, index);
    context.texts.make(&mut context.budget, word)
}

pub fn argument_scalar(context: &mut Context, index: usize, shape: &Shape) -> Outcome<u64> {
    let word = argument(&context.arguments, index);
    format::parse(shape, word, FaultKind::Input, "the argument")
}

/// One that is missing is empty.
fn argument(arguments: &[String], index: usize) -> &str {
    arguments.get(index).map_or("", String::as_str)
}
