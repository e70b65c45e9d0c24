//! Measures `--confirm` on regressions that are given as pairs of commits.

mod ddmin;
mod regression;
mod table;
mod tool;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use clap::Args;
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::regression::{Checkout, Regression};
use crate::{collect, jsonl};

#[derive(Args, Debug)]
pub struct Options {
    /// The regressions, one JSON object to a line
    #[arg(value_name = "FILE")]
    list: Utf8PathBuf,
    /// Only those whose id starts with one of these
    ids: Vec<String>,
    /// The sealed ones, in place of the open ones
    #[arg(long)]
    sealed: bool,
    /// What to measure where the cache lacks it; the rest is only reported
    #[arg(long, value_delimiter = ',', default_value = "tool,ddmin")]
    measure: Vec<Part>,
    /// Measure it again even if the cache has it
    #[arg(long)]
    force: bool,
    /// Also list each case
    #[arg(long)]
    each: bool,
    /// The cargo-fpafl to run [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    bin: Option<Utf8PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Part {
    Tool,
    Ddmin,
    /// Needs an idle machine
    Time,
    Nothing,
}

/// All that is known of one case.
struct Row {
    case: Regression,
    tool: Option<tool::Answer>,
    ddmin: Option<ddmin::Baselines>,
    time: Option<tool::Times>,
}

pub fn run(cache: &Utf8Path, options: &Options) -> Result<()> {
    let bin = match &options.bin {
        Some(bin) => bin.canonicalize_utf8()?,
        None => collect::build_tool()?,
    };
    let mut cases: Vec<Regression> = jsonl::read(&options.list)?;
    let is_named =
        |id: &str| options.ids.is_empty() || options.ids.iter().any(|it| id.starts_with(it));
    cases.retain(|case| case.sealed == options.sealed && is_named(&case.id));
    cases.sort_by(|a, b| a.id.cmp(&b.id));
    fs_err::create_dir_all(cache)?;

    let mut rows = Vec::new();
    for case in cases {
        let checkout = || Checkout::of(&case, &options.list.with_file_name(&case.folder), cache);
        let kept = Kept { cache, options, id: &case.id };
        rows.push(Row {
            tool: kept.or(Part::Tool, || tool::answer(&bin, &checkout()?)),
            ddmin: kept.or(Part::Ddmin, || ddmin::baselines(&checkout()?)),
            time: kept.or(Part::Time, || tool::times(&bin, &checkout()?)),
            case,
        });
    }
    println!("{}", table::summary(&rows));
    if options.each {
        println!("{}", table::each(&rows));
    }
    Ok(())
}

/// One case's results in the cache.
struct Kept<'a> {
    cache: &'a Utf8Path,
    options: &'a Options,
    id: &'a str,
}

impl Kept<'_> {
    fn or<T: Serialize + DeserializeOwned>(
        &self,
        part: Part,
        measure: impl FnOnce() -> Result<T>,
    ) -> Option<T> {
        let path = self.cache.join(format!("{}.{part:?}.json", self.id).to_lowercase());
        if self.options.measure.contains(&part) && (self.options.force || !path.exists()) {
            eprintln!("{}: {part:?}", self.id);
            let _ = std::fs::remove_file(&path);
            let saved =
                measure().and_then(|it| Ok(fs_err::write(&path, serde_json::to_vec(&it)?)?));
            saved.unwrap_or_else(|error| eprintln!("  {error:#}"));
        }
        serde_json::from_slice(&std::fs::read(path).ok()?).ok()
    }
}
