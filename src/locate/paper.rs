//! The paper's score: static fault-proneness, refined by the passing tests, eases the elastic net's
//! penalties and is then combined with its coefficients (sections 2.3.1 to 2.4.4).

use super::spectrum::{Column, Spectrum};
use super::{cluster, net};

const FAULT_PRONE_SHARE: f64 = 0.3;
/// What equation 2 leaves to a statement that many passing tests run.
const WELL_TESTED: f64 = 0.1;
/// From here on the net's score counts as high.
const HIGH_SCORE: f64 = 0.5;
/// To join a group, a statement needs this correlation with the group's leader...
const MIN_CORRELATION: f64 = 0.8;
/// ...and a coefficient that differs from the leader's by at most this share of it.
const MAX_COEFFICIENT_GAP: f64 = 0.5;

/// The default is the paper; anything else is an ablation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    /// The exponent in equation 2.
    pub theta: f64,
    /// Rank only the slices. Whoever builds the spectrum sees to this.
    pub use_slices: bool,
    pub use_proneness: bool,
    /// Leave tests that are likely coincidentally correct out of equation 2.
    pub filter_coincidental: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options { theta: 1.75, use_slices: true, use_proneness: true, filter_coincidental: true }
    }
}

/// Each list has an entry for each column.
#[derive(Clone, Debug)]
pub struct Ranking {
    /// From 0 to 1.
    pub scores: Vec<f64>,
    pub coefficients: Vec<f64>,
    /// After equation 2; 0 for a statement that is not fault-prone.
    pub proneness: Vec<f64>,
}

/// Statements that seem to belong to one fault, and the failing tests that they explain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
}

/// `proneness` is the static estimate for each column, from 0 to 1.
pub fn rank(spectrum: &Spectrum, proneness: &[f64], options: Options) -> Ranking {
    let proneness = if options.use_proneness {
        refined_proneness(spectrum, proneness, options)
    } else {
        vec![0.0; proneness.len()]
    };
    let factors: Vec<f64> = proneness.iter().copied().map(penalty_factor).collect();
    let coefficients = net::fit_paper(spectrum, &factors);
    let scores = (normalize(&coefficients).into_iter().zip(&proneness))
        .map(|(dynamic, &proneness)| combine(dynamic, proneness))
        .collect();
    Ranking { scores, coefficients, proneness }
}

/// Cuts all but the most fault-prone columns to 0, and refines the others by equation 2.
pub fn refined_proneness(spectrum: &Spectrum, proneness: &[f64], options: Options) -> Vec<f64> {
    let mut trusted: Vec<bool> = spectrum.failed.iter().map(|failed| !failed).collect();
    if options.filter_coincidental {
        let coincidental = cluster::coincidentally_correct(spectrum);
        for (trusted, coincidental) in trusted.iter_mut().zip(coincidental) {
            *trusted &= !coincidental;
        }
    }
    let passing = trusted.iter().filter(|&&trusted| trusted).count() as f64;
    let threshold = fault_prone_threshold(proneness);

    let refine = |(column, &proneness): (&Column, &f64)| {
        let ran = column.iter().filter(|&&(row, _)| trusted[row as usize]);
        let cleared = (ran.count() as f64).powf(options.theta);
        if proneness < threshold || proneness == 0.0 {
            0.0
        } else if passing == 0.0 {
            // The equation would give all the same value, on no evidence.
            proneness
        } else if cleared < passing {
            proneness * (passing - cleared) / passing
        } else {
            WELL_TESTED
        }
    };
    spectrum.columns.iter().zip(proneness).map(refine).collect()
}

/// Equation 23, with constants that keep it between 0.7 and 1 as the paper's text says.
pub fn penalty_factor(proneness: f64) -> f64 {
    if proneness <= 0.5 { 1.0 - proneness.powi(3) } else { 1.0 - 0.3 * proneness }
}

/// The least proneness among the top share. Columns that tie with it are fault-prone too.
fn fault_prone_threshold(proneness: &[f64]) -> f64 {
    let mut falling = proneness.to_vec();
    falling.sort_by(|a, b| b.total_cmp(a));
    falling.truncate((FAULT_PRONE_SHARE * proneness.len() as f64).ceil() as usize);
    falling.pop().unwrap_or(0.0)
}

/// Equation 31 without its absolute values, which would rank a sign of passing as one of failure.
fn normalize(coefficients: &[f64]) -> Vec<f64> {
    let min = coefficients.iter().copied().fold(f64::INFINITY, f64::min);
    let max = coefficients.iter().copied().fold(min, f64::max);
    let scale = |b: &f64| {
        if max > min { (b - min) / (max - min) } else { 0.0 }
    };
    coefficients.iter().map(scale).collect()
}

fn combine(dynamic: f64, proneness: f64) -> f64 {
    if proneness == 0.0 {
        dynamic
    } else if dynamic >= HIGH_SCORE {
        dynamic.max(proneness)
    } else {
        dynamic.midpoint(proneness)
    }
}

/// Puts every failing test in one group, and every column in at most one.
///
/// A group's leader is the column that adds most to the log-odds of the tests not yet explained.
/// Failing tests that ran no column come last, in a group without any.
pub fn groups(spectrum: &Spectrum, coefficients: &[f64]) -> Vec<Group> {
    let tests = spectrum.failed.len();
    let mut unexplained = spectrum.failed.clone();
    let mut free: Vec<usize> = (0..spectrum.columns.len()).collect();
    let mut groups = Vec::new();
    while let Some((leader, rows)) = leader(spectrum, coefficients, &unexplained) {
        rows.iter().for_each(|&row| unexplained[row] = false);
        let is_alike = |column: &mut usize| {
            let gap = (coefficients[*column] - coefficients[leader]).abs();
            let (a, b) = (&spectrum.columns[*column], &spectrum.columns[leader]);
            gap <= MAX_COEFFICIENT_GAP * coefficients[leader].abs()
                && correlation(a, b, tests) >= MIN_CORRELATION
        };
        let columns: Vec<usize> = free.extract_if(.., is_alike).collect();
        let holds_leader = |group: &&mut Group| group.columns.contains(&leader);
        match groups.iter_mut().find(holds_leader) {
            Some(earlier) => {
                earlier.columns.extend(columns);
                earlier.rows.extend(rows);
            }
            None => groups.push(Group { columns, rows }),
        }
    }

    let rows: Vec<usize> = (0..tests).filter(|&row| unexplained[row]).collect();
    if !rows.is_empty() {
        let columns = Vec::new();
        groups.push(Group { columns, rows });
    }
    groups
}

/// The best column with the unexplained rows that ran it. Without a positive coefficient, as when
/// no test passes, the best is the one that most of them ran.
fn leader(
    spectrum: &Spectrum,
    coefficients: &[f64],
    unexplained: &[bool],
) -> Option<(usize, Vec<usize>)> {
    let rows = |column: usize| {
        let rows = spectrum.columns[column].iter().map(|&(row, _)| row as usize);
        rows.filter(|&row| unexplained[row])
    };
    let (leader, ..) = (0..spectrum.columns.len())
        .map(|column| (column, rows(column).count()))
        .filter(|&(_, count)| count > 0)
        .map(|(column, count)| (column, count, count as f64 * coefficients[column].max(0.0)))
        .max_by(|a, b| a.2.total_cmp(&b.2).then(a.1.cmp(&b.1)))?;
    Some((leader, rows(leader).collect()))
}

/// Pearson's, of whether each test ran the statement. It is 1 for two that the same tests ran.
fn correlation(a: &Column, b: &Column, tests: usize) -> f64 {
    let in_b = |cell: &&(u32, u32)| b.binary_search_by_key(&cell.0, |other| other.0).is_ok();
    let both = a.iter().filter(in_b).count();
    if both == a.len() && both == b.len() {
        return 1.0;
    }
    let [a, b, both, n] = [a.len(), b.len(), both, tests].map(|count| count as f64);
    (n * both - a * b) / (a * (n - a) * b * (n - b)).sqrt().max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::locate::spectrum::example::spectrum;

    #[test]
    fn equation_2_refines_the_top_three_tenths() {
        let mut columns = ["1........"; 10];
        columns[1] = "111......";
        columns[2] = "1111.....";
        let proneness = [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0];
        let options = Options { theta: 2.0, filter_coincidental: false, ..Options::default() };
        assert_eq!(
            refined_proneness(&spectrum("Fpppppppp", &columns), &proneness, options),
            [0.9, 0.4, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        );
    }

    #[test]
    fn a_coincidentally_correct_test_clears_nothing() {
        let spectrum = spectrum("Fppp", &["11.."]);
        let refine = |filter_coincidental| {
            let options = Options { filter_coincidental, ..Options::default() };
            refined_proneness(&spectrum, &[0.75], options)
        };
        assert_eq!(refine(true), [0.75]);
        assert_eq!(refine(false), [0.5]);
    }

    #[test]
    fn penalties_and_scores_follow_the_paper() {
        assert_eq!([0.0, 0.5, 1.0].map(penalty_factor), [1.0, 0.875, 0.7]);
        assert_eq!(normalize(&[-1.0, 0.0, 3.0]), [0.0, 0.25, 1.0]);
        assert_eq!(combine(0.5, 0.75), 0.75);
        assert_eq!(combine(0.75, 0.25), 0.75);
        assert_eq!(combine(0.25, 0.75), 0.5);
        assert_eq!(combine(0.25, 0.0), 0.25);
    }

    #[test]
    fn proneness_breaks_a_tie_unless_it_is_switched_off() {
        let spectrum = spectrum("Fppp", &["1...", "1...", "111."]);
        let scores = |use_proneness| {
            let options = Options { use_proneness, ..Options::default() };
            rank(&spectrum, &[0.2, 0.9, 0.2], options).scores
        };
        let with = scores(true);
        assert!(with[1] > with[0] && with[0] > with[2], "{with:?}");
        assert_eq!(scores(false), [1.0, 1.0, 0.0]);
    }

    #[test]
    fn without_passing_tests_proneness_alone_ranks() {
        let ranking = rank(&spectrum("F", &["1", "1"]), &[0.2, 0.8], Options::default());
        assert_eq!(ranking.scores, [0.0, 0.4]);
    }

    #[track_caller]
    fn check_groups(spectrum: &Spectrum, expected: &[(&[usize], &[usize])]) {
        let coefficients = net::fit_paper(spectrum, &vec![1.0; spectrum.columns.len()]);
        let groups = groups(spectrum, &coefficients);
        let pairs = groups.iter().map(|g| (&g.columns[..], &g.rows[..]));
        assert_eq!(pairs.collect::<Vec<_>>(), expected);
    }

    #[test]
    fn independent_faults_get_a_group_each() {
        let columns = ["..1....", "11.....", "1111111", "11.....", "..1...."];
        check_groups(&spectrum("FFFpppp", &columns), &[(&[1, 3], &[0, 1]), (&[0, 4], &[2])]);
    }

    #[test]
    fn every_failing_test_is_grouped_even_without_a_fit() {
        check_groups(&spectrum("FFF", &["1..", "11."]), &[(&[1], &[0, 1]), (&[], &[2])]);
    }
}
