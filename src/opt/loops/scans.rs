//! Tests a string's form once before a loop that reads its characters, and then reads them as an
//! array.
//!
//! ```text
//! for i from 0 to n              if s is ASCII in a buffer
//!     c = text_at s, i               for i from 0 to n
//!                                        c = load bytes of s + i
//!                                else
//!                                    the loop as it was
//! ```
//!
//! The string is the same in every round, and the characters of a live string never change. The
//! collector finds a buffer by the address of its characters, which `pins` keeps in sight.

use smallvec::smallvec;

use crate::ir::{Access, Args, Block, Builder, Class, Function, Inst, Op, Type, Unary, Value};
use crate::opt::Context;
use crate::opt::analysis::Inside;
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

const LARGEST_LOOP: usize = 120;
const MOST_STRINGS: usize = 3;

pub fn run(function: &mut Function, context: &mut Context) {
    if !function.body.contains(Op::TextAt) {
        return;
    }
    rewrite(function, Order::OuterFirst, |inst, place, code| {
        if place.is_rare || !inst.op.is_loop() || inst.size() > LARGEST_LOOP {
            return None;
        }
        let texts = scanned_by(inst)?;
        if !context.budget.spend(inst.size()) {
            return None;
        }
        let mut are_plain = Value::Bool(true);
        for &text in &texts {
            let is_plain = code.unary(Unary::HasBytes, text);
            are_plain = code.and(are_plain, is_plain);
        }
        let as_arrays = code.nested(|code| with_loads(inst, &texts, context.text_bytes, code));
        let as_it_was = code.nested(|code| code.append(inst.clone()));
        Some(code.branch(are_plain, as_arrays, as_it_was))
    });
}

/// The strings whose characters a loop reads, if there are a few and it defines none of them.
fn scanned_by(inst: &Inst) -> Option<Vec<Value>> {
    let reads = inst.body().find_all(|inner| inner.op == Op::TextAt);
    let mut texts: Vec<Value> = reads.iter().map(|read| read.args[0]).collect();
    texts.sort_unstable();
    texts.dedup();
    if texts.is_empty() || texts.len() > MOST_STRINGS {
        return None;
    }
    let inside = Inside::of(inst);
    texts.iter().all(|&text| !inside.has(text)).then_some(texts)
}

/// Appends a copy of the loop that loads the characters, and gives its results.
fn with_loads(inst: &Inst, texts: &[Value], class: Class, code: &mut Builder) -> Args {
    let starts: Vec<(Value, Value)> = texts
        .iter()
        .map(|&text| (text, code.unary(Unary::Bytes, text)))
        .collect();
    let mut copy = Copier::default().inst(inst, &mut code.names);
    replace_reads(&mut copy.regions[0], &starts, class, code);
    code.append(copy)
}

/// `starts` has each string with the address of its characters.
fn replace_reads(block: &mut Block, starts: &[(Value, Value)], class: Class, code: &mut Builder) {
    for mut inst in std::mem::take(&mut block.insts) {
        for region in &mut inst.regions {
            replace_reads(region, starts, class, code);
        }
        if inst.op == Op::TextAt
            && let Some(&(_, start)) = starts.iter().find(|&&(text, _)| text == inst.args[0])
        {
            let address = code.names.temp(Type::Address);
            block.insts.push(Inst::new(
                Op::Offset,
                &[start, inst.args[1]],
                &[address],
                inst.site,
            ));
            inst.op = Op::Load(Access { class, offset: 0 });
            inst.args = smallvec![address.into()];
        }
        block.insts.push(inst);
    }
}
