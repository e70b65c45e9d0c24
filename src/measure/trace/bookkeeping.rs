//! Takes the source position away from x86-64 code that the compiler added for its own purposes.
//!
//! Two kinds of it carry the position of a statement that has not begun yet, and would put a trace
//! out of order:
//!
//! - A coverage counter at the start of a block has the position of the block's last instruction.
//!   See `inject_statement` in rustc's `rustc_mir_transform/src/coverage/mod.rs`.
//! - With variables in the debug information, a `let` of a constant is stored for the debugger as
//!   its function begins. See `debug_introduce_locals` in `rustc_codegen_ssa/src/mir/debuginfo.rs`.

use super::function::CompiledFunction;

const LOCK_PREFIX: u8 = 0xf0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Move {
    /// From a register or the instruction itself to the frame.
    Store,
    /// From the instruction or the executable's data to a register.
    Constant,
    Other,
}

/// `text` is all of the executable's code.
pub fn blank(function: &mut CompiledFunction, text: &[u8]) {
    let ends = function.rows.iter().skip(1).map(|&(start, _)| start).chain([function.code.end]);
    let ends: Vec<u32> = ends.collect();
    let code = |start: u32, end: u32| text.get(start as usize..end as usize).unwrap_or_default();
    let entry = function.block_around(function.code.start);
    let entry_counter = counter_end(code(entry.start, entry.end)).map(|it| entry.start + it as u32);

    let mut is_prologue = true;
    for (index, &end) in ends.iter().enumerate() {
        let (start, site) = function.rows[index];
        if site.is_none_or(|site| site.point.column == 0) {
            continue;
        }
        let bytes = code(start, end);
        let is_last_of_block = end >= function.block_around(start).end;
        is_prologue &= match entry_counter {
            Some(counter) => end < counter,
            None => {
                !is_last_of_block
                    && has_only(bytes, |it| matches!(it, Move::Constant | Move::Store))
            }
        };
        let is_counter = || {
            let rest = counter_end(bytes).map(|end| &bytes[end..]);
            rest.is_some_and(|rest| has_only(rest, |_| true))
        };
        if is_prologue || !is_last_of_block && is_counter() {
            function.rows[index].1 = None;
        }
    }
}

/// Where the first `lock inc` ends. Unoptimised code has none of its own, since atomics are calls.
fn counter_end(code: &[u8]) -> Option<usize> {
    memchr::memchr_iter(LOCK_PREFIX, code).find_map(|at| match code[at + 1..] {
        [0x48..=0x4f, 0xff, operand, ..] if operand & 0x38 == 0 && operand < 0xc0 => {
            Some(at + 3 + operand_length(&code[at + 3..])?).filter(|&end| end <= code.len())
        }
        _ => None,
    })
}

fn has_only(mut code: &[u8], is_allowed: fn(Move) -> bool) -> bool {
    while let Some((_, length)) = first_move(code).filter(|&(kind, _)| is_allowed(kind)) {
        code = &code[length..];
    }
    code.is_empty()
}

/// The kind and length of the first instruction, if it is a plain move.
fn first_move(code: &[u8]) -> Option<(Move, usize)> {
    let prefix = code.first().filter(|byte| matches!(byte, 0x66 | 0xf2 | 0xf3));
    let mut at = usize::from(prefix.is_some());
    let rex = code.get(at).filter(|&&byte| byte & 0xf0 == 0x40);
    at += usize::from(rex.is_some());
    let word = if prefix.is_some() { 2 } else { 4 };
    let is_wide = rex.is_some_and(|rex| rex & 8 != 0);

    let with_operand = |opcode: usize, immediate: usize, is_store: bool| {
        let operand = code.get(at + opcode..)?;
        let is_data = operand.first()? & 0xc7 == 0x05;
        let is_in_frame = matches!(operand[0] & 0xc7, 0x45 | 0x85);
        let kind = match (is_store, is_in_frame) {
            (true, true) => Move::Store,
            (false, false) if is_data => Move::Constant,
            _ => Move::Other,
        };
        Some((kind, opcode + operand_length(operand)? + immediate))
    };
    let (kind, length) = match *code.get(at..)? {
        [0xb0..=0xb7, ..] => (Move::Constant, 2),
        [0xb8..=0xbf, ..] => (Move::Constant, 1 + if is_wide { 8 } else { word }),
        // `xor` and `xorps`, which clear a register.
        [0x31, 0xc0..=0xff, ..] => (Move::Constant, 2),
        [0x0f, 0x57, 0xc0..=0xff, ..] => (Move::Constant, 3),
        [0x8a | 0x8b | 0x8d, ..] => with_operand(1, 0, false)?,
        [0x0f, 0x10 | 0x28, ..] => with_operand(2, 0, false)?,
        [0x88 | 0x89, ..] => with_operand(1, 0, true)?,
        [0x0f, 0x11 | 0x29, ..] => with_operand(2, 0, true)?,
        [0xc6, ..] => with_operand(1, 1, true)?,
        [0xc7, ..] => with_operand(1, word, true)?,
        _ => return None,
    };
    (at + length <= code.len()).then_some((kind, at + length))
}

/// The length of a ModR/M byte, with the index byte and the displacement that it calls for.
fn operand_length(code: &[u8]) -> Option<usize> {
    let (mode, base) = (code.first()? >> 6, code[0] & 7);
    let has_index = mode != 3 && base == 4;
    let base = if has_index { code.get(1)? & 7 } else { base };
    let displacement = match (mode, base) {
        (0, 5) | (2, _) => 4,
        (1, _) => 1,
        _ => 0,
    };
    Some(1 + usize::from(has_index) + displacement)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::span::{Point, Site};

    const COUNTER: &[u8] = b"\x48\x8d\x0d\x10\x20\x00\x00\xf0\x48\xff\x44\x08\x08";
    const STORE_5: &[u8] = b"\xc7\x45\xd4\x05\x00\x00\x00";
    const RELOAD: &[u8] = b"\x48\x8b\x85\x78\xff\xff\xff";
    const CALL: &[u8] = b"\xe8\x00\x00\x00\x00";

    /// Which rows of a function with one block keep their positions.
    fn kept(rows: &[&[&[u8]]]) -> Vec<bool> {
        let (mut text, mut function) = (Vec::new(), CompiledFunction::default());
        for (line, row) in (1..).zip(rows) {
            let site = Site { file: 0, point: Point { line, column: 1 } };
            function.rows.push((text.len() as u32, Some(site)));
            text.extend(row.concat());
        }
        function.code.end = text.len() as u32;
        blank(&mut function, &text);
        function.rows.iter().map(|(_, site)| site.is_some()).collect()
    }

    #[test]
    fn a_counter_has_no_position_unless_its_statement_goes_on_from_it() {
        assert_eq!(kept(&[&[COUNTER, RELOAD, STORE_5], &[STORE_5], &[CALL]]), [false, true, true]);
        assert_eq!(kept(&[&[COUNTER, CALL], &[STORE_5]]), [true, true]);
        assert_eq!(kept(&[&[COUNTER]]), [true]);
    }

    #[test]
    fn constants_stored_as_a_function_begins_have_none() {
        assert_eq!(kept(&[&[STORE_5], &[COUNTER, CALL]]), [false, true]);
        assert_eq!(kept(&[&[STORE_5], &[RELOAD], &[STORE_5], &[CALL]]), [false, true, true, true]);
    }
}
