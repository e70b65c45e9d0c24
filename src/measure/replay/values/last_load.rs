//! Recognises a load from the stack frame as the last instruction of some x86-64 code.
//!
//! Code that is read backwards can be taken in several ways, so this finds all that it may be.

/// Those that a result can be in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Register {
    Rax,
    Rdx,
    Xmm0,
    Xmm1,
}

#[derive(Debug, PartialEq)]
pub struct Load {
    pub register: Register,
    /// DWARF's number for the register that `offset` counts from.
    pub base: u16,
    pub offset: i64,
    /// It fills all of an integer register.
    pub is_wide: bool,
}

const RBP: u16 = 6;
const RSP: u16 = 7;

/// The ways to address the frame: the base, the operand's bytes without the bits for the register,
/// and the length of the offset that follows.
const OPERANDS: [(u16, &[u8], usize); 5] = [
    (RBP, &[0x45], 1),
    (RBP, &[0x85], 4),
    (RSP, &[0x04, 0x24], 0),
    (RSP, &[0x44, 0x24], 1),
    (RSP, &[0x84, 0x24], 4),
];

pub fn last_loads(code: &[u8]) -> impl Iterator<Item = Load> {
    const REGISTER_BITS: u8 = 0b0011_1000;
    const WIDE: u8 = 0x48;
    OPERANDS.into_iter().filter_map(|(base, operand, length)| {
        let (code, offset) = code.split_at(code.len().checked_sub(length)?);
        let (code, found) = code.split_at(code.len().checked_sub(operand.len())?);
        let &[prefix, opcode] = code.last_chunk()?;
        if found[0] & !REGISTER_BITS != operand[0] || found[1..] != operand[1..] {
            return None;
        }
        let register = match (opcode, (found[0] & REGISTER_BITS) >> 3) {
            // `mov` and `movzx`.
            (0x8a | 0x8b | 0xb6 | 0xb7, 0) => Register::Rax,
            (0x8a | 0x8b | 0xb6 | 0xb7, 2) => Register::Rdx,
            // `movss`, `movsd`, `movlps`, `movaps`, `movd` and `movq`, with or without AVX.
            (0x10 | 0x12 | 0x28 | 0x6e | 0x7e, 0) => Register::Xmm0,
            (0x10 | 0x12 | 0x28 | 0x6e | 0x7e, 1) => Register::Xmm1,
            _ => return None,
        };
        let offset = match *offset {
            [byte] => (byte as i8).into(),
            [a, b, c, d] => i32::from_le_bytes([a, b, c, d]).into(),
            _ => 0,
        };
        Some(Load { register, base, offset, is_wide: prefix == WIDE })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loads_are_told_from_stores_and_calls() {
        let found = |code: &[u8]| Vec::from_iter(last_loads(code));
        let load = |register, base, offset, is_wide| [Load { register, base, offset, is_wide }];
        assert_eq!(found(b"\x48\x8b\x45\xf8"), load(Register::Rax, RBP, -8, true));
        assert_eq!(found(b"\x90\x8b\x95\x00\xff\xff\xff"), load(Register::Rdx, RBP, -256, false));
        assert_eq!(found(b"\xf3\x0f\x10\x4c\x24\x10"), load(Register::Xmm1, RSP, 16, false));
        assert_eq!(found(b"\x48\x89\x45\xf8"), []);
        assert_eq!(found(b"\xe8\x10\x00\x00\x00"), []);
    }
}
