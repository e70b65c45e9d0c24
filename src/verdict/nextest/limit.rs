//! The limit on a test's time, as a setting for nextest.

use std::time::Duration;

use camino::Utf8Path;

use crate::host::session::DEFAULT_LIMIT;

/// A limit that the user gave is an override, which yields only to the project's overrides for
/// particular tests. Our default yields to any `slow-timeout` of the project's.
pub fn setting(given: Option<Duration>, workspace_root: &Utf8Path) -> String {
    let table = match given {
        Some(_) => "[[profile.default.overrides]]\nfilter = 'all()'",
        // Nextest would merge the two, and kill a test at what the project only calls slow.
        None if has_own_default(workspace_root) => return String::new(),
        None => "[profile.default]",
    };
    let period = given.unwrap_or(DEFAULT_LIMIT).as_millis().max(1);
    format!("{table}\nslow-timeout = {{ period = '{period}ms', terminate-after = 1 }}\n")
}

/// A file that we cannot parse may well have one.
fn has_own_default(workspace_root: &Utf8Path) -> bool {
    let text = std::fs::read_to_string(workspace_root.join(".config/nextest.toml"));
    text.unwrap_or_default().parse::<toml::Table>().map_or(true, |settings| {
        settings.get("profile").and_then(|it| it.get("default")?.get("slow-timeout")).is_some()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn our_default_limit_holds_unless_the_project_has_its_own() {
        let root = tempfile::tempdir().unwrap();
        let root = Utf8Path::from_path(root.path()).unwrap();
        fs_err::create_dir(root.join(".config")).unwrap();
        let with = |settings: &str| {
            fs_err::write(root.join(".config/nextest.toml"), settings).unwrap();
            setting(None, root)
        };
        let ours =
            "[profile.default]\nslow-timeout = { period = '120000ms', terminate-after = 1 }\n";
        assert_eq!(setting(None, root), ours);
        assert_eq!(with("profile.default.retries = 1"), ours);
        assert_eq!(with("profile.default.slow-timeout = '1s'"), "");
    }
}
