//! Adds the answers to a diagnosis, and to one for the browser its call trees.

use anyhow::Result;

use super::ask::Dialogue;
use super::settings::Asking;
use crate::base::exit::{Exit, OrExit};
use crate::console::Console;
use crate::diagnosis::Diagnosis;
use crate::execution::values::{NoValues, Only, Reader, Stored};
use crate::locate::{self, Analysis, Ranking};
use crate::measure::Strays;
use crate::measure::replay::Replays;
use crate::questions::{Calls, Inquiry, Questions};
use crate::run::{TestId, Trace};

/// Each call tree of a page costs one more run of a test.
const MOST_TREES: usize = 8;
const CALLS_ON_A_PAGE: usize = 150;

/// What a command has when it comes to the questions.
#[derive(Clone, Copy)]
pub struct Questioning<'a> {
    pub analysis: &'a Analysis<'a>,
    pub ranking: &'a Ranking,
    pub options: &'a locate::Options,
    pub report: &'a crate::report::Options,
    pub asking: &'a Asking,
    pub console: Console,
}

/// The tests whose values will be read.
pub fn tests(diagnosis: &Diagnosis, asking: &Asking) -> Result<Vec<TestId>> {
    let asked = asking
        .questions
        .test(diagnosis)
        .or_exit(Exit::Usage)?
        .filter(|_| !asking.questions.is_empty());
    let on_the_page = diagnosis.leads().take(if asking.has_page { MOST_TREES } else { 0 });
    Ok(asked.into_iter().chain(on_the_page).cloned().collect())
}

/// Threads that race may never repeat a traced run. So what the questions want of such a test is read
/// while it is traced for the report, and stays in the run.
pub fn read_ahead(
    analysis: &Analysis,
    ranking: &Ranking,
    diagnosis: &Diagnosis,
    questions: &Questions,
    reader: &mut dyn Reader,
) -> Result<()> {
    if !questions.need_room() || questions.value.is_some() {
        return Ok(());
    }
    let has_threads =
        |test: &&TestId| analysis.run.trace_of(test).is_some_and(Trace::has_concurrent_threads);
    let Some(test) = questions.test(diagnosis).ok().flatten().filter(has_threads) else {
        return Ok(());
    };
    let inquiry = Inquiry::new(analysis, ranking, test);
    match inquiry.answer(questions, diagnosis, reader, &mut Vec::new()) {
        // The question is put again, and then gets its error.
        Err(error) if Exit::of(&error) != Exit::Usage => Err(error),
        _ => Ok(()),
    }
}

impl Questioning<'_> {
    /// Without `replays`, values come from the run alone.
    pub fn answer(self, diagnosis: &mut Diagnosis, replays: Option<&mut Replays>) -> Result<()> {
        let _strays = replays.as_deref().map(Strays::of_replays);
        let has_values = self
            .analysis
            .failing
            .iter()
            .flat_map(|it| &it.execution)
            .any(|it| !it.trace.values.is_empty());
        let (reader, lack): (&mut dyn Reader, _) = match replays {
            _ if self.options.with_values == 0 => (&mut NoValues, Some("values are turned off")),
            Some(replays) => (replays, None),
            None if has_values => (
                &mut Stored,
                Some(
                    "this run cannot be replayed here, so it answers with the values that it stored, which are those of its report",
                ),
            ),
            None => {
                (&mut Stored, Some("this run has no values, and cannot be replayed here for any"))
            }
        };
        let is_asked = !self.asking.questions.is_empty() && !diagnosis.failures.is_empty();
        self.answer_with(diagnosis, reader)?;
        diagnosis.warnings.extend(lack.filter(|_| is_asked).map(String::from));
        Ok(())
    }

    fn answer_with(self, diagnosis: &mut Diagnosis, reader: &mut dyn Reader) -> Result<()> {
        let mut questions = self.asking.questions.clone();
        let test = questions.test(diagnosis).or_exit(Exit::Usage)?.cloned();
        match &test {
            _ if questions.is_empty() => {}
            Some(test) => self.question(test, &mut questions, diagnosis, reader)?,
            None => {
                diagnosis.warnings.push("no test failed, so there is none to question".to_owned())
            }
        }
        let leads = Vec::from_iter(diagnosis.leads().cloned());
        for (group, lead) in diagnosis.groups.iter_mut().zip(&leads).take(MOST_TREES) {
            let inquiry =
                self.asking.has_page.then(|| Inquiry::new(self.analysis, self.ranking, lead));
            if let Some(inquiry) = inquiry.filter(Inquiry::is_traced) {
                let judged = questions.judged.as_deref().filter(|_| test.as_ref() == Some(lead));
                let calls = inquiry.calls(
                    &Calls::Needed,
                    judged.unwrap_or_default(),
                    CALLS_ON_A_PAGE,
                    reader,
                )?;
                group.calls = calls.calls;
            }
        }
        Ok(())
    }

    fn question(
        self,
        test: &TestId,
        questions: &mut Questions,
        diagnosis: &mut Diagnosis,
        reader: &mut dyn Reader,
    ) -> Result<()> {
        let inquiry = Inquiry::new(self.analysis, self.ranking, test);
        if let Some(judged) = &mut questions.judged {
            if self.asking.is_interactive {
                let Questioning { report: options, console, .. } = self;
                Dialogue { inquiry: &inquiry, diagnosis, options, console }.hold(judged, reader)?;
            }
            if let Some(narrowed) = inquiry.narrowed(judged)? {
                *diagnosis = locate::explain(
                    self.analysis,
                    &narrowed,
                    self.options,
                    &mut Only { test, reader },
                )?;
            }
        }
        let mut notes = Vec::new();
        diagnosis.answers = Some(inquiry.answer(questions, diagnosis, reader, &mut notes)?);
        notes.dedup();
        diagnosis.warnings.extend(notes);
        Ok(())
    }
}
