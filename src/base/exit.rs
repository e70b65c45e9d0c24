//! The exit codes that scripts rely on, and which code an error gets.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Passed = 0,
    TestsFailed = 1,
    /// Bad usage, configuration or run file.
    Usage = 2,
    BuildFailed = 3,
    NoTests = 4,
    Internal = 70,
    Interrupted = 130,
}

impl Exit {
    /// An error that ends the command with this code.
    pub fn because(self, cause: impl fmt::Display) -> anyhow::Error {
        let message = format!("{cause:#}");
        Foreseen { exit: self, message }.into()
    }

    /// An error that nobody gave a code is the tool's own failure.
    pub fn of(error: &anyhow::Error) -> Exit {
        error.downcast_ref::<Foreseen>().map_or(Exit::Internal, |foreseen| foreseen.exit)
    }
}

impl From<Exit> for std::process::ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

pub trait OrExit<T> {
    fn or_exit(self, exit: Exit) -> anyhow::Result<T>;
}

impl<T, E: fmt::Display> OrExit<T> for Result<T, E> {
    fn or_exit(self, exit: Exit) -> anyhow::Result<T> {
        self.map_err(|error| exit.because(error))
    }
}

#[derive(Debug)]
struct Foreseen {
    exit: Exit,
    message: String,
}

impl fmt::Display for Foreseen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Foreseen {}
