//! Keeps credentials out of all that this process prints or saves.
//!
//! The secrets are those of our own environment, and of every other that is shown to [`learn`].
//! Like the environment and the output streams, they belong to the whole process.

mod names;
mod observations;
mod search;
mod urls;
mod variables;

use std::ffi::OsStr;
use std::sync::{LazyLock, PoisonError, RwLock, RwLockReadGuard};

pub use self::observations::{hide_in_run, show_in};
use self::search::Secrets;

static KNOWN: LazyLock<RwLock<Secrets>> = LazyLock::new(|| {
    let mut secrets = Secrets::default();
    for (name, value) in std::env::vars_os() {
        secrets.learn(&name.to_string_lossy(), &value.to_string_lossy());
    }
    RwLock::new(secrets)
});

/// From now on, hides whatever is secret in this variable.
pub fn learn(name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) {
    let mut known = KNOWN.write().unwrap_or_else(PoisonError::into_inner);
    known.learn(&name.as_ref().to_string_lossy(), &value.as_ref().to_string_lossy());
}

/// The text with a placeholder, such as `<hidden: $API_TOKEN>`, for each secret in it.
pub fn hide(text: &str) -> String {
    known().hide(text)
}

/// What to show in place of a string that is a secret or holds one.
pub fn placeholder_for(value: &str) -> Option<String> {
    known().placeholder_for(value)
}

fn known() -> RwLockReadGuard<'static, Secrets> {
    KNOWN.read().unwrap_or_else(PoisonError::into_inner)
}
