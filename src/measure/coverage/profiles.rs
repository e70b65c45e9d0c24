//! The profiles that a process and its children keep in one folder, read as they grow.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use camino::Utf8Path;

use super::profile::{Layout, Profile};

pub struct Profiles<'a> {
    folder: &'a Utf8Path,
    files: BTreeMap<PathBuf, OpenProfile>,
    has_profile: bool,
}

struct OpenProfile {
    file: fs_err::File,
    layout: Layout,
    /// As they were last read.
    counters: Vec<u8>,
}

impl<'a> Profiles<'a> {
    pub fn new(folder: &'a Utf8Path) -> Self {
        Profiles { folder, files: BTreeMap::new(), has_profile: false }
    }

    /// Reads this file of counters too.
    pub fn add(&mut self, path: &Path, layout: Layout) -> Result<()> {
        let (file, counters) = (fs_err::File::open(path)?, vec![0; layout.counters.len()]);
        self.files.insert(path.to_owned(), OpenProfile { file, layout, counters });
        Ok(())
    }

    /// What has run since the last call, or since the start.
    pub fn growth(&mut self) -> Result<Profile> {
        for entry in fs_err::read_dir(self.folder)? {
            let path = entry?.path();
            if path.extension().is_some_and(|it| it == "profraw") && !self.files.contains_key(&path)
            {
                self.add(&path, Layout::parse(&fs_err::read(&path)?)?)?;
                self.has_profile = true;
            }
        }
        ensure!(self.has_profile, "no coverage profile was written");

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
