//! The result of a call, from the registers at its epilogue.
//!
//! Rust's calling convention follows from a type's [`Class`]. It is not promised, so the canary tries
//! each case. Debug information also hides two things that change it: `repr(C)` and `extern`. A
//! result is read only if the stopped function cannot be returning it as those would have it.

use super::class::{Class, Scalar, class_of, scalars_in};
use super::debug_info::Frame;
use super::last_load::{Load, Register, last_loads};
use super::object::Object;

const WORD: u64 = 8;
/// Every convention returns a larger result as [`Convention::Indirect`].
const LARGEST_IN_REGISTERS: u64 = 2 * WORD;

enum Convention {
    /// It is written to the caller's memory, and `rax` has its address.
    Indirect,
    Registers(Vec<(Register, Scalar)>),
}

pub fn returned(frame: &Frame) -> Option<Object> {
    let process = frame.process;
    let result = process.object(frame.result_type()?, 0)?;
    let size = result.ty.size;
    let convention = if size > LARGEST_IN_REGISTERS {
        Convention::Indirect
    } else {
        let Class { scalars, depends_on_repr } = class_of(process, &result)?;
        let expected = Convention::of_rust(&scalars, size);
        let rivals = [
            depends_on_repr.then(|| Convention::of_rust(&[], size)),
            Some(Convention::of_c(&scalars_in(process, &result)?, size)),
            (scalars.len() != 1 && size <= WORD).then(|| Convention::of_windows(size)),
        ];
        let mut rivals = rivals.iter().flatten().filter(|rival| !expected.agrees_with(rival));
        if rivals.any(|rival| rival.is_possible(frame, size)) {
            return None;
        }
        expected
    };
    let address = match convention {
        Convention::Indirect => frame.result_register(Register::Rax),
        Convention::Registers(pieces) => process.memory.place(assemble(frame, &pieces)),
    };
    Some(Object { address, ..result })
}

impl Convention {
    fn of_rust(scalars: &[Scalar], size: u64) -> Convention {
        match scalars {
            [] if size > WORD => Convention::Indirect,
            [] => Convention::in_registers(words(size)),
            [wide] if wide.size > WORD => Convention::in_registers(words(size)),
            _ => Convention::in_registers(scalars.iter().copied()),
        }
    }

    /// That of System V, which goes by all the `scalars` in each word.
    fn of_c(scalars: &[Scalar], size: u64) -> Convention {
        if scalars.iter().any(|it| !it.offset.is_multiple_of(it.size)) {
            return Convention::Indirect;
        }
        Convention::in_registers(words(size).filter_map(|word| {
            let overlaps =
                |it: &&Scalar| it.offset < word.offset + WORD && word.offset < it.offset + it.size;
            let floats = scalars.iter().filter(overlaps).map(|it| it.is_float);
            Some(Scalar { is_float: floats.reduce(|a, b| a && b)?, ..word })
        }))
    }

    /// That of `extern "win64"`, for a small aggregate.
    fn of_windows(size: u64) -> Convention {
        if size.is_power_of_two() {
            Convention::in_registers(words(size))
        } else {
            Convention::Indirect
        }
    }

    fn in_registers(scalars: impl Iterator<Item = Scalar>) -> Convention {
        let mut integers = [Register::Rax, Register::Rdx].into_iter();
        let mut floats = [Register::Xmm0, Register::Xmm1].into_iter();
        let pieces = scalars.filter_map(|scalar| {
            Some((if scalar.is_float { floats.next() } else { integers.next() }?, scalar))
        });
        Convention::Registers(pieces.collect())
    }

    /// Whether a result that is returned in the `other` way is read rightly in this one.
    fn agrees_with(&self, other: &Convention) -> bool {
        match (self, other) {
            (Convention::Indirect, Convention::Indirect) => true,
            (Convention::Registers(own), Convention::Registers(others)) => {
                let place = |&(register, scalar): &(Register, Scalar)| (register, scalar.offset);
                own.iter().all(|own| others.iter().any(|other| place(own) == place(other)))
            }
            _ => false,
        }
    }

    /// For a result that is handled as memory. To return that in registers, unoptimised code ends by
    /// loading them from one slot of its frame.
    fn is_possible(&self, frame: &Frame, size: u64) -> bool {
        let memory = frame.process.memory;
        let Convention::Registers(pieces) = self else {
            return memory.number(frame.result_register(Register::Rax), size).is_some();
        };
        let fills_them = |load: Load| {
            let (_, loaded) = pieces.iter().find(|(register, _)| *register == load.register)?;
            let address = frame.register(load.base)?.wrapping_add_signed(load.offset);
            let slot = address.wrapping_sub(loaded.offset);
            let is_in_slot = |&(register, Scalar { offset, size, .. }): &(Register, Scalar)| {
                let held = frame.result_register(register).to_le_bytes();
                let stored = memory.bytes(slot.wrapping_add(offset), size as usize);
                stored.is_some_and(|stored| held.starts_with(&stored))
            };
            let is_too_narrow = size == WORD && !loaded.is_float && !load.is_wide;
            Some(!is_too_narrow && pieces.iter().all(is_in_slot))
        };
        last_loads(frame.code_before).any(|load| fills_them(load) == Some(true))
    }
}

/// Memory of this size, as integers that each fit into a register.
fn words(size: u64) -> impl Iterator<Item = Scalar> {
    (0..size).step_by(WORD as usize).map(move |offset| Scalar {
        offset,
        size: WORD.min(size - offset),
        is_float: false,
        is_bit: false,
    })
}

fn assemble(frame: &Frame, pieces: &[(Register, Scalar)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &(register, Scalar { offset, size, is_bit, .. }) in pieces {
        let word = frame.result_register(register) & if is_bit { 1 } else { u64::MAX };
        bytes.resize(offset as usize, 0);
        bytes.extend(word.to_le_bytes().into_iter().take(size as usize));
    }
    bytes
}
