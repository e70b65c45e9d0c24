//! Builds and runs the copy of a program that logs its variables.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Message;
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};

use super::outcome::{Gap, Outcome};
use super::probe::{ProbeId, Probes};
use super::rewrite::{Rewritten, Wanted, rewrite};
use super::subject::{Place, Subject};
use crate::process;
use crate::release::{self, Files};

const RUNTIME_MANIFEST: &str = "[package]\nname = \"fpafl_log\"\nedition = \"2024\"\n";

pub struct Logged {
    place: Place,
    executable: Utf8PathBuf,
    /// The probes that the copy lacks, and what that means for their claims.
    pub refusals: BTreeMap<ProbeId, Outcome>,
}

type Sources = BTreeMap<Utf8PathBuf, Rewritten>;

impl Logged {
    /// Takes out the probes that the compiler objects to, until it has no objection.
    pub fn build(subject: &Subject, folder: &Utf8Path, probes: &Probes) -> Result<Logged> {
        let mut refusals = BTreeMap::new();
        loop {
            let sources = sources(&subject.files, probes, &refusals)?;
            let place =
                subject.lay_out(folder, "logged", &with_runtime(&subject.files, &sources))?;
            let mut cargo = process::cargo();
            cargo.args(["test", "--no-run", "--message-format=json"]).args(&subject.target);
            let messages = process::run(place.enter(&mut cargo), &[0, 101])?;
            let (mut errors, mut executable) = (Vec::new(), None);
            for message in Message::parse_stream(&messages[..]) {
                match message? {
                    Message::CompilerMessage(it) if it.message.level == DiagnosticLevel::Error => {
                        errors.push(it.message);
                    }
                    Message::CompilerArtifact(it) if it.profile.test => executable = it.executable,
                    _ => {}
                }
            }
            let Some(first) = errors.first() else {
                let placed = sources.values().flat_map(|it| &it.probes).map(|(_, probe)| *probe);
                let placed = BTreeSet::from_iter(placed);
                for probe in (0..probes.all.len()).filter(|probe| !placed.contains(probe)) {
                    refusals.entry(probe).or_insert(Outcome::NotComparable(Gap::NotLogged));
                }
                let executable = executable.context("cargo built no test")?;
                return Ok(Logged { place, executable, refusals });
            };
            let known = refusals.len();
            refusals.extend(errors.iter().flat_map(|error| blame(error, &sources)));
            ensure!(refusals.len() > known, "the copy does not compile:\n{first}");
        }
    }

    /// Returns the log of one test.
    pub fn run(&self, test: &str) -> Result<String> {
        const FAILED: i32 = 101;
        let log = tempfile::NamedTempFile::new()?;
        let mut command = Command::new(&self.executable);
        command.args(["--exact", test]).env("FPAFL_LOG", log.path());
        process::run(self.place.enter(&mut command), &[FAILED])?;
        Ok(fs_err::read_to_string(log.path())?)
    }
}

fn sources(
    files: &Files,
    probes: &Probes,
    refusals: &BTreeMap<ProbeId, Outcome>,
) -> Result<Sources> {
    let mut wanted: BTreeMap<&Utf8Path, Wanted> = BTreeMap::new();
    for (id, probe) in probes.all.iter().enumerate().filter(|(id, _)| !refusals.contains_key(id)) {
        let statement = &probes.statements[probe.statement];
        let of_file = wanted.entry(&statement.file).or_default();
        of_file.entry((statement.start, statement.is_head)).or_default().push((id, probe));
    }
    let mut sources = Sources::new();
    for path in files.keys().filter(|path| path.extension() == Some("rs")) {
        let text = release::text(files, path).unwrap_or_default();
        let wanted = wanted.remove(path.as_path()).unwrap_or_default();
        if !wanted.is_empty() || text.contains("Debug for") {
            let rewritten =
                rewrite(text, &wanted).with_context(|| format!("cannot read `{path}`"))?;
            sources.insert(path.clone(), rewritten);
        }
    }
    Ok(sources)
}

fn with_runtime(files: &Files, sources: &Sources) -> Files {
    let mut files = files.clone();
    files.extend(sources.iter().map(|(path, it)| (path.clone(), it.text.clone().into())));
    files.insert("fpafl_log/Cargo.toml".into(), RUNTIME_MANIFEST.into());
    files.insert("fpafl_log/src/lib.rs".into(), include_str!("runtime.rs").into());
    let manifest = files.entry("Cargo.toml".into()).or_default();
    manifest.extend(b"\n[dependencies.fpafl_log]\npath = \"fpafl_log\"\n");
    files
}

/// The probes that an error points at, or else the one that is nearest.
fn blame(error: &Diagnostic, sources: &Sources) -> Vec<(ProbeId, Outcome)> {
    let (mut hit, mut nearest) = (Vec::new(), None);
    for outermost in &error.spans {
        let spans = std::iter::successors(Some(outermost), |it| Some(&it.expansion.as_ref()?.span));
        for span in spans {
            let Some(source) = sources.get(Utf8Path::new(&span.file_name)) else { continue };
            let at = span.byte_start as usize;
            for (range, probe) in &source.probes {
                if range.contains(&at) {
                    hit.push((*probe, outermost.is_primary));
                }
                let distance = (range.start.abs_diff(at), *probe);
                nearest = Some(nearest.map_or(distance, |known| distance.min(known)));
            }
        }
    }
    if hit.iter().any(|&(_, is_primary)| is_primary) {
        hit.retain(|&(_, is_primary)| is_primary);
    } else if hit.is_empty() {
        hit.extend(nearest.map(|(_, probe)| (probe, false)));
    }
    let outcome = |is_primary| match is_primary && shows_no_value(error) {
        true => Outcome::Wrong(error.message.clone()),
        false => Outcome::NotComparable(Gap::NotLogged),
    };
    hit.into_iter().map(|(probe, is_primary)| (probe, outcome(is_primary))).collect()
}

/// Whether an error says that a variable is out of scope, uninitialised or moved.
fn shows_no_value(error: &Diagnostic) -> bool {
    match error.code.as_ref().map(|code| code.code.as_str()) {
        Some("E0425" | "E0381") => true,
        // What a moved reference pointed to is still there, and generic code moves even a number.
        Some("E0382") => {
            let text = error.to_string();
            // Inside a closure, rustc does not say that a type is a parameter.
            let parameters = ('A'..='Z').map(|letter| format!("has type `{letter}`"));
            let others = ["has type `&mut ", "type parameter", "has type `<", "has type `impl "];
            !parameters.chain(others.map(String::from)).any(|it| text.contains(&it))
        }
        _ => false,
    }
}
