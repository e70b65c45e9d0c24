//! The programs that the user's cargo configuration names, which our shims displace and chain to.
//!
//! Stable cargo has no command that prints its configuration, so this reads the same layers: see
//! <https://doc.rust-lang.org/cargo/reference/config.html>. Cargo has read them before we do, and
//! has refused any that is malformed.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

/// Files may include each other no deeper than this. Cargo itself refuses a circle.
const MAX_INCLUDE_DEPTH: usize = 32;

#[derive(Debug)]
pub struct Programs {
    pub rustc: PathBuf,
    pub rustdoc: PathBuf,
    pub wrapper: Option<PathBuf>,
    pub workspace_wrapper: Option<PathBuf>,
    /// All of them, for whatever target. Which one applies is left to cargo.
    pub runners: Vec<Runner>,
}

#[derive(Debug, PartialEq)]
pub struct Runner {
    pub place: Place,
    /// The program and its arguments.
    pub words: Vec<OsString>,
}

#[derive(Debug, PartialEq)]
pub enum Place {
    /// The keys between `target` and `runner`: a `cfg(..)`, or a triple split at its dots.
    Table {
        keys: Vec<String>,
        is_array: bool,
    },
    Variable(String),
}

/// One file, or one `--config KEY=VALUE`.
struct Layer {
    table: Table,
    /// Where its relative paths start.
    base: PathBuf,
}

/// Each list has the layer that wins first. The environment comes between the two.
struct Layers<'a> {
    flags: Vec<Layer>,
    files: Vec<Layer>,
    environment: &'a [(String, String)],
    folder: &'a Path,
}

impl Programs {
    /// `flags` are the values of `--config`.
    pub fn load(flags: &[String]) -> std::io::Result<Programs> {
        let text = |(name, value): (OsString, OsString)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        };
        let environment: Vec<_> = std::env::vars_os().filter_map(text).collect();
        Ok(Layers::read(flags, &std::env::current_dir()?, &environment).programs())
    }
}

impl<'a> Layers<'a> {
    fn read(flags: &[String], folder: &'a Path, environment: &'a [(String, String)]) -> Self {
        let mut layers = Layers { flags: Vec::new(), files: Vec::new(), environment, folder };
        for flag in flags.iter().rev() {
            if folder.join(flag).is_file() {
                add_file(&mut layers.flags, &folder.join(flag), 0);
            } else if let Ok(table) = flag.parse() {
                add_table(&mut layers.flags, table, folder, folder, 0);
            }
        }
        let home = layers.variable("CARGO_HOME").map(|home| folder.join(home));
        let home = home.or_else(|| Some(std::env::home_dir()?.join(".cargo")));
        for place in folder.ancestors().map(|folder| folder.join(".cargo")).chain(home) {
            let mut names = ["config", "config.toml"].into_iter().map(|name| place.join(name));
            if let Some(path) = names.find(|path| path.is_file()) {
                add_file(&mut layers.files, &path, 0);
            }
        }
        layers
    }

    fn programs(&self) -> Programs {
        Programs {
            rustc: self.tool("rustc").unwrap_or_else(|| "rustc".into()),
            rustdoc: self.tool("rustdoc").unwrap_or_else(|| "rustdoc".into()),
            wrapper: self.tool("rustc-wrapper"),
            workspace_wrapper: self.tool("rustc-workspace-wrapper"),
            runners: self.runners(),
        }
    }

    /// The program under a key of `[build]`. An empty value switches it off.
    fn tool(&self, key: &str) -> Option<PathBuf> {
        let from_variable =
            |keys: &[&str]| Some((self.variable(&variable_name(keys))?, self.folder));
        let (name, base) = from_variable(&[key])
            .or_else(|| build_setting(&self.flags, key))
            .or_else(|| from_variable(&["cargo", "build", key]))
            .or_else(|| build_setting(&self.files, key))?;
        (!name.is_empty()).then(|| program(name, base))
    }

    fn runners(&self) -> Vec<Runner> {
        let mut runners: Vec<Runner> = Vec::new();
        for (index, layer) in self.flags.iter().chain(&self.files).enumerate() {
            let mut found = Vec::new();
            find_runners(layer.table.get("target"), &[], &mut found);
            for (keys, value) in found {
                let is_known = |runner: &Runner| matches!(&runner.place, Place::Table { keys: known, .. } if *known == keys);
                if runners.iter().any(is_known) {
                    continue;
                }
                let name = variable_name(&["cargo", "target", &keys.join("."), "runner"]);
                let words = match self.variable(&name).filter(|_| index >= self.flags.len()) {
                    Some(text) => command(text.split_whitespace(), self.folder),
                    None => command(words(value), &layer.base),
                };
                let place = Place::Table { keys, is_array: value.is_array() };
                runners.push(Runner { place, words });
            }
        }
        for (name, text) in self.environment {
            if name.starts_with("CARGO_TARGET_") && name.ends_with("_RUNNER") {
                let words = command(text.split_whitespace(), self.folder);
                runners.push(Runner { place: Place::Variable(name.clone()), words });
            }
        }
        runners
    }

    fn variable(&self, name: &str) -> Option<&'a str> {
        self.environment.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }
}

fn add_file(layers: &mut Vec<Layer>, path: &Path, depth: usize) {
    let table = std::fs::read_to_string(path).ok().and_then(|text| text.parse().ok());
    if let Some((table, folder)) = table.zip(path.parent()) {
        add_table(layers, table, folder, folder.parent().unwrap_or(folder), depth);
    }
}

/// A table wins over the files that it includes, and a later one of those over an earlier one.
fn add_table(layers: &mut Vec<Layer>, table: Table, folder: &Path, base: &Path, depth: usize) {
    let entries = table.get("include").and_then(Value::as_array).into_iter().flatten();
    let paths = entries.filter_map(|entry| entry.get("path").unwrap_or(entry).as_str());
    let included: Vec<PathBuf> = paths.map(|path| folder.join(path)).collect();
    layers.push(Layer { table, base: base.to_owned() });
    for path in included.iter().rev().filter(|_| depth < MAX_INCLUDE_DEPTH) {
        add_file(layers, path, depth + 1);
    }
}

fn build_setting<'a>(layers: &'a [Layer], key: &str) -> Option<(&'a str, &'a Path)> {
    layers.iter().find_map(|it| Some((it.table.get("build")?.get(key)?.as_str()?, &*it.base)))
}

fn find_runners<'a>(
    table: Option<&'a Value>,
    keys: &[String],
    found: &mut Vec<(Vec<String>, &'a Value)>,
) {
    for (key, value) in table.and_then(Value::as_table).into_iter().flatten() {
        if key == "runner" && !value.is_table() && !keys.is_empty() {
            found.push((keys.to_vec(), value));
        } else {
            find_runners(Some(value), &[keys, std::slice::from_ref(key)].concat(), found);
        }
    }
}

fn variable_name(keys: &[&str]) -> String {
    keys.join("_").to_uppercase().replace(['-', '.'], "_")
}

fn words(value: &Value) -> Vec<&str> {
    match value {
        Value::Array(words) => words.iter().filter_map(Value::as_str).collect(),
        other => other.as_str().unwrap_or_default().split_whitespace().collect(),
    }
}

fn command<'a>(words: impl IntoIterator<Item = &'a str>, base: &Path) -> Vec<OsString> {
    let mut words = words.into_iter();
    let program = words.next().map(|name| program(name, base).into());
    program.into_iter().chain(words.map(Into::into)).collect()
}

/// A bare name is looked for on the `PATH`.
fn program(name: &str, base: &Path) -> PathBuf {
    if name.contains(std::path::is_separator) { base.join(name) } else { name.into() }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn load(files: &[(&str, &str)], flags: &[&str], environment: &[(&str, &str)]) -> String {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
        }
        let flags: Vec<String> = flags.iter().map(|&flag| flag.into()).collect();
        let environment = environment.iter().chain(&[("CARGO_HOME", "../home")]);
        let environment: Vec<_> = environment.map(|&(a, b)| (a.into(), b.into())).collect();
        std::fs::create_dir_all(root.path().join("app")).unwrap();
        let programs = Layers::read(&flags, &root.path().join("app"), &environment).programs();
        let runners: Vec<_> = programs.runners.iter().map(|runner| &runner.words).collect();
        format!("{:?} {runners:?}", programs.wrapper).replace(root.path().to_str().unwrap(), "")
    }

    #[test]
    fn a_file_wins_over_what_it_includes_and_over_those_further_up() {
        let files = [
            ("app/.cargo/config.toml", "include = ['a.toml', { path = 'more/b.toml' }]"),
            ("app/.cargo/a.toml", "target.t.runner = 'a'\nbuild.rustc-wrapper = 'tools/a'"),
            ("app/.cargo/more/b.toml", "\u{feff}[target.t]\r\nrunner = 'bin/b -x'"),
            (".cargo/config.toml", "build.rustc-wrapper = 'far'"),
            ("home/config.toml", "target.'cfg(unix)'.runner = ['c', 'two words']"),
        ];
        let expected = r#"Some("/app/tools/a") [["/app/.cargo/bin/b", "-x"], ["c", "two words"]]"#;
        assert_eq!(load(&files, &[], &[]), expected);
    }

    #[test]
    fn the_environment_wins_over_files_and_flags_over_both() {
        let files = [("app/.cargo/config.toml", "target.a.b-c.runner = 'file'")];
        let environment = [("CARGO_TARGET_A_B_C_RUNNER", "env"), ("CARGO_BUILD_RUSTC_WRAPPER", "")];
        assert_eq!(load(&files, &[], &environment), r#"None [["env"], ["env"]]"#);
        let flags = ["target.a.b-c.runner='first'", "target.a.b-c.runner='env A=1'"];
        assert_eq!(load(&files, &flags, &environment), r#"None [["env", "A=1"], ["env"]]"#);
    }
}
