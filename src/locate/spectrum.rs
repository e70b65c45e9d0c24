//! Which test ran which statement, and how often.

pub use crate::diagnosis::coverage::Tally;

/// A sparse matrix with a row for each test and a column for each candidate statement.
#[derive(Clone, Debug, Default)]
pub struct Spectrum {
    /// Whether each row's test failed.
    pub failed: Vec<bool>,
    pub columns: Vec<Column>,
}

/// The non-zero execution counts of one statement, as `(row, count)` by rising row.
pub type Column = Vec<(u32, u32)>;

impl Spectrum {
    pub fn totals(&self) -> Tally {
        let failed = self.failed.iter().filter(|&&failed| failed).count();
        Tally { failed, passed: self.failed.len() - failed }
    }

    /// The tests that ran a column's statement.
    pub fn tally(&self, column: &[(u32, u32)]) -> Tally {
        let failed = column.iter().filter(|&&(row, _)| self.failed[row as usize]).count();
        Tally { failed, passed: column.len() - failed }
    }

    pub fn tally_of(&self, column: usize) -> Tally {
        self.tally(&self.columns[column])
    }

    /// Whether exactly the same tests ran two columns.
    pub fn same_tests(&self, a: usize, b: usize) -> bool {
        let rows = |column: usize| self.columns[column].iter().map(|&(row, _)| row);
        rows(a).eq(rows(b))
    }
}

#[cfg(test)]
pub mod example {
    use super::Spectrum;

    /// A character for each test: `F` or `p` in `outcomes`, and a digit or `.` in each column.
    pub fn spectrum(outcomes: &str, columns: &[&str]) -> Spectrum {
        let failed: Vec<bool> = outcomes.chars().map(|outcome| outcome == 'F').collect();
        let counts = |column: &&str| column.chars().map(|c| c.to_digit(10).unwrap_or(0)).collect();
        from_counts(&failed, &columns.iter().map(counts).collect::<Vec<_>>())
    }

    pub fn from_counts(failed: &[bool], columns: &[Vec<u32>]) -> Spectrum {
        let sparse = |counts: &Vec<u32>| {
            assert_eq!(counts.len(), failed.len());
            let cells = (0..).zip(counts.iter().copied());
            cells.filter(|&(_, count)| count > 0).collect()
        };
        Spectrum { failed: failed.to_vec(), columns: columns.iter().map(sparse).collect() }
    }
}
