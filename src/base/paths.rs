//! One spelling for each path, worked out without asking the file system.

use camino::{Utf8Component, Utf8Path, Utf8PathBuf};

/// The way from `base` to `path`, both absolute, with forward slashes.
pub fn relative(path: &Utf8Path, base: &Utf8Path) -> Utf8PathBuf {
    let (path, base) = (steps(path), steps(base));
    let shared = path.iter().zip(&base).take_while(|(a, b)| a == b).count();
    let up = std::iter::repeat_n("..", base.len() - shared);
    let way: Vec<&str> = up.chain(path[shared..].iter().copied()).collect();
    way.join("/").into()
}

/// Whether it is in a folder with one of the usual names for tests and their data.
pub fn is_for_tests(path: &Utf8Path) -> bool {
    const NAMES: [&str; 7] =
        ["tests", "test", "testdata", "test-data", "test_data", "fixtures", "snapshots"];
    path.iter().any(|part| NAMES.contains(&part))
}

fn steps(path: &Utf8Path) -> Vec<&str> {
    let mut steps = Vec::new();
    for component in path.components() {
        match component {
            Utf8Component::CurDir | Utf8Component::RootDir => {}
            Utf8Component::ParentDir => drop(steps.pop()),
            Utf8Component::Prefix(_) | Utf8Component::Normal(_) => steps.push(component.as_str()),
        }
    }
    steps
}

#[cfg(test)]
mod tests {
    #[test]
    fn detours_are_dropped_and_outside_paths_climb() {
        let relative = |path: &str| super::relative(path.into(), "/home/space".into());
        assert_eq!(relative("/home/space/tests/../src/./a.rs"), "src/a.rs");
        assert_eq!(relative("/home/other/lib.rs"), "../other/lib.rs");
        assert_eq!(relative("/home/space"), "");
    }
}
