//! Reads the right answers from the canary's comments, and compares them with what was found.

use anyhow::{Context, Result, ensure};

use crate::measure::replay::values::Distrust;
use crate::run::{Event, EventId, Lookup, Trace, Validity, ValueId, Values};

pub const SOURCE: &str = include_str!("program.rs");

/// A value to look up, and what it has to be.
pub struct Question {
    pub lookup: Lookup,
    kind: &'static str,
    answer: &'static str,
}

pub fn check_path(trace: &Trace) -> Result<()> {
    let expected = SOURCE.lines().find_map(|line| line.strip_prefix("const PATH: &str = \""));
    let expected = expected.expect("the canary has a path").trim_end_matches("\";");
    let steps = trace.events.iter().filter_map(|&event| match event {
        Event::At(_) => step_at(line_of(trace, event)?),
        Event::Call(_) | Event::CallClosure(_) => Some("("),
        Event::Return => Some(")"),
        // With `panic = "abort"`, it is an exit.
        Event::Panic | Event::Exit => Some("!"),
        _ => None,
    });
    let mut steps: Vec<&str> =
        steps.skip_while(|step| !["start", "never"].contains(step)).collect();
    steps.truncate(steps.iter().position(|&step| step == "!").map_or(usize::MAX, |at| at + 1));
    // A line can have several positions.
    steps.dedup_by(|next, kept| next == kept && !"()".contains(*kept));
    let found = steps.join(" ");
    ensure!(found == expected, "its trace is `{found}`, and not `{expected}`");
    Ok(())
}

pub fn questions(trace: &Trace) -> Result<Vec<Question>> {
    let first_at = |is_wanted: &dyn Fn(u32) -> bool| {
        let mut events = trace.events.iter().enumerate();
        let found = events.find_map(|(index, &event)| match event {
            Event::At(site) if is_wanted(line_of(trace, event)?) => Some((index, site)),
            _ => None,
        });
        found.context("its trace lacks a line that ran")
    };
    let marked = (1..).zip(SOURCE.lines()).filter(|(_, text)| !text.starts_with("//!"));
    let marked = marked.filter_map(|(line, text)| {
        let (code, comment) = text.split_once("//= ")?;
        Some((line, code, comment.split_once(": ")?))
    });
    let mut questions = Vec::new();
    for (line, code, (kind, answer)) in marked {
        let (event, site, name) = if kind == "result" {
            let (call, site) = first_at(&|it| it == line)?;
            let length = trace.events[call..].iter().position(|&it| it == Event::Return);
            (call + length.context("its trace lacks a return")?, site, "")
        } else {
            let (event, site) = first_at(&|it| step_at(it) == Some("look"))?;
            let name = code.split_whitespace().find(|word| !["let", "mut"].contains(word));
            (event, site, name.expect("a variable has a name"))
        };
        let lookup = Lookup {
            id: ValueId { event: EventId::new(event), name: name.to_owned(), line },
            validity: Validity::All,
            reached: trace.sites[site as usize].point,
            ..Lookup::default()
        };
        questions.push(Question { lookup, kind, answer });
    }
    Ok(questions)
}

/// What was read wrongly or not at all. An error if that is true of plain variables.
pub fn check_values(questions: &[Question], values: &Values) -> Result<Distrust> {
    let mut distrust = Distrust::default();
    for Question { lookup, kind, answer } in questions {
        let found = values.get(&lookup.id).map_or("nothing", |value| &value.full);
        match *kind {
            "variable" => ensure!(found == *answer, "its `{answer}` is read as {found}"),
            _ if found == *answer => {}
            "result" => distrust.results = true,
            types => distrust.types.extend(types.split(' ').map(String::from)),
        }
    }
    Ok(distrust)
}

fn line_of(trace: &Trace, event: Event) -> Option<u32> {
    let Event::At(site) = event else { return None };
    Some(trace.sites[site as usize].point.line)
}

fn step_at(line: u32) -> Option<&'static str> {
    Some(SOURCE.lines().nth(line.checked_sub(1)? as usize)?.split_once("//~ ")?.1)
}
