//! Which files rustc read for an artifact, from the dep-info file that it leaves beside its output.

use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

use super::TARGET_FOLDER;
use crate::workspace::Workspace;

/// Relative paths start at the workspace root.
pub fn files_read_for(artifact: &Artifact, workspace: &Workspace) -> Vec<Utf8PathBuf> {
    let package = &workspace.metadata[&artifact.package_id].name;
    let outputs = artifact.filenames.iter();
    let outputs = outputs.flat_map(|output| originals(output, package, workspace));
    let candidates = outputs.flat_map(|output| {
        let stem = output.file_stem().unwrap_or_default();
        let stems = [stem, stem.strip_prefix("lib").unwrap_or(stem)];
        stems.map(|stem| output.with_file_name(format!("{stem}.d")))
    });
    let texts = candidates.filter_map(|path| std::fs::read_to_string(path).ok());
    texts.flat_map(|text| prerequisites(&text)).collect()
}

/// Of a binary, cargo names only its copy in the target folder. What rustc wrote is in the build
/// folder, with the same size and a longer name.
fn originals(output: &Utf8Path, package: &str, workspace: &Workspace) -> Vec<Utf8PathBuf> {
    let Ok(place) = output.strip_prefix(workspace.folder().join(TARGET_FOLDER)) else {
        return vec![output.to_owned()];
    };
    let beside = workspace.build_folder().join(place).with_file_name("");
    let profile =
        if beside.ends_with("examples") { beside.with_file_name("") } else { beside.clone() };
    // Cargo has two layouts: one folder for all outputs, or one for each.
    let units = entries(&profile.join("build").join(package)).map(|unit| unit.join("out"));
    let folders = [beside, profile.join("deps")].into_iter().chain(units);

    let stem = output.file_stem().unwrap_or_default().replace('-', "_");
    let size = |path: &Utf8Path| path.metadata().map(|metadata| metadata.len()).ok();
    let files = folders.flat_map(|folder| entries(&folder));
    let namesakes =
        files.filter(|file| file.file_name().is_some_and(|name| name.starts_with(&stem)));
    namesakes.filter(|file| size(file) == size(output)).collect()
}

fn entries(folder: &Utf8Path) -> impl Iterator<Item = Utf8PathBuf> + use<> {
    let entries = folder.read_dir_utf8().into_iter().flatten().flatten();
    entries.map(|entry| entry.into_path())
}

/// The paths to the right of the first rule of a makefile.
fn prerequisites(dep_info: &str) -> Vec<Utf8PathBuf> {
    let rule = dep_info.lines().find_map(|line| line.split_once(": "));
    let paths = rule.map_or("", |(_, paths)| paths).replace("\\ ", "\0");
    paths
        .split(' ')
        .filter(|path| !path.is_empty())
        .map(|path| path.replace('\0', " ").into())
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn paths_may_hold_spaces() {
        let paths =
            super::prerequisites("/t/a b.d: src/lib.rs src/two\\ words.rs\n\nsrc/lib.rs:\n");
        assert_eq!(paths, ["src/lib.rs", "src/two words.rs"]);
    }
}
