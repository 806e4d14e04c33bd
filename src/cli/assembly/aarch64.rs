//! Decodes AArch64.

use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::{InstDecoder, Opcode, Operand};

use super::instruction::{Flow, Instruction, Target};

const INSTRUCTION_SIZE: usize = 4;

pub fn decode(bytes: &[u8], offset: usize) -> Option<Instruction> {
    let mut reader = U8Reader::new(bytes);
    let decoded = InstDecoder::default().decode(&mut reader).ok()?;
    let flow = match decoded.opcode {
        Opcode::BL | Opcode::BLR => Flow::Call,
        Opcode::B | Opcode::BR => Flow::Jump,
        Opcode::Bcc(_) | Opcode::CBZ | Opcode::CBNZ | Opcode::TBZ | Opcode::TBNZ => Flow::Branch,
        Opcode::RET | Opcode::RETAA | Opcode::RETAB | Opcode::UDF => Flow::End,
        _ => Flow::Next,
    };
    let mut text = decoded.to_string();
    let mut target = None;
    for operand in decoded.operands {
        if let Operand::PCOffset(distance) = operand {
            let start = text.find('$')?;
            let rest = text.get(start + operand.to_string().len()..)?.to_string();
            text.truncate(start);
            let offset = offset.wrapping_add_signed(distance as isize);
            target = Some(Target { offset, rest });
        }
    }
    Some(Instruction {
        size: INSTRUCTION_SIZE,
        flow,
        text,
        target,
    })
}
