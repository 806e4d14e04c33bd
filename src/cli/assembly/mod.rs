//! `--emit asm`: the final machine code, under the lines of the source that it comes from.

#[cfg(any(test, target_arch = "aarch64"))]
mod aarch64;
mod instruction;
mod layout;
#[cfg(test)]
mod tests;
#[cfg(any(test, not(target_arch = "aarch64")))]
mod x86_64;

use std::collections::BTreeMap;
use std::ops::Range;

#[cfg(target_arch = "aarch64")]
use aarch64::decode;
use instruction::{Decode, Flow, Instruction};
use layout::{ENTRY_SIZE, Layout};
use shank_jit::tools::listing::{Call, Line, MachineCode, Stretch};
#[cfg(not(target_arch = "aarch64"))]
use x86_64::decode;

/// Constants are shown a word at a time.
const WORD: usize = 8;
/// Where the remark after an instruction starts.
const REMARK_COLUMN: usize = 36;
/// Of a line of the source.
const MOST_CHARACTERS: usize = 100;
/// Of the calls through which a line was inlined.
const MOST_CALLS: usize = 4;

/// The listing of one function.
pub fn text(code: &MachineCode) -> String {
    text_for(code, decode)
}

fn text_for(code: &MachineCode, decode: Decode) -> String {
    let layout = Layout::of(code, decode);
    let mut printer = Printer {
        code,
        layout: &layout,
        labels: labels(code, &layout),
        shown_lines: &[],
        text: format!("{}:  ; {} bytes\n", code.name, code.bytes.len()),
    };
    let mut offset = 0;
    while offset < code.bytes.len() {
        offset += printer.item(offset);
    }
    printer.text + "\n"
}

/// Numbered in their order. The letter tells what a label leads to.
fn labels(code: &MachineCode, layout: &Layout) -> BTreeMap<usize, String> {
    let mut labels = BTreeMap::new();
    for (position, &offset) in layout.jump_targets.union(&layout.constants).enumerate() {
        let kind = if !layout.jump_targets.contains(&offset) {
            "data"
        } else if offset < code.cold_start {
            "L"
        } else if ends_in_failure(code, offset) {
            "fault"
        } else {
            "rare"
        };
        labels.insert(offset, format!(".{kind}{}", position + 1));
    }
    labels
}

/// Whether the rest of the block at an offset reports a failed check.
fn ends_in_failure(code: &MachineCode, offset: usize) -> bool {
    let mut stretches = rest_of_block(code, offset).iter();
    stretches.any(|stretch| matches!(stretch.call, Some(Call::Failure)))
}

/// The stretches from an offset to the end of its block.
fn rest_of_block(code: &MachineCode, offset: usize) -> &[Stretch] {
    let next_block = code.blocks.partition_point(|&start| start <= offset);
    let end = code.blocks.get(next_block).unwrap_or(&usize::MAX);
    let all = &code.stretches;
    let rest = &all[all.partition_point(|stretch| stretch.range.end <= offset)..];
    &rest[..rest.partition_point(|stretch| stretch.range.start < *end)]
}

struct Printer<'a> {
    code: &'a MachineCode,
    layout: &'a Layout,
    labels: BTreeMap<usize, String>,
    /// The line of the source above the last instruction, with the calls that led there.
    shown_lines: &'a [Line],
    text: String,
}

impl Printer<'_> {
    /// Prints what lies at an offset, and gives its size.
    fn item(&mut self, offset: usize) -> usize {
        if offset == self.code.cold_start {
            self.text += "\n; ---- rare paths and faults ----\n";
            self.shown_lines = &[];
        }
        if let Some(label) = self.labels.get(&offset) {
            self.text += &format!("{label}:\n");
        }
        if let Some(instruction) = self.layout.instructions.get(&offset) {
            self.source(offset);
            self.instruction(instruction, offset);
            instruction.size
        } else if let Some(target) = self.layout.entries.get(&offset) {
            self.row(offset, &format!(".case {}", self.labels[target]), None);
            ENTRY_SIZE
        } else {
            self.data(offset)
        }
    }

    /// An instruction without a line of its own prepares for the next that has one.
    fn source(&mut self, offset: usize) {
        let mut stretches = rest_of_block(self.code, offset).iter();
        let Some(stretch) = stretches.find(|stretch| !stretch.lines.is_empty()) else {
            return;
        };
        if stretch.lines == self.shown_lines {
            return;
        }
        self.shown_lines = &stretch.lines;
        let (line, calls) = (&stretch.lines[0], &stretch.lines[1..]);
        self.text += &format!("    ; {} | {}", place(line), excerpt(&line.text));
        if !calls.is_empty() {
            let mut places: Vec<String> = calls.iter().take(MOST_CALLS).map(place).collect();
            if calls.len() > MOST_CALLS {
                places.push("…".into());
            }
            let places = places.join(", ");
            self.text += &format!("    ({}, inlined at {places})", line.function);
        }
        self.text.push('\n');
    }

    fn instruction(&mut self, instruction: &Instruction, offset: usize) {
        let symbol = self.symbol_in(offset..offset + instruction.size);
        let text = match (&instruction.target, symbol) {
            (Some(_), Some(symbol)) => instruction.text_with(symbol),
            (Some(target), None) => match self.labels.get(&target.offset) {
                Some(label) => instruction.text_with(label),
                None => instruction.text_with(&format!("{:#x}", target.offset)),
            },
            // The address is the last operand, and still 0.
            (None, Some(symbol)) => format!("{}{symbol}", instruction.text.trim_end_matches("0x0")),
            (None, None) => instruction.text.clone(),
        };
        let stretch = rest_of_block(self.code, offset).first();
        let remark = match stretch.and_then(|stretch| stretch.call) {
            _ if instruction.flow != Flow::Call => None,
            Some(Call::Routine(name)) => Some(format!("runtime::{name}")),
            Some(Call::Failure) => Some("ends the run with a runtime error".into()),
            None => None,
        };
        self.row(offset, &text, remark);
    }

    /// Prints up to a word that is neither code nor a table, and gives its size.
    fn data(&mut self, offset: usize) -> usize {
        let starts_item = |offset: &usize| {
            self.labels.contains_key(offset) || self.layout.instructions.contains_key(offset)
        };
        let limit = self.code.bytes.len().min(offset + WORD);
        let end = (offset + 1..limit).find(starts_item).unwrap_or(limit);
        let bytes = &self.code.bytes[offset..end];
        if let Some(symbol) = self.symbol_in(offset..end) {
            self.row(offset, &format!(".quad {symbol}"), None);
        } else if let Ok(word) = <[u8; WORD]>::try_from(bytes) {
            let bits = u64::from_le_bytes(word);
            let remark = format!("{}, or as a real {:?}", bits as i64, f64::from_bits(bits));
            self.row(offset, &format!(".quad {bits:#018x}"), Some(remark));
        } else {
            let bytes: Vec<String> = bytes.iter().map(|byte| format!("{byte:#04x}")).collect();
            self.row(offset, &format!(".byte {}", bytes.join(", ")), None);
        }
        end - offset
    }

    fn symbol_in(&self, range: Range<usize>) -> Option<&str> {
        let symbols = &self.code.symbols;
        let position = symbols.partition_point(|&(offset, _)| offset < range.start);
        let (offset, name) = symbols.get(position)?;
        range.contains(offset).then_some(name)
    }

    /// Offsets count from the cache line in which the function starts, as its symbol does.
    fn row(&mut self, offset: usize, text: &str, remark: Option<String>) {
        let offset = offset + self.code.padding;
        self.text += &match remark {
            Some(remark) => format!("    {offset:04x}    {text:REMARK_COLUMN$} ; {remark}\n"),
            None => format!("    {offset:04x}    {text}\n"),
        };
    }
}

fn place(line: &Line) -> String {
    match &line.file {
        Some(file) => format!("{file}:{}", line.number),
        None => line.number.to_string(),
    }
}

/// The program's text must not steer the terminal.
fn excerpt(line: &str) -> String {
    let mut characters = line.trim().chars();
    let mut excerpt: String = characters.by_ref().take(MOST_CHARACTERS).collect();
    if characters.next().is_some() {
        excerpt.push('…');
    }
    excerpt.replace(char::is_control, " ")
}
