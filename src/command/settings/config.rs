//! The `fpafl` tables under `[workspace.metadata]` and `[package.metadata]`.

use std::num::NonZeroUsize;

use anyhow::{Context, Result, anyhow, bail, ensure};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::{Metadata, Package};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::diagnosis::method::Method;
use crate::report::Format;
use crate::verdict::TestTool;

const VERSION: u32 = 1;
const KEYS: [&str; 11] = [
    "version",
    "exclude",
    "timeout",
    "test-tool",
    "values",
    "method",
    "model",
    "format",
    "top",
    "confirm",
    "confirm-timeout",
];

#[derive(Debug, Default, PartialEq)]
pub struct Config {
    /// Globs, from the workspace root.
    pub exclude: Vec<String>,
    pub timeout: Option<f64>,
    pub test_tool: Option<TestTool>,
    pub values: Option<bool>,
    pub method: Option<Method>,
    pub model: Option<Utf8PathBuf>,
    pub format: Option<Format>,
    pub top: Option<NonZeroUsize>,
    pub confirm: Option<bool>,
    pub confirm_timeout: Option<f64>,
}

impl Config {
    /// Every member's `exclude` counts. The other keys come from the package under test, if there is
    /// just one, and then from the workspace. `named` are the packages on the command line.
    pub fn load(metadata: &Metadata, named: &[String]) -> Result<Config> {
        let is_the_one = |package: &Package| match named {
            [] => *metadata.workspace_default_members == *std::slice::from_ref(&package.id),
            [name] => package.name == *name,
            _ => false,
        };
        let root = &metadata.workspace_root;
        let mut config =
            Config::parse(&metadata.workspace_metadata, root, root).with_context(|| {
                format!("bad [workspace.metadata.fpafl] in `{}`", root.join("Cargo.toml"))
            })?;
        for package in &metadata.packages {
            let own = Config::of_package(package, root)?;
            if is_the_one(package) {
                config = own.over(config);
            } else {
                config.exclude.extend(own.exclude);
            }
        }
        Ok(config)
    }

    fn of_package(package: &Package, root: &Utf8Path) -> Result<Config> {
        let manifest = &package.manifest_path;
        Config::parse(&package.metadata, manifest.parent().unwrap_or(root), root)
            .with_context(|| format!("bad [package.metadata.fpafl] in `{manifest}`"))
    }

    /// Paths in the table start at `folder`.
    fn parse(metadata: &Value, folder: &Utf8Path, root: &Utf8Path) -> Result<Config> {
        let Some(table) = metadata.get("fpafl") else {
            return Ok(Config::default());
        };
        let version = value(table, "version")?.unwrap_or(VERSION);
        ensure!(
            version == VERSION,
            "it has version {version}, and this tool reads version {VERSION}"
        );
        for key in table.as_object().context("it is not a table")?.keys() {
            check_key(key)?;
        }
        let prefix = globset::escape(crate::base::paths::relative(folder, root).as_str());
        let from_root = |glob: String| {
            let glob = glob.trim_start_matches("./");
            if prefix.is_empty() { glob.to_owned() } else { format!("{prefix}/{glob}") }
        };
        let exclude: Vec<String> = value(table, "exclude")?.unwrap_or_default();
        Ok(Config {
            exclude: exclude.into_iter().map(from_root).collect(),
            timeout: value(table, "timeout")?,
            test_tool: value(table, "test-tool")?,
            values: value(table, "values")?,
            method: value(table, "method")?,
            model: value::<Utf8PathBuf>(table, "model")?.map(|path| folder.join(path)),
            format: value(table, "format")?,
            top: value(table, "top")?,
            confirm: value(table, "confirm")?,
            confirm_timeout: value(table, "confirm-timeout")?,
        })
    }

    fn over(self, below: Config) -> Config {
        Config {
            exclude: [below.exclude, self.exclude].concat(),
            timeout: self.timeout.or(below.timeout),
            test_tool: self.test_tool.or(below.test_tool),
            values: self.values.or(below.values),
            method: self.method.or(below.method),
            model: self.model.or(below.model),
            format: self.format.or(below.format),
            top: self.top.or(below.top),
            confirm: self.confirm.or(below.confirm),
            confirm_timeout: self.confirm_timeout.or(below.confirm_timeout),
        }
    }
}

fn value<T: DeserializeOwned>(table: &Value, key: &str) -> Result<Option<T>> {
    let parse = |value| T::deserialize(value).map_err(|error| anyhow!("`{key}`: {error}"));
    table.get(key).map(parse).transpose()
}

fn check_key(key: &str) -> Result<()> {
    if KEYS.contains(&key) {
        return Ok(());
    }
    let likeness = |known: &str| strsim::jaro(known, &key.to_lowercase());
    let nearest = KEYS.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match nearest.filter(|known| likeness(known) > 0.7) {
        Some(known) => bail!("unknown key `{key}`; did you mean `{known}`?"),
        None => bail!("unknown key `{key}`; the keys are {}", KEYS.join(", ")),
    }
}
