//! Expands the slice by the statements that similar tests fail with much more often than without.

use crate::locate::spectrum::Spectrum;

/// With fewer, all that the failing tests ran would seem to go with failure.
const LEAST_FAILING: usize = 3;
/// How much higher the share of failures must be with the statement than without.
const LEAST_GAP: f64 = 0.5;

/// For each column, whether failure is clearly likelier with it than without it, among the failing
/// tests and those passing ones that ran at least half as much of the slices as any failing one.
pub fn likelier_with(spectrum: &Spectrum, in_slice: &[bool]) -> Vec<bool> {
    let mut overlap = vec![0; spectrum.failed.len()];
    for (column, _) in spectrum.columns.iter().zip(in_slice).filter(|&(_, &sliced)| sliced) {
        column.iter().for_each(|&(row, _)| overlap[row as usize] += 1);
    }
    let failing_overlaps = overlap.iter().zip(&spectrum.failed).filter(|&(_, &failed)| failed);
    let least = failing_overlaps.map(|(&overlap, _)| overlap).min().unwrap_or(0);
    let is_similar = |row: usize| 2 * overlap[row] >= least;
    let similar = (0..overlap.len()).filter(|&row| is_similar(row)).count();
    let failing = spectrum.totals().failed;

    let goes_with_failure = |column: &Vec<(u32, u32)>| {
        let with = column.iter().filter(|&&(row, _)| is_similar(row as usize)).count();
        let failed = spectrum.tally(column).failed;
        failed >= LEAST_FAILING
            && with < similar
            && failed as f64 / with as f64 - (failing - failed) as f64 / (similar - with) as f64
                >= LEAST_GAP
    };
    spectrum.columns.iter().map(goes_with_failure).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::locate::spectrum::example::spectrum;

    #[test]
    fn it_takes_several_failing_tests_and_a_contrast() {
        let in_slice = [true, false, false];
        assert_eq!(
            likelier_with(&spectrum("FFFpp", &["11111", "11100", "11011"]), &in_slice),
            [false, true, false]
        );
        assert_eq!(
            likelier_with(&spectrum("Fpppp", &["11111", "10000", "11011"]), &in_slice),
            [false; 3]
        );
    }
}
