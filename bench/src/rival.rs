//! The ranking of another build of the tool, read from its JSON report.

use std::collections::BTreeMap;

use anyhow::Result;
use camino::Utf8PathBuf;
use serde::Deserialize;

use crate::cache::Cache;
use crate::case::Case;
use crate::measure::measure;
use crate::ranking::{Entry, Function, Ranking};
use crate::study::Row;

#[derive(Deserialize)]
struct Report {
    statements: usize,
    suspects: Vec<Suspect>,
    groups: Vec<Group>,
}

#[derive(Deserialize)]
struct Group {
    chain: Vec<Step>,
}

#[derive(Deserialize)]
struct Step {
    file: Utf8PathBuf,
    line: u32,
}

#[derive(Deserialize)]
struct Suspect {
    file: Utf8PathBuf,
    line: u32,
    end_line: u32,
    function: String,
    score: f64,
    in_slice: bool,
}

/// On the cases of `own`, if the cache has the rival's report on every one.
pub fn row<'a>(cache: &Cache, own: &Row<'a>) -> Result<Option<Row<'a>>> {
    if !own.outcomes.iter().all(|(case, _)| cache.rival_path(case).exists()) {
        return Ok(None);
    }
    let outcome = |case: &'a Case| {
        let text = fs_err::read_to_string(cache.rival_path(case))?;
        let report = (!text.is_empty()).then(|| serde_json::from_str(&text)).transpose()?;
        Ok((case, report.map(|report| measure(case, &ranking(report)))))
    };
    let outcomes = own.outcomes.iter().map(|&(case, _)| outcome(case)).collect::<Result<_>>()?;
    Ok(Some(Row { name: "rival".to_owned(), outcomes }))
}

fn ranking(Report { statements, suspects, groups }: Report) -> Ranking {
    let mut functions = BTreeMap::new();
    for (index, suspect) in suspects.iter().enumerate() {
        let function: &mut Function =
            functions.entry((&suspect.file, &suspect.function)).or_default();
        function.score += suspect.score;
        function.entries.push(index);
    }
    let functions = functions.into_values().collect();
    // A step does not say where it ends.
    let lines = |Step { file, line }| {
        let suspect = suspects.iter().find(|it| it.file == file && it.line == line);
        (file, line..=suspect.map_or(line, |it| it.end_line))
    };
    let chain_steps = groups.into_iter().flat_map(|group| group.chain).map(lines).collect();
    let entry = |Suspect { file, line, end_line, score, in_slice, .. }| Entry {
        file,
        lines: line..=end_line,
        score,
        in_slice,
    };
    let entries = suspects.into_iter().map(entry).collect();
    Ranking { statements, entries, functions, scores_are_chances: true, chain_steps }
}
