//! Ordered traces on stable Rust, from LLVM's sanitizer coverage callbacks.
//!
//! [`compile`] makes an executable that can be traced, a [`Tracer`] gives each of its processes a
//! file to write to, and reads that file back as source positions.

mod code_map;
pub mod compile;
mod decode;
mod layout;

use std::io::Write;
use std::mem::{offset_of, size_of};

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use object::read::elf::FileHeader;
use object::{LittleEndian, elf};

use self::code_map::CodeMap;
use self::layout::{Header, RING_RECORDS, Record};
use crate::cargo::Build;
use crate::run::Trace;
use crate::snapshot::Snapshot;

type Elf64 = elf::FileHeader64<LittleEndian>;

/// Names the trace file for a test's process.
pub const VARIABLE: &str = "FPAFL_TRACE";

/// Fails unless the runtime works on the platform that the tests were built for.
pub fn check_available(build: &Build) -> Result<()> {
    let is_supported = |executable: &Utf8Path| {
        let file = object::ReadCache::new(std::fs::File::open(executable).ok()?);
        let header = Elf64::parse(&file).ok()?;
        Some(matches!(header.e_machine(LittleEndian), elf::EM_X86_64 | elf::EM_AARCH64))
    };
    let mut executables = build.binaries.iter().map(|binary| &binary.executable);
    ensure!(
        cfg!(target_os = "linux") && executables.all(|it| is_supported(it) == Some(true)),
        "tracing needs x86-64 or AArch64 Linux"
    );
    Ok(())
}

/// Traces any number of tests of one executable.
pub struct Tracer {
    code: CodeMap,
}

impl Tracer {
    pub fn new(executable: &Utf8Path, sources: &Snapshot) -> Result<Tracer> {
        let code = CodeMap::read(executable, sources)
            .with_context(|| format!("cannot map the code of `{executable}` to its source"))?;
        Ok(Tracer { code })
    }

    /// Creates the file that [`VARIABLE`] is to name.
    pub fn prepare(&self, path: &Utf8Path) -> Result<()> {
        let wanted = self.code.wanted_granules();
        let mut header = [0; size_of::<Header>()];
        for (offset, value) in [
            (offset_of!(Header, blocks), self.code.blocks.len() as u64),
            (offset_of!(Header, table_address), self.code.table_address),
            (offset_of!(Header, text_address), self.code.text_address),
            (offset_of!(Header, wanted_len), wanted.len() as u64),
        ] {
            header[offset..][..8].copy_from_slice(&value.to_ne_bytes());
        }
        let mut file = fs_err::File::create(path)?;
        file.write_all(&header)?;
        file.write_all(&wanted)?;
        // The ring stays a hole in the file until it is written to.
        file.set_len((header.len() + wanted.len() + RING_RECORDS * size_of::<Record>()) as u64)?;
        Ok(())
    }

    /// Reads the file once the test's processes have ended.
    pub fn read(&self, path: &Utf8Path) -> Result<Trace> {
        let file = fs_err::File::open(path)?;
        // SAFETY: the file is in our scratch folder and its writers are gone.
        let bytes = unsafe { memmap2::Mmap::map(file.file()) }?;
        let (records, truncated) = records(&bytes).context("the trace file is damaged")?;
        let trace = Trace { truncated, ..decode::decode(&self.code, &records) };
        ensure!(!trace.sites.is_empty(), "the test ran none of the workspace's code under tracing");
        Ok(trace)
    }
}

/// The ring's records, oldest first, and whether older ones were overwritten.
fn records(file: &[u8]) -> Option<(Vec<Record>, bool)> {
    let long = |bytes: &[u8], at: usize| Some(u64::from_ne_bytes(*bytes.get(at..)?.first_chunk()?));
    let short =
        |bytes: &[u8], at: usize| Some(u32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?));
    let written = long(file, offset_of!(Header, written))?;
    let wanted_len = usize::try_from(long(file, offset_of!(Header, wanted_len))?).ok()?;
    let ring = file.get(size_of::<Header>()..)?.get(wanted_len..)?;
    let oldest = written.saturating_sub(RING_RECORDS as u64);
    let records = (oldest..written).map(|index| {
        let bytes = ring.get(index as usize % RING_RECORDS * size_of::<Record>()..)?;
        Some(Record {
            frame: long(bytes, offset_of!(Record, frame))?,
            value: short(bytes, offset_of!(Record, value))?,
            tag: short(bytes, offset_of!(Record, tag))?,
        })
    });
    Some((records.collect::<Option<_>>()?, oldest > 0))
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
            wanted_len in prop_oneof![0..64u64, any::<u64>()],
            rest in proptest::collection::vec(any::<u8>(), 0..400),
        ) {
            let header = [written, 1, 0, 0, 0, wanted_len].map(u64::to_ne_bytes);
            let file = [header.as_flattened(), &rest].concat();
            if let Some((records, _)) = records(&file) {
                prop_assert!(records.len() * size_of::<Record>() <= rest.len());
            }
        }
    }
}
