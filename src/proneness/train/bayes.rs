//! Naive Bayes, as a yardstick for the logistic model. It leaves history out.

use super::fix::{Fix, Within};
use crate::proneness::{FEATURES, FeatureVector, Scope};

/// A feature is cut at its mean, and at one standard deviation on either side.
const BINS: usize = 4;
/// Each bin starts with this many fixes, so that none is ever empty.
const SMOOTHING: f64 = 1.0;

pub struct Bayes(Vec<Histogram>);

struct Histogram {
    feature: usize,
    cuts: [f64; BINS - 1],
    faulty: [f64; BINS],
    all: [f64; BINS],
}

impl Bayes {
    pub fn fit(fixes: &[&Fix]) -> Bayes {
        let features = (0..FEATURES.len()).filter(|&index| FEATURES[index].scope != Scope::History);
        Bayes(features.map(|feature| Histogram::new(fixes, feature)).collect())
    }

    pub fn score(&self, values: &FeatureVector) -> f64 {
        let evidence = self.0.iter().map(|histogram| {
            let bin = histogram.bin(values);
            (histogram.faulty[bin] / histogram.all[bin]).ln()
        });
        evidence.sum()
    }
}

impl Histogram {
    fn new(fixes: &[&Fix], feature: usize) -> Histogram {
        let rows = || fixes.iter().flat_map(|fix| fix.shares(Within::Files));
        let moment = |power| {
            let terms = rows().map(|(row, _, share)| share * row.values[feature].powi(power));
            terms.sum::<f64>() / fixes.len() as f64
        };
        let mean = moment(1);
        let deviation = (moment(2) - mean * mean).max(0.0).sqrt();
        let mut histogram = Histogram {
            feature,
            cuts: [mean - deviation, mean, mean + deviation],
            faulty: [SMOOTHING; BINS],
            all: [SMOOTHING; BINS],
        };
        for (row, faulty_share, share) in rows() {
            let bin = histogram.bin(&row.values);
            histogram.faulty[bin] += faulty_share;
            histogram.all[bin] += share;
        }
        histogram
    }

    fn bin(&self, values: &FeatureVector) -> usize {
        self.cuts.partition_point(|&cut| cut < values[self.feature])
    }
}
