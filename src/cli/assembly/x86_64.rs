//! Decodes x86-64, into Intel's syntax.

use yaxpeax_arch::LengthedInstruction;
use yaxpeax_x86::long_mode::{self, InstDecoder, Opcode, Operand, RegSpec};

use super::instruction::{Flow, Instruction, Target};

pub fn decode(bytes: &[u8], offset: usize) -> Option<Instruction> {
    let decoded = InstDecoder::default().decode_slice(bytes).ok()?;
    let size = decoded.len().to_const() as usize;
    let flow = match decoded.opcode() {
        Opcode::CALL => Flow::Call,
        Opcode::JMP => Flow::Jump,
        Opcode::RETURN | Opcode::UD2 => Flow::End,
        opcode if opcode.is_jcc() => Flow::Branch,
        _ => Flow::Next,
    };
    let mut text = decoded.to_string();
    let mut target = None;
    let end = offset + size;
    if let Some(distance) = distance_of_jump(&decoded, flow) {
        text = format!("{} ", decoded.opcode());
        target = Some(Target {
            offset: end.wrapping_add_signed(distance),
            rest: String::new(),
        });
    } else if let Some(distance) = distance_of_constant(&decoded) {
        let start = text.find("rip")?;
        let close = start + text[start..].find(']')?;
        target = Some(Target {
            offset: end.wrapping_add_signed(distance),
            rest: text.split_off(close),
        });
        text.truncate(start);
    }
    Some(Instruction {
        size,
        flow,
        text,
        target,
    })
}

/// From the end of a direct jump or call.
fn distance_of_jump(decoded: &long_mode::Instruction, flow: Flow) -> Option<isize> {
    if matches!(flow, Flow::Next | Flow::End) {
        return None;
    }
    match decoded.operand(0) {
        Operand::ImmediateI8 { imm } => Some(imm.into()),
        Operand::ImmediateI32 { imm } => Some(imm as isize),
        _ => None,
    }
}

/// From the end of an instruction that reads the function's own bytes.
fn distance_of_constant(decoded: &long_mode::Instruction) -> Option<isize> {
    for position in 0..decoded.operand_count() {
        match decoded.operand(position) {
            Operand::Disp { base, disp } if base == RegSpec::RIP => return Some(disp as isize),
            Operand::MemDeref { base } if base == RegSpec::RIP => return Some(0),
            _ => {}
        }
    }
    None
}
