//! Equality and order. Containers may hold themselves, and may be nested to any depth.

use std::cmp::Ordering;

use super::Tag::{Array, Float, Hash, Integer, Nil, String};
use super::{Dynamic, hash};
use crate::runtime::faults::{Fault, FaultKind, Outcome};
use crate::runtime::machine::Context;
use crate::runtime::memory::{self, SpreadMap};

/// Hashes as keys of hashes are the one case that recurses.
const DEEPEST_KEYS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sameness {
    /// 1 equals 1.0.
    Value,
    /// It does not.
    Key(Nesting),
}

/// The comparisons that wait for this one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Nesting {
    depth: usize,
    /// What they take for their notes, which counts against the memory limit.
    bytes: usize,
}

/// Of two numbers.
pub fn order(a: Dynamic, b: Dynamic) -> Option<Ordering> {
    // Rounding the integer can make a tie that is none.
    let exactly = |integer: Dynamic, float: Dynamic| {
        let roughly = integer.number().partial_cmp(&float.number())?;
        Some(roughly.then(i128::from(integer.bits as i64).cmp(&(float.number() as i128))))
    };
    match (a.kind(), b.kind()) {
        (Integer, Integer) => Some((a.bits as i64).cmp(&(b.bits as i64))),
        (Integer, _) => exactly(a, b),
        (_, Integer) => exactly(b, a).map(Ordering::reverse),
        _ => a.number().partial_cmp(&b.number()),
    }
}

/// Nothing if it takes a look inside two containers.
#[inline(always)]
unsafe fn plainly_equal(
    context: &Context,
    a: Dynamic,
    b: Dynamic,
    sameness: Sameness,
) -> Outcome<Option<bool>> {
    let by_order = || order(a, b) == Some(Ordering::Equal);
    Ok(Some(match (a.kind(), b.kind()) {
        (Integer, Integer) => a.bits == b.bits,
        // SAFETY: see the module's contract.
        (String, String) => unsafe { a.text().compare_or_stop(b.text(), &context.signal)?.is_eq() },
        (Float, Float) => by_order(),
        (Integer, Float) | (Float, Integer) => sameness == Sameness::Value && by_order(),
        (Nil, Nil) => true,
        (Array, Array) | (Hash, Hash) if a.bits != b.bits => return Ok(None),
        _ => a.tag == b.tag && a.bits == b.bits,
    }))
}

#[inline(always)]
pub unsafe fn equal(
    context: &Context,
    a: Dynamic,
    b: Dynamic,
    sameness: Sameness,
) -> Outcome<bool> {
    // SAFETY: see the module's contract.
    unsafe {
        match plainly_equal(context, a, b, sameness)? {
            Some(is_equal) => Ok(is_equal),
            None => containers_equal(context, a, b, sameness),
        }
    }
}

/// The pairs of containers that a comparison has come to. One that has been met before counts as
/// equal: any difference in it is found from that first meeting.
struct Pairs {
    met: SpreadMap<(u64, u64), ()>,
    waiting: Vec<(Dynamic, Dynamic)>,
    outer: Nesting,
}

impl Drop for Pairs {
    fn drop(&mut self) {
        let bytes = self.met.bytes();
        let met = std::mem::take(&mut self.met);
        let waiting = std::mem::take(&mut self.waiting);
        memory::discard((met, waiting), bytes);
    }
}

impl Pairs {
    /// For a comparison that this one starts.
    fn nesting(&self) -> Nesting {
        let bytes = self.met.bytes() + self.waiting.capacity() * size_of::<(Dynamic, Dynamic)>();
        Nesting {
            depth: self.outer.depth + 1,
            bytes: self.outer.bytes + bytes,
        }
    }

    /// Compares what can be told at once, and has two containers wait.
    unsafe fn may_be_equal(
        &mut self,
        context: &Context,
        a: Dynamic,
        b: Dynamic,
        sameness: Sameness,
    ) -> Outcome<bool> {
        context.signal.heed()?;
        // SAFETY: see the module's contract.
        if let Some(is_equal) = unsafe { plainly_equal(context, a, b, sameness)? } {
            return Ok(is_equal);
        }
        if self.met.add((a.bits, b.bits), ()) {
            self.waiting.push((a, b));
        }
        context.budget.ensure(self.nesting().bytes)?;
        Ok(true)
    }

    /// Like [`Self::may_be_equal`], for all the items of two arrays.
    unsafe fn items_may_be_equal(
        &mut self,
        context: &Context,
        a: Dynamic,
        b: Dynamic,
        sameness: Sameness,
    ) -> Outcome<bool> {
        // SAFETY: see the module's contract.
        unsafe {
            if a.items().len() != b.items().len() {
                return Ok(false);
            }
            for (&item, &other) in a.items().iter().zip(b.items()) {
                if !self.may_be_equal(context, item, other, sameness)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Likewise for the entries of two hashes.
    unsafe fn entries_may_be_equal(
        &mut self,
        context: &Context,
        a: Dynamic,
        b: Dynamic,
        sameness: Sameness,
    ) -> Outcome<bool> {
        // SAFETY: see the module's contract.
        unsafe {
            if a.table().count() != b.table().count() {
                return Ok(false);
            }
            for entry in a.table().entries() {
                let Some(other) = hash::get_within(context, b, entry.key(), self.nesting())? else {
                    return Ok(false);
                };
                if !self.may_be_equal(context, entry.value, other, sameness)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

#[inline(never)]
unsafe fn containers_equal(
    context: &Context,
    a: Dynamic,
    b: Dynamic,
    sameness: Sameness,
) -> Outcome<bool> {
    let outer = match sameness {
        Sameness::Key(outer) => outer,
        Sameness::Value => Nesting::default(),
    };
    if outer.depth > DEEPEST_KEYS {
        let message = "hashes that serve as keys are nested too deeply";
        return Err(Fault::new(FaultKind::StackOverflow, message));
    }
    let mut pairs = Pairs {
        met: SpreadMap::default(),
        waiting: Vec::new(),
        outer,
    };
    let mut next = Some((a, b));
    while let Some((a, b)) = next {
        context.signal.heed()?;
        // SAFETY: see the module's contract.
        let may_be_equal = unsafe {
            match a.kind() {
                Array => pairs.items_may_be_equal(context, a, b, sameness)?,
                _ => pairs.entries_may_be_equal(context, a, b, sameness)?,
            }
        };
        if !may_be_equal {
            return Ok(false);
        }
        next = pairs.waiting.pop();
    }
    Ok(true)
}
