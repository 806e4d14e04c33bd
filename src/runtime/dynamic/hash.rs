//! Hashes: entries in the order of their insertion, and an open table of their positions. None is
//! ever removed.

use super::compare::{Nesting, Sameness, equal};
use super::{Dynamic, Tag};
use crate::runtime::collector::Contents;
use crate::runtime::faults::Outcome;
use crate::runtime::machine::Context;
use crate::runtime::memory;
use crate::runtime::text::Text;

const FIRST_CAPACITY: usize = 4;
/// Only this many items of an array go into its code, which bounds the time even if it holds
/// itself.
const MOST_ITEMS: usize = 256;

#[repr(C)]
pub struct Table {
    count: usize,
    /// Of the entries. There are twice as many slots.
    capacity: usize,
    entries: *mut Entry,
    /// An empty one is 0. Otherwise its low bits are an entry's position from 1, and the others
    /// those of its key's code.
    slots: *mut u32,
}

#[derive(Clone, Copy)]
pub struct Entry {
    code: u32,
    key_tag: u32,
    key_bits: u64,
    pub value: Dynamic,
}

impl Entry {
    pub fn key(&self) -> Dynamic {
        Dynamic {
            tag: self.key_tag.into(),
            bits: self.key_bits,
        }
    }
}

impl Table {
    pub unsafe fn entries(&self) -> &[Entry] {
        if self.count == 0 {
            return &[];
        }
        // SAFETY: see the module's contract.
        unsafe { std::slice::from_raw_parts(self.entries, self.count) }
    }

    /// The bits of a slot that hold an entry's position.
    fn mask(&self) -> u32 {
        (2 * self.capacity - 1) as u32
    }

    /// The slots in the order in which a code tries them, without end. At least half are empty.
    fn probe(&self, code: u32) -> impl Iterator<Item = *mut u32> {
        (code as usize..).map(|position| self.slots.wrapping_add(position & self.mask() as usize))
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
        // SAFETY: see the module's contract; a slot that is in use names an entry.
        unsafe {
            for slot in self.probe(code) {
                let slot = *slot;
                if slot == 0 {
                    break;
                }
                if (slot ^ code) & !self.mask() != 0 {
                    context.signal.heed()?;
                    continue;
                }
                let entry = self.entries.add((slot & self.mask()) as usize - 1);
                if equal(context, (*entry).key(), key, Sameness::Key(outer))? {
                    return Ok(Some(entry));
                }
                context.signal.heed()?;
            }
        }
        Ok(None)
    }

    /// There must be room for it.
    unsafe fn push(&mut self, entry: Entry) {
        // SAFETY: see the module's contract.
        unsafe {
            self.entries.add(self.count).write(entry);
            self.count += 1;
            if let Some(free) = self.probe(entry.code).find(|&slot| *slot == 0) {
                *free = entry.code & !self.mask() | self.count as u32;
            }
        }
    }

    /// A copy with twice the capacity.
    #[cold]
    unsafe fn enlarged(&self, context: &mut Context) -> Outcome<Self> {
        let capacity = (2 * self.capacity).max(FIRST_CAPACITY);
        if capacity > i32::MAX as usize {
            return Err(memory::refused(capacity * size_of::<Entry>()));
        }
        let entries = context.allocate(capacity, Contents::References)?;
        let slots = context.allocate(2 * capacity, Contents::Plain)?;
        let mut larger = Self {
            count: 0,
            capacity,
            entries,
            slots,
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
    let product = u128::from(state ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Equal keys have the same code.
#[inline]
unsafe fn code_of(context: &Context, key: Dynamic) -> Outcome<u32> {
    let mut allowance = MOST_ITEMS;
    // SAFETY: see the module's contract.
    let code = unsafe {
        match key.kind() {
            Tag::Integer => mix(0, key.bits),
            Tag::String if key.text().is_short() => mix(mix(0, key.text().low), key.text().high),
            _ => digest(context, key, &mut allowance)?,
        }
    };
    Ok(code as u32)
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
        if (*table).count == (*table).capacity {
            *table = (*table).enlarged(context)?;
        }
        (*table).push(Entry {
            code,
            key_tag: key.tag as u32,
            key_bits: key.bits,
            value,
        });
    }
    Ok(())
}
