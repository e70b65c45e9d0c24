//! Small tools for text, files and exit codes, which know nothing of tests.

pub mod excerpt;
pub mod exit;
pub mod files;
pub mod paths;
pub mod span;
pub mod text;
