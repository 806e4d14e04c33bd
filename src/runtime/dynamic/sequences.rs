//! Arrays and strings.

use super::compare::{Sameness, equal};
use super::{Dynamic, List, Tag};
use crate::runtime::faults::{Fault, FaultKind, Outcome};
use crate::runtime::machine::Context;
use crate::runtime::text::Text;

/// A negative index counts from the end.
pub fn position(index: i64, length: usize) -> Option<usize> {
    usize::try_from(if index < 0 {
        index + length as i64
    } else {
        index
    })
    .ok()
    .filter(|&position| position < length)
}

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
    let length = parts
        .iter()
        .map(|part| part.len())
        .sum::<usize>()
        .saturating_mul(times);
    let (items, list) = (
        context.allocate::<Dynamic>(length, true)?,
        context.allocate::<List>(1, true)?,
    );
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
        let (list, old) = (array.bits as *mut List, array.items());
        let length = old.len();
        let outside = || {
            Fault::new(
                FaultKind::Index,
                format!("index {index} lies before the start of an array of length {length}"),
            )
        };
        let position = usize::try_from(index)
            .ok()
            .or(position(index, length))
            .ok_or_else(outside)?;
        if position >= (*list).capacity {
            let capacity = (position + 1).max(2 * length).max(4);
            let items = context.allocate::<Dynamic>(capacity, true)?;
            context.signal.in_steps(length, |step| {
                items
                    .add(step.start)
                    .copy_from_nonoverlapping(old.as_ptr().add(step.start), step.len());
            })?;
            ((*list).items, (*list).capacity) = (items, capacity);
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
    for _ in 0..if text.length() == 0 { 0 } else { times } {
        context.signal.heed()?;
        // SAFETY: see the module's contract; nobody else has `repeated` yet.
        repeated = unsafe { context.texts.append(&mut context.budget, repeated, text)? };
    }
    context.new_string(repeated)
}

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
        let (text, length) = (string.text(), string.text().length());
        let outside = || {
            Fault::new(
                FaultKind::Index,
                format!("position {index} is outside a string of length {length}"),
            )
        };
        let position = position(index, length).ok_or_else(outside)?;
        (string.bits as *mut Text).write(context.texts.splice(
            &mut context.budget,
            text,
            position,
            piece,
        )?);
    }
    Ok(())
}
