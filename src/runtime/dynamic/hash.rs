//! Hashes: an open table of entries, and their positions in the order of insertion. None is ever
//! removed.
//!
//! A look-up in a large hash mostly waits for memory, so the first place that it reads has both the
//! key and the value.

use super::compare::{Nesting, Sameness, equal};
use super::{Dynamic, Tag};
use crate::runtime::collector::Contents;
use crate::runtime::faults::Outcome;
use crate::runtime::machine::Context;
use crate::runtime::memory;
use crate::runtime::text::Text;

const FIRST_SIZE: usize = 4;
/// A quick look-up gives up after this many buckets, since it does not look for a wish to stop.
const QUICK_PROBES: usize = 8;
/// Only this many items of an array go into its code, which bounds the time even if it holds
/// itself.
const MOST_ITEMS: usize = 256;
/// As a fraction of 64 bits. Multiplying by it spreads any run of numbers evenly.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

#[repr(C)]
pub struct Table {
    count: usize,
    /// How many buckets there are: 0, or a power of two.
    size: usize,
    buckets: *mut Entry,
    /// The bucket of each entry.
    order: *mut u32,
}

#[derive(Clone, Copy)]
pub struct Entry {
    code: u32,
    /// One more than the key's tag, so that an empty bucket has 0.
    key_mark: u32,
    key_bits: u64,
    pub value: Dynamic,
}

impl Entry {
    pub fn key(&self) -> Dynamic {
        Dynamic {
            tag: (self.key_mark - 1).into(),
            bits: self.key_bits,
        }
    }

    fn is_empty(&self) -> bool {
        self.key_mark == 0
    }
}

fn mark_of(key: Dynamic) -> u32 {
    key.tag as u32 + 1
}

/// What a quick look-up finds out.
pub enum Glance {
    Found(*mut Dynamic),
    Missing,
    Unknown,
}

/// How many entries a table of this many buckets may hold.
fn capacity_of(size: usize) -> usize {
    size / 4 * 3
}

impl Table {
    pub fn count(&self) -> usize {
        self.count
    }

    /// By the order of insertion.
    pub unsafe fn entry(&self, position: usize) -> Option<&Entry> {
        if position >= self.count {
            return None;
        }
        // SAFETY: see the module's contract; the order names a bucket for each entry.
        unsafe { Some(&*self.buckets.add(*self.order.add(position) as usize)) }
    }

    pub unsafe fn entries(&self) -> impl Iterator<Item = &Entry> {
        // SAFETY: see the module's contract.
        (0..).map_while(|position| unsafe { self.entry(position) })
    }

    /// The buckets in the order in which a code tries them, without end. Some are always empty, and
    /// an odd stride comes to all. It differs by code, so that runs of integers hold nobody up.
    #[inline(always)]
    fn probe(&self, code: u32) -> impl Iterator<Item = usize> {
        let mask = self.size - 1;
        let stride = (u64::from(code).wrapping_mul(GOLDEN_RATIO) >> 32) as usize | 1;
        let mut next = code as usize;
        std::iter::repeat_with(move || {
            let position = next & mask;
            next = position + stride;
            position
        })
    }

    /// Looks for an integer or a short string, which equal only the very same words.
    #[inline(always)]
    pub unsafe fn glance(&self, key: Dynamic) -> Glance {
        // SAFETY: see the module's contract.
        unsafe {
            if key.tag == Tag::Integer as u64 {
                let code = code_of_integer(key.bits);
                return self.glance_for(key, code, |found| found.bits == key.bits);
            }
            if key.tag != Tag::String as u64 || !key.text().is_short() {
                return Glance::Unknown;
            }
            let text = key.text();
            let is_same = |found: Dynamic| {
                let other = found.text();
                other.low == text.low && other.high == text.high
            };
            self.glance_for(key, code_of_short(text), is_same)
        }
    }

    /// `is_same` gets only keys of the same type.
    #[inline(always)]
    unsafe fn glance_for(
        &self,
        key: Dynamic,
        code: u32,
        is_same: impl Fn(Dynamic) -> bool,
    ) -> Glance {
        if self.count == 0 {
            return Glance::Missing;
        }
        for position in self.probe(code).take(QUICK_PROBES) {
            // SAFETY: see the module's contract; the position lies in the table.
            let entry = unsafe { &mut *self.buckets.add(position) };
            if entry.code == code && entry.key_mark == mark_of(key) && is_same(entry.key()) {
                return Glance::Found(&raw mut entry.value);
            }
            if entry.is_empty() {
                return Glance::Missing;
            }
        }
        Glance::Unknown
    }

    #[inline(always)]
    unsafe fn find(
        &self,
        context: &Context,
        key: Dynamic,
        code: u32,
        outer: Nesting,
    ) -> Outcome<Option<*mut Entry>> {
        if self.count == 0 {
            return Ok(None);
        }
        // SAFETY: see the module's contract; each position lies in the table.
        unsafe {
            for position in self.probe(code) {
                let entry = self.buckets.add(position);
                if (*entry).is_empty() {
                    break;
                }
                if (*entry).code == code
                    && equal(context, (*entry).key(), key, Sameness::Key(outer))?
                {
                    return Ok(Some(entry));
                }
                context.signal.heed()?;
            }
        }
        Ok(None)
    }

    /// There must be room for it.
    unsafe fn push(&mut self, entry: Entry) {
        // SAFETY: see the module's contract; each position lies in the table.
        unsafe {
            let is_free = |&position: &usize| (*self.buckets.add(position)).is_empty();
            let free = self.probe(entry.code).find(is_free);
            let free = free.expect("the probe has no end");
            self.buckets.add(free).write(entry);
            self.order.add(self.count).write(free as u32);
            self.count += 1;
        }
    }

    /// A copy with twice the buckets.
    #[cold]
    unsafe fn enlarged(&self, context: &mut Context) -> Outcome<Self> {
        let size = (2 * self.size).max(FIRST_SIZE);
        if size > u32::MAX as usize {
            return Err(memory::refused(size * size_of::<Entry>()));
        }
        let buckets = context.allocate(size, Contents::References)?;
        let order = context.allocate(capacity_of(size), Contents::Plain)?;
        let mut larger = Self {
            count: 0,
            size,
            buckets,
            order,
        };
        // SAFETY: see the module's contract.
        for &entry in unsafe { self.entries() } {
            // Codes can be chosen to collide, which makes each entry pass all the others.
            context.signal.heed()?;
            // SAFETY: as above.
            unsafe { larger.push(entry) };
        }
        Ok(larger)
    }
}

#[inline]
fn mix(state: u64, word: u64) -> u64 {
    let product = u128::from(state ^ word ^ 0x243f_6a88_85a3_08d3) * u128::from(GOLDEN_RATIO);
    product as u64 ^ (product >> 64) as u64
}

/// Neighbouring integers get neighbouring buckets, so they neither collide nor spread over memory.
#[inline]
fn code_of_integer(bits: u64) -> u32 {
    (bits as u32).wrapping_add(mix(0, bits >> 32) as u32)
}

#[inline]
fn code_of_short(text: Text) -> u32 {
    mix(mix(0, text.low), text.high) as u32
}

/// Equal keys have the same code.
#[inline]
unsafe fn code_of(context: &Context, key: Dynamic) -> Outcome<u32> {
    let mut allowance = MOST_ITEMS;
    // SAFETY: see the module's contract.
    unsafe {
        Ok(match key.kind() {
            Tag::Integer => code_of_integer(key.bits),
            Tag::String if key.text().is_short() => code_of_short(key.text()),
            _ => digest(context, key, &mut allowance)? as u32,
        })
    }
}

/// The code of any value. `allowance` is how many more items of arrays may go into it.
unsafe fn digest(context: &Context, value: Dynamic, allowance: &mut usize) -> Outcome<u64> {
    context.signal.heed()?;
    // SAFETY: see the module's contract.
    let content = unsafe {
        match value.kind() {
            Tag::Nil => 0,
            // Adding zero makes the two zeros one.
            Tag::Float => (value.number() + 0.0).to_bits(),
            Tag::String => digest_text(context, value.text())?,
            Tag::Array => digest_items(context, value.items(), allowance)?,
            // The order of entries must not matter, so containers among them count only by their
            // size.
            Tag::Hash if *allowance == MOST_ITEMS => digest_entries(context, value.table())?,
            Tag::Hash => value.table().count as u64,
            _ => value.bits,
        }
    };
    Ok(mix(value.tag << 56, content))
}

unsafe fn digest_text(context: &Context, text: Text) -> Outcome<u64> {
    const FNV_PRIME: u64 = 0x100_0000_01b3;
    let mut state: u64 = 0;
    let add = |piece: &str| {
        for byte in piece.bytes() {
            state = (state ^ u64::from(byte))
                .wrapping_mul(FNV_PRIME)
                .rotate_left(5);
        }
        context.signal.heed()
    };
    // SAFETY: see the module's contract.
    unsafe { text.pieces(add)? };
    Ok(state)
}

unsafe fn digest_items(
    context: &Context,
    items: &[Dynamic],
    allowance: &mut usize,
) -> Outcome<u64> {
    let taken = items.len().min(*allowance);
    *allowance -= taken;
    let mut state = items.len() as u64;
    for &item in &items[..taken] {
        // SAFETY: see the module's contract.
        state = mix(state, unsafe { digest(context, item, allowance)? });
    }
    Ok(state)
}

unsafe fn digest_entries(context: &Context, table: &Table) -> Outcome<u64> {
    let mut no_allowance = 0;
    let mut sum: u64 = 0;
    // SAFETY: see the module's contract.
    unsafe {
        for entry in table.entries() {
            let key = digest(context, entry.key(), &mut no_allowance)?;
            let value = digest(context, entry.value, &mut no_allowance)?;
            sum = sum.wrapping_add(mix(key.rotate_left(1), value));
        }
    }
    Ok(sum)
}

#[inline]
pub unsafe fn get(context: &Context, hash: Dynamic, key: Dynamic) -> Outcome<Option<Dynamic>> {
    // SAFETY: see the module's contract.
    unsafe { get_within(context, hash, key, Nesting::default()) }
}

/// Like [`get`], on behalf of comparisons that wait.
#[inline]
pub unsafe fn get_within(
    context: &Context,
    hash: Dynamic,
    key: Dynamic,
    outer: Nesting,
) -> Outcome<Option<Dynamic>> {
    // SAFETY: see the module's contract.
    unsafe {
        let code = code_of(context, key)?;
        let entry = hash.table().find(context, key, code, outer)?;
        Ok(entry.map(|entry| (*entry).value))
    }
}

pub unsafe fn insert(
    context: &mut Context,
    hash: Dynamic,
    key: Dynamic,
    value: Dynamic,
) -> Outcome<()> {
    // SAFETY: see the module's contract; there is room for the entry once the table has been
    // enlarged.
    unsafe {
        let table = hash.bits as *mut Table;
        let code = code_of(context, key)?;
        if let Some(entry) = (*table).find(context, key, code, Nesting::default())? {
            (*entry).value = value;
            return Ok(());
        }
        // The program can still change its string, so the hash takes a copy.
        let key = if key.kind() == Tag::String {
            let copy = context.new_string(key.text())?;
            key.text().retain();
            copy
        } else {
            key
        };
        if (*table).count == capacity_of((*table).size) {
            *table = (*table).enlarged(context)?;
        }
        (*table).push(Entry {
            code,
            key_mark: mark_of(key),
            key_bits: key.bits,
            value,
        });
    }
    Ok(())
}
