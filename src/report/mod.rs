//! From a diagnosis to what the user reads, one format to a file.
//!
//! Nothing here computes a score. Test names, messages, paths and source may hold any characters,
//! so every format escapes what could act as markup or as a command.

mod browser;
mod calls;
mod editor;
mod github;
mod html;
mod human;
mod json;
mod markdown;
mod options;
mod outline;
mod sarif;
mod sources;
#[cfg(test)]
mod tests;
pub mod text;
mod values;

use std::io::{self, ErrorKind, IsTerminal, Write};

use anstream::AutoStream;
use anyhow::{Context, Result};
use camino::Utf8Path;

pub use self::options::{Format, Options};
use self::outline::Outline;
use self::sources::Sources;
use crate::base::exit::Exit;
use crate::console::fit_for_a_log;
use crate::console::message_format::MessageFormat;
use crate::console::workflow_commands::{Syntax, defuse};
use crate::diagnosis::Diagnosis;
use crate::diagnosis::answers::{Call, Opened};

/// Writes the report where the options say, and under GitHub Actions its annotations and summary.
pub fn emit(diagnosis: &Diagnosis, options: &Options) -> Result<()> {
    let format = options.format;
    let is_html = format == Format::Html;

    let messages = compiler_messages(diagnosis, options);
    if let Some(text) = &messages {
        print(text).context("cannot write the messages")?;
    }
    match &options.output {
        Some(path) => save(path, &render(diagnosis, options)?)?,
        None if messages.is_some() => {}
        // The page is for the browser, and would only flood the terminal.
        None if is_html && options.open => {}
        None => {
            // A blank line sets the report apart from the progress above it.
            let is_watched =
                format == Format::Human && io::stdout().is_terminal() && !options.quiet;
            let gap = if is_watched { "\n" } else { "" };
            let report = gap.to_owned() + &render(diagnosis, options)?;
            print(&report).context("cannot write the report")?;
        }
    }

    if github::is_active() && !options.no_annotations {
        let outline = outline(diagnosis, options);
        if format != Format::Github || options.output.is_some() || messages.is_some() {
            anstream::eprint!("{}", github::annotations(&outline));
        }
        if let Err(error) = github::append_summary(&outline) {
            warn(&format!("cannot write the job summary: {error}"));
        }
    }

    if options.open {
        match options.output.as_ref().filter(|_| is_html) {
            Some(page) => browser::open(page.as_std_path()),
            None => {
                let page = render(diagnosis, &Options { format: Format::Html, ..options.clone() })?;
                browser::show(&page, options.directory.as_deref())?;
            }
        }
    }
    Ok(())
}

/// A call to be judged, for stderr. `number` counts the questions.
pub fn question(diagnosis: &Diagnosis, call: &Call, number: usize, options: &Options) -> String {
    let mut sources = Sources::new(&diagnosis.files);
    sources.folder = options.way_to_workspace().unwrap_or(sources.folder);
    human::question(&sources, call, number, options.width())
}

/// Values in full, for stderr.
pub fn opened(values: &[Opened], options: &Options) -> String {
    human::opened(values, options.width())
}

fn outline<'a>(diagnosis: &'a Diagnosis, options: &Options) -> Outline<'a> {
    let mut outline = whole_outline(diagnosis, options);
    // Who names a number of suspects wants them, proof or not.
    if options.top.is_none() {
        outline.leave_out_guesses();
    }
    outline
}

fn whole_outline<'a>(diagnosis: &'a Diagnosis, options: &Options) -> Outline<'a> {
    let top = options.top(diagnosis.groups.len());
    let mut outline = Outline::new(diagnosis, top, options.view());
    (outline.shows_output, outline.answers_only) = (options.show_output, options.answers_only);
    outline
}

fn render(diagnosis: &Diagnosis, options: &Options) -> Result<String> {
    let outline = &mut outline(diagnosis, options);
    if options.format == Format::Human
        && let Some(folder) = options.way_to_workspace()
    {
        outline.sources.folder = folder;
    }
    if options.format == Format::Human && options.top.is_none() {
        outline.drop_faint_suspects();
    }
    let width = options.width();
    let (report, syntax) = match options.format {
        Format::Human if options.is_colored() => (human::render(outline, width), Syntax::Plain),
        Format::Human => (human::render_plain(outline, width), Syntax::Plain),
        Format::Json => (json::render(outline)?, Syntax::Json),
        Format::Sarif => (sarif::render(&whole_outline(diagnosis, options))?, Syntax::Json),
        Format::Markdown => (markdown::blocks(outline, None).concat(), Syntax::Plain),
        Format::Html => (html::render(outline)?, Syntax::Html),
        // Only these are meant as commands.
        Format::Github => return Ok(github::annotations(outline)),
    };
    Ok(defuse(&report, syntax))
}

/// What `--message-format` asks for.
fn compiler_messages(diagnosis: &Diagnosis, options: &Options) -> Option<String> {
    let outline = || outline(diagnosis, options);
    match options.messages {
        MessageFormat::Human => None,
        MessageFormat::Short => Some(defuse(&editor::short(&outline()), Syntax::Plain)),
        MessageFormat::Json(rendering) => {
            Some(defuse(&editor::json(&outline(), options, rendering), Syntax::Json))
        }
    }
}

fn save(path: &Utf8Path, report: &str) -> Result<()> {
    let folder = path.parent().map_or(Ok(()), fs_err::create_dir_all);
    folder
        .and_then(|()| fs_err::write(path, report))
        .map_err(|error| Exit::Usage.because(format!("cannot write the report: {error}")))
}

fn print(report: &str) -> io::Result<()> {
    // Colour is already decided. This stream only translates it for consoles that need that.
    let mut stdout = AutoStream::always(io::stdout().lock());
    match stdout.write_all(report.as_bytes()) {
        // The reader has seen enough, as with `| head`.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

fn warn(message: &str) {
    anstream::eprintln!("warning: {}", text::visible(&fit_for_a_log(message)));
}
