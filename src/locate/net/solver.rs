//! Penalised logistic regression: iteratively reweighted least squares around coordinate descent.
//!
//! It minimises the weighted log-loss plus `lasso * |b| + ridge * b * b / 2` for each coefficient
//! `b`. The intercept is free.

use crate::locate::spectrum::Column;

const MAX_STEPS: usize = 200;
const MAX_SWEEPS: usize = 100;
const MAX_HALVINGS: usize = 30;
/// A quadratic model is only good for so much: its sweeps end at this share of the first's gain.
const SWEEP_TOLERANCE: f64 = 1e-2;
/// Keeps steps finite where a test's outcome is predicted with near certainty.
const MIN_VARIANCE: f64 = 1e-9;

pub struct Problem<'a> {
    pub failed: &'a [bool],
    /// For each row; they add up to 1, and each class has some.
    pub weights: &'a [f64],
    /// None is constant.
    pub columns: &'a [Column],
    pub non_negative: bool,
    /// The fit ends when a sweep gains less than this share of the loss without any columns.
    pub tolerance: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Penalty {
    pub lasso: f64,
    pub ridge: f64,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub intercept: f64,
    pub coefficients: Vec<f64>,
}

impl Problem<'_> {
    /// The best model without columns.
    pub fn null_model(&self) -> Model {
        let rate = self.failure_rate();
        Model { intercept: (rate / (1.0 - rate)).ln(), coefficients: vec![0.0; self.columns.len()] }
    }

    pub fn failure_rate(&self) -> f64 {
        let rows = self.weights.iter().zip(self.failed);
        rows.filter(|(_, failed)| **failed).map(|(w, _)| w).sum()
    }

    /// Improves `model`, which may be the solution for other penalties, until it is the best.
    pub fn solve(&self, penalties: &[Penalty], mut model: Model) -> Model {
        let rate = self.failure_rate();
        let enough = -self.tolerance * (rate * rate.ln() + (1.0 - rate) * (1.0 - rate).ln());
        // Statements of one function are all but identical, and on such columns a fixed order
        // converges far more slowly than a shuffled one.
        let mut rng = fastrand::Rng::with_seed(0);
        let mut all: Vec<usize> = (0..self.columns.len()).collect();
        let mut logits = self.logits(&model);

        for _ in 0..MAX_STEPS {
            let mut quadratic = Quadratic::around(self, &logits, model.clone());
            rng.shuffle(&mut all);
            let first_gain = quadratic.sweep(&all, penalties) + quadratic.intercept_gain;
            let mut active = all.clone();
            active.retain(|&column| quadratic.model.coefficients[column] != 0.0);
            let mut gain = first_gain;
            for _ in 0..MAX_SWEEPS {
                if gain < enough.max(SWEEP_TOLERANCE * first_gain) {
                    break;
                }
                rng.shuffle(&mut active);
                gain = quadratic.sweep(&active, penalties);
            }
            let proposal = quadratic.finish();
            match self.step(penalties, &model, &logits, proposal) {
                Some(better) => (model, logits) = better,
                None => break,
            }
            if first_gain < enough {
                break;
            }
        }
        model
    }

    /// The log-odds of failure for each row.
    pub fn logits(&self, model: &Model) -> Vec<f64> {
        let mut logits = vec![model.intercept; self.failed.len()];
        for (column, &coefficient) in self.columns.iter().zip(&model.coefficients) {
            if coefficient != 0.0 {
                for &(row, value) in column {
                    logits[row as usize] += coefficient * f64::from(value);
                }
            }
        }
        logits
    }

    /// Goes as far towards `to` as lowers the objective. A full step can overshoot.
    fn step(
        &self,
        penalties: &[Penalty],
        from: &Model,
        from_logits: &[f64],
        mut to: Model,
    ) -> Option<(Model, Vec<f64>)> {
        let before = self.objective(penalties, from, from_logits);
        let mut logits = self.logits(&to);
        for _ in 0..MAX_HALVINGS {
            if self.objective(penalties, &to, &logits) <= before {
                return Some((to, logits));
            }
            to.intercept = to.intercept.midpoint(from.intercept);
            move_halfway(&mut to.coefficients, &from.coefficients);
            move_halfway(&mut logits, from_logits);
        }
        None
    }

    fn objective(&self, penalties: &[Penalty], model: &Model, logits: &[f64]) -> f64 {
        let loss: f64 = (0..logits.len())
            .map(|row| self.weights[row] * log_loss(logits[row], self.failed[row]))
            .sum();
        let penalty: f64 = (penalties.iter().zip(&model.coefficients))
            .map(|(penalty, b)| penalty.lasso * b.abs() + penalty.ridge * b * b / 2.0)
            .sum();
        loss + penalty
    }
}

pub fn log_loss(logit: f64, failed: bool) -> f64 {
    let error = if failed { -logit } else { logit };
    error.max(0.0) + (-error.abs()).exp().ln_1p()
}

fn move_halfway(values: &mut [f64], towards: &[f64]) {
    for (value, &target) in values.iter_mut().zip(towards) {
        *value = value.midpoint(target);
    }
}

/// The least-squares problem that approximates the loss near one model.
///
/// Each update also moves the intercept to its best value, as if the columns were centred. That
/// would touch every row, so the move is kept apart in `shift` and the columns stay sparse.
struct Quadratic<'a> {
    problem: &'a Problem<'a>,
    model: Model,
    shift: f64,
    intercept_gain: f64,
    rows: Vec<Row>,
    total_weight: f64,
    /// Filled in on a column's first use.
    moments: Vec<Option<Moments>>,
}

struct Row {
    weight: f64,
    /// Already weighted, and without the effect of `shift`.
    residual: f64,
}

#[derive(Clone, Copy)]
struct Moments {
    sum: f64,
    curvature: f64,
}

impl<'a> Quadratic<'a> {
    fn around(problem: &'a Problem<'a>, logits: &[f64], model: Model) -> Self {
        let rows: Vec<Row> = (logits.iter().zip(problem.weights).zip(problem.failed))
            .map(|((logit, weight), &failed)| {
                let chance = 1.0 / (1.0 + (-logit).exp());
                Row {
                    weight: weight * (chance * (1.0 - chance)).max(MIN_VARIANCE),
                    residual: weight * (f64::from(failed) - chance),
                }
            })
            .collect();
        let total_weight: f64 = rows.iter().map(|row| row.weight).sum();
        let shift = rows.iter().map(|row| row.residual).sum::<f64>() / total_weight;
        Quadratic {
            problem,
            model,
            shift,
            intercept_gain: total_weight * shift * shift / 2.0,
            rows,
            total_weight,
            moments: vec![None; problem.columns.len()],
        }
    }

    /// Updates each of `columns` in turn, and returns about how far the objective fell.
    fn sweep(&mut self, columns: &[usize], penalties: &[Penalty]) -> f64 {
        let update = |&index: &usize| self.update(index, penalties[index]);
        columns.iter().map(update).sum()
    }

    fn update(&mut self, index: usize, penalty: Penalty) -> f64 {
        let column = &self.problem.columns[index];
        let (slope, moments) = self.measure(index);
        let curvature = moments.curvature + penalty.ridge;
        let old = self.model.coefficients[index];
        let pull = slope - self.shift * moments.sum + moments.curvature * old;
        let new = if pull > penalty.lasso {
            (pull - penalty.lasso) / curvature
        } else if pull < -penalty.lasso && !self.problem.non_negative {
            (pull + penalty.lasso) / curvature
        } else {
            0.0
        };
        if new == old || !new.is_finite() {
            return 0.0;
        }

        let change = new - old;
        self.model.coefficients[index] = new;
        self.shift -= change * moments.sum / self.total_weight;
        for &(row, value) in column {
            let row = &mut self.rows[row as usize];
            row.residual -= row.weight * f64::from(value) * change;
        }
        curvature * change * change / 2.0
    }

    /// A column's product with the residuals, and its moments.
    fn measure(&mut self, index: usize) -> (f64, Moments) {
        let cells = (self.problem.columns[index].iter())
            .map(|&(row, value)| (&self.rows[row as usize], f64::from(value)));
        if let Some(moments) = self.moments[index] {
            return (cells.map(|(row, x)| row.residual * x).sum(), moments);
        }
        let (mut slope, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for (row, x) in cells {
            slope += row.residual * x;
            sum += row.weight * x;
            squares += row.weight * x * x;
        }
        let curvature = (squares - sum * sum / self.total_weight).max(0.0);
        let moments = Moments { sum, curvature };
        self.moments[index] = Some(moments);
        (slope, moments)
    }

    fn finish(mut self) -> Model {
        self.model.intercept += self.shift;
        self.model
    }
}
