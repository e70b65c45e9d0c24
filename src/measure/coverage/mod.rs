//! From a process's counters to execution counts for regions of source, without LLVM's tools.

mod map;
mod profile;
mod profiles;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use camino::Utf8Path;
use rustc_hash::FxHashMap;

use self::map::{Expression, Values};
pub use self::map::{FunctionMap, Map, Term};
pub use self::profile::{FunctionKey, Layout, Profile, UnknownVersion};
pub use self::profiles::Profiles;
use crate::base::span::Span;
use crate::host::cargo::Workspace;
use crate::host::snapshot::Snapshot;
use crate::run::{Region, RegionCounts};

/// Backtraces and traces need lines and nothing else; full debug information only slows the build.
pub const DEBUG_INFO: &str = "-Cdebuginfo=line-tables-only";

/// What to add to a command line of rustc or rustdoc. `target` is `None` for the host.
pub fn flags(target: Option<&str>) -> Vec<String> {
    let mut flags =
        ["-Cinstrument-coverage", DEBUG_INFO, "-Cstrip=none"].map(String::from).to_vec();
    // These let the counters be mapped onto the profile file, and so survive a crash or a kill. See
    // "Running the instrumented program" in Clang's SourceBasedCodeCoverage.
    if target.map_or(cfg!(target_vendor = "apple"), |triple| triple.contains("-apple-")) {
        let align = |name| format!("-Clink-arg=-Wl,-sectalign,__DATA,__llvm_prf_{name},0x4000");
        flags.extend(["cnts", "data", "bits"].map(align));
    } else {
        flags.push("-Cllvm-args=-runtime-counter-relocation".to_owned());
    }
    flags
}

/// Decodes the profile of any program of the build.
pub struct Coverage {
    /// As [`crate::run::Run::regions`].
    pub regions: Vec<Region>,
    /// The lines of generated files, sorted. In counts, their numbers follow those of the regions.
    pub generated: Vec<(PathBuf, u32)>,
    functions: FxHashMap<FunctionKey, Counted>,
    /// For each of the maps that this was made from, the sources that it has code of.
    pub files: Vec<BTreeSet<u32>>,
    /// The files that have coverage, but are neither sources nor generated.
    pub unplaced: Vec<PathBuf>,
}

/// The regions of one function, and how to count them.
struct Counted {
    /// Each with an index into [`Coverage::regions`].
    regions: Vec<(u32, Term)>,
    expressions: Vec<Expression>,
}

/// Where a file of a coverage map belongs.
#[derive(Clone, Copy)]
enum Origin {
    /// An index into the sources.
    Source(u32),
    Generated,
    Elsewhere,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place<'a> {
    Source(Region),
    /// A line of a file in the target folder.
    Generated(&'a Path, u32),
}

impl Coverage {
    pub fn new(maps: &[Map], sources: &Snapshot, workspace: &Workspace) -> Coverage {
        let origin = |path: &&PathBuf| match sources.find(path) {
            Some(file) => Origin::Source(file),
            None if Utf8Path::from_path(path).is_some_and(|it| workspace.is_generated(it)) => {
                Origin::Generated
            }
            None => Origin::Elsewhere,
        };
        let mut origins = FxHashMap::default();
        let mut placed = FxHashMap::default();
        let mut files_of_maps = Vec::new();
        for map in maps {
            let files = map.files.iter().map(|it| *origins.entry(it).or_insert_with_key(origin));
            let files: Vec<Origin> = files.collect();
            let own = files.iter().filter_map(|it| match *it {
                Origin::Source(file) => Some(file),
                _ => None,
            });
            files_of_maps.push(own.collect());
            let place =
                |&(index, span, term): &(u32, Span, Term)| match *files.get(index as usize)? {
                    // It would not fit if the file was edited while it was being compiled.
                    Origin::Source(file) => (span.start <= span.end
                        && sources.holds(file, span.start)
                        && sources.holds(file, span.end))
                    .then_some((Place::Source(Region { file, span }), term)),
                    Origin::Generated => {
                        Some((Place::Generated(&map.files[index as usize], span.start.line), term))
                    }
                    Origin::Elsewhere => None,
                };
            for function in &map.functions {
                placed.entry(function.key).or_insert_with(|| {
                    (
                        Vec::from_iter(function.regions.iter().filter_map(place)),
                        &function.expressions,
                    )
                });
            }
        }
        let mut places: Vec<Place> =
            placed.values().flat_map(|(regions, _)| regions).map(|&(place, _)| place).collect();
        places.sort_unstable();
        places.dedup();

        let number = |(place, term)| (places.partition_point(|other| *other < place) as u32, term);
        let functions = placed.into_iter().map(|(key, (own, expressions))| {
            let regions = own.into_iter().map(number).collect();
            (key, Counted { regions, expressions: expressions.clone() })
        });
        let unplaced = origins.into_iter().filter(|(_, it)| matches!(it, Origin::Elsewhere));
        let mut coverage = Coverage {
            functions: functions.collect(),
            regions: Vec::new(),
            generated: Vec::new(),
            files: files_of_maps,
            unplaced: unplaced.map(|(path, _)| path.clone()).collect(),
        };
        for place in places {
            match place {
                Place::Source(region) => coverage.regions.push(region),
                Place::Generated(path, line) => coverage.generated.push((path.to_owned(), line)),
            }
        }
        coverage
    }

    /// Sums each region over the instances of its function, and over processes.
    pub fn counts(&self, profile: &Profile) -> RegionCounts {
        let mut counts = RegionCounts::new();
        for (key, counters) in &profile.functions {
            let Some(function) = self.functions.get(key) else {
                continue;
            };
            let mut values = Values::new(counters, &function.expressions);
            for &(region, term) in &function.regions {
                if let count @ 1.. = values.of(term) {
                    counts.push((region, count.try_into().unwrap_or(u32::MAX)));
                }
            }
        }
        counts.sort_unstable();
        counts.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = kept.1.saturating_add(next.1);
            }
            same
        });
        counts.shrink_to_fit();
        counts
    }
}
