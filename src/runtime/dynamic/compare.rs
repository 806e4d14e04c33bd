//! Equality and order. Containers may hold themselves, and may be nested to any depth.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::Tag::{Array, Float, Hash, Integer, Nil, String};
use super::{Dynamic, hash};
use crate::runtime::Context;
use crate::runtime::fault::{Fault, FaultKind, Outcome};

/// Hashes as keys of hashes are the one case that recurses.
const DEEPEST_KEYS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sameness {
    /// 1 equals 1.0.
    Value,
    /// It does not. With the number of keys that this one lies within.
    Key(usize),
}

/// Of two numbers or two strings.
pub unsafe fn order(a: Dynamic, b: Dynamic) -> Option<Ordering> {
    // Rounding the integer can make a tie that is none.
    let exactly = |integer: Dynamic, float: Dynamic| {
        let roughly = integer.number().partial_cmp(&float.number())?;
        Some(roughly.then(i128::from(integer.bits as i64).cmp(&(float.number() as i128))))
    };
    match (a.kind(), b.kind()) {
        (Integer, Integer) => Some((a.bits as i64).cmp(&(b.bits as i64))),
        (Integer, _) => exactly(a, b),
        (_, Integer) => exactly(b, a).map(Ordering::reverse),
        // SAFETY: see the module's contract.
        (String, _) => Some(unsafe { a.text().compare(b.text()) }),
        _ => a.number().partial_cmp(&b.number()),
    }
}

/// Nothing if it takes a look inside two containers.
#[inline(always)]
unsafe fn plainly_equal(a: Dynamic, b: Dynamic, sameness: Sameness) -> Option<bool> {
    // SAFETY: see the module's contract.
    let by_order = || unsafe { order(a, b) } == Some(Ordering::Equal);
    Some(match (a.kind(), b.kind()) {
        (Integer, Integer) => a.bits == b.bits,
        // SAFETY: see the module's contract.
        (String, String) => unsafe { a.text().compare(b.text()).is_eq() },
        (Float, Float) => by_order(),
        (Integer, Float) | (Float, Integer) => sameness == Sameness::Value && by_order(),
        (Nil, Nil) => true,
        (Array, Array) | (Hash, Hash) if a.bits != b.bits => return None,
        _ => a.tag == b.tag && a.bits == b.bits,
    })
}

#[inline(always)]
pub unsafe fn equal(context: &Context, a: Dynamic, b: Dynamic, sameness: Sameness) -> Outcome<bool> {
    // SAFETY: see the module's contract.
    unsafe { plainly_equal(a, b, sameness).map_or_else(|| containers_equal(context, a, b, sameness), Ok) }
}

/// A pair that has been met before counts as equal: any difference in it is found from that first meeting.
#[inline(never)]
unsafe fn containers_equal(context: &Context, a: Dynamic, b: Dynamic, sameness: Sameness) -> Outcome<bool> {
    let depth = if let Sameness::Key(depth) = sameness { depth + 1 } else { 0 };
    if depth > DEEPEST_KEYS {
        return Err(Fault::new(FaultKind::StackOverflow, "hashes that serve as keys are nested too deeply"));
    }
    let (mut met, mut waiting, mut next) = (FxHashSet::default(), Vec::new(), Some((a, b)));
    while let Some((a, b)) = next.take().or_else(|| waiting.pop()) {
        context.signal.heed()?;
        context.budget.ensure(64 * met.len())?;
        // SAFETY: see the module's contract.
        unsafe {
            let mut may_be_equal = |x: Dynamic, y: Dynamic| {
                plainly_equal(x, y, sameness).unwrap_or_else(|| {
                    waiting.extend(met.insert((x.bits, y.bits)).then_some((x, y)));
                    true
                })
            };
            if a.kind() == Array {
                if a.items().len() != b.items().len()
                    || !a.items().iter().zip(b.items()).all(|(&x, &y)| may_be_equal(x, y))
                {
                    return Ok(false);
                }
                continue;
            }
            if a.table().entries().len() != b.table().entries().len() {
                return Ok(false);
            }
            for entry in a.table().entries() {
                if !hash::get_within(context, b, entry.key(), depth)?
                    .is_some_and(|other| may_be_equal(entry.value, other))
                {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}
