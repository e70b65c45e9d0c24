//! Run files: a magic word, the format's version, the length of the payload, and the payload, which
//! is that version's own types in postcard, under gzip.

use std::io::{self, Read, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use camino::Utf8Path;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::de::DeserializeOwned;

use super::check::check;
use super::{format_1, format_2, format_3, format_4};
use crate::base::files;
use crate::run::Run;

const MAGIC: &[u8] = b"FPAFLRUN";
/// The format that is written. All earlier ones are read too.
const VERSION: u32 = 4;
/// The largest payload, before compression.
const MAX_BYTES: u64 = 1 << 30;

/// Writes the file whole or not at all, so a kill or a full disk leaves the old one as it was.
pub fn save(run: &Run, path: &Utf8Path) -> Result<()> {
    encode(run)
        .and_then(|bytes| files::replace(path, &bytes))
        .with_context(|| format!("cannot save the run to `{path}`"))
}

/// Reads a run, and checks that every index in it refers to something.
pub fn load(path: &Utf8Path) -> Result<Run> {
    std::fs::File::open(path)
        .map_err(anyhow::Error::from)
        .and_then(decode)
        .with_context(|| format!("cannot read the run file `{path}`"))
}

fn encode(run: &Run) -> Result<Vec<u8>> {
    pack(&payload(run)?)
}

fn payload(run: &Run) -> Result<Vec<u8>> {
    Ok(postcard::to_stdvec(&format_4::Run::from(run))?)
}

fn pack(payload: &[u8]) -> Result<Vec<u8>> {
    let length = payload.len() as u64;
    check_length(length)?;
    let header = [MAGIC, &VERSION.to_le_bytes(), &length.to_le_bytes()].concat();
    let mut encoder = GzEncoder::new(header, Compression::fast());
    encoder.write_all(payload)?;
    Ok(encoder.finish()?)
}

fn decode(reader: impl Read) -> Result<Run> {
    let stored: format_4::Run = match unpack(reader)? {
        (1, payload) => format_3::Run::from(parse::<format_1::Run>(&payload)?.migrate()).into(),
        (2, payload) => format_3::Run::from(parse::<format_2::Run>(&payload)?).into(),
        (3, payload) => parse::<format_3::Run>(&payload)?.into(),
        (_, payload) => parse(&payload)?,
    };
    let run = stored.into();
    check(&run).context("it is damaged")?;
    Ok(run)
}

fn parse<T: DeserializeOwned>(payload: &[u8]) -> Result<T> {
    match postcard::take_from_bytes(payload) {
        Ok((run, [])) => Ok(run),
        _ => bail!("it is damaged: its contents are not a run"),
    }
}

/// The format's version, and the payload.
fn unpack(mut reader: impl Read) -> Result<(u32, Vec<u8>)> {
    let mut magic = Vec::new();
    let mut start = reader.by_ref().take(MAGIC.len() as u64);
    start.read_to_end(&mut magic)?;
    ensure!(MAGIC.starts_with(&magic), "it is not a run file, such as `cargo fpafl --save` writes");
    let version = u32::from_le_bytes(read_array(&mut reader)?);
    ensure!(
        (1..=VERSION).contains(&version),
        "it has format {version}, and this cargo-fpafl reads formats 1 to {VERSION}; \
         run the tests again, or use the version that saved it"
    );
    let length = u64::from_le_bytes(read_array(&mut reader)?);
    check_length(length)?;

    // Asking for one byte too many makes the decoder reach its checksum.
    let mut payload = Vec::new();
    let mut decoder = GzDecoder::new(reader).take(length + 1);
    decoder.read_to_end(&mut payload).map_err(explain)?;
    ensure!(
        payload.len() as u64 == length,
        "it is damaged: its length is not the one in its header"
    );
    Ok((version, payload))
}

fn check_length(length: u64) -> Result<()> {
    ensure!(
        length <= MAX_BYTES,
        "it holds {} MiB, and the limit is {} MiB; select fewer tests",
        length.div_ceil(1 << 20),
        MAX_BYTES >> 20
    );
    Ok(())
}

fn read_array<const N: usize>(reader: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes).map_err(explain)?;
    Ok(bytes)
}

fn explain(error: io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => anyhow!("it is truncated"),
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            anyhow!("it is damaged: {error}")
        }
        _ => error.into(),
    }
}

#[cfg(test)]
mod tests {
    use camino::Utf8PathBuf;
    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;
    use crate::store::example;
    use crate::store::merge::merge;

    fn refusal(bytes: &[u8]) -> String {
        format!("{:#}", decode(bytes).unwrap_err())
    }

    /// Fails when the layout changes under one version. A new version's sample is made here.
    #[test]
    fn the_stored_sample_of_this_format_loads() {
        let root = env!("CARGO_MANIFEST_DIR");
        let path = Utf8PathBuf::from(format!("{root}/src/store/samples/format-{VERSION}.run"));
        if !path.exists() {
            save(&example::run(), &path).unwrap();
            panic!("`{path}` was missing; commit it");
        }
        assert_eq!(load(&path).unwrap(), example::run());
    }

    #[test]
    fn format_1_is_migrated() {
        let run = decode(&include_bytes!("samples/format-1.run")[..]).unwrap();
        assert_eq!(run, example::run_of_format_1());
    }

    #[test]
    fn format_2_is_migrated() {
        let run = decode(&include_bytes!("samples/format-2.run")[..]).unwrap();
        assert_eq!(run, example::run_of_format_2());
    }

    #[test]
    fn format_3_is_migrated() {
        let run = decode(&include_bytes!("samples/format-3.run")[..]).unwrap();
        assert_eq!(run, example::run_of_format_3());
    }

    #[test]
    fn saving_replaces_the_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = Utf8PathBuf::try_from(folder.path().join("new/last.run")).unwrap();
        save(&Run::default(), &path).unwrap();
        save(&example::run(), &path).unwrap();
        assert_eq!(load(&path).unwrap(), example::run());

        let parent = path.parent().unwrap();
        assert_eq!(parent.read_dir().unwrap().count(), 1);
        let error = format!("{:#}", save(&Run::default(), parent).unwrap_err());
        assert!(error.ends_with("new`: it is not a regular file"), "{error}");
    }

    #[test]
    fn a_file_cut_anywhere_is_called_truncated() {
        let bytes = encode(&example::run()).unwrap();
        for length in 0..bytes.len() {
            assert_eq!(refusal(&bytes[..length]), "it is truncated", "at {length}");
        }
    }

    #[test]
    fn the_header_alone_refuses_other_files_versions_and_sizes() {
        let header = |version: u32, length: u64| {
            [MAGIC, &version.to_le_bytes(), &length.to_le_bytes()].concat()
        };
        assert!(refusal(b"{\"schema\": 1}").contains("not a run file"));
        assert!(refusal(&header(7, 0)).contains("has format 7"));
        assert!(refusal(&header(VERSION, u64::MAX)).contains("limit is 1024 MiB"));
    }

    #[test]
    fn a_payload_is_not_unpacked_past_its_stated_length() {
        let mut bytes = pack(&[0; 100_000]).unwrap();
        bytes[12..20].copy_from_slice(&10u64.to_le_bytes());
        assert!(refusal(&bytes).contains("its length"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 1000, ..crate::seeded() })]

        #[test]
        fn a_damaged_file_never_gives_another_run(at: Index, byte: u8) {
            let mut bytes = encode(&example::run()).unwrap();
            *at.get_mut(&mut bytes) = byte;
            if let Ok(run) = decode(&bytes[..]) {
                prop_assert_eq!(run, example::run());
            }
        }

        /// Damage under a good checksum. Merging follows every index.
        #[test]
        fn a_damaged_payload_is_refused_or_usable(
            damage in prop::collection::vec((any::<Index>(), prop_oneof![0..8u8, any::<u8>()]), 1..4),
        ) {
            let mut payload = payload(&example::run()).unwrap();
            for (at, byte) in damage {
                *at.get_mut(&mut payload) = byte;
            }
            if let Ok(run) = decode(&pack(&payload).unwrap()[..])
                && let Ok(merged) = merge(vec![("a".into(), run), ("b".into(), Run::default())])
            {
                prop_assert!(check(&merged).is_ok());
            }
        }
    }
}
