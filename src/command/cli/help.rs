//! The headings under which `--help` groups the flags, and the one screen of `-h`.

use clap::{Arg, Command};

pub const BLAME: &str = "Find the edit that broke a test";
pub const QUESTION: &str = "Question a failing test";
pub const JUDGE: &str = "Narrow the suspects by judging calls";
pub const READ: &str = "Read the report";
pub const FEED: &str = "Feed an editor, a script or CI";
pub const RANK: &str = "Change the ranking";
pub const RUN: &str = "Run the tests";
pub const SELECT: &str = "Select tests, as in `cargo test`";
pub const BUILD: &str = "Build, as in `cargo test`";

/// What `-h` lists, in words that fit one line of 80 columns.
const ESSENTIALS: [(&str, &str); 8] = [
    ("files", "Saved runs [default: the last run]"),
    ("confirm", "Prove which edit broke the tests"),
    ("since", "Suspect the change since REV"),
    ("calls", "Show calls, with arguments and results"),
    ("at", "Show a line's values, or why it never ran"),
    ("why", "Show where a line's values came from"),
    ("ask", "Narrow the suspects by judging calls"),
    ("format", "human, html, markdown, json, sarif or github"),
];

/// The same command line, with only the essentials in its help.
pub fn shortened(command: Command) -> Command {
    // Clap would leave the hidden arguments out of the usage.
    let usage =
        "cargo fpafl [OPTIONS] [TESTNAME] [-- <TEST-ARGS>...]\n       cargo fpafl <COMMAND>";
    command
        .mut_args(shorten)
        .override_usage(usage)
        .after_help("The flags of `cargo test` work too. `--help` lists every flag, by task.")
        .mut_subcommand("report", |report| {
            report.mut_args(shorten).after_help("`--help` lists every flag, by task.")
        })
}

fn shorten(flag: Arg) -> Arg {
    match ESSENTIALS.iter().find(|(id, _)| flag.get_id() == id) {
        Some((_, text)) => {
            let has_values = flag.get_action().takes_values();
            flag.help(text).help_heading(None).hide_possible_values(has_values)
        }
        None => flag.hide(true),
    }
}
