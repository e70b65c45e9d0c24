//! Slips in programs of a dozen lines, such as a newcomer tries first.
//!
//! Each file in `bench/slips` is a correct library with its tests. A comment `//~ OLD => NEW` makes
//! one case, in which that text of its line is replaced.

use anyhow::{Context, Result};
use camino::Utf8Path;

use crate::case::{Action, Case, Edit, Kind, Lines};
use crate::release::Files;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/slips");
const ROOT: &str = "src/lib.rs";
const MARK: &str = " //~ ";

pub fn cases() -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for entry in Utf8Path::new(FOLDER).read_dir_utf8()? {
        let path = entry?.into_path();
        let name = path.file_stem().unwrap_or_default();
        for (number, line) in (1..).zip(fs_err::read_to_string(&path)?.lines()) {
            if let Some((code, slip)) = line.split_once(MARK) {
                let case = case(name, number, code, slip);
                cases.push(case.with_context(|| format!("{path}:{number} has no `{slip}`"))?);
            }
        }
    }
    cases.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(cases)
}

/// Those of the correct library, without the comments that give its slips away.
pub fn files(name: &str) -> Result<Files> {
    let text = fs_err::read_to_string(Utf8Path::new(FOLDER).join(name).with_extension("rs"))?;
    let code = text.lines().flat_map(|line| [line.split(MARK).next().unwrap_or(line), "\n"]);
    let manifest = format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n");
    Ok(Files::from([
        ("Cargo.toml".into(), manifest.into_bytes()),
        (ROOT.into(), code.collect::<String>().into_bytes()),
    ]))
}

fn case(name: &str, line: u32, code: &str, slip: &str) -> Option<Case> {
    let (old, new) = slip.split_once(" =>")?;
    let (column, text) = (code.find(old)? + 1, new.trim().to_owned());
    let action = Action::Replace { column, width: old.len(), text };
    Some(Case {
        id: format!("slip-{name}-{line}"),
        kind: Kind::Slip,
        krate: name.to_owned(),
        edits: vec![Edit { file: ROOT.into(), line: line as usize, action }],
        args: vec!["--lib".to_owned()],
        fault: vec![Lines { file: ROOT.into(), lines: vec![line] }],
        ..Case::default()
    })
}

#[cfg(test)]
mod tests {
    use crate::{checkout, release};

    #[test]
    fn each_slip_changes_its_own_line_and_leaves_no_comment() {
        let cases = super::cases().unwrap();
        assert!(cases.len() > 50);
        for case in cases {
            let (right, wrong) = (super::files(&case.krate), checkout::faulty_files(&case));
            let (right, wrong) = (right.unwrap(), wrong.unwrap());
            let [right, wrong] =
                [&right, &wrong].map(|it| release::text(it, "src/lib.rs".into()).unwrap());
            let pairs = (1..).zip(right.lines().zip(wrong.lines()));
            let changed: Vec<u32> = pairs.filter(|(_, (a, b))| a != b).map(|it| it.0).collect();
            assert_eq!(changed, case.fault[0].lines, "{}", case.id);
            assert!(!wrong.contains("//~"));
        }
    }
}
