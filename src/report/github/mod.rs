//! Annotations and the job summary for GitHub Actions.

mod annotations;

use std::io::{self, Write};

pub use self::annotations::annotations;
use super::markdown;
use super::outline::Outline;

/// GitHub drops a larger summary whole.
const SUMMARY_BYTES: usize = 1024 * 1024;
const SUMMARY_CUT: &str = "The rest of the report does not fit in a job summary.\n\n";

pub fn is_active() -> bool {
    std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
}

pub fn append_summary(outline: &Outline) -> io::Result<()> {
    let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty()) else {
        return Ok(());
    };
    let mut file = fs_err::OpenOptions::new().append(true).create(true).open(path)?;
    let used = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    let blocks = markdown::blocks(outline, commit_url().as_deref());
    file.write_all(within(&blocks, SUMMARY_BYTES.saturating_sub(used)).as_bytes())
}

/// Where the files of the tested commit can be viewed.
fn commit_url() -> Option<String> {
    let variable = |name| std::env::var(name).ok();
    let server = variable("GITHUB_SERVER_URL")?;
    let repository = variable("GITHUB_REPOSITORY")?;
    let commit = variable("GITHUB_SHA")?;
    Some(format!("{server}/{repository}/blob/{commit}"))
}

/// As many whole blocks as fit in `bytes`, and a notice if that is not all of them.
fn within(blocks: &[String], bytes: usize) -> String {
    // What the step wrote before us may not end its paragraph.
    let mut summary = "\n\n".to_owned();
    for block in blocks {
        if summary.len() + block.len() + SUMMARY_CUT.len() > bytes {
            summary += SUMMARY_CUT;
            break;
        }
        summary += block;
    }
    if summary.len() > bytes { String::new() } else { summary }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_summary_is_cut_between_blocks() {
        let blocks = ["a".repeat(100), "b".repeat(100)];
        assert_eq!(within(&blocks, 300).trim(), blocks.concat());
        assert_eq!(within(&blocks, 200), format!("\n\n{}{SUMMARY_CUT}", blocks[0]));
        assert_eq!(within(&blocks, 10), "");
    }
}
