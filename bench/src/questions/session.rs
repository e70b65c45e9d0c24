//! One simulated session of `--ask`.

use std::fmt;

use anyhow::{Context, Result};
use cargo_fpafl::internals::{Analysis, Inquiry, Judgement, Method, Program, Ranking, Run, rank};
use fastrand::Rng;

use super::answers::Answers;
use crate::case::Case;
use crate::ranking::options;

/// The user gives up after so many.
const MOST_QUESTIONS: usize = 30;

pub struct Session {
    /// Each with the function that it was about.
    pub answers: Vec<(String, Judgement)>,
    /// Whether the first suspect lay in a faulty function, at the start and after each answer.
    hits: Vec<bool>,
}

/// For each share of answers that become "don't know", so many sessions.
pub fn hold_all<const N: usize>(
    case: &Case,
    run: &Run,
    answers: &Answers,
    settings: [(f64, u64); N],
) -> Result<[Vec<Session>; N]> {
    let program = Program::read(&run.sources, &run.regions);
    let analysis = Analysis::new(run, &program, &Default::default());
    let ranking = rank(&analysis, &options(Method::Fpafl));
    let row = analysis
        .failing
        .iter()
        .position(|it| it.test.id.name == answers.test() && it.execution.is_some());
    let row = row.context("the run does not have the test")?;
    let (failing, is_first_faulty) =
        (&analysis.failing[row], |it: &Ranking| is_first_faulty(case, &analysis, it, row));
    let inquiry = Inquiry::new(&analysis, &ranking, &failing.test.id);
    let calls = &failing.execution.as_ref().context("it has no trace")?.calls;

    let hold = |unsure: f64, seed: u64| -> Result<Session> {
        let mut random = Rng::with_seed(
            case.id.bytes().fold(seed, |hash, byte| hash.wrapping_mul(31) + u64::from(byte)),
        );
        let (mut judged, mut session) =
            (Vec::new(), Session { answers: Vec::new(), hits: vec![is_first_faulty(&ranking)] });
        while let Some(call) = inquiry.next_call(&judged)?.filter(|_| judged.len() < MOST_QUESTIONS)
        {
            let function = &program.functions[calls[call].function.context("it has a function")?];
            let judgement = match random.f64() < unsure {
                true => Judgement::Unsure,
                false => answers.judge(call, function.takes_a_writer),
            };
            judged.push((call, judgement));
            session.answers.push((function.name.clone(), judgement));
            session
                .hits
                .push(is_first_faulty(inquiry.narrowed(&judged)?.as_ref().unwrap_or(&ranking)));
        }
        Ok(session)
    };
    let all =
        settings.iter().map(|&(unsure, count)| (0..count).map(|seed| hold(unsure, seed)).collect());
    let all: Vec<Vec<Session>> = all.collect::<Result<_>>()?;
    all.try_into().ok().context("there are sessions for each setting")
}

/// Of tied statements, each has to be in a faulty function.
fn is_first_faulty(case: &Case, analysis: &Analysis, ranking: &Ranking, row: usize) -> bool {
    let chances = ranking.chances_for(row);
    let best = chances.iter().map(|it| it.1).fold(0.0, f64::max);
    let is_faulty = |&(column, _): &(usize, f64)| {
        let function = analysis.program.function_of(analysis.candidates[column]);
        let path = &analysis.run.sources[function.file as usize].path;
        case.fault.iter().any(|it| it.file == *path && function.span.meets(&it.lines))
    };
    !chances.is_empty() && chances.iter().filter(|it| it.1 == best).all(is_faulty)
}

impl Session {
    /// After how many answers the first suspect first lay in a faulty function.
    pub fn reached(&self) -> Option<usize> {
        self.hits.iter().position(|&hit| hit)
    }

    /// Likewise, and stayed there.
    pub fn settled(&self) -> Option<usize> {
        self.ended()?;
        Some(self.hits.iter().rposition(|&hit| !hit).map_or(0, |last| last + 1))
    }

    /// How many questions there were, if it lay there after the last.
    pub fn ended(&self) -> Option<usize> {
        (self.hits.last() == Some(&true)).then_some(self.answers.len())
    }
}

/// A star marks where the first suspect is in a faulty function.
impl fmt::Display for Session {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let star = |hit| if hit { "*" } else { "" };
        f.write_str(star(self.hits[0]))?;
        let mut answers = self.answers.iter().zip(&self.hits[1..]);
        answers.try_for_each(|((function, judgement), &hit)| {
            write!(f, " {function}={judgement:?}{}", star(hit))
        })
    }
}
