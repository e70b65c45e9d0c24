//! Progress and diagnostics on stderr, in cargo's manner.

pub mod debug_log;
pub mod message_format;
pub mod warnings;
pub mod workflow_commands;

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use anstream::adapter::strip_str;
use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use self::workflow_commands::{Syntax, defuse};
use crate::secrets;

const STATUS: Style = AnsiColor::BrightGreen.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const ERROR: Style = AnsiColor::BrightRed.on_default().bold();

const LONG_SILENCE: Duration = Duration::from_secs(15);
const SLOW_STEP: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub struct Console {
    /// As the user asked, which also holds for stdout.
    color_choice: ColorChoice,
    /// What that comes to on stderr.
    color: ColorChoice,
    quiet: bool,
    /// The user asked for quiet, which is more than the default of a git hook.
    silent: bool,
}

impl Console {
    pub fn new(color: clap::ColorChoice, quiet: bool) -> Console {
        let color_choice = match color {
            clap::ColorChoice::Auto => ColorChoice::Auto,
            clap::ColorChoice::Always => ColorChoice::Always,
            clap::ColorChoice::Never => ColorChoice::Never,
        };
        let color = match color_choice {
            ColorChoice::Auto => AutoStream::choice(&std::io::stderr()),
            chosen => chosen,
        };
        Console { color_choice, color, quiet, silent: quiet }
    }

    pub fn color_choice(&self) -> ColorChoice {
        self.color_choice
    }

    pub fn quietly(self) -> Console {
        Console { quiet: true, ..self }
    }

    /// For work that is long enough to show its progress in a git hook too.
    pub fn also_in_a_hook(self) -> Console {
        Console { quiet: self.silent, ..self }
    }

    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    pub fn has_color(&self) -> bool {
        self.color != ColorChoice::Never
    }

    pub fn status(&self, verb: &str, message: impl Display) {
        if !self.quiet {
            self.line(&format!("{STATUS}{verb:>12}{STATUS:#} {message}"));
        }
    }

    /// A status that is bad news.
    pub fn alarm(&self, verb: &str, message: impl Display) {
        if !self.quiet {
            self.line(&format!("{ERROR}{verb:>12}{ERROR:#} {message}"));
        }
    }

    pub fn warning(&self, message: impl Display) {
        self.line(&format!("{WARNING}warning{WARNING:#}: {message}"));
    }

    pub fn error(&self, message: impl Display) {
        self.line(&format!("{ERROR}error{ERROR:#}: {message}"));
    }

    /// Writes text that may quote the user's source or output, even when quiet.
    pub fn line(&self, text: &str) {
        // Dropping colours joins what stood around them, so it comes first.
        let text = match self.has_color() {
            true => fit_for_a_log(text),
            false => fit_for_a_log(&strip_str(text).to_string()),
        };
        // With stderr closed there is nobody left to tell.
        let _ = writeln!(AutoStream::new(std::io::stderr().lock(), self.color), "{text}");
    }

    /// Explains a long silence, once, unless the reminder is dropped first.
    pub fn remind(self, verb: &'static str, message: String) -> Reminder {
        self.after(LONG_SILENCE, verb, message)
    }

    /// Names a step, unless it is soon over and the reminder is dropped.
    pub fn if_slow(self, verb: &'static str, message: String) -> Reminder {
        self.after(SLOW_STEP, verb, message)
    }

    fn after(self, silence: Duration, verb: &'static str, message: String) -> Reminder {
        let (sender, receiver) = channel();
        std::thread::spawn(move || {
            let mut waits = std::iter::repeat_with(|| receiver.recv_timeout(silence));
            if waits.find_map(Result::err) == Some(RecvTimeoutError::Timeout) {
                self.status(verb, message);
            }
        });
        Reminder(sender)
    }

    /// A bar that is drawn only on a terminal, and gone once dropped.
    pub fn progress(&self, verb: &'static str, steps: usize) -> ProgressBar {
        if self.quiet || !std::io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let color = if self.has_color() { ".cyan.bold" } else { "" };
        let template = format!("{{prefix:>12{color}}} [{{bar:25}}] {{pos}}/{{len}}");
        let style = ProgressStyle::with_template(&template).expect("the template is valid");
        ProgressBar::new(steps as u64)
            .with_style(style.progress_chars("=> "))
            .with_prefix(verb)
            .with_finish(ProgressFinish::AndClear)
    }
}

/// The text without secrets, and with nothing that a CI runner would obey.
pub fn fit_for_a_log(text: &str) -> String {
    defuse(&secrets::hide(text), Syntax::Plain)
}

pub struct Reminder(Sender<()>);

impl Reminder {
    pub fn postpone(&self) {
        let _ = self.0.send(());
    }
}
