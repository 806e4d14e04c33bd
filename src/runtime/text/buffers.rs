//! The counted buffers in which the long strings of an instance live.

use rustc_hash::FxHashMap;

use super::Text;
use crate::runtime::faults::Outcome;
use crate::runtime::faults::chore::pause;
use crate::runtime::memory::{self, Area, Budget};

/// Precedes the characters of a buffer.
#[repr(C)]
pub struct Header {
    pub count: usize,
    /// No string looks beyond this many bytes. In a free buffer, the address of the next free one.
    pub used: usize,
    pub capacity: usize,
}

/// Follows a buffer's capacity, so that a short string can be appended or cut out with one access
/// of 16 bytes.
pub const SLACK: usize = 16;
const OVERHEAD: usize = size_of::<Header>() + SLACK;
/// Buffers whose whole size is one of the powers of two from here on are cut from chunks.
const SMALLEST_CLASS: usize = 64;
const CLASSES: usize = 6;
const LARGEST_CLASS: usize = SMALLEST_CLASS << (CLASSES - 1);
const CHUNK_SIZE: usize = 4 * LARGEST_CLASS;

/// In a count, while the collector runs: something leads to the buffer.
const MARK: usize = 1 << 63;

/// The string buffers of one instance.
#[derive(Default)]
pub struct Texts {
    /// For each class, the address of its first free header, or 0.
    free_lists: [usize; CLASSES],
    chunks: Vec<Area>,
    /// By the address of their header.
    large: FxHashMap<usize, Area>,
    /// A buffer that a stopped run has moved, without telling its
    /// one user.
    moved: Option<Move>,
}

/// Two addresses of the characters of one string.
#[derive(Clone, Copy)]
struct Move {
    old: u64,
    new: u64,
}

impl Text {
    #[inline]
    pub(super) fn header(self) -> *mut Header {
        self.buffer().cast::<Header>().wrapping_sub(1)
    }

    /// Adds one count.
    ///
    /// # Safety
    /// See [`Text::view`].
    #[inline]
    pub unsafe fn retain(self) {
        if self.is_counted() {
            // SAFETY: a counted string has a header.
            unsafe { (*self.header()).count += 1 };
        }
    }
}

/// The smallest class whose buffers have this whole size; `CLASSES` or more for a large one.
#[inline]
fn class_of(size: usize) -> usize {
    ((size - 1) / SMALLEST_CLASS * 2 + 1).ilog2() as usize
}

impl Texts {
    /// A buffer with a count of one and room for at least `capacity` bytes, of which the caller
    /// will fill `used`.
    #[inline]
    pub(super) fn allocate(
        &mut self,
        budget: &mut Budget,
        used: usize,
        capacity: usize,
    ) -> Outcome<*mut u8> {
        let size = capacity + OVERHEAD;
        let class = class_of(size);
        let header = match self.free_lists.get(class) {
            Some(&free) if free != 0 => free as *mut Header,
            Some(_) => self.add_chunk(budget, class)?,
            None => return self.allocate_large(budget, used, capacity),
        };
        // SAFETY: a free list links headers of buffers that nobody uses.
        unsafe {
            self.free_lists[class] = (*header).used;
            (*header).count = 1;
            (*header).used = used;
            Ok(header.add(1).cast())
        }
    }

    /// Cuts a new chunk into linked free buffers, and gives the first.
    #[cold]
    fn add_chunk(&mut self, budget: &mut Budget, class: usize) -> Outcome<*mut Header> {
        let chunk = budget.allocate_zeroed(CHUNK_SIZE)?;
        let size = SMALLEST_CLASS << class;
        let mut next = 0;
        for offset in (0..CHUNK_SIZE).step_by(size).rev() {
            let header = chunk.start().wrapping_add(offset).cast::<Header>();
            // SAFETY: the buffer lies within the new chunk.
            unsafe {
                header.write(Header {
                    count: 0,
                    used: next,
                    capacity: size - OVERHEAD,
                });
            }
            next = header as usize;
        }
        self.chunks.push(chunk);
        Ok(next as *mut Header)
    }

    #[inline(never)]
    fn allocate_large(
        &mut self,
        budget: &mut Budget,
        used: usize,
        capacity: usize,
    ) -> Outcome<*mut u8> {
        let area = budget.allocate_zeroed(affordable(used, capacity, budget.room())?)?;
        // SAFETY: the area is new, and larger than a header.
        Ok(unsafe { self.adopt(area, used) })
    }

    /// Enlarges the buffer of a string that is its only user, if it is a large one. The buffer may
    /// move.
    ///
    /// # Safety
    /// See [`Text::view`].
    pub(super) unsafe fn enlarge(
        &mut self,
        budget: &mut Budget,
        text: Text,
        used: usize,
        capacity: usize,
    ) -> Outcome<Option<*mut u8>> {
        let key = text.header() as usize;
        let Some(area) = self.large.get_mut(&key) else {
            return Ok(None);
        };
        let room = budget.room().saturating_add(area.size());
        budget.grow(area, affordable(used, capacity, room)?)?;
        let Some(area) = self.large.remove(&key) else {
            return Ok(None);
        };
        // SAFETY: the area has grown, and its one user is about to get the new address.
        Ok(Some(unsafe { self.adopt(area, used) }))
    }

    /// Makes an area a large buffer with a count of one, and gives the address of its characters.
    unsafe fn adopt(&mut self, area: Area, used: usize) -> *mut u8 {
        let header = area.start().cast::<Header>();
        // SAFETY: callers give an area of more than `OVERHEAD` bytes.
        unsafe {
            header.write(Header {
                count: 1,
                used,
                capacity: area.size() - OVERHEAD,
            });
        }
        self.large.insert(header as usize, area);
        header.wrapping_add(1).cast()
    }

    /// Gives up one count of a string.
    ///
    /// # Safety
    /// See [`Text::view`]. The caller must own that count.
    #[inline]
    pub unsafe fn release(&mut self, budget: &mut Budget, text: Text) {
        if !text.is_counted() {
            return;
        }
        let header = text.header();
        // SAFETY: a counted string has a header, and with the last count nobody uses the buffer.
        unsafe {
            (*header).count -= 1;
            if (*header).count > 0 {
                return;
            }
            let class = class_of((*header).capacity + OVERHEAD);
            match self.free_lists.get_mut(class) {
                Some(free) => (*header).used = std::mem::replace(free, header as usize),
                None => self.free_large(budget, header),
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty() && self.large.is_empty()
    }

    /// For a run that stops after the buffer of this string may have moved.
    pub(super) fn note_move(&mut self, text: Text, buffer: *mut u8) {
        self.moved = Some(Move {
            old: text.low,
            new: buffer.wrapping_add(text.lead()) as u64,
        });
    }

    /// Sets every count to 0, so that the strings still in use can be counted anew.
    pub async fn forget_counts(&mut self) {
        for area in self.all_areas() {
            for header in headers(area) {
                // SAFETY: every buffer starts with a header.
                unsafe { (*header).count = 0 };
            }
            pause().await;
        }
    }

    /// Counts a stored string anew.
    ///
    /// # Safety
    /// The string must be one of these, or have no count.
    pub unsafe fn recount(&self, text: &mut Text) {
        if let Some(Move { old, new }) = self.moved
            && text.is_counted()
            && text.low == old
        {
            text.low = new;
        }
        // SAFETY: as the caller promises.
        unsafe { text.retain() };
    }

    /// Frees the buffers whose count is 0. If this is given up part way, it must be done anew
    /// before any string is made.
    ///
    /// # Safety
    /// No string may be left of a buffer whose count is 0.
    pub async unsafe fn free_uncounted(&mut self, budget: &mut Budget) {
        // SAFETY: every buffer starts with a header.
        let is_used = |header: *mut Header| unsafe { (*header).count > 0 };
        self.moved = None;
        let unused = self
            .large
            .extract_if(|_, area| !is_used(area.start().cast()));
        for (_, area) in unused {
            budget.free(area);
            pause().await;
        }
        self.free_lists = [0; CLASSES];
        for position in (0..self.chunks.len()).rev() {
            pause().await;
            if !headers(&self.chunks[position]).any(is_used) {
                budget.free(self.chunks.swap_remove(position));
                continue;
            }
            let free_list = &mut self.free_lists[class_of(buffer_size(&self.chunks[position]))];
            for header in headers(&self.chunks[position]).filter(|&header| !is_used(header)) {
                // SAFETY: as the caller promises, nobody uses the buffer.
                unsafe { (*header).used = std::mem::replace(free_list, header as usize) };
            }
        }
    }

    /// For the collector: where buffers lie, and the size of each there.
    pub fn areas(&self) -> impl Iterator<Item = (std::ops::Range<usize>, usize)> {
        self.all_areas()
            .map(|area| (area.addresses(), buffer_size(area)))
    }

    fn all_areas(&self) -> impl Iterator<Item = &Area> {
        self.chunks.iter().chain(self.large.values())
    }

    /// Keeps a buffer through the next [`Self::free_unmarked`].
    ///
    /// # Safety
    /// A buffer must start at this address.
    pub unsafe fn mark(address: usize) {
        // SAFETY: as the caller promises.
        unsafe { (*(address as *mut Header)).count |= MARK };
    }

    /// Marks the buffer of a string that the runtime itself holds.
    ///
    /// # Safety
    /// See [`Text::view`].
    pub unsafe fn mark_text(text: Text) {
        if text.is_counted() {
            // SAFETY: a counted string has a header.
            unsafe { Self::mark(text.header() as usize) };
        }
    }

    /// Frees the buffers without a mark. The others lose the mark and keep their counts.
    ///
    /// # Safety
    /// No string may be left of a buffer without a mark.
    pub async unsafe fn free_unmarked(&mut self, budget: &mut Budget) {
        for area in self.all_areas() {
            for header in headers(area) {
                // SAFETY: every buffer starts with a header.
                unsafe { (*header).count = (*header).count.saturating_sub(MARK) };
            }
            pause().await;
        }
        // SAFETY: as the caller promises.
        unsafe { self.free_uncounted(budget).await };
    }

    #[inline(never)]
    fn free_large(&mut self, budget: &mut Budget, header: *mut Header) {
        if let Some(area) = self.large.remove(&(header as usize)) {
            budget.free(area);
        }
    }
}

/// The buffers of a chunk, or the one of a large area.
fn headers(area: &Area) -> impl Iterator<Item = *mut Header> {
    (0..area.size())
        .step_by(buffer_size(area))
        .map(|offset| area.start().wrapping_add(offset).cast())
}

fn buffer_size(area: &Area) -> usize {
    // SAFETY: an area starts with a header, and all its buffers have the same capacity.
    OVERHEAD + unsafe { (*area.start().cast::<Header>()).capacity }
}

/// The size of a large buffer: spare capacity is given up before the memory limit is. No buffer has
/// room for a string whose length would not fit in its word.
fn affordable(used: usize, capacity: usize, room: usize) -> Outcome<usize> {
    let needed = used + OVERHEAD;
    // Beyond the room, the budget has the better message.
    if used > Text::LONGEST && needed <= room {
        return Err(memory::refused(needed));
    }
    let wanted = capacity.min(Text::LONGEST) + OVERHEAD;
    Ok(wanted.min(room).max(needed).max(LARGEST_CLASS + 1))
}

/// The capacity that a buffer gets when this much is asked for, if memory is not short.
pub(super) fn rounded_capacity(capacity: usize) -> usize {
    let class = class_of(capacity + OVERHEAD);
    if class < CLASSES {
        (SMALLEST_CLASS << class) - OVERHEAD
    } else {
        capacity
    }
}
