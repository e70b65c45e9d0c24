//! Calls: as a tree, as those of one function, and one at a time to be judged.

use textwrap::core::display_width;

use super::page::{ASIDE, BAD, FAINT, FRAME, GOOD, HELP, Page, STRONG, VALUES, paint};
use crate::diagnosis::Value;
use crate::diagnosis::answers::{Call, CallList, Judgement};
use crate::report::calls::{Signature, ending, place};
use crate::report::sources::Sources;
use crate::report::text::{count, visible};
use crate::report::values::names;

/// A deeper call is indented no further, and says how deep it is.
const DEEPEST: usize = 12;

pub fn list(page: &mut Page, sources: &Sources, list: &CallList) {
    let CallList { calls, function, total, next } = list;
    let title = match function {
        Some(name) if *total == 0 => format!("the trace has no call of `{}`", visible(name)),
        Some(name) => format!("{} of `{}`", count(*total, "call"), visible(name)),
        None if calls.len() == *total => count(*total, "call"),
        None => {
            format!("{} of {}, by their bearing on the failure", calls.len(), count(*total, "call"))
        }
    };
    page.gap();
    page.heading(HELP, "calls", &title);
    let digits =
        calls.iter().map(|call| call.id.to_string().len()).max().unwrap_or(0).max(page.gutter);
    let gap_after = (function.is_some() && calls.len() < *total).then_some(calls.len() / 2);
    for (index, call) in calls.iter().enumerate() {
        if gap_after == Some(index) {
            let gap = format!("{:digits$} … {} more; `--top N` lists N", "", total - calls.len());
            page.row(&paint(FAINT, gap));
        }
        row(page, sources, call, digits, function.is_none());
    }
    if function.is_none() && calls.iter().any(|call| call.folded > 0) {
        page.heading(
            HELP,
            "help",
            "`+N` counts the calls that are folded away; `--calls CALL` opens a call",
        );
    }
    if let Some(next) = next.filter(|_| function.is_none()) {
        let text = format!(
            "to narrow the suspects, judge call {next} with `--right {next}` or `--wrong {next}`, or use `--ask`"
        );
        page.heading(HELP, "help", &text);
    }
}

fn row(page: &mut Page, sources: &Sources, call: &Call, digits: usize, is_in_a_tree: bool) {
    let depth = if is_in_a_tree { call.depth } else { 0 };
    let indent = match depth.checked_sub(DEEPEST) {
        Some(1..) => format!("{:1$}[{depth}] ", "", 2 * DEEPEST - 4),
        _ => " ".repeat(2 * depth),
    };
    let from = call
        .called_at
        .filter(|_| !is_in_a_tree)
        .map(|it| format!("from {}", sources.file_line(it)));
    let folded = (is_in_a_tree && call.folded > 0).then(|| format!("+{}", call.folded));
    let remarks = place(call)
        .filter(|_| !is_in_a_tree || call.parent.is_none())
        .into_iter()
        .chain(from)
        .chain(folded);
    let remarks: String = remarks.map(|remark| format!(" {}", paint(FAINT, remark))).collect();
    let judgement = match call.judgement {
        Some(Judgement::Right) => paint(GOOD, " right"),
        Some(Judgement::Wrong) => paint(BAD, " wrong"),
        Some(Judgement::Unsure) | None => String::new(),
    };
    let tail = judgement + &remarks;
    let first = format!("{} {indent}", paint(FRAME, format_args!("{:>digits$}", call.id.index())));
    let rest = " ".repeat(digits + indent.len() + 5);
    let painted = |Signature { name, arguments, outcome }: Signature| {
        (
            format!("{}({arguments})", paint(STRONG, name)),
            if outcome.is_empty() {
                tail.clone()
            } else {
                format!(" {}{tail}", paint(VALUES, outcome))
            },
        )
    };
    let (head, outcome) = painted(Signature::new(call, usize::MAX));
    let one_row = format!("{first}{head}{outcome}");
    if display_width(&one_row) <= page.width || display_width(&outcome) == 0 && !is_in_a_tree {
        return page.wrapped(&one_row, "", &rest);
    }
    // A tree is for finding one's way, and a list for comparing values.
    let room = if is_in_a_tree {
        page.width.saturating_sub(rest.len() + display_width(&tail))
    } else {
        usize::MAX
    };
    let (head, outcome) = painted(Signature::new(call, room));
    page.wrapped(&head, &first, &rest);
    if display_width(&outcome) > 0 {
        page.wrapped(outcome.trim_start(), &rest, &rest);
    }
}

/// With all that is known of it.
pub fn in_full(page: &mut Page, sources: &Sources, label: &str, call: &Call) {
    let from = call.called_at.map(|it| format!(", called from {}", sources.file_line(it)));
    let text = format!(
        "call {} of {} at {}{}{}",
        call.id,
        paint(STRONG, format_args!("`{}`", visible(&call.function))),
        sources.file_line(call.location),
        from.unwrap_or_default(),
        place(call).map_or(String::new(), |it| format!(", {it}")),
    );
    page.gap();
    page.heading(HELP, label, &text);
    let values = &call.values;
    tables(
        page,
        &[
            ("given", &values.arguments),
            ("then", &values.changed),
            ("returns", values.result.as_slice()),
        ],
    );
    if !call.printed.is_empty() {
        labelled(page, "prints", &format!("{:?}", call.printed));
    }
    if let Some(words) = ending(call) {
        page.note(words);
    } else if values.all().next().is_none() && call.printed.is_empty() {
        page.note("it has no values that could be read");
    }
}

/// One row for each value, in full.
pub fn tables(page: &mut Page, tables: &[(&str, &[Value])]) {
    let mut names = names(tables.iter().flat_map(|it| it.1)).into_iter();
    for &(label, values) in tables {
        for (index, (value, name)) in values.iter().zip(&mut names).enumerate() {
            let equals = if name.is_empty() { "" } else { " = " };
            labelled(
                page,
                if index == 0 { label } else { "" },
                &format!("{name}{equals}{}", value.full),
            );
        }
    }
}

fn labelled(page: &mut Page, label: &str, text: &str) {
    const COLUMNS: usize = 11;
    let first = paint(ASIDE, format_args!("{label:>0$} ", COLUMNS));
    page.wrapped(&visible(text), &first, &" ".repeat(COLUMNS + 3));
}
