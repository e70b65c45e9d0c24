//! From a process's counters to execution counts for regions of source, without LLVM's tools.

pub mod atomics;
mod map;
mod profile;

use camino::{Utf8Path, Utf8PathBuf};
use rustc_hash::FxHashMap;

pub use self::map::Map;
use self::map::{Expression, Term, Values};
use self::profile::FunctionKey;
pub use self::profile::{Profile, UnknownVersion};
use super::platform;
use super::sources::Sources;
use crate::run::Region;
use crate::span::Span;

/// Tells an instrumented process where to write its profile.
pub const VARIABLE: &str = "LLVM_PROFILE_FILE";

/// A count this high, in a test that does not end, is taken to come from an endless loop.
pub const SPINNING: u32 = 10_000;

/// As [`crate::run::Test::counts`].
pub type Counts = Vec<(u32, u32)>;

/// What to add to a command line of rustc or rustdoc.
pub fn flags(triple: &str) -> Vec<String> {
    // Backtraces need lines and nothing else; full debug information only slows the build.
    let common = ["-Cinstrument-coverage", "-Cdebuginfo=line-tables-only", "-Cstrip=none"];
    common
        .map(String::from)
        .into_iter()
        .chain(platform::continuous_coverage_flags(triple))
        .collect()
}

/// The value for [`VARIABLE`]: a file for each executable (`%m`), always up to date (`%c`).
pub fn destination(folder: &Utf8Path) -> Utf8PathBuf {
    folder.join("%m%c.profraw")
}

/// Decodes the profile of any program of the build.
pub struct Coverage {
    /// As [`crate::run::Run::regions`].
    pub regions: Vec<Region>,
    functions: FxHashMap<FunctionKey, Function>,
}

struct Function {
    /// Each with an index into [`Coverage::regions`].
    regions: Vec<(u32, Term)>,
    expressions: Vec<Expression>,
}

impl Coverage {
    pub fn new(maps: Vec<Map>, sources: &Sources) -> Coverage {
        let mut found = FxHashMap::default();
        let mut placed = FxHashMap::default();
        for map in maps {
            let find = |path| {
                *found
                    .entry(path)
                    .or_insert_with_key(|path: &std::path::PathBuf| sources.find(path))
            };
            let files: Vec<Option<u32>> = map.files.into_iter().map(find).collect();
            for function in map.functions {
                let place = |(file, span, term): (u32, Span, Term)| {
                    let file = (*files.get(file as usize)?)?;
                    // It would not fit if the file was edited while it was being compiled.
                    let fits = span.start <= span.end
                        && sources.holds(file, span.start)
                        && sources.holds(file, span.end);
                    fits.then_some((Region { file, span }, term))
                };
                placed.entry(function.key).or_insert_with(|| {
                    let regions: Vec<_> = function.regions.into_iter().filter_map(place).collect();
                    (regions, function.expressions)
                });
            }
        }
        let mut regions: Vec<Region> =
            placed.values().flat_map(|(regions, _)| regions).map(|&(region, _)| region).collect();
        regions.sort_unstable();
        regions.dedup();

        let number =
            |(region, term)| (regions.partition_point(|other| *other < region) as u32, term);
        let functions = placed.into_iter().map(|(key, (own, expressions))| {
            (key, Function { regions: own.into_iter().map(number).collect(), expressions })
        });
        Coverage { functions: functions.collect(), regions }
    }

    /// Sums each region over the instances of its function, and over processes.
    pub fn counts(&self, profile: &Profile) -> Counts {
        let mut counts = Counts::new();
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
