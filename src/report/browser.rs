//! Shows the HTML report in a browser, for `--open`.

use std::io;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use camino::Utf8Path;

use super::text::visible;
use crate::console::fit_for_a_log;

/// Opens a page that has no file yet. It replaces the last one in `directory`; without a
/// directory it gets a temporary file, which must outlive this process.
pub fn show(page: &str, directory: Option<&Utf8Path>) -> Result<()> {
    let path = match directory {
        Some(directory) => {
            fs_err::create_dir_all(directory)?;
            directory.join("report.html").into()
        }
        None => {
            let file = tempfile::Builder::new().prefix("fpafl-").suffix(".html").tempfile()?;
            file.into_temp_path().keep()?
        }
    };
    fs_err::write(&path, page).context("cannot write the page to open")?;
    open(&path);
    Ok(())
}

/// The report is written by now, so having no browser is worth only a warning.
pub fn open(page: &Path) {
    anstream::eprintln!("{:>12} {}", "Opening", visible(&fit_for_a_log(&page.to_string_lossy())));
    if let Err(error) = std::path::absolute(page).and_then(|page| launch(&page)) {
        super::warn(&format!("cannot start a browser: {error}"));
    }
}

/// Like `cargo doc --open`, prefers the program that `BROWSER` names.
fn launch(page: &Path) -> io::Result<()> {
    let Some(browser) = std::env::var_os("BROWSER").filter(|name| !name.is_empty()) else {
        return open::that_detached(page);
    };
    let failure = |cause| io::Error::other(format!("`{}`: {cause}", browser.display()));
    // Stdout may be carrying a report for a program.
    match Command::new(&browser).arg(page).stdout(io::stderr()).status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(failure(status.to_string())),
        Err(error) => Err(failure(error.to_string())),
    }
}
