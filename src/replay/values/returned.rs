//! The result of a call, from the registers at its epilogue.
//!
//! Rust's calling convention is not promised, and debug information does not describe it. So only
//! the types are read that every convention on x86-64 returns in one and the same way.

use super::debug_info::Frame;
use super::object::{Object, Process};
use super::types::{Kind, Type};

const RAX: u16 = 0;
const RDX: u16 = 1;
/// A larger result is written to the caller's memory, and its address is returned.
const LARGEST_IN_REGISTERS: u64 = 16;

pub fn returned(frame: &Frame) -> Option<Object> {
    let process = frame.process;
    let (first, second) = (frame.register(RAX)?, frame.register(RDX)?);
    let result = process.object(frame.result_type()?, 0)?;
    let ty = &*result.ty;
    if ty.size > LARGEST_IN_REGISTERS {
        // A pair with a 128-bit number in it has been returned in both ways.
        return (ty.alignment <= 8).then_some(Object { address: first, ..result });
    }
    let words = match &ty.kind {
        Kind::Float => vec![(0, frame.float_register())],
        Kind::Signed | Kind::Unsigned => vec![(0, first), (8, second)],
        _ if is_word(process, &result) => vec![(0, first)],
        _ if ty.is_wide_reference() => vec![(0, first), (8, second)],
        Kind::Struct(fields) if ty.name.starts_with('(') && fields.len() == 2 => {
            let [a, b] = [0, 1].map(|index| process.object(fields[index].ty, fields[index].offset));
            let [a, b] = [a?, b?].map(|it| is_bare_word(&it.ty).then_some(it.address));
            vec![(a?.min(b?), first), (a?.max(b?), second)]
        }
        Kind::Enum { .. } if ty.is_from_std() && ty.short_name() == "Option" => {
            let some = payload(process, &result)?;
            match (some.ty.size == ty.size, some.ty.is_wide_reference()) {
                (true, true) => vec![(0, first), (8, second)],
                (true, false) if is_bare_word(&some.ty) => vec![(0, first)],
                // Only the lowest bit of such a tag is set.
                (false, _) if is_bare_word(&some.ty) => {
                    vec![(0, first & 1), (some.address, second)]
                }
                _ => return None,
            }
        }
        _ => return None,
    };
    let mut bytes = vec![0; 2 * LARGEST_IN_REGISTERS as usize];
    for (offset, word) in words {
        bytes.get_mut(offset as usize..)?.get_mut(..8)?.copy_from_slice(&word.to_le_bytes());
    }
    Some(Object { address: process.memory.place(bytes), ..result })
}

/// A bare word, or structs that wrap one and nothing else.
fn is_word(process: Process, object: &Object) -> bool {
    process.innermost(object, is_bare_word).is_some_and(|word| word.ty.size == object.ty.size)
}

fn is_bare_word(ty: &Type) -> bool {
    use Kind::{Bool, Char, Constants, Pointer, Signed, Unsigned};
    (1..=8).contains(&ty.size)
        && matches!(ty.kind, Bool | Char | Signed | Unsigned | Pointer(_) | Constants(_))
}

/// The field of `Some`, with its offset for an address.
fn payload(process: Process, option: &Object) -> Option<Object> {
    let Kind::Enum { variants, .. } = &option.ty.kind else {
        return None;
    };
    process.field(&process.object(variants.get(1)?.1, 0)?, "0")
}
