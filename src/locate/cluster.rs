//! Finds the passing tests that may have run the fault and got away with it: those that k-means
//! puts in one cluster with a failing test (section 2.2 of the paper).

use rayon::prelude::*;

use super::spectrum::Spectrum;

/// The paper's `p`.
const CLUSTERS_PER_TEST: f64 = 0.04;
const MAX_ROUNDS: usize = 50;
/// A round costs an addition for each cell and cluster, which grows with the square of the number
/// of tests. Very large suites therefore get fewer rounds, and at least one.
const MAX_ADDITIONS: usize = 2_000_000_000;

/// For each row, whether it is a passing test that is likely coincidentally correct.
pub fn coincidentally_correct(spectrum: &Spectrum) -> Vec<bool> {
    let tests = spectrum.failed.len();
    let k = ((CLUSTERS_PER_TEST * tests as f64).ceil() as usize).max(2);
    let clusters = k_means(&Points::of(spectrum), k);
    let mut has_failure = vec![false; k];
    for (&cluster, &failed) in clusters.iter().zip(&spectrum.failed) {
        has_failure[cluster] |= failed;
    }
    (clusters.iter().zip(&spectrum.failed))
        .map(|(&cluster, &failed)| !failed && has_failure[cluster])
        .collect()
}

/// For each test, a bit for each statement that it ran.
struct Points {
    rows: Vec<Vec<u64>>,
    dimensions: usize,
    ones: usize,
}

impl Points {
    fn of(spectrum: &Spectrum) -> Self {
        let dimensions = spectrum.columns.len();
        let mut rows = vec![vec![0; dimensions.div_ceil(64)]; spectrum.failed.len()];
        for (index, column) in spectrum.columns.iter().enumerate() {
            for &(row, _) in column {
                rows[row as usize][index / 64] |= 1 << (index % 64);
            }
        }
        Points { rows, dimensions, ones: spectrum.columns.iter().map(Vec::len).sum() }
    }
}

/// The cluster of each point. Some of the `k` may be empty.
fn k_means(points: &Points, k: usize) -> Vec<usize> {
    let mut clusters = seed(&points.rows, k);
    let rounds = (MAX_ADDITIONS / (points.ones * k).max(1)).clamp(1, MAX_ROUNDS);
    for _ in 0..rounds {
        let centres = Centres::of(points, &clusters, k);
        let rows = points.rows.par_iter();
        let next: Vec<usize> = rows.map(|row| centres.nearest(row)).collect();
        if next == clusters {
            break;
        }
        clusters = next;
    }
    clusters
}

/// k-means++: each next centre is a point drawn by its squared distance from those before.
fn seed(rows: &[Vec<u64>], k: usize) -> Vec<usize> {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut clusters = vec![0; rows.len()];
    let mut distances = vec![u64::from(u32::MAX); rows.len()];
    for cluster in 0..k {
        let Some(centre) = draw(&mut rng, &distances) else {
            break;
        };
        for (index, row) in rows.iter().enumerate() {
            let words = row.iter().zip(&rows[centre]);
            let distance = words.map(|(a, b)| u64::from((a ^ b).count_ones())).sum();
            if distance < distances[index] {
                distances[index] = distance;
                clusters[index] = cluster;
            }
        }
    }
    clusters
}

/// An index with a chance in proportion to its weight, unless all are zero.
fn draw(rng: &mut fastrand::Rng, weights: &[u64]) -> Option<usize> {
    let target = rng.u64(..=weights.iter().sum::<u64>().checked_sub(1)?);
    let mut sum = 0;
    weights.iter().position(|weight| {
        sum += weight;
        sum > target
    })
}

struct Centres {
    /// For each dimension, the coordinates of all centres.
    coordinates: Vec<Vec<f32>>,
    /// Half of each centre's squared length; infinite for an empty cluster.
    half_norms: Vec<f32>,
}

impl Centres {
    fn of(points: &Points, clusters: &[usize], k: usize) -> Self {
        let mut coordinates = vec![vec![0.0f32; k]; points.dimensions];
        let mut sizes = vec![0.0f32; k];
        for (row, &cluster) in points.rows.iter().zip(clusters) {
            sizes[cluster] += 1.0;
            ones(row).for_each(|dimension| coordinates[dimension][cluster] += 1.0);
        }
        let mut half_norms: Vec<f32> =
            (sizes.iter()).map(|&size| if size == 0.0 { f32::INFINITY } else { 0.0 }).collect();
        for dimension in &mut coordinates {
            for (cluster, coordinate) in dimension.iter_mut().enumerate() {
                *coordinate /= sizes[cluster].max(1.0);
                half_norms[cluster] += *coordinate * *coordinate / 2.0;
            }
        }
        Centres { coordinates, half_norms }
    }

    /// Minimises `|c|² / 2 - c·x`, which orders centres as their distance from `x` does.
    fn nearest(&self, row: &[u64]) -> usize {
        let mut costs = self.half_norms.clone();
        for dimension in ones(row) {
            for (cost, coordinate) in costs.iter_mut().zip(&self.coordinates[dimension]) {
                *cost -= coordinate;
            }
        }
        let nearest = (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        nearest.expect("there are at least two clusters")
    }
}

fn ones(row: &[u64]) -> impl Iterator<Item = usize> {
    row.iter().enumerate().flat_map(|(index, &word)| {
        std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
            .take_while(|&rest| rest != 0)
            .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::locate::spectrum::example::{from_counts, spectrum};

    #[test]
    fn passing_tests_that_resemble_a_failing_one_are_marked() {
        let columns = ["111...", "111...", "111...", "1....1", "...111", "...111"];
        assert_eq!(
            coincidentally_correct(&spectrum("Fppppp", &columns)),
            [false, true, true, false, false, false]
        );
    }

    #[test]
    fn a_larger_suite_gets_more_clusters() {
        // Four kinds of test, with forty statements each.
        let failed: Vec<bool> = (0..100).map(|row| row == 2).collect();
        let columns: Vec<Vec<u32>> = (0..160)
            .map(|column| (0..100).map(|row| (row % 4 == column / 40).into()).collect())
            .collect();
        let expected: Vec<bool> = (0..100).map(|row| row % 4 == 2 && row != 2).collect();
        assert_eq!(coincidentally_correct(&from_counts(&failed, &columns)), expected);
    }

    #[test]
    fn every_point_ends_nearest_to_the_mean_of_its_own_cluster() {
        let mut rng = fastrand::Rng::with_seed(1);
        let columns: Vec<Vec<u32>> =
            (0..70).map(|_| (0..60).map(|_| rng.u32(..2)).collect()).collect();
        let clusters = k_means(&Points::of(&from_counts(&[false; 60], &columns)), 3);
        let distance = |row: usize, cluster: usize| -> f64 {
            let members = (0..60).filter(|&other| clusters[other] == cluster);
            let size = members.clone().count() as f64;
            let offset = |column: &Vec<u32>| {
                let sum: u32 = members.clone().map(|other| column[other]).sum();
                f64::from(column[row]) - f64::from(sum) / size
            };
            columns.iter().map(|column| offset(column).powi(2)).sum()
        };
        for (row, &own) in clusters.iter().enumerate() {
            assert!((0..3).all(|other| distance(row, own) <= distance(row, other) + 1e-3));
        }
    }

    #[test]
    fn fewer_distinct_tests_than_clusters_are_no_trouble() {
        assert_eq!(coincidentally_correct(&spectrum("", &[])), [false; 0]);
        assert_eq!(coincidentally_correct(&spectrum("F", &["1"])), [false]);
        assert_eq!(coincidentally_correct(&spectrum("Fp", &[])), [false, true]);
    }
}
