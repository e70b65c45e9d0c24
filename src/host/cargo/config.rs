//! Reads the user's cargo configuration, to find the runners and wrappers that our shims replace.
//!
//! Stable cargo has no command that prints it, so this reads the same layers: see
//! <https://doc.rust-lang.org/cargo/reference/config.html>. Cargo has read them before we do, and
//! has refused any that is malformed.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use camino::Utf8PathBuf;
use toml::{Table, Value};

/// Files may include each other no deeper than this. Cargo itself refuses a circle.
const MAX_INCLUDE_DEPTH: usize = 32;

pub struct Config {
    /// Each list has the layer that wins first. The environment comes between the two.
    flags: Vec<Layer>,
    files: Vec<Layer>,
    environment: Vec<(String, String)>,
    folder: PathBuf,
}

/// One file, or one `--config KEY=VALUE`.
struct Layer {
    table: Table,
    /// Where its relative paths start.
    base: PathBuf,
}

/// The value that one layer gives a key.
pub struct Setting<'a> {
    value: Value,
    base: &'a Path,
    pub is_from_flag: bool,
}

impl Config {
    /// `flags` are the values of `--config`.
    pub fn load(flags: &[String]) -> std::io::Result<Config> {
        let text = |(name, value): (OsString, OsString)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        };
        let environment = std::env::vars_os().filter_map(text).collect();
        Ok(Config::read(flags, std::env::current_dir()?, environment))
    }

    pub fn read(flags: &[String], folder: PathBuf, environment: Vec<(String, String)>) -> Config {
        let mut config = Config { flags: Vec::new(), files: Vec::new(), environment, folder };
        let folder = &config.folder;
        for flag in flags.iter().rev() {
            if folder.join(flag).is_file() {
                add_file(&mut config.flags, &folder.join(flag), 0);
            } else if let Ok(table) = flag.parse() {
                add_table(&mut config.flags, table, folder, folder, 0);
            }
        }
        let home = config.variable("CARGO_HOME").map(|home| folder.join(home));
        let home = home.or_else(|| Some(std::env::home_dir()?.join(".cargo")));
        let mut places: Vec<PathBuf> = folder.ancestors().map(|it| it.join(".cargo")).collect();
        places.extend(home.filter(|home| !places.contains(home)));
        for place in places {
            let mut names = ["config", "config.toml"].into_iter().map(|name| place.join(name));
            if let Some(path) = names.find(|path| path.is_file()) {
                add_file(&mut config.files, &path, 0);
            }
        }
        config
    }

    /// What each layer says of a key, the one that wins first.
    pub fn settings(&self, key: &[&str]) -> Vec<Setting<'_>> {
        let from = |layers, is_from_flag| {
            <[Layer]>::iter(layers).filter_map(move |Layer { table, base }| {
                let value =
                    key[1..].iter().try_fold(table.get(key[0])?, |it, part| it.get(part))?;
                Some(Setting { value: value.clone(), base, is_from_flag })
            })
        };
        let variable = self.variable_setting(&variable_name(key));
        from(&self.flags, true).chain(variable).chain(from(&self.files, false)).collect()
    }

    pub fn setting(&self, key: &[&str]) -> Option<Setting<'_>> {
        self.settings(key).into_iter().next()
    }

    /// The program under a key of `[build]`. A variable of that name alone, such as `RUSTC`, wins.
    pub fn tool(&self, key: &str) -> Option<PathBuf> {
        let variable = self.variable_setting(&key.to_uppercase().replace('-', "_"));
        let setting = variable.or_else(|| self.setting(&["build", key]))?;
        let name = setting.value.as_str().filter(|name| !name.is_empty())?;
        Some(setting.program(name))
    }

    /// The keys under `[target]`.
    pub fn target_keys(&self) -> BTreeSet<&str> {
        let tables = self.layers().filter_map(|layer| layer.table.get("target")?.as_table());
        tables.flat_map(Table::keys).map(String::as_str).collect()
    }

    /// The variables of every `[env]`, and the tokens for registries under their variables' names.
    pub fn variables(&self) -> Vec<(String, &str)> {
        let mut variables = Vec::new();
        for Layer { table, .. } in self.layers() {
            let entries = |key| table.get(key).and_then(Value::as_table).into_iter().flatten();
            let set = entries("env")
                .map(|(name, entry)| (name.clone(), entry.get("value").or(Some(entry))));
            let tokens = entries("registries")
                .map(|(name, entry)| (vec!["registries", name, "token"], entry))
                .chain(table.get("registry").map(|entry| (vec!["registry", "token"], entry)))
                .map(|(key, entry)| (variable_name(&key), entry.get("token")));
            let all = set.chain(tokens);
            variables.extend(all.filter_map(|(name, value)| Some((name, value?.as_str()?))));
        }
        variables
    }

    /// The variables of `[env]` that cargo makes absolute paths of.
    pub fn relative_variables(&self) -> Vec<(String, Utf8PathBuf)> {
        let mut seen = BTreeSet::new();
        let entries = self.layers().flat_map(|Layer { table, base }| {
            let entries = table.get("env").and_then(Value::as_table).into_iter().flatten();
            entries.map(move |(name, entry)| (name, entry, base))
        });
        let winners = entries.filter(|&(name, ..)| seen.insert(name));
        let relative = winners.filter_map(|(name, entry, base)| {
            let path = base.join(entry.get("value")?.as_str()?).try_into().ok()?;
            entry.get("relative")?.as_bool()?.then(|| (name.clone(), path))
        });
        relative.collect()
    }

    /// Whether any platform has a runner.
    pub fn has_runners(&self) -> bool {
        fn holds_one(value: &Value) -> bool {
            let mut entries = value.as_table().into_iter().flatten();
            entries.any(|(key, value)| key == "runner" || holds_one(value))
        }
        let mut names = self.environment.iter().map(|(name, _)| name);
        self.layers().filter_map(|layer| layer.table.get("target")).any(holds_one)
            || names.any(|name| name.starts_with("CARGO_TARGET_") && name.ends_with("_RUNNER"))
    }

    pub fn variable(&self, name: &str) -> Option<&str> {
        self.environment.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    fn variable_setting(&self, name: &str) -> Option<Setting<'_>> {
        Some(Setting {
            value: self.variable(name)?.into(),
            base: &self.folder,
            is_from_flag: false,
        })
    }

    fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.flags.iter().chain(&self.files)
    }
}

impl Setting<'_> {
    pub fn is_array(&self) -> bool {
        self.value.is_array()
    }

    pub fn words(&self) -> Vec<String> {
        match &self.value {
            Value::Array(words) => words.iter().filter_map(Value::as_str).map(Into::into).collect(),
            text => text.as_str().unwrap_or_default().split_whitespace().map(Into::into).collect(),
        }
    }

    /// As a program and its arguments.
    pub fn command(&self) -> Vec<OsString> {
        let mut words = self.words().into_iter();
        let program = words.next().map(|name| self.program(&name).into());
        program.into_iter().chain(words.map(Into::into)).collect()
    }

    /// A bare name is looked for on the `PATH`.
    fn program(&self, name: &str) -> PathBuf {
        if name.contains(std::path::is_separator) { self.base.join(name) } else { name.into() }
    }
}

/// The variable that stands for a key.
pub fn variable_name(key: &[&str]) -> String {
    format!("CARGO_{}", key.join("_").to_uppercase().replace('-', "_"))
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

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// The wrapper, and the runner for `t`.
    fn load(files: &[(&str, &str)], flags: &[&str], environment: &[(&str, &str)]) -> String {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
        }
        let flags: Vec<String> = flags.iter().map(|&flag| flag.into()).collect();
        let environment = environment.iter().chain(&[("CARGO_HOME", "../home")]);
        let environment = environment.map(|&(a, b)| (a.into(), b.into())).collect();
        let config = Config::read(&flags, root.path().join("app"), environment);
        let runner = config.setting(&["target", "t", "runner"]).unwrap().command();
        let found = format!("{:?} {runner:?}", config.tool("rustc-wrapper"));
        found.replace(root.path().to_str().unwrap(), "")
    }

    #[test]
    fn a_file_wins_over_what_it_includes_and_over_those_further_up() {
        let files = [
            ("app/.cargo/config.toml", "include = ['a.toml', { path = 'more/b.toml' }]"),
            ("app/.cargo/a.toml", "target.t.runner = 'a'\nbuild.rustc-wrapper = 'tools/a'"),
            ("app/.cargo/more/b.toml", "\u{feff}[target.t]\r\nrunner = 'bin/b -x'"),
            (".cargo/config.toml", "build.rustc-wrapper = 'far'"),
            ("home/config.toml", "target.t.runner = 'home'"),
        ];
        assert_eq!(load(&files, &[], &[]), r#"Some("/app/tools/a") ["/app/.cargo/bin/b", "-x"]"#);
    }

    #[test]
    fn the_environment_wins_over_files_and_flags_over_both() {
        let files = [("app/.cargo/config", "target.t.runner = 'file'\nbuild.rustc-wrapper = 'w'")];
        let environment = [("CARGO_TARGET_T_RUNNER", "env"), ("RUSTC_WRAPPER", "")];
        assert_eq!(load(&files, &[], &environment), r#"None ["env"]"#);
        let flags = ["target.t.runner='first'", "target.t.runner='env A=1'"];
        assert_eq!(load(&files, &flags, &environment), r#"None ["env", "A=1"]"#);
    }
}
