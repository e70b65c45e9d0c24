//! The profiles that a process and its children keep in one folder, read as they grow.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use camino::Utf8Path;

use super::profile::{Layout, Profile};

pub struct Profiles<'a> {
    folder: &'a Utf8Path,
    files: BTreeMap<PathBuf, OpenProfile>,
}

struct OpenProfile {
    file: fs_err::File,
    layout: Layout,
    /// As they were last read.
    counters: Vec<u8>,
}

impl<'a> Profiles<'a> {
    pub fn new(folder: &'a Utf8Path) -> Self {
        Profiles { folder, files: BTreeMap::new() }
    }

    /// What has run since the last call, or since the start.
    pub fn growth(&mut self) -> Result<Profile> {
        for entry in fs_err::read_dir(self.folder)? {
            let path = entry?.path();
            if path.extension().is_some_and(|it| it == "profraw") && !self.files.contains_key(&path)
            {
                let layout = Layout::parse(&fs_err::read(&path)?)?;
                let counters = vec![0; layout.counters.len()];
                let file = fs_err::File::open(&path)?;
                self.files.insert(path, OpenProfile { file, layout, counters });
            }
        }
        ensure!(!self.files.is_empty(), "no coverage profile was written");

        let mut profile = Profile::default();
        for OpenProfile { file, layout, counters } in self.files.values_mut() {
            let mut now = vec![0; counters.len()];
            file.seek(SeekFrom::Start(layout.counters.start as u64))?;
            file.read_exact(&mut now)?;
            profile.functions.extend(layout.growth(counters, &now));
            *counters = now;
        }
        Ok(profile)
    }
}
