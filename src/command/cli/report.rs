//! The flags that shape the report.

use std::num::NonZeroUsize;

use camino::Utf8PathBuf;
use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};

use super::help;
use crate::console::message_format;
use crate::report::Format;

#[derive(Args, Debug)]
#[command(next_help_heading = help::READ)]
pub struct ReportFlags {
    /// How many suspects to show for each fault [default: 5, or 3 if there are several faults], or
    /// how many rows an answer lists
    #[arg(long, value_name = "N")]
    pub top: Option<NonZeroUsize>,

    /// Rank functions instead of statements
    #[arg(long)]
    pub by_function: bool,

    /// Add all that each failing test printed to the report
    #[arg(long)]
    pub show_output: bool,

    /// Show the HTML report in a browser
    #[arg(long)]
    pub open: bool,

    /// The form of the report [default: human]
    #[arg(long, value_name = "FORMAT", help_heading = help::FEED)]
    pub format: Option<Format>,

    /// Print suspects as compiler messages, for editors: human (default), short or json
    #[arg(long, value_name = "FMT", value_delimiter = ',', hide_possible_values = true, help_heading = help::FEED)]
    pub message_format: Vec<message_format::Word>,

    /// Write the report to FILE instead of stdout
    #[arg(short, long, value_name = "FILE", help_heading = help::FEED)]
    pub output: Option<Utf8PathBuf>,

    /// Under GitHub Actions, write no annotations and no job summary
    #[arg(long, help_heading = help::FEED)]
    pub no_annotations: bool,
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        &Format::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Format::Human => "human",
            Format::Json => "json",
            Format::Sarif => "sarif",
            Format::Github => "github",
            Format::Markdown => "markdown",
            Format::Html => "html",
        }))
    }
}
