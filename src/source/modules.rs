//! Tells test files from the product's by following `mod`, `#[path]` and `include!` from the roots.

use camino::{Utf8Component, Utf8Path, Utf8PathBuf};
use rustc_hash::FxHashMap;

use super::file::{File, ModuleLink};
use crate::run::{FileRole, SourceFile};

/// For each file, whether only test code leads to it.
pub fn test_files(sources: &[SourceFile], files: &[File]) -> Vec<bool> {
    let by_path: FxHashMap<&Utf8Path, usize> =
        sources.iter().enumerate().map(|(index, source)| (source.path.as_path(), index)).collect();
    let reach = |roots: &[FileRole], follow: fn(&File, &ModuleLink) -> bool| {
        let mut reached: Vec<bool> =
            sources.iter().map(|source| roots.contains(&source.role)).collect();
        let mut waiting: Vec<usize> = (0..sources.len()).filter(|&index| reached[index]).collect();
        while let Some(from) = waiting.pop() {
            for link in files[from].links.iter().filter(|link| follow(&files[from], link)) {
                let target = candidates(&sources[from], link)
                    .find_map(|path| by_path.get(path.as_path()).copied());
                waiting.extend(
                    target.filter(|&target| !std::mem::replace(&mut reached[target], true)),
                );
            }
        }
        reached
    };
    let by_product = reach(&[FileRole::ProductRoot], |file, link| !file.is_test && !link.is_test);
    let by_anything = reach(&[FileRole::ProductRoot, FileRole::TestRoot], |_, _| true);
    (0..sources.len())
        .map(|index| match (by_product[index], by_anything[index]) {
            _ if files[index].is_test => true,
            (true, _) => false,
            (false, true) => true,
            // A macro declared it, so only its name is left to go by.
            (false, false) => sources[index].path.iter().any(|part| {
                matches!(part, "tests" | "benches" | "examples" | "tests.rs" | "test.rs")
            }),
        })
        .collect()
}

/// The modules of `a/b.rs` are in `a/b/`, unless it is a root or a `#[path]` is involved. Trying
/// that folder first and then `a/` covers every case.
fn candidates(from: &SourceFile, link: &ModuleLink) -> impl Iterator<Item = Utf8PathBuf> {
    let own_folder = (from.role == FileRole::Module).then(|| from.path.with_extension(""));
    own_folder.into_iter().chain(from.path.parent().map(Utf8Path::to_owned)).flat_map(
        |mut folder| {
            folder.extend(&link.inside);
            link.files.iter().map(move |file| without_dots(&folder.join(file)))
        },
    )
}

fn without_dots(path: &Utf8Path) -> Utf8PathBuf {
    let mut clean = Utf8PathBuf::new();
    for component in path.components() {
        match component {
            Utf8Component::CurDir => {}
            Utf8Component::ParentDir if clean.file_name().is_some() => drop(clean.pop()),
            other => clean.push(other),
        }
    }
    clean
}
