//! Each statement's chance of being the fault, given what the user has said of some calls.
//!
//! If a statement is the fault, one of its steps is the one that made the test fail, and the calls
//! around that step give wrong results. Its other steps may do harm too. No answer is taken for
//! certain, so a mistaken one costs questions and does not lose the fault.

use std::collections::BTreeMap;
use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use rustc_hash::FxHashSet;

use super::subject::Subject;
use super::tree::Tree;
use crate::diagnosis::answers::Judgement;
use crate::execution::{CallId, Reach};
use crate::source::{FunctionId, StatementId};

/// How often a call is judged wrong if it holds the step that made the test fail,
const IF_DECISIVE: f64 = 0.85;
/// if it holds only other steps of the faulty statement,
const IF_FAULTY: f64 = 0.4;
/// if it holds none, but was given something that came from one,
const IF_UPSTREAM: f64 = 0.05;
/// and if it has nothing to do with that statement.
const IF_SOUND: f64 = 0.01;
/// Flattens the ranking. Who comes to judge calls has found that its first suspects are not it.
const DOUBT: f64 = 0.7;

pub struct Suspicion<'a> {
    tree: &'a Tree<'a>,
    hypotheses: Vec<Hypothesis>,
}

/// That the fault is in one of the candidates whose executions are one statement's.
struct Hypothesis {
    /// Each with its share of the chance.
    columns: Vec<(usize, f64)>,
    statement: StatementId,
    function: FunctionId,
    chance: f64,
    /// The calls that it runs in, by their places in the tree.
    calls: Vec<CallId>,
    /// For each of those and for the end, how likely the decisive step is in an earlier one.
    before: Vec<f64>,
}

impl<'a> Suspicion<'a> {
    /// `chances` are those that the ranking gives to some columns.
    pub fn new(subject: Subject, tree: &'a Tree<'a>, chances: &[(usize, f64)]) -> Self {
        let (analysis, execution) = (subject.analysis, subject.execution);
        let mut by_carrier: BTreeMap<StatementId, Vec<(usize, f64)>> = BTreeMap::new();
        for &(column, chance) in chances {
            let carrier = carrier(subject, analysis.candidates[column]);
            by_carrier
                .entry(carrier)
                .or_default()
                .push((column, chance.max(f64::MIN_POSITIVE).powf(DOUBT)));
        }
        let hypothesis = |(id, mut columns): (StatementId, Vec<(usize, f64)>)| {
            let chance = columns.iter().map(|it| it.1).sum();
            columns.iter_mut().for_each(|it| it.1 /= chance);
            let steps = execution.steps_of(id).iter();
            let mut steps = Vec::from_iter(
                steps.filter_map(|&it| Some((execution.call(it)?, weight(subject.reach(it))))),
            );
            steps.sort_by_key(|&(call, _)| tree.place(call));
            let by_call = steps.chunk_by(|a, b| a.0 == b.0);
            let calls = by_call.clone().map(|own| own[0].0).collect();
            let before =
                running_shares(by_call.map(|own| own.iter().map(|it| it.1).fold(0.0, f64::max)));
            Hypothesis {
                columns,
                statement: id,
                function: analysis.program.statements[id].function,
                chance,
                calls,
                before,
            }
        };
        let mut suspicion =
            Suspicion { tree, hypotheses: by_carrier.into_iter().map(hypothesis).collect() };
        suspicion.normalise();
        suspicion
    }

    /// The order of the judgements does not matter.
    pub fn judge(&mut self, judged: &[(CallId, Judgement)]) {
        let mut judged = judged.to_vec();
        judged.sort_by_key(|&(call, judgement)| (judgement == Judgement::Wrong, call));
        for (call, judgement) in judged.into_iter().filter(|it| it.1 != Judgement::Unsure) {
            let is_wrong = judgement == Judgement::Wrong;
            let upstream = if is_wrong { upstream(self.tree, call) } else { FxHashSet::default() };
            for hypothesis in &mut self.hypotheses {
                if hypothesis.within(self.tree, call).is_empty()
                    && upstream.contains(&hypothesis.statement)
                {
                    hypothesis.chance *= IF_UPSTREAM;
                } else {
                    hypothesis.judge(self.tree, call, is_wrong);
                }
            }
            self.normalise();
        }
    }

    pub fn of_columns(&self) -> impl Iterator<Item = (usize, f64)> {
        self.hypotheses
            .iter()
            .flat_map(|it| it.columns.iter().map(|&(column, share)| (column, share * it.chance)))
    }

    /// The columns that run in a call, or in one that it makes.
    pub fn columns_in(&self, call: CallId) -> impl Iterator<Item = usize> {
        self.inside(call).flat_map(|it| it.columns.iter().map(|&(column, _)| column))
    }

    /// That the fault is one of those.
    pub fn chance_in(&self, call: CallId) -> f64 {
        self.inside(call).map(|it| it.chance).sum()
    }

    /// For each call, the chance that it holds the step which made the test fail.
    pub fn of_calls(&self) -> IndexVec<CallId, f32> {
        let mut chances = index_vec![0.0; self.tree.execution.calls.all.len()];
        for Hypothesis { chance, calls, before, .. } in &self.hypotheses {
            for (&call, ends) in calls.iter().zip(before.windows(2)) {
                chances[call] += (chance * (ends[1] - ends[0])) as f32;
            }
        }
        self.tree.add_up(&mut chances, |a, b| a + b);
        chances
    }

    /// The likeliest function, with its chance.
    pub fn leader(&self) -> Option<(FunctionId, f64)> {
        let chances = self
            .by_function()
            .map(|own| (own[0].function, own.iter().map(|it| it.chance).sum::<f64>()));
        chances.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// How many bits a judgement of this call is expected to tell about which function has the fault.
    /// That is one bit for a call that has half of the suspicion, and shares none of it with the rest.
    pub fn gain(&self, call: CallId) -> f64 {
        let (mut wrong, mut noise) = (0.0, 0.0);
        for own in self.by_function() {
            let chance: f64 = own.iter().map(|it| it.chance).sum();
            let and_wrong: f64 = own.iter().map(|it| it.chance * it.if_true(self.tree, call)).sum();
            wrong += and_wrong;
            noise += chance * entropy(and_wrong / chance);
        }
        entropy(wrong) - noise
    }

    fn inside(&self, call: CallId) -> impl Iterator<Item = &Hypothesis> {
        self.hypotheses.iter().filter(move |it| !it.within(self.tree, call).is_empty())
    }

    fn by_function(&self) -> impl Iterator<Item = &[Hypothesis]> {
        self.hypotheses.chunk_by(|a, b| a.function == b.function)
    }

    fn normalise(&mut self) {
        let total: f64 = self.hypotheses.iter().map(|it| it.chance).sum();
        self.hypotheses
            .iter_mut()
            .for_each(|it| it.chance = (it.chance / total).max(f64::MIN_POSITIVE));
    }
}

impl Hypothesis {
    /// Indices into its calls.
    fn within(&self, tree: &Tree, call: CallId) -> Range<usize> {
        let places = tree.places(call);
        let before = |place| self.calls.partition_point(|&it| tree.place(it) < place);
        before(places.start)..before(places.end)
    }

    /// The chance that a call is judged wrong.
    fn if_true(&self, tree: &Tree, call: CallId) -> f64 {
        let within = self.within(tree, call);
        let share = self.before[within.end] - self.before[within.start];
        if within.is_empty() { IF_SOUND } else { share * IF_DECISIVE + (1.0 - share) * IF_FAULTY }
    }

    fn judge(&mut self, tree: &Tree, call: CallId, is_wrong: bool) {
        let (wrong, within) = (self.if_true(tree, call), self.within(tree, call));
        self.chance *= if is_wrong { wrong } else { 1.0 - wrong };
        if within.is_empty() {
            return;
        }
        // Any step that makes a call wrong leads to the fault, so the search goes on in that call.
        let [inside, outside] =
            if is_wrong { [1.0, 1e-9] } else { [1.0 - IF_DECISIVE, 1.0 - IF_FAULTY] };
        let shares = self.before.windows(2).enumerate().map(|(index, ends)| {
            (ends[1] - ends[0]).max(1e-12) * if within.contains(&index) { inside } else { outside }
        });
        self.before = running_shares(shares);
    }
}

/// The statement whose steps stand for a candidate's: the one that it is a part of, or for one that
/// has no code or was passed over, the nearest before it that has steps.
fn carrier(subject: Subject, id: StatementId) -> StatementId {
    let program = subject.execution.program;
    let mut before = program.dominators(program.whole(id));
    before.find(|&it| !subject.execution.steps_of(it).is_empty()).unwrap_or(id)
}

/// The statements that a call depends on. People also say "wrong" of a result that only follows
/// from wrong arguments.
fn upstream(tree: &Tree, call: CallId) -> FxHashSet<StatementId> {
    let (execution, places) = (tree.execution, tree.places(call));
    let is_inside = |step| execution.call(step).is_some_and(|it| places.contains(&tree.place(it)));
    let nodes = execution.graph.all().map(|(node, _)| node);
    let reach = execution.graph.reach(&Vec::from_iter(
        nodes.filter(|&it| execution.graph.step(it).is_some_and(is_inside)),
    ));
    let reached = execution.graph.all().filter(|(node, _)| reach[node.index()] == Reach::Core);
    reached.map(|(_, id)| execution.program.whole(id)).collect()
}

/// How likely a step is to be the decisive one, beside the others of its statement.
fn weight(reach: Reach) -> f64 {
    match reach {
        Reach::Core => 1.0,
        Reach::Expansion => 0.5,
        Reach::Outside => 0.02,
    }
}

/// Zero, and then the sum of the weights so far as a share of all.
fn running_shares(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sums = vec![0.0];
    weights.for_each(|weight| sums.push(sums[sums.len() - 1] + weight));
    let total = sums[sums.len() - 1].max(f64::MIN_POSITIVE);
    sums.iter_mut().for_each(|sum| *sum /= total);
    sums
}

/// In bits, of a question that gets a yes with this chance.
fn entropy(chance: f64) -> f64 {
    [chance, 1.0 - chance].into_iter().filter(|&it| it > 0.0).map(|it| -it * it.log2()).sum()
}
