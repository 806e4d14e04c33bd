//! Hashes: entries in the order of their insertion, and an open table of their positions. None is
//! ever removed.

use super::compare::{Nesting, Sameness, equal};
use super::{Dynamic, Tag};
use crate::runtime::faults::Outcome;
use crate::runtime::machine::Context;
use crate::runtime::memory;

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
        // SAFETY: see the module's contract.
        if self.count == 0 {
            &[]
        } else {
            unsafe { std::slice::from_raw_parts(self.entries, self.count) }
        }
    }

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
            for slot in self
                .probe(code)
                .map(|slot| *slot)
                .take_while(|&slot| slot != 0)
            {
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
            let free = self.probe(entry.code).find(|&slot| *slot == 0);
            free.into_iter()
                .for_each(|slot| *slot = entry.code & !self.mask() | self.count as u32);
        }
    }

    #[cold]
    unsafe fn enlarged(&self, context: &mut Context) -> Outcome<Self> {
        let capacity = (2 * self.capacity).max(FIRST_CAPACITY);
        i32::try_from(capacity).map_err(|_| memory::refused(capacity * size_of::<Entry>()))?;
        let (entries, slots) = (
            context.allocate(capacity, true)?,
            context.allocate(2 * capacity, false)?,
        );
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

#[inline]
unsafe fn code_of(context: &Context, key: Dynamic) -> Outcome<u32> {
    // SAFETY: see the module's contract.
    unsafe {
        Ok(match key.kind() {
            Tag::Integer => mix(0, key.bits),
            Tag::String if key.text().is_short() => mix(mix(0, key.text().low), key.text().high),
            _ => digest(context, key, &mut { MOST_ITEMS })?,
        } as u32)
    }
}

unsafe fn digest(context: &Context, value: Dynamic, allowance: &mut usize) -> Outcome<u64> {
    context.signal.heed()?;
    // SAFETY: see the module's contract.
    let content = unsafe {
        match value.kind() {
            Tag::Nil => 0,
            // Adding zero makes the two zeros one.
            Tag::Float => (value.number() + 0.0).to_bits(),
            Tag::String => {
                let mut state = 0;
                value.text().pieces(|piece| {
                    state = piece.bytes().fold(state, |state: u64, byte| {
                        (state ^ u64::from(byte))
                            .wrapping_mul(0x100_0000_01b3)
                            .rotate_left(5)
                    });
                    context.signal.heed()
                })?;
                state
            }
            Tag::Array => {
                let items = &value.items()[..value.items().len().min(*allowance)];
                *allowance -= items.len();
                let add = |state: u64, &item: &Dynamic| {
                    digest(context, item, allowance).map(|code| mix(state, code))
                };
                items.iter().try_fold(value.items().len() as u64, add)?
            }
            // The order of entries must not matter, so containers among them count only by their
            // size.
            Tag::Hash if *allowance == MOST_ITEMS => {
                let mut sum: u64 = 0;
                for entry in value.table().entries() {
                    let key = digest(context, entry.key(), &mut 0)?;
                    sum = sum.wrapping_add(mix(
                        key.rotate_left(1),
                        digest(context, entry.value, &mut 0)?,
                    ));
                }
                sum
            }
            Tag::Hash => value.table().count as u64,
            _ => value.bits,
        }
    };
    Ok(mix(value.tag << 56, content))
}

#[inline]
pub unsafe fn get(context: &Context, hash: Dynamic, key: Dynamic) -> Outcome<Option<Dynamic>> {
    // SAFETY: see the module's contract.
    unsafe { get_within(context, hash, key, Nesting::default()) }
}

#[inline]
pub unsafe fn get_within(
    context: &Context,
    hash: Dynamic,
    key: Dynamic,
    outer: Nesting,
) -> Outcome<Option<Dynamic>> {
    // SAFETY: see the module's contract.
    unsafe {
        Ok(hash
            .table()
            .find(context, key, code_of(context, key)?, outer)?
            .map(|entry| (*entry).value))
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
        let (table, code) = (hash.bits as *mut Table, code_of(context, key)?);
        if let Some(entry) = (*table).find(context, key, code, Nesting::default())? {
            (*entry).value = value;
            return Ok(());
        }
        // The program can still change its string, so the hash takes a copy.
        let key = if key.kind() == Tag::String {
            context
                .new_string(key.text())
                .inspect(|_| key.text().retain())?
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
