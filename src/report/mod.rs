//! From a diagnosis to what the user reads, one format to a file.
//!
//! Nothing here computes a score. Test names, messages, paths and source may hold any characters,
//! so every format escapes what could act as markup or as a command.

mod browser;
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
mod text;
mod values;

use std::io::{self, ErrorKind, IsTerminal, Write};

use anstream::AutoStream;
use anyhow::{Context, Result};
use camino::Utf8Path;

pub use self::options::{Format, Options};
use self::outline::Outline;
use crate::diagnosis::Diagnosis;
use crate::exit::Exit;
use crate::message_format::MessageFormat;

/// Writes the report where the options say, and under GitHub Actions its annotations and summary.
pub fn emit(diagnosis: &Diagnosis, options: &Options) -> Result<()> {
    let format = options.format;
    let is_html = format == Format::Html;

    let messages = compiler_messages(diagnosis, options);
    if let Some((text, written_like)) = &messages {
        print(text, *written_like).context("cannot write the messages")?;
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
            print(&report, format).context("cannot write the report")?;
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
                let page = html::render(&outline(diagnosis, options))?;
                browser::show(&page, options.directory.as_deref())?;
            }
        }
    }
    Ok(())
}

fn outline<'a>(diagnosis: &'a Diagnosis, options: &Options) -> Outline<'a> {
    let top = options.top(diagnosis.groups.len());
    let mut outline = Outline::new(diagnosis, top, options.view());
    outline.shows_output = options.show_output;
    outline
}

fn render(diagnosis: &Diagnosis, options: &Options) -> Result<String> {
    let outline = &mut outline(diagnosis, options);
    if options.format == Format::Human
        && let Some(folder) = options.way_to_workspace()
    {
        outline.sources.folder = folder;
    }
    Ok(match options.format {
        Format::Human if options.is_colored() => human::render(outline, options.width()),
        Format::Human => human::render_plain(outline, options.width()),
        Format::Json => json::render(outline)?,
        Format::Sarif => sarif::render(outline)?,
        Format::Github => github::annotations(outline),
        Format::Markdown => markdown::blocks(outline, None).concat(),
        Format::Html => html::render(outline)?,
    })
}

/// What `--message-format` asks for, and the report format whose escapes suit it.
fn compiler_messages(diagnosis: &Diagnosis, options: &Options) -> Option<(String, Format)> {
    let outline = || outline(diagnosis, options);
    match options.messages {
        MessageFormat::Human => None,
        MessageFormat::Short => Some((editor::short(&outline()), Format::Human)),
        MessageFormat::Json(rendering) => {
            Some((editor::json(&outline(), options, rendering), Format::Json))
        }
    }
}

fn save(path: &Utf8Path, report: &str) -> Result<()> {
    let folder = path.parent().map_or(Ok(()), fs_err::create_dir_all);
    folder
        .and_then(|()| fs_err::write(path, report))
        .map_err(|error| Exit::Usage.because(format!("cannot write the report: {error}")))
}

fn print(report: &str, format: Format) -> io::Result<()> {
    // Colour is already decided. This stream only translates it for consoles that need that.
    let mut stdout = AutoStream::always(io::stdout().lock());
    let written = if github::is_active() {
        stdout.write_all(github::defuse(report, format).as_bytes())
    } else {
        stdout.write_all(report.as_bytes())
    };
    match written {
        // The reader has seen enough, as with `| head`.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

fn warn(message: &str) {
    anstream::eprintln!("warning: {}", text::visible(message));
}
