//! Sorts the output of an intercepted `cargo test` into cargo's JSON messages, the lines that our
//! shims print, and the text for people.

use std::io::IsTerminal;
use std::process::Command;

use anyhow::Result;
use cargo_metadata::{Artifact, Message};

use super::compile_error::CompileError;
use super::invocation::{Invocation, Tool};
use crate::base::exit::Exit;
use crate::console::Console;
use crate::console::message_format::MessageFormat;
use crate::host::process::{self, Ending, Group, Limits};
use crate::secrets;

/// Who sees what cargo says. By default, nobody does.
#[derive(Clone, Copy, Default)]
pub struct Audience {
    /// Gets the lines for people.
    pub console: Option<Console>,
    pub format: MessageFormat,
    /// The compiler's errors are wanted as data, and not as text.
    pub wants_errors: bool,
}

#[derive(Default)]
pub struct Messages {
    pub artifacts: Vec<Artifact>,
    pub invocations: Vec<Invocation>,
    pub errors: Vec<CompileError>,
    /// The lines for people that have not been shown.
    pub unshown: Vec<String>,
    /// Whether compiling succeeded, if it was begun.
    pub compiled: Option<bool>,
    pub succeeded: bool,
}

impl Messages {
    /// Runs cargo to its end.
    pub fn of(command: Command, Audience { console, format, .. }: Audience) -> Result<Messages> {
        // Fetching a git dependency may ask for a passphrase.
        let group = if std::io::stdin().is_terminal() { Group::Ours } else { Group::Own };
        let mut messages = Messages::default();
        let finished = process::watch(command, group, Limits::NONE, |line| {
            messages.read(line, format);
            // After the build, a line may turn out to announce a test that is not being run.
            if messages.compiled != Some(true) {
                messages.show(console);
            }
            false
        })?;
        if finished.ending == Ending::Interrupted {
            return Err(Exit::Interrupted.because("interrupted"));
        }
        messages.show(console);
        Ok(Messages { succeeded: finished.succeeded(), ..messages })
    }

    fn read(&mut self, line: &str, format: MessageFormat) {
        if let Some(invocation) = Invocation::from_line(line) {
            invocation.environment.iter().for_each(|(name, value)| secrets::learn(name, value));
            // The line before says "Running".
            self.unshown.pop_if(|_| invocation.program != Tool::Rustc);
            return self.invocations.push(invocation);
        }
        match serde_json::from_str(line) {
            Ok(Message::CompilerArtifact(artifact)) => self.artifacts.push(artifact),
            Ok(Message::BuildFinished(finished)) => self.compiled = Some(finished.success),
            Ok(Message::BuildScriptExecuted(script)) => {
                script.env.iter().for_each(|(name, value)| secrets::learn(name, value));
            }
            Ok(Message::CompilerMessage(message)) => self.errors.extend(CompileError::of(&message)),
            Ok(_) => {}
            // A newer cargo may have further kinds of messages.
            Err(_) if format.is_json() && line.starts_with(r#"{"reason":"#) => {}
            Err(_) => return self.unshown.push(line.to_owned()),
        }
        // Readers stop at the message that the build is finished, so that waits for the diagnosis.
        if self.compiled != Some(true) {
            format.forward(line);
        }
    }

    fn show(&mut self, console: Option<Console>) {
        if let Some(console) = console {
            self.unshown.drain(..).for_each(|line| console.line(&line));
        }
    }
}
