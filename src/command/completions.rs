//! `cargo fpafl completions`: a script that completes both `cargo fpafl` and `cargo-fpafl`.

use std::io::Write;

use clap::{Command, CommandFactory};
use clap_complete::{Shell, generate};

use super::cli::Cli;

/// Bash has one completer for `cargo`, so ours stands in front of cargo's own.
const BASH_THROUGH_CARGO: &str = r#"
declare -F _cargo >/dev/null || { declare -F _completion_loader >/dev/null && _completion_loader cargo; }
_cargo_or_fpafl() {
    if [[ ${COMP_WORDS[1]} == fpafl && $COMP_CWORD -gt 1 ]]; then
        local COMP_WORDS=(cargo-fpafl "${COMP_WORDS[@]:2}") COMP_CWORD=$((COMP_CWORD - 1))
        _cargo_fpafl cargo-fpafl "$2" "$3"
    elif declare -F _cargo >/dev/null; then
        _cargo "$@"
    fi
}
complete -F _cargo_fpafl -o bashdefault -o default cargo-fpafl
complete -F _cargo_or_fpafl -o bashdefault -o default cargo
"#;

pub fn print(shell: Shell) {
    let mut script = Vec::new();
    // The script that is generated for bash loses the subcommands of a name with a hyphen.
    let name = if shell == Shell::Bash { "cargo_fpafl" } else { "cargo-fpafl" };
    generate(shell, &mut Cli::command(), name, &mut script);
    // Cargo's own script for zsh already hands over to `_cargo-fpafl`.
    match shell {
        Shell::Bash => script.extend(BASH_THROUGH_CARGO.as_bytes()),
        Shell::Fish => {
            let mut cargo = Command::new("cargo").subcommand(Cli::command().name("fpafl"));
            generate(shell, &mut cargo, "cargo", &mut script);
        }
        _ => {}
    }
    // A reader that has closed the pipe has seen enough.
    let _ = std::io::stdout().write_all(&script);
}
