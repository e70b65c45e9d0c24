//! Measures how soon judging calls reaches the faulty function. The mended program does the judging.

mod answers;
pub mod outcomes;
mod session;

use anyhow::Result;
use camino::Utf8Path;
use cargo_fpafl::internals::{Judgement, load_run};
use clap::Args;
use rayon::prelude::*;

use self::answers::Answers;
use self::session::Session;
use crate::case::{Case, Kind};
use crate::workshop::Workshop;

/// The target counts the cases that take at most so many questions.
const FEW: usize = 10;
/// The shares of the answers that become "don't know", and how many sessions are held with each.
const UNSURE: [(f64, u64); 2] = [(0.0, 1), (0.2, 5)];

/// How many questions a session took, if it got there.
type Measure = fn(&Session) -> Option<usize>;
const MEASURES: [(&str, Measure); 3] = [
    ("At some time", Session::reached),
    ("From then on", Session::settled),
    ("At the session's end", Session::ended),
];

#[derive(Args, Debug)]
pub struct Options {
    /// The sealed cases, in place of the open ones
    #[arg(long)]
    sealed: bool,
    /// Run no test, and use only the cases that are kept
    #[arg(long)]
    kept: bool,
    /// Also list each case's session
    #[arg(long)]
    each: bool,
}

pub fn run(cases: &[Case], cache: &Utf8Path, options: &Options) -> Result<()> {
    let folder = cache.join("questions");
    fs_err::create_dir_all(&folder)?;
    let is_wanted =
        |case: &&Case| matches!(case.kind, Kind::Real | Kind::App) && case.sealed == options.sealed;
    let mut cases = Vec::from_iter(cases.iter().filter(is_wanted));
    cases.sort_by_key(|case| (&case.krate, &case.version));
    let paths = |case: &Case| ["run", "json"].map(|it| folder.join(format!("{}.{it}", case.id)));

    let mut workshop = Workshop::new(&cache.join("target"))?;
    for case in cases.iter().filter(|case| !options.kept && !paths(case)[1].exists()) {
        let [run, answers] = paths(case);
        // A case that gives no answers is kept too, and counts as one that is never reached.
        let found = Answers::find(case, &mut workshop, &run).map_err(|error| format!("{error:#}"));
        eprintln!("{} {}", case.id, found.as_ref().err().map_or("", String::as_str));
        fs_err::write(answers, serde_json::to_vec(&found)?)?;
    }
    cases.retain(|case| paths(case)[1].exists());

    let hold = |case: &&Case| -> Result<Option<[Vec<Session>; 2]>> {
        let [run, answers] = paths(case);
        let Ok(answers) =
            serde_json::from_slice::<Result<Answers, String>>(&fs_err::read(answers)?)?
        else {
            return Ok(None);
        };
        session::hold_all(case, &load_run(&run)?, &answers, UNSURE).map(Some)
    };
    let sessions: Vec<_> = cases.par_iter().map(hold).collect::<Result<_>>()?;
    for (case, own) in cases.iter().zip(&sessions).filter(|_| options.each) {
        println!(
            "{} {}",
            case.id,
            own.as_ref().map_or("has no answers".to_owned(), |it| it[0][0].to_string())
        );
    }
    print_table(&sessions);
    Ok(())
}

fn print_table(cases: &[Option<[Vec<Session>; 2]>]) {
    let lacking = cases.iter().filter(|it| it.is_none()).count();
    println!("{} cases, of which {lacking} have no answers and count as missed\n", cases.len());
    println!("| Don't know | First suspect is in it | With no question | Within {FEW} | Median |");
    println!("|---|---|--:|--:|--:|");
    for (index, (share, count)) in UNSURE.into_iter().enumerate() {
        for (title, measure) in MEASURES {
            let of_case = |case: &Option<[Vec<Session>; 2]>| match case {
                Some(sessions) => Vec::from_iter(sessions[index].iter().map(measure)),
                None => vec![None; count as usize],
            };
            let mut counts =
                Vec::from_iter(cases.iter().flat_map(of_case).map(|it| it.unwrap_or(usize::MAX)));
            counts.sort_unstable();
            let within = |most| {
                100.0 * counts.partition_point(|&it| it <= most) as f64 / counts.len() as f64
            };
            let median = counts.get(counts.len() / 2).filter(|&&it| it != usize::MAX);
            let median = median.map_or("never".to_owned(), usize::to_string);
            println!(
                "| {:.0}% | {title} | {:.0}% | {:.0}% | {median} |",
                100.0 * share,
                within(0),
                within(FEW)
            );
        }
    }
    let answers = Vec::from_iter(cases.iter().flatten().flat_map(|it| &it[0][0].answers));
    let unsure = answers.iter().filter(|it| it.1 == Judgement::Unsure).count();
    println!("\nThe mended program itself could not give {unsure} of {} answers.", answers.len());
}
