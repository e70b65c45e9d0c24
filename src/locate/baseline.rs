//! The formulas that score a statement by how many failing and passing tests ran it.

use super::spectrum::{Spectrum, Tally};
use crate::diagnosis::method::Method;

/// A finite score for each column, or `None` if the method is not such a formula.
pub fn scores(method: Method, spectrum: &Spectrum) -> Option<Vec<f64>> {
    let formula: fn(Counts) -> f64 = match method {
        Method::Ochiai => ochiai,
        Method::Dstar => dstar,
        Method::Tarantula => tarantula,
        Method::O => o,
        Method::Op => op,
        Method::H3b => |counts| h3(counts, 0.001),
        Method::H3c => |counts| h3(counts, 0.0001),
        Method::Fpafl | Method::Paper | Method::Baah2010 | Method::Baah2011 => return None,
    };
    let totals = spectrum.totals();
    let tallies = spectrum.columns.iter().map(|column| spectrum.tally(column));
    Some(tallies.map(|ran| formula(Counts::new(ran, totals))).collect())
}

/// Named as in the literature: the failing and passing tests that execute a statement or do not.
#[derive(Clone, Copy)]
struct Counts {
    ef: f64,
    ep: f64,
    nf: f64,
    np: f64,
}

impl Counts {
    fn new(ran: Tally, totals: Tally) -> Self {
        Counts {
            ef: ran.failed as f64,
            ep: ran.passed as f64,
            nf: (totals.failed - ran.failed) as f64,
            np: (totals.passed - ran.passed) as f64,
        }
    }
}

// Ochiai and Tarantula divide one whole number by another, so that equal ratios tie exactly.

fn ochiai(Counts { ef, ep, nf, .. }: Counts) -> f64 {
    ratio(ef * ef, (ef + nf) * (ef + ep)).sqrt()
}

fn tarantula(Counts { ef, ep, nf, np }: Counts) -> f64 {
    let passed = (ep + np).max(1.0);
    ratio(ef * passed, ef * passed + ep * (ef + nf))
}

fn dstar(Counts { ef, ep, nf, .. }: Counts) -> f64 {
    // A half in place of zero ranks above every other statement, and stays finite.
    ef * ef / (ep + nf).max(0.5)
}

fn o(Counts { nf, np, .. }: Counts) -> f64 {
    if nf > 0.0 { -1.0 } else { np }
}

fn op(Counts { ef, ep, np, .. }: Counts) -> f64 {
    ef - ep / (ep + np + 1.0)
}

/// Wong's third heuristic: each further test that runs a statement counts for less.
/// The weights could not be checked against the paper; see docs/method.md.
fn h3(Counts { ef, ep, nf, np }: Counts, alpha: f64) -> f64 {
    let (f1, f2, f3) = (ef.min(2.0), (ef - 2.0).clamp(0.0, 4.0), (ef - 6.0).max(0.0));
    let s1 = f64::from(ef >= 2.0 && ep > 0.0);
    let s2 = (ep - s1).min(f2);
    let s3 = ep - s1 - s2;
    (f1 - s1) + 0.1 * (f2 - s2) + 0.01 * f3 - alpha * ratio(ef + nf, ep + np) * s3
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { 0.0 } else { part / whole }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::locate::spectrum::example::spectrum;

    #[track_caller]
    fn check(method: Method, spectrum: &Spectrum, expected: &[f64]) {
        let scores = scores(method, spectrum).unwrap();
        assert_eq!(scores.len(), expected.len());
        let close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-12;
        assert!(scores.iter().zip(expected).all(close), "{scores:?}");
    }

    #[test]
    fn formulas_give_their_worked_values() {
        let s = spectrum("FFFFpppppppp", &["1111........", "111.11111...", "1...9......."]);
        let ochiai = [1.0, 3.0 / 32f64.sqrt(), 1.0 / 8f64.sqrt()];
        check(Method::Ochiai, &s, &ochiai);
        check(Method::Dstar, &s, &[32.0, 1.5, 0.25]);
        check(Method::Tarantula, &s, &[1.0, 6.0 / 11.0, 2.0 / 3.0]);
        check(Method::O, &s, &[8.0, -1.0, -1.0]);
        check(Method::Op, &s, &[4.0, 3.0 - 5.0 / 9.0, 1.0 - 1.0 / 9.0]);
        check(Method::H3b, &s, &[2.2, 0.9985, 0.9995]);
        check(Method::H3c, &s, &[2.2, 0.99985, 0.99995]);
    }

    #[test]
    fn scores_are_finite_without_passing_tests() {
        let s = spectrum("FFFFFFF", &["1111111", "......."]);
        check(Method::Ochiai, &s, &[1.0, 0.0]);
        check(Method::Dstar, &s, &[98.0, 0.0]);
        check(Method::Tarantula, &s, &[1.0, 0.0]);
        check(Method::O, &s, &[0.0, -1.0]);
        check(Method::Op, &s, &[7.0, 0.0]);
        check(Method::H3b, &s, &[2.41, 0.0]);
    }
}
