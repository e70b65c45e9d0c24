//! Puts each question to a test, and says what it lacks for an answer.

use anyhow::Result;

use super::place::{Line, Place};
use super::subject::Subject;
use super::tree::Tree;
use super::{Calls, Questions, at, calls, chain, narrow, open, why};
use crate::base::exit::{Exit, OrExit};
use crate::diagnosis::Diagnosis;
use crate::diagnosis::answers::{
    Answers, Call, CallId, CallList, Judgement, LineRuns, Narrowing, Opened, Origins,
};
use crate::execution::values::{Reader, Shown};
use crate::locate::{Analysis, Ranking};
use crate::run::{TargetKind, TestId, sample};

/// One failing test, ready for any number of questions.
pub struct Inquiry<'a> {
    analysis: &'a Analysis<'a>,
    ranking: &'a Ranking,
    test: &'a TestId,
    /// Unless it went unmeasured.
    row: Option<usize>,
    /// If it was traced.
    traced: Option<(Subject<'a>, Tree<'a>)>,
}

impl<'a> Inquiry<'a> {
    pub fn new(analysis: &'a Analysis<'a>, ranking: &'a Ranking, test: &'a TestId) -> Self {
        let row = analysis.row_of(test);
        let subject = row.and_then(|row| Subject::new(analysis, row));
        Inquiry {
            analysis,
            ranking,
            test,
            row,
            traced: subject.map(|it| (it, Tree::new(it.execution))),
        }
    }

    pub fn is_traced(&self) -> bool {
        self.traced.is_some()
    }

    /// `diagnosis` is the one that the user sees. Whatever is missing gets a note.
    pub fn answer(
        &self,
        questions: &Questions,
        diagnosis: &Diagnosis,
        reader: &mut dyn Reader,
        notes: &mut Vec<String>,
    ) -> Result<Answers> {
        notes.extend(self.what_is_missing());
        let judged = questions.judged.as_deref().unwrap_or_default();
        let mut answers = Answers {
            test: self.test.clone(),
            calls: None,
            at: None,
            why: None,
            chain: None,
            opened: None,
            narrowing: None,
        };
        if let Some(path) = &questions.value {
            answers.opened = Some(self.open(questions, path, reader, notes)?);
            return Ok(answers);
        }
        if let Some(wanted) = &questions.calls {
            answers.calls = Some(self.calls(wanted, judged, questions.limit, reader)?);
        }
        if let Some(place) = &questions.at {
            answers.at = Some(self.at(place, questions.limit, reader, notes)?);
        }
        if let Some(place) = &questions.why {
            let origins = self.why(place, questions, reader, notes)?;
            // For a line without a step, the nearest thing to an answer is why it has none.
            if origins.start.is_none() && answers.at.is_none() {
                answers.at = Some(self.at(place, questions.limit, reader, notes)?);
            }
            answers.why = Some(origins);
        }
        if let Some(start) = &questions.chain {
            let start = start.find(self.analysis, diagnosis, self.test)?;
            let chain = self.row.map(|row| chain::from(self.analysis, row, start, reader));
            answers.chain = Some(chain.transpose()?.unwrap_or_default());
        }
        if questions.judged.is_some() {
            let listed = answers.calls.iter().flat_map(|it| &it.calls);
            let next = match &answers.calls {
                Some(list) => list.next,
                None => self.next_call(judged)?,
            };
            let next = match next {
                Some(id) if let Some(call) = listed.clone().find(|it| it.id == id) => {
                    Some(call.clone())
                }
                Some(id) => self.describe(id, reader)?,
                None => None,
            };
            answers.narrowing = Some(Narrowing { judged: judged.to_vec(), next });
        }
        Ok(answers)
    }

    /// The ranking with the judgements taken in, if they change it.
    pub fn narrowed(&self, judged: &[(CallId, Judgement)]) -> Result<Option<Ranking>> {
        self.check(judged.iter().map(|it| it.0))?;
        let says_something = judged.iter().any(|it| it.1 != Judgement::Unsure);
        Ok(self.traced.as_ref().filter(|_| says_something).map(|(subject, tree)| {
            narrow::rerank(
                *subject,
                self.ranking,
                &narrow::suspicion(*subject, tree, self.ranking, judged),
                judged,
            )
        }))
    }

    pub fn next_call(&self, judged: &[(CallId, Judgement)]) -> Result<Option<CallId>> {
        self.check(judged.iter().map(|it| it.0))?;
        let Some((subject, tree)) = &self.traced else { return Ok(None) };
        Ok(narrow::next_call(
            tree,
            &narrow::suspicion(*subject, tree, self.ranking, judged),
            judged,
        ))
    }

    pub fn describe(&self, id: CallId, reader: &mut dyn Reader) -> Result<Option<Call>> {
        let Some((subject, tree)) = &self.traced else { return Ok(None) };
        Ok(calls::describe(*subject, tree, &[id], &[], reader)?.pop())
    }

    pub fn calls(
        &self,
        wanted: &Calls,
        judged: &[(CallId, Judgement)],
        limit: usize,
        reader: &mut dyn Reader,
    ) -> Result<CallList> {
        let (root, function) = match wanted {
            Calls::Needed => (None, None),
            &Calls::Within(id) => (Some(id), None),
            Calls::Of(name) => (None, Some(name.clone())),
        };
        self.check(root.into_iter().chain(judged.iter().map(|it| it.0)))?;
        let functions =
            function.as_ref().map(|name| calls::functions_named(self.analysis.program, name));
        let functions = functions.transpose().or_exit(Exit::Usage)?;
        let Some((subject, tree)) = &self.traced else {
            return Ok(CallList { function, ..CallList::default() });
        };
        let suspicion = narrow::suspicion(*subject, tree, self.ranking, judged);
        let next = narrow::next_call(tree, &suspicion, judged);
        let (ids, total) = match functions {
            Some(functions) => calls::of_functions(tree, &functions, limit),
            None => {
                let kept = Vec::from_iter(judged.iter().map(|it| it.0).chain(next));
                let is_inside = |&id: &CallId| {
                    root.is_none_or(|root| tree.places(root).contains(&tree.place(id)))
                };
                let ids = calls::folded(*subject, tree, &suspicion.of_calls(), root, &kept, limit);
                (ids, tree.listed().filter(is_inside).count())
            }
        };
        Ok(CallList {
            calls: calls::describe(*subject, tree, &ids, judged, reader)?,
            function,
            total,
            next,
        })
    }

    fn at(
        &self,
        place: &Place,
        limit: usize,
        reader: &mut dyn Reader,
        notes: &mut Vec<String>,
    ) -> Result<LineRuns> {
        let line = self.find(place)?;
        if let Some((subject, _)) = &self.traced {
            return at::runs(*subject, line, place.number, limit, reader, notes);
        }
        let counts = self.row.map(|row| &self.analysis.failing[row].counts);
        Ok(LineRuns {
            location: line.location,
            function: self.analysis.program.function_of(line.statement).name.clone(),
            count: counts.map(|counts| counts.get(&line.part).copied().unwrap_or(0)),
            steps: Vec::new(),
            obstacle: None,
        })
    }

    fn why(
        &self,
        place: &Place,
        questions: &Questions,
        reader: &mut dyn Reader,
        notes: &mut Vec<String>,
    ) -> Result<Origins> {
        match self.step_at(place, notes)? {
            Some((subject, start)) => {
                why::origins(subject, start, questions.hops, questions.most_origins, reader)
            }
            None => Ok(Origins { start: None, origins: Vec::new(), is_cut: false }),
        }
    }

    fn open(
        &self,
        questions: &Questions,
        path: &str,
        reader: &mut dyn Reader,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Opened>> {
        let mut opened = Vec::new();
        if let Some(Calls::Within(id)) = questions.calls {
            self.check([id])?;
            if let Some((subject, _)) = &self.traced {
                opened = open::at_call(subject.execution, id, path, reader)?;
            }
        } else if let Some(place) = &questions.at
            && let Some((subject, shown)) = self.step_at(place, notes)?
        {
            opened = open::at_step(subject.execution, shown, path, reader)?;
        }
        Ok(opened)
    }

    /// The execution of a line that a place names, or else its last.
    fn step_at(
        &self,
        place: &Place,
        notes: &mut Vec<String>,
    ) -> Result<Option<(Subject<'a>, Shown)>> {
        let line = self.find(place)?;
        let Some(&(subject, _)) = self.traced.as_ref() else { return Ok(None) };
        let step = at::chosen(subject, line, place.number)?;
        notes.extend(at::gap(subject, line).filter(|_| step.is_none()));
        Ok(step.map(|step| (subject, Shown { step, span: line.location.span })))
    }

    fn find(&self, place: &Place) -> Result<Line> {
        place.find(self.analysis).or_exit(Exit::Usage)
    }

    fn check(&self, calls: impl IntoIterator<Item = CallId>) -> Result<()> {
        let is_known = |&id: &CallId| {
            self.traced
                .as_ref()
                .is_some_and(|(it, tree)| id < it.execution.calls.all.len() && tree.is_listed(id))
        };
        let Some(unknown) = calls.into_iter().find(|id| !is_known(id)) else { return Ok(()) };
        let why = self.what_is_missing().filter(|_| !self.is_traced());
        let why = why.unwrap_or_else(|| format!("`--calls` lists those of `{}`", self.test.name));
        Err(Exit::Usage.because(format!("there is no call {unknown}: {why}")))
    }

    fn what_is_missing(&self) -> Option<String> {
        let name = &self.test.name;
        let Some((subject, _)) = &self.traced else {
            let is_sampled = self.row.is_some_and(|row| self.analysis.failing[row].slice.is_some());
            let why = match () {
                () if self.row.is_none() => "it was not measured".to_owned(),
                () if self.test.kind == TargetKind::Doc => "doctests are not traced".to_owned(),
                () if is_sampled => "this run has no trace of it".to_owned(),
                () => format!("at most {} failing tests are traced; run it alone", sample::LIMIT),
            };
            return Some(format!("`{name}` has no calls, steps or values to show: {why}"));
        };
        let is_cut = subject.execution.end < subject.execution.trace.events.len();
        (is_cut && !subject.ends_at_the_failure()).then(|| {
            format!("the trace of `{name}` is followed only up to its last panic, which is not where it failed")
        })
    }
}
