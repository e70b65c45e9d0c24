//! Running cargo, git and the tool.

use std::process::Command;

use anyhow::{Context, Result, ensure};

/// How much of a failed command's stderr an error quotes.
const QUOTED_LINES: usize = 10;

pub fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// Returns what the command printed. An exit code other than the `expected` ones is an error.
pub fn run(command: &mut Command, expected: &[i32]) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let output = (command.output()).with_context(|| format!("cannot start `{program}`"))?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    let lines: Vec<&str> = stderr.lines().collect();
    ensure!(
        (output.status.code()).is_some_and(|code| expected.contains(&code)),
        "`{program}` ended with {}:\n{}",
        output.status,
        lines[lines.len().saturating_sub(QUOTED_LINES)..].join("\n")
    );
    Ok(output.stdout)
}
