//! Joins the statements of a line into suspects.
//!
//! People read lines, so statements that start on the same line become one suspect. They stay apart
//! if different tests ran them, as with a closure, because no single count would be true of both.

use super::analysis::Analysis;
use super::ranking::Ranking;
use crate::base::span::Span;

pub struct Lines {
    /// The columns of each suspect, best first, in the order of the suspects.
    pub columns: Vec<Vec<usize>>,
    /// The suspect of each column.
    pub suspect_of: Vec<usize>,
    /// How many more suspects there are than lines that they start on.
    pub extra: usize,
}

impl Lines {
    pub fn new(analysis: &Analysis, ranking: &Ranking) -> Lines {
        let statement = |column: usize| &analysis.program.statements[analysis.candidates[column]];
        let mut order: Vec<usize> = (0..analysis.candidates.len()).collect();
        order.sort_by_key(|&column| (statement(column).file, statement(column).span.start));
        let (mut columns, mut extra) = (Vec::<Vec<usize>>::new(), 0);
        for line in order.chunk_by(|&a, &b| statement(a).first_line() == statement(b).first_line())
        {
            let first = columns.len();
            for &column in line {
                match columns[first..].iter_mut().find(|it| belongs(analysis, it, column)) {
                    Some(suspect) => suspect.push(column),
                    None => columns.push(vec![column]),
                }
            }
            extra += columns.len() - first - 1;
        }
        for suspect in &mut columns {
            suspect.sort_by(|&a, &b| ranking.scores[b].total_cmp(&ranking.scores[a]));
        }
        columns.sort_by(|a, b| ranking.score_of(b).total_cmp(&ranking.score_of(a)));
        let mut suspect_of = vec![0; analysis.candidates.len()];
        for (suspect, line) in columns.iter().enumerate() {
            line.iter().for_each(|&column| suspect_of[column] = suspect);
        }
        Lines { columns, suspect_of, extra }
    }
}

/// The text of a suspect.
pub fn span_of(analysis: &Analysis, columns: &[usize]) -> Span {
    let span = |&column: &usize| analysis.program.statements[analysis.candidates[column]].span;
    let join = |a: Span, b: Span| Span { start: a.start.min(b.start), end: a.end.max(b.end) };
    columns.iter().map(span).reduce(join).unwrap_or_default()
}

/// Whether the same tests ran a column as a suspect, and no other statement lies between them.
fn belongs(analysis: &Analysis, suspect: &[usize], column: usize) -> bool {
    let (program, id) = (analysis.program, analysis.candidates[column]);
    let follows =
        |&other: &usize| program.whole(analysis.candidates[other]) + 1 == program.whole(id);
    let is_in_part = |&other: &usize| {
        let part_of = program.statements[analysis.candidates[other]].part_of;
        part_of.is_some() && part_of == program.statements[id].parent
    };
    let is_next = suspect.iter().any(|other| follows(other) || is_in_part(other))
        || span_of(analysis, suspect).contains(program.statements[id].span.start);
    is_next && analysis.spectrum.same_tests(suspect[0], column)
}
