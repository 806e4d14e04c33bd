//! Chooses what holds throughout a program: the bounds of its arrays, and the fields of its
//! records.

use super::Generator;

/// The records whose fields differ from program to program.
pub const MIXED_RECORDS: [&str; 2] = ["packet", "parcel"];

/// Elements that a loop leaves free at each end of a row, so that it can reach its neighbours.
const MARGIN: i64 = 4;

/// Where a number stops fitting a narrower type, or the optimiser's idea of a small one.
const WIDTH_EDGES: &[i64] = &[1 << 30, -1 << 30, 1 << 31, -1 << 31, 1 << 32, -1 << 32];

impl Generator {
    /// Fixes the bounds that all rows and matrices share, and gives their declaration.
    pub(super) fn choose_sizes(&mut self) -> String {
        let room = self.random.i64(1..=40);
        let length = room + 2 * MARGIN;
        let edge = self.random.i64(0..=8);
        let first = match self.random.u32(..15) {
            0 => i64::MAX - (length - 1) - self.pick(&[0, 0, 1, 3]),
            1 => i64::MIN + self.pick(&[0, 0, 1, 3]),
            2 => self.pick(WIDTH_EDGES) - self.random.i64(0..=length),
            3 => self.pick(&[1 << 60, -1 << 61, 1 << 62]) - MARGIN,
            4 | 5 => self.pick(&[1, -1]) * self.pick(&[1000, 65_530, 1_000_000, 500_000_000]),
            6..=8 => self.random.i64(-50..10),
            9..=11 => 1,
            _ => 0,
        };
        let last = first + (length - 1);
        self.bind("First", first);
        self.bind("Last", last);
        self.bind("Length", length);
        self.bind("Room", room);
        self.bind("At", "fixed-index");
        self.bind("Counter", "gap");
        format!("constants first = {first}, last = {last}, edge = {edge}")
    }

    /// Fixes a few numbers around an edge of 0, 32 or 64 bits, and gives their declaration.
    pub(super) fn choose_window(&mut self) -> String {
        let origin = match self.random.u32(..8) {
            0 => self.pick(&[
                i64::MIN,
                i64::MIN + MARGIN,
                i64::MAX - MARGIN,
                i64::MAX,
                1 << 62,
            ]),
            1..=3 => self.pick(WIDTH_EDGES) - self.pick(&[0, 0, 1]),
            _ => 0,
        };
        let early = origin.saturating_sub(self.random.i64(1..=MARGIN));
        let late = origin.saturating_add(self.random.i64(1..=MARGIN));
        self.bind("Early", early);
        self.bind("Late", late);
        format!("constants early = {early}, origin = {origin}, late = {late}")
    }

    /// Fixes the limits of two kinds of narrow integers, and gives their declaration.
    pub(super) fn choose_limits(&mut self) -> String {
        let (least, most) = self.limits_at_a_width();
        let (bottom, top) = self.limits_at_a_width();
        self.bind("Span", most - least + 1);
        self.bind("Spread", top - bottom + 1);
        format!("constants least = {least}, most = {most}, bottom = {bottom}, top = {top}")
    }

    /// Limits that just fit some bytes, or just fail to. Some leave out 0.
    fn limits_at_a_width(&mut self) -> (i64, i64) {
        let count = 1_i64 << self.pick(&[8, 16, 32]);
        let (low, high) = if self.random.bool() {
            (-count / 2, count / 2 - 1)
        } else {
            (0, count - 1)
        };
        match self.random.u32(..8) {
            0 => (low - 1, high),
            1 => (low, high + 1),
            2 => (high - 100, high),
            3 => (low, low + 100),
            _ => (low, high),
        }
    }

    /// Fixes a record's fields, and gives its declaration. Most records are as small as a single
    /// wider value.
    pub(super) fn choose_record(&mut self, name: &str) -> String {
        let count = self.pick(&[1, 2, 2, 2, 2, 3, 4, 5]);
        let types: &[&str] = if self.random.bool() {
            &["boolean", "character", "character", "colour"]
        } else {
            &["boolean", "character", "colour", "integer", "real"]
        };
        self.bind(&format!("{name}-fields"), count);
        let mut declaration = format!("record {name}");
        for number in 1..=count {
            let ty = self.pick(types);
            self.bind(&format!("{name}-field-{number}"), ty);
            declaration += &format!("\n    part{number} : {ty}");
        }
        declaration
    }
}
