//! The answers to questions about a failing test.

use super::page::{ASIDE, FAINT, FRAME, HELP, Page, STRONG, VALUES, paint};
use super::{calls, chain, snippet};
use crate::diagnosis::answers::{
    Answers, Judgement, LineRuns, Narrowing, Obstacle, Opened, Origins, Step, Turn,
};
use crate::diagnosis::{ChainStep, Value};
use crate::report::sources::Sources;
use crate::report::text::{count, fit, visible};
use crate::report::values::Phrase;

pub fn write(page: &mut Page, sources: &Sources, answers: &Answers) {
    let Answers { test: _, calls, at, why, chain, opened: values, narrowing: judging } = answers;
    calls.iter().for_each(|list| calls::list(page, sources, list));
    at.iter().for_each(|runs| line_runs(page, sources, runs));
    why.iter().for_each(|found| origins(page, sources, found));
    chain.iter().for_each(|steps| asked_chain(page, sources, steps));
    values.iter().for_each(|values| opened(page, values));
    judging.iter().for_each(|it| narrowing(page, sources, it));
}

fn line_runs(page: &mut Page, sources: &Sources, runs: &LineRuns) {
    let how_often = match runs.count {
        None => "was not measured".to_owned(),
        Some(0) => "never ran".to_owned(),
        Some(1) => "ran once".to_owned(),
        Some(times) => format!("ran {times} times"),
    };
    let place = paint(STRONG, sources.file_line(runs.location));
    page.gap();
    page.heading(HELP, "at", &format!("{place}{} {how_often}", within(&runs.function)));
    snippet::brief(page, sources, runs.location);
    match &runs.steps[..] {
        [only] => step_in_full(page, only),
        steps => step_rows(page, sources, steps),
    }
    runs.obstacle.iter().for_each(|found| obstacle(page, sources, found));
}

fn step_rows(page: &mut Page, sources: &Sources, steps: &[Step]) {
    let label = |step: &Step| step.number.map_or("-".to_owned(), |number| format!("#{number}"));
    let call = |step: &Step| step.call.map_or(String::new(), |id| format!("call {id}"));
    let widest =
        |cell: &dyn Fn(&Step) -> String| steps.iter().map(|it| cell(it).len()).max().unwrap_or(0);
    let (labels, calls) = (widest(&label).max(page.gutter + 2), widest(&call));
    for (index, step) in steps.iter().enumerate() {
        let before = index.checked_sub(1).and_then(|index| steps[index].number);
        if let Some(skipped @ 1..) = step.number.zip(before).map(|(own, before)| own - before - 1) {
            page.row(&paint(FAINT, format_args!("{:>labels$} {skipped} more", "…")));
        }
        let room = page.width.saturating_sub(labels + calls + 3);
        let values = step.values.as_ref().and_then(|it| Phrase::without_round(it).text(room));
        page.row(&format!(
            "{} {}  {}",
            paint(FRAME, format_args!("{:>labels$}", label(step))),
            paint(FAINT, format_args!("{:calls$}", call(step))),
            values.map_or_else(|| paint(FAINT, "no values"), |text| paint(VALUES, text)),
        ));
    }
    if let Some(last) = steps.last().filter(|it| it.number.is_some()) {
        let text = format!(
            "`--at {}` shows one in full, and `--why` where its values came from",
            address(sources, last)
        );
        page.heading(HELP, "help", &text);
    }
}

fn step_in_full(page: &mut Page, step: &Step) {
    let which = step.number.filter(|_| step.count > 1).map(|number| format!("execution #{number}"));
    let which =
        Vec::from_iter(which.into_iter().chain(step.call.map(|id| format!("in call {id}"))));
    page.note(&which.join(", "));
    let Some(values) = &step.values else {
        return page.note("it has no values that could be read");
    };
    // `--value` opens what is only in the background.
    let briefly = |value: Value| Value { full: value.brief.clone(), ..value };
    let [others, arguments] = [values.others(), values.other_arguments()]
        .map(|all| Vec::from_iter(all.into_iter().map(briefly)));
    let all = [
        ("reads", &values.read[..]),
        ("then", &values.written),
        ("returns", values.result.as_slice()),
        ("in scope", &others),
        ("called with", &arguments),
    ];
    calls::tables(page, &all);
}

fn obstacle(page: &mut Page, sources: &Sources, Obstacle { uncalled, turn }: &Obstacle) {
    for (function, caller) in uncalled {
        let call = caller.map(|it| format!(", since {} never ran", sources.file_line(it)));
        page.note(&format!("`{}` was never called{}", visible(function), call.unwrap_or_default()));
    }
    let Some((turn, step)) = turn else { return };
    let (label, words) = match turn {
        Turn::Branch => ("turned away", "went another way"),
        Turn::Jump => ("turned away", "left before it"),
        Turn::Deferral => ("never called", "made the closure or future that has it"),
        Turn::End => ("cut short", "is where the test ended"),
    };
    page.gap();
    page.heading(
        HELP,
        label,
        &format!("{}{} {words}", paint(STRONG, address(sources, step)), within(&step.function)),
    );
    snippet::brief(page, sources, step.location);
    step_in_full(page, step);
}

fn origins(page: &mut Page, sources: &Sources, Origins { start, origins, is_cut }: &Origins) {
    let Some(start) = start else { return };
    page.gap();
    page.heading(
        HELP,
        "why",
        &format!("{}{}", paint(STRONG, address(sources, start)), within(&start.function)),
    );
    snippet::brief(page, sources, start.location);
    if let Some(text) = start.values.as_ref().and_then(|it| Phrase::new(it).text(2 * page.room())) {
        page.note(&paint(VALUES, text));
    }
    for origin in origins {
        let indent = " ".repeat(page.gutter + 3 * (origin.hops - 1).min(8));
        let (step, inner) = (&origin.step, format!("{indent}   "));
        let text = format!("{} {}", address(sources, step), paint(ASIDE, visible(&origin.text)));
        page.wrapped(&text, &format!("{indent}{} ", paint(FRAME, "<-")), &inner);
        let room = page.width.saturating_sub(inner.len());
        page.row(&format!("{inner}{}", fit(&sources.first_line(step.location), room)));
        let phrase = step.values.as_ref().map(Phrase::without_round);
        let beside = page.spare().saturating_sub("  // ".len());
        match phrase.and_then(|it| it.text(room.saturating_sub("// ".len()))) {
            Some(text) if textwrap::core::display_width(&text) <= beside => {
                page.append(&paint(VALUES, format_args!("  // {text}")))
            }
            Some(text) => page.row(&format!("{inner}{}", paint(VALUES, format_args!("// {text}")))),
            None => {}
        }
    }
    let help = match () {
        () if origins.is_empty() => {
            return page.note("it depends on no other step that the trace shows");
        }
        () if *is_cut => {
            "some origins are left out; `--top N` lists N, and `--why` goes on from any of these"
        }
        () => "`--why` goes on from any of these, and `--hops N` goes N steps back at once",
    };
    page.heading(HELP, "help", help);
}

fn asked_chain(page: &mut Page, sources: &Sources, steps: &[ChainStep]) {
    page.gap();
    let Some(first) = steps.first() else {
        return page.heading(
            HELP,
            "chain",
            "none is known to lead from there to this test's failure",
        );
    };
    page.heading(
        HELP,
        "chain",
        &format!("how {} leads to the failure", sources.file_line(first.location)),
    );
    chain::write(page, sources, &Vec::from_iter(steps.iter().filter(|it| !it.dull)), false);
}

/// Lines stay whole, for the terminal to wrap.
pub fn opened(page: &mut Page, values: &[Opened]) {
    for Opened { is_written, value } in values {
        let moment = if *is_written { "at the end" } else { "at the beginning" };
        page.gap();
        page.heading(HELP, "value", &format!("`{}` {moment}", visible(&value.name)));
        value.full.lines().for_each(|line| page.row(&visible(line)));
    }
    if values.is_empty() {
        page.gap();
        page.heading(HELP, "value", "there is nothing at this path that could be read");
    }
}

fn narrowing(page: &mut Page, sources: &Sources, Narrowing { judged, next }: &Narrowing) {
    let flag = |(id, judgement): &(_, Judgement)| match judgement {
        Judgement::Right => format!("--right {id}"),
        Judgement::Wrong => format!("--wrong {id}"),
        Judgement::Unsure => format!("--unsure {id}"),
    };
    page.gap();
    if !judged.is_empty() {
        let flags = Vec::from_iter(judged.iter().map(flag)).join(" ");
        page.heading(HELP, "judged", &format!("{}: `{flags}`", count(judged.len(), "call")));
    }
    let Some(call) = next else {
        return page.heading(
            HELP,
            "next",
            "no call is left whose judgement would narrow the suspects",
        );
    };
    calls::in_full(page, sources, "next", call);
    let id = call.id;
    page.heading(HELP, "help", &format!("is that right for these arguments? Add `--right {id}`, `--wrong {id}` or `--unsure {id}`"));
}

/// What `--at` and `--why` take for this very step.
fn address(sources: &Sources, step: &Step) -> String {
    let number = step.number.filter(|_| step.count > 1).map(|number| format!("#{number}"));
    let place = match sources.follows_a_statement(step.location) {
        true => sources.file_line_column(step.location),
        false => sources.file_line(step.location),
    };
    place + &number.unwrap_or_default()
}

fn within(function: &str) -> String {
    if function.is_empty() { String::new() } else { format!(" in `{}`", visible(function)) }
}
