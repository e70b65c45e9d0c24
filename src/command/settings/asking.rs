//! The flags that question a failing test, checked against each other and the report's format.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use anyhow::{Result, ensure};

use crate::command::cli::{QuestionFlags, ReportFlags};
use crate::console::message_format::MessageFormat;
use crate::diagnosis::answers::{CallId, Judgement};
use crate::questions::{Calls, Questions};
use crate::report::{self, Format};

/// How many rows an answer lists, for a person and for a program.
const ROWS: usize = 40;
const JSON_ROWS: usize = 500;
const HOPS: usize = 3;

/// What is wanted of a failing test's execution, beyond the diagnosis.
pub struct Asking {
    pub questions: Questions,
    /// The user is to be asked for judgements.
    pub is_interactive: bool,
    /// The HTML report is written, which has call trees.
    pub has_page: bool,
}

impl Asking {
    pub fn is_empty(&self) -> bool {
        self.questions.is_empty() && !self.has_page
    }
}

/// A format that is only the configuration's gives way to one that can hold the answers.
pub fn asking(
    flags: &QuestionFlags,
    wishes: &ReportFlags,
    report: &mut report::Options,
) -> Result<Asking> {
    let calls = flags.calls.as_ref().map(|name| match name {
        None => Calls::Needed,
        Some(name) => name
            .parse()
            .map_or_else(|_| Calls::Of(name.clone()), |id| Calls::Within(CallId::from_raw(id))),
    });
    let judged = judgements(flags)?;
    let mut questions = Questions {
        of: flags.of.clone(),
        calls,
        at: flags.at.clone(),
        why: flags.why.clone(),
        hops: flags.hops.map_or(HOPS, NonZeroUsize::get),
        chain: flags.chain.clone(),
        value: flags.value.clone(),
        judged: (flags.ask || !judged.is_empty()).then_some(judged),
        ..Questions::default()
    };
    let is_in_a_call = matches!(questions.calls, Some(Calls::Within(_)));
    ensure!(
        flags.value.is_none()
            || flags.at.is_some() && flags.calls.is_none()
            || flags.at.is_none() && is_in_a_call,
        "`--value` needs either `--at FILE:LINE`, or `--calls` with the number of a call"
    );
    ensure!(
        flags.of.is_none() || !questions.is_empty(),
        "`--of` needs a question, such as `--calls`"
    );

    if wishes.format == Some(Format::Html) {
        questions.calls.take_if(|calls| *calls == Calls::Needed && flags.of.is_none());
    }
    if questions.need_room() && !matches!(report.format, Format::Human | Format::Json) {
        ensure!(
            wishes.format.is_none(),
            "only the formats `human` and `json` can hold the answer to this question"
        );
        report.format = Format::Human;
    }
    ensure!(
        !questions.need_room()
            || report.messages == MessageFormat::Human
            || report.output.is_some(),
        "`--message-format` and an answer cannot both go to stdout; add `--output FILE` for the answer"
    );
    let rows = if report.format == Format::Json { JSON_ROWS } else { ROWS };
    questions.most_origins = wishes.top.map_or(rows / 4, NonZeroUsize::get);
    questions.limit = wishes.top.map_or(rows, NonZeroUsize::get);
    Ok(Asking {
        questions,
        is_interactive: flags.ask,
        has_page: report.format == Format::Html || report.open,
    })
}

fn judgements(flags: &QuestionFlags) -> Result<Vec<(CallId, Judgement)>> {
    let lists = [
        (&flags.wrong, Judgement::Wrong),
        (&flags.right, Judgement::Right),
        (&flags.unsure, Judgement::Unsure),
    ];
    let mut judged = BTreeMap::new();
    for (ids, judgement) in lists {
        for &id in ids {
            let earlier = judged.insert(CallId::from_raw(id), judgement);
            ensure!(earlier.is_none_or(|it| it == judgement), "call {id} is judged in two ways");
        }
    }
    Ok(judged.into_iter().collect())
}
