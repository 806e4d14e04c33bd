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
        plainly_equal(context, a, b, sameness)?
            .map_or_else(|| containers_equal(context, a, b, sameness), Ok)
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
        memory::discard(
            (
                std::mem::take(&mut self.met),
                std::mem::take(&mut self.waiting),
            ),
            bytes,
        );
    }
}

impl Pairs {
    fn nesting(&self) -> Nesting {
        let bytes = self.met.bytes() + self.waiting.capacity() * size_of::<(Dynamic, Dynamic)>();
        Nesting {
            depth: self.outer.depth + 1,
            bytes: self.outer.bytes + bytes,
        }
    }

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
        self.waiting
            .extend(self.met.add((a.bits, b.bits), ()).then_some((a, b)));
        context.budget.ensure(self.nesting().bytes).map(|()| true)
    }
}

#[inline(never)]
unsafe fn containers_equal(
    context: &Context,
    a: Dynamic,
    b: Dynamic,
    sameness: Sameness,
) -> Outcome<bool> {
    let outer = if let Sameness::Key(outer) = sameness {
        outer
    } else {
        Nesting::default()
    };
    if outer.depth > DEEPEST_KEYS {
        return Err(Fault::new(
            FaultKind::StackOverflow,
            "hashes that serve as keys are nested too deeply",
        ));
    }
    let (mut pairs, mut next) = (
        Pairs {
            met: SpreadMap::default(),
            waiting: Vec::new(),
            outer,
        },
        Some((a, b)),
    );
    while let Some((a, b)) = next.take().or_else(|| pairs.waiting.pop()) {
        context.signal.heed()?;
        // SAFETY: see the module's contract.
        unsafe {
            if a.kind() == Array {
                if a.items().len() != b.items().len() {
                    return Ok(false);
                }
                for (&x, &y) in a.items().iter().zip(b.items()) {
                    if !pairs.may_be_equal(context, x, y, sameness)? {
                        return Ok(false);
                    }
                }
                continue;
            }
            if a.table().entries().len() != b.table().entries().len() {
                return Ok(false);
            }
            for entry in a.table().entries() {
                let other = hash::get_within(context, b, entry.key(), pairs.nesting())?;
                if !other.map_or(Ok(false), |other| {
                    pairs.may_be_equal(context, entry.value, other, sameness)
                })? {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}
