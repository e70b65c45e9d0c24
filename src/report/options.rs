//! What the user can choose about a report.

use std::num::NonZeroUsize;

use anstream::AutoStream;
use camino::{Utf8Path, Utf8PathBuf};
use clap::{Args, ColorChoice, ValueEnum};
use serde::Deserialize;

use super::outline::View;

#[derive(Args, Clone, Debug, Default)]
#[group(id = "report-options")]
pub struct Options {
    /// The form of the report [default: human]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<Format>,

    /// Write the report to FILE instead of stdout
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<Utf8PathBuf>,

    /// How many suspects to show for each fault [default: 5, or 3 if there are several faults]
    #[arg(long, value_name = "N")]
    pub top: Option<NonZeroUsize>,

    /// Rank functions instead of statements
    #[arg(long)]
    pub by_function: bool,

    /// Show the HTML report in a browser
    #[arg(long)]
    pub open: bool,

    /// Under GitHub Actions, write no annotations and no job summary
    #[arg(long)]
    pub no_annotations: bool,

    #[arg(skip)]
    pub color: ColorChoice,

    /// Show fewer suspects, for `--quiet` and git hooks.
    #[arg(skip)]
    pub quiet: bool,

    /// The tool's folder under `target`, where `--open` keeps its page.
    #[arg(skip)]
    pub directory: Option<Utf8PathBuf>,

    #[arg(skip)]
    pub workspace_root: Option<Utf8PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Human,
    Json,
    Sarif,
    Github,
    Markdown,
    Html,
}

impl Options {
    pub(super) fn format(&self) -> Format {
        self.format.unwrap_or_default()
    }

    pub(super) fn top(&self, faults: usize) -> usize {
        let default = if self.quiet || faults > 1 { 3 } else { 5 };
        self.top.map_or(default, NonZeroUsize::get)
    }

    pub(super) fn view(&self) -> View {
        if self.by_function { View::Functions } else { View::Statements }
    }

    pub(super) fn is_colored(&self) -> bool {
        let stdout_wants =
            || AutoStream::choice(&std::io::stdout()) != anstream::ColorChoice::Never;
        self.output.is_none()
            && match self.color {
                ColorChoice::Auto => stdout_wants(),
                ColorChoice::Always => true,
                ColorChoice::Never => false,
            }
    }

    /// The way down from the current folder to the workspace, without which a terminal could not
    /// open the report's paths.
    pub(super) fn way_to_workspace(&self) -> Option<&Utf8Path> {
        let here = std::env::current_dir().ok()?;
        self.workspace_root.as_ref()?.strip_prefix(here).ok()
    }

    /// The columns that the terminal report may fill.
    pub(super) fn width(&self) -> usize {
        let terminal = || {
            let (width, _) = terminal_size::terminal_size_of(std::io::stdout())?;
            self.output.is_none().then_some(usize::from(width.0))
        };
        let stated = std::env::var("COLUMNS").ok().and_then(|n| n.parse().ok());
        stated.or_else(terminal).unwrap_or(100).clamp(30, 140)
    }
}
