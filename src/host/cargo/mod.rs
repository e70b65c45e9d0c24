//! Driving cargo: what it says of the workspace, what it builds, and how it would start each test.

pub mod argument_file;
pub mod beside;
mod build;
mod command;
mod compile_error;
mod config;
mod dep_info;
mod interception;
mod invocation;
pub mod ledger;
mod messages;
mod target;
mod tools;
mod workspace;

pub use self::build::{Binary, Build, Doctests, Failure};
pub use self::command::{cargo, setting, version};
pub use self::compile_error::CompileError;
pub use self::config::Config;
pub use self::dep_info::{DepInfo, prerequisites};
pub use self::interception::{RunnerShim, RustdocShim};
pub use self::invocation::{Invocation, Tool};
pub use self::messages::Audience;
pub use self::target::{Target, is_local, kind_of, package_name};
pub use self::tools::Tools;
pub use self::workspace::Workspace;
