//! Making and reading the file that `layout` describes.

use std::io::Read;
use std::mem::{offset_of, size_of};
use std::process::Command;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};

use super::code_map::CodeMap;
use super::layout::{
    Breakpoint, COUNTED, FORMAT, FormatRequest, Header, Hit, Module, RING_RECORDS, Record,
    TEXT_BYTES, WANTED,
};
use super::tail;

/// Names the file for a test's processes.
const VARIABLE: &str = "FPAFL_TRACE";
/// Tells an instrumented process where to write its profile.
pub const PROFILE_VARIABLE: &str = "LLVM_PROFILE_FILE";
const AF_UNIX: u16 = 1;

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// How often each block runs. It is also a run for the [`Purpose::Length`] of `totalled`, which
    /// are some of the same modules with more of their functions.
    Count { totalled: &'a [&'a CodeMap] },
    /// How many blocks run in all.
    Length,
    /// Runs with the same `seed` and `skip` can be compared by their paths.
    Follow {
        seed: u64,
        /// How many blocks to leave out at the start.
        skip: u64,
        records: bool,
        /// With the socket that a stopped thread reports to.
        breakpoints: Option<(&'a [Breakpoint], &'a Utf8Path)>,
    },
}

/// What a test's processes left in the file.
pub struct Recording<'a> {
    /// Oldest first.
    pub records: Vec<Record>,
    pub text: &'a [u8],
    pub test_process: u32,
    /// The start of the run was skipped or overwritten.
    pub truncated: bool,
}

pub fn path(folder: &Utf8Path) -> Utf8PathBuf {
    folder.join("blocks")
}

/// Has the command's processes record the functions of `modules`. Returns the offset of the
/// counters of all modules.
pub fn create(
    folder: &Utf8Path,
    modules: &[&CodeMap],
    purpose: Purpose,
    command: &mut Command,
) -> Result<usize> {
    let mut bytes =
        vec![0; (size_of::<Header>() + modules.len() * size_of::<Module>()).next_multiple_of(16)];
    let granules: Vec<Vec<u8>> = modules.iter().map(|it| granules(it, purpose)).collect();
    let start = bytes.len() + granules.iter().map(Vec::len).sum::<usize>();
    let put = |bytes: &mut [u8], at: usize, value: u64| {
        bytes[at..][..8].copy_from_slice(&value.to_ne_bytes())
    };
    let mut end = start;
    for (number, (module, wanted)) in modules.iter().zip(granules).enumerate() {
        let blocks = module.functions.iter().map(|function| function.block_starts.len());
        let counters = if matches!(purpose, Purpose::Count { .. }) { blocks.sum() } else { 0 };
        for (field, value) in [
            (offset_of!(Module, fingerprint), module.fingerprint),
            (offset_of!(Module, table_address), module.table_address),
            (offset_of!(Module, text_address), module.text_address),
            (offset_of!(Module, wanted), bytes.len() as u64),
            (offset_of!(Module, wanted_len), wanted.len() as u64),
            (offset_of!(Module, counters), end as u64),
            (offset_of!(Module, counter_count), counters as u64),
        ] {
            put(&mut bytes, size_of::<Header>() + number * size_of::<Module>() + field, value);
        }
        bytes.extend(wanted);
        end += 8 * counters;
    }
    put(&mut bytes, offset_of!(Header, modules), modules.len() as u64);
    match purpose {
        Purpose::Count { .. } | Purpose::Length => {
            put(&mut bytes, offset_of!(Header, skip), u64::MAX);
        }
        Purpose::Follow { seed, skip, records, breakpoints } => {
            put(&mut bytes, offset_of!(Header, seed), seed);
            put(&mut bytes, offset_of!(Header, skip), skip);
            // The blocks that are skipped are lost, just as if the ring had come round.
            let lost = if skip > 0 { RING_RECORDS } else { 0 };
            put(&mut bytes, offset_of!(Header, written), lost as u64);
            if let Some((breakpoints, socket)) = breakpoints {
                put(&mut bytes, offset_of!(Header, breakpoints), start as u64);
                put(&mut bytes, offset_of!(Header, breakpoint_count), breakpoints.len() as u64);
                let address = [&AF_UNIX.to_ne_bytes(), socket.as_str().as_bytes()].concat();
                bytes[offset_of!(Header, socket)..][..address.len()].copy_from_slice(&address);
                let mut sorted = Vec::from_iter(breakpoints);
                sorted.sort_by_key(|breakpoint| breakpoint.path);
                for Breakpoint { path, frame, address, module, number } in sorted {
                    bytes.extend([path, frame].into_iter().flat_map(|it| it.to_ne_bytes()));
                    bytes.extend([address, module].into_iter().flat_map(|it| it.to_ne_bytes()));
                    bytes.extend(number.to_ne_bytes());
                }
            }
            end = bytes.len();
            if records {
                put(&mut bytes, offset_of!(Header, ring), end as u64);
                end += RING_RECORDS * size_of::<Record>() + TEXT_BYTES;
            }
        }
    }
    fs_err::write(path(folder), bytes)?;
    // The rest stays a hole in the file until it is written to.
    fs_err::OpenOptions::new().write(true).open(path(folder))?.set_len(end as u64)?;
    command.env(VARIABLE, path(folder));
    Ok(start)
}

fn granules(module: &CodeMap, purpose: Purpose) -> Vec<u8> {
    let mut marks = Vec::new();
    if let Purpose::Count { totalled } = purpose {
        let whole = totalled.iter().filter(|it| it.file == module.file);
        whole.for_each(|it| it.mark_granules(&mut marks, WANTED));
        module.mark_granules(&mut marks, COUNTED);
    } else {
        module.mark_granules(&mut marks, WANTED);
    }
    marks
}

/// Has a process write its coverage profiles to `folder`: one for each executable (`%m`), always up
/// to date (`%c`).
pub fn direct_profiles(folder: &Utf8Path, command: &mut Command) {
    command.env(PROFILE_VARIABLE, folder.join("%m%c.profraw"));
    // An instrumented parent sets this, and the runtime then leaves the profile unprepared.
    command.env_remove("__LLVM_PROFILE_RT_INIT_ONCE");
}

/// Moves a run's records out of its folder, without what its programs wrote, which may be secret.
pub fn move_records(from: &Utf8Path, to: &Utf8Path) -> Result<()> {
    let records = RING_RECORDS as u64;
    let written = header_field(from, offset_of!(Header, written))?.min(records);
    let end = header_field(from, offset_of!(Header, ring))? + written * size_of::<Record>() as u64;
    fs_err::OpenOptions::new().write(true).open(path(from))?.set_len(end)?;
    fs_err::create_dir_all(to)?;
    let (from, to) = (path(from), path(to));
    Ok(fs_err::rename(&from, &to).or_else(|_| fs_err::copy(&from, &to).map(drop))?)
}

/// What a run for [`Purpose::Length`] found.
pub fn length(folder: &Utf8Path) -> Result<u64> {
    Ok(u64::MAX - header_field(folder, offset_of!(Header, skip))?)
}

/// As [`Header::obstacles`].
pub fn obstacles(folder: &Utf8Path) -> Result<u64> {
    header_field(folder, offset_of!(Header, obstacles))
}

fn header_field(folder: &Utf8Path, offset: usize) -> Result<u64> {
    let mut header = [0; size_of::<Header>()];
    fs_err::File::open(path(folder))?.read_exact(&mut header)?;
    Ok(bytes_at(&header, offset).map_or(0, u64::from_ne_bytes))
}

impl Recording<'_> {
    pub fn parse(file: &[u8]) -> Option<Recording<'_>> {
        let header = |field| bytes_at(file, field).map(u64::from_ne_bytes);
        let written = header(offset_of!(Header, written))?;
        let ring = file.get(usize::try_from(header(offset_of!(Header, ring))?).ok()?..)?;
        let oldest = written.saturating_sub(RING_RECORDS as u64);
        let mut records = Vec::with_capacity((written - oldest) as usize);
        for index in oldest..written {
            let bytes = ring.get(index as usize % RING_RECORDS * size_of::<Record>()..)?;
            records.push(Record {
                frame: u64::from_ne_bytes(bytes_at(bytes, offset_of!(Record, frame))?),
                path: u64::from_ne_bytes(bytes_at(bytes, offset_of!(Record, path))?),
                value: u32::from_ne_bytes(bytes_at(bytes, offset_of!(Record, value))?),
                process: u32::from_ne_bytes(bytes_at(bytes, offset_of!(Record, process))?),
                thread: u32::from_ne_bytes(bytes_at(bytes, offset_of!(Record, thread))?),
                module: u16::from_ne_bytes(bytes_at(bytes, offset_of!(Record, module))?),
                kind: u16::from_ne_bytes(bytes_at(bytes, offset_of!(Record, kind))?),
            });
        }
        // A process can be killed between taking a place in the ring and filling it.
        records.retain(|record| record.kind != 0);
        Some(Recording {
            records: tail::from_whole_stacks(records, oldest > 0),
            text: ring.get(RING_RECORDS * size_of::<Record>()..).unwrap_or_default(),
            test_process: header(offset_of!(Header, test_process))? as u32,
            truncated: oldest > 0,
        })
    }
}

impl Hit {
    #[cfg_attr(not(unix), expect(dead_code, reason = "no thread stops there"))]
    pub fn parse(bytes: &[u8; size_of::<Hit>()]) -> Hit {
        let word = |at| bytes_at(bytes, at).map_or(0, u64::from_ne_bytes);
        let half = |at| bytes_at(bytes, at).map_or(0, u32::from_ne_bytes);
        Hit {
            breakpoint: word(offset_of!(Hit, breakpoint)),
            path: word(offset_of!(Hit, path)),
            process: half(offset_of!(Hit, process)),
            thread: half(offset_of!(Hit, thread)),
            environment: word(offset_of!(Hit, environment)),
            registers: std::array::from_fn(|index| word(offset_of!(Hit, registers) + 8 * index)),
            floats: std::array::from_fn(|index| word(offset_of!(Hit, floats) + 8 * index)),
        }
    }
}

impl FormatRequest {
    /// As it is sent, with the word that announces it.
    #[cfg_attr(not(unix), expect(dead_code, reason = "no thread stops there"))]
    pub fn to_bytes(&self) -> Vec<u8> {
        let fields: [&[u8]; 7] = [
            &FORMAT.to_ne_bytes(),
            &self.registers.to_ne_bytes(),
            &self.address.to_ne_bytes(),
            &self.longest.to_ne_bytes(),
            &self.format.to_ne_bytes(),
            &self.write.to_ne_bytes(),
            &self.is_in_registers.to_ne_bytes(),
        ];
        fields.concat()
    }
}

fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_damaged_file_yields_no_more_records_than_it_holds(
            written in prop_oneof![0..20u64, any::<u64>()],
            ring in prop_oneof![0..64u64, any::<u64>()],
            rest in proptest::collection::vec(any::<u8>(), 0..400),
        ) {
            let header = [written, 0, 0, 0, ring].map(u64::to_ne_bytes);
            let file = [header.as_flattened(), &rest].concat();
            if let Some(recording) = Recording::parse(&file) {
                prop_assert!(recording.records.len() * size_of::<Record>() <= file.len());
            }
        }
    }
}
