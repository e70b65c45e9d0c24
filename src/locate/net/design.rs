//! A spectrum as the solver wants it: weighted, without constant columns, and with identical
//! columns as one.
//!
//! Columns with the same cells and penalty get the same coefficient. So `m` of them are exactly one
//! column with `m` times the coefficient and `1 / m` of the ridge penalty.

use rustc_hash::FxHashMap;

use super::Strength;
use super::solver::{Model, Penalty, Problem};
use crate::locate::spectrum::{Column, Spectrum};

/// How a spectrum is read.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// Cells are execution counts, and not just whether the test ran the statement.
    pub counts: bool,
    /// Coefficients are those of columns scaled to a variance of 1.
    pub standardize: bool,
    pub non_negative: bool,
}

pub struct Design<'a> {
    pub failed: &'a [bool],
    pub weights: Vec<f64>,
    non_negative: bool,
    columns: Vec<Column>,
    terms: Vec<Term>,
    /// Where each column of the spectrum went. A constant one says nothing that the intercept
    /// does not.
    places: Vec<Option<usize>>,
}

/// What goes with one distinct column.
#[derive(Clone, Copy)]
struct Term {
    copies: f64,
    factor: f64,
    /// Standardising scales the penalty instead of the cells, which stay integers.
    scale: f64,
}

impl<'a> Design<'a> {
    /// `factors` scale each column's lasso penalty. `weights`, one for each row, are positive.
    pub fn new(spectrum: &'a Spectrum, factors: &[f64], weights: &[f64], reading: Reading) -> Self {
        let total: f64 = weights.iter().sum();
        let weights: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let mut distinct = FxHashMap::default();
        let mut terms = Vec::new();
        let mut places = Vec::new();
        for (column, &factor) in spectrum.columns.iter().zip(factors) {
            let column = cells(column, reading);
            if is_constant(&column, weights.len()) {
                places.push(None);
                continue;
            }
            let entry = distinct.entry((column, factor.to_bits()));
            let place = *entry.or_insert_with_key(|(column, _)| {
                let scale = reading.standardize.then(|| deviation(column, &weights));
                terms.push(Term { copies: 0.0, factor, scale: scale.unwrap_or(1.0) });
                terms.len() - 1
            });
            terms[place].copies += 1.0;
            places.push(Some(place));
        }

        let mut columns = vec![Column::new(); terms.len()];
        for ((column, _), place) in distinct {
            columns[place] = column;
        }
        Design {
            failed: &spectrum.failed,
            weights,
            non_negative: reading.non_negative,
            columns,
            terms,
            places,
        }
    }

    pub fn problem(&self, tolerance: f64) -> Problem<'_> {
        Problem {
            failed: self.failed,
            weights: &self.weights,
            columns: &self.columns,
            non_negative: self.non_negative,
            tolerance,
        }
    }

    pub fn penalties(&self, strength: Strength) -> Vec<Penalty> {
        let ridge = strength.lambda * strength.ridge_share;
        let lasso = strength.lambda - ridge;
        let penalty = |term: &Term| Penalty {
            lasso: lasso * term.factor * term.scale,
            ridge: ridge * term.scale * term.scale / term.copies,
        };
        self.terms.iter().map(penalty).collect()
    }

    /// The least lambda at which a plain lasso leaves every coefficient at zero.
    pub fn lambda_max(&self) -> f64 {
        let rate = self.problem(0.0).failure_rate();
        let slope = |column: &Column| -> f64 {
            let cell = |&(row, value): &(u32, u32)| {
                let residual = f64::from(self.failed[row as usize]) - rate;
                self.weights[row as usize] * residual * f64::from(value)
            };
            column.iter().map(cell).sum()
        };
        (self.columns.iter().zip(&self.terms))
            .map(|(column, term)| slope(column).abs() / term.scale)
            .fold(0.0, f64::max)
    }

    /// One coefficient for each column of the spectrum.
    pub fn coefficients(&self, model: &Model) -> Vec<f64> {
        let share = |place: usize| {
            let term = self.terms[place];
            model.coefficients[place] * term.scale / term.copies
        };
        let places = self.places.iter();
        places.map(|place| place.map_or(0.0, share)).collect()
    }
}

fn cells(column: &Column, reading: Reading) -> Column {
    if !reading.counts {
        return column.iter().map(|&(row, _)| (row, 1)).collect();
    }
    let mut cells = column.clone();
    if reading.standardize {
        // Multiples of one column are the same once standardised, and must tie exactly.
        let divisor = (cells.iter()).fold(0, |divisor, &(_, count)| gcd(count, divisor));
        if divisor > 1 {
            cells.iter_mut().for_each(|(_, count)| *count /= divisor);
        }
    }
    cells
}

fn gcd(a: u32, b: u32) -> u32 {
    match b {
        0 => a,
        1 => 1,
        _ => gcd(b, a % b),
    }
}

fn is_constant(column: &Column, rows: usize) -> bool {
    column.is_empty() || column.len() == rows && column.iter().all(|cell| cell.1 == column[0].1)
}

fn deviation(column: &Column, weights: &[f64]) -> f64 {
    let cells = (column.iter()).map(|&(row, value)| (weights[row as usize], f64::from(value)));
    let mean: f64 = cells.clone().map(|(weight, x)| weight * x).sum();
    let zeros = if column.len() == weights.len() {
        0.0
    } else {
        1.0 - cells.clone().map(|(weight, _)| weight).sum::<f64>()
    };
    let spread: f64 = cells.map(|(weight, x)| weight * (x - mean).powi(2)).sum();
    (spread + zeros * mean * mean).sqrt()
}
