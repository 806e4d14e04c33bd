//! Arrays and strings.

use super::compare::{Sameness, equal};
use super::{Dynamic, List, Tag};
use crate::runtime::collector::Contents;
use crate::runtime::faults::{Fault, FaultKind, Outcome};
use crate::runtime::machine::Context;
use crate::runtime::text::Text;

/// A negative index counts from the end.
fn position(index: i64, length: usize) -> Option<usize> {
    let from_start = if index < 0 {
        index + length as i64
    } else {
        index
    };
    let position = usize::try_from(from_start).ok()?;
    (position < length).then_some(position)
}

/// Nil outside the array.
#[inline]
pub unsafe fn item(array: Dynamic, index: i64) -> Dynamic {
    // SAFETY: see the module's contract.
    let items = unsafe { array.items() };
    match position(index, items.len()) {
        Some(position) => items[position],
        None => Dynamic::NIL,
    }
}

/// Refuses a negative count.
pub fn repetitions(count: i64) -> Outcome<usize> {
    usize::try_from(count).map_err(|_| {
        Fault::new(
            FaultKind::Index,
            format!("nothing can be repeated {count} times"),
        )
    })
}

/// The parts in a row, this many times over.
pub unsafe fn array_of(
    context: &mut Context,
    parts: &[&[Dynamic]],
    times: usize,
) -> Outcome<Dynamic> {
    let once: usize = parts.iter().map(|part| part.len()).sum();
    let length = once.saturating_mul(times);
    let items = context.allocate::<Dynamic>(length, Contents::References)?;
    let list = context.allocate::<List>(1, Contents::References)?;
    // SAFETY: both objects are new, and have room for this.
    unsafe {
        let mut all = parts.iter().copied().flatten().cycle();
        context.signal.in_steps(length, |step| {
            for (position, &item) in step.zip(&mut all) {
                items.add(position).write(item);
            }
        })?;
        list.write(List {
            length,
            capacity: length,
            items,
        });
    }
    Ok(Dynamic::new(Tag::Array, list as u64))
}

pub unsafe fn includes(context: &Context, array: Dynamic, wanted: Dynamic) -> Outcome<bool> {
    // SAFETY: see the module's contract.
    unsafe {
        for &item in array.items() {
            context.signal.heed()?;
            if equal(context, item, wanted, Sameness::Value)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// A new array of the items that `unwanted` does not include.
pub unsafe fn without(
    context: &mut Context,
    array: Dynamic,
    unwanted: Dynamic,
) -> Outcome<Dynamic> {
    // SAFETY: see the module's contract.
    unsafe {
        let rest = array_of(context, &[], 0)?;
        for &item in array.items() {
            context.signal.heed()?;
            if !includes(context, unwanted, item)? {
                store_item(context, rest, rest.items().len() as i64, item)?;
            }
        }
        Ok(rest)
    }
}

/// Beyond the end, the array is padded with nil.
pub unsafe fn store_item(
    context: &mut Context,
    array: Dynamic,
    index: i64,
    value: Dynamic,
) -> Outcome<()> {
    // SAFETY: see the module's contract; the position lies within the capacity once that has grown.
    unsafe {
        let list = array.bits as *mut List;
        let length = (*list).length;
        let position = if index >= 0 {
            Some(index as usize)
        } else {
            position(index, length)
        };
        let Some(position) = position else {
            let message =
                format!("index {index} lies before the start of an array of length {length}");
            return Err(Fault::new(FaultKind::Index, message));
        };
        if position >= (*list).capacity {
            enlarge(context, list, position + 1)?;
        }
        if position > length {
            let gap = std::slice::from_raw_parts_mut((*list).items.add(length), position - length);
            context
                .signal
                .in_steps(gap.len(), |step| gap[step].fill(Dynamic::NIL))?;
        }
        (*list).items.add(position).write(value);
        (*list).length = length.max(position + 1);
    }
    Ok(())
}

/// Moves the items to an object with room for at least this many.
unsafe fn enlarge(context: &mut Context, list: *mut List, needed: usize) -> Outcome<()> {
    const LEAST_CAPACITY: usize = 4;
    // SAFETY: see the module's contract; the new object has room for the old items.
    unsafe {
        let old = list.read();
        let capacity = needed.max(2 * old.length).max(LEAST_CAPACITY);
        let items = context.allocate::<Dynamic>(capacity, Contents::References)?;
        context.signal.in_steps(old.length, |step| {
            let source = old.items.add(step.start);
            source.copy_to_nonoverlapping(items.add(step.start), step.len());
        })?;
        (*list).items = items;
        (*list).capacity = capacity;
    }
    Ok(())
}

pub unsafe fn join(context: &mut Context, left: Text, right: Text) -> Outcome<Text> {
    // SAFETY: see the module's contract. The count keeps `left` as it is for its other users.
    unsafe {
        left.retain();
        context.texts.append(&mut context.budget, left, right)
    }
}

pub unsafe fn repeat(context: &mut Context, text: Text, times: usize) -> Outcome<Dynamic> {
    context.budget.ensure(text.length().saturating_mul(times))?;
    let mut repeated = Text::default();
    if text.length() == 0 {
        return context.new_string(repeated);
    }
    for _ in 0..times {
        context.signal.heed()?;
        // SAFETY: see the module's contract; nobody else has `repeated` yet.
        repeated = unsafe { context.texts.append(&mut context.budget, repeated, text)? };
    }
    context.new_string(repeated)
}

/// A string of one character, or nil outside the string.
pub unsafe fn character(context: &mut Context, text: Text, index: i64) -> Outcome<Dynamic> {
    let Some(position) = position(index, text.length()) else {
        return Ok(Dynamic::NIL);
    };
    // SAFETY: see the module's contract; the position lies in the string.
    let piece = unsafe {
        context
            .texts
            .slice(&mut context.budget, text, position, 1)?
    };
    context.new_string(piece)
}

pub unsafe fn store_character(
    context: &mut Context,
    string: Dynamic,
    index: i64,
    piece: Text,
) -> Outcome<()> {
    // SAFETY: see the module's contract; the position lies in the string.
    unsafe {
        let text = string.text();
        let length = text.length();
        let Some(position) = position(index, length) else {
            let message = format!("position {index} is outside a string of length {length}");
            return Err(Fault::new(FaultKind::Index, message));
        };
        let changed = context
            .texts
            .splice(&mut context.budget, text, position, piece)?;
        (string.bits as *mut Text).write(changed);
    }
    Ok(())
}
