//! What the user can choose about a report.

use std::num::NonZeroUsize;

use anstream::{AutoStream, ColorChoice};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Package;
use serde::Deserialize;

use super::outline::View;
use crate::console::message_format::MessageFormat;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub format: Format,
    /// Unless this is `Human`, stdout gets the diagnosis as compiler messages, in place of the report.
    pub messages: MessageFormat,
    /// Without one, the report goes to stdout.
    pub output: Option<Utf8PathBuf>,
    /// How many suspects each fault lists. The default depends on how many faults there are.
    pub top: Option<NonZeroUsize>,
    pub by_function: bool,
    /// Add what the failing tests printed, where the format does not always have it.
    pub show_output: bool,
    /// At the terminal, an answer stands in the place of the diagnosis, which the user has seen.
    pub answers_only: bool,
    /// Also show the HTML report in a browser.
    pub open: bool,
    /// Under GitHub Actions, write no annotations and no job summary.
    pub no_annotations: bool,
    pub color: ColorChoice,
    /// Show fewer suspects, for `--quiet` and git hooks.
    pub quiet: bool,
    /// The tool's folder under `target`, where `--open` keeps its page.
    pub directory: Option<Utf8PathBuf>,
    pub workspace_root: Option<Utf8PathBuf>,
    /// The workspace's members.
    pub packages: Vec<Package>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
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

impl Format {
    pub const ALL: [Format; 6] = {
        use Format::*;
        [Human, Json, Sarif, Github, Markdown, Html]
    };
}

impl Options {
    pub(super) fn top(&self, faults: usize) -> usize {
        let default = if self.quiet || faults > 1 { 3 } else { 5 };
        self.top.map_or(default, NonZeroUsize::get)
    }

    pub(super) fn view(&self) -> View {
        if self.by_function { View::Functions } else { View::Statements }
    }

    pub(super) fn is_colored(&self) -> bool {
        let stdout_wants = || AutoStream::choice(&std::io::stdout()) != ColorChoice::Never;
        self.output.is_none()
            && match self.color {
                ColorChoice::Auto => stdout_wants(),
                ColorChoice::Always | ColorChoice::AlwaysAnsi => true,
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
