//! Whether a suspect that is shown at a percentage is right that often.

use super::{markdown, percent};
use crate::estimate;
use crate::study::Row;

/// The lower bounds of the bands, in percent.
const BANDS: [f64; 7] = [0.0, 2.0, 5.0, 10.0, 20.0, 40.0, 70.0];

pub fn calibration(row: &Row) -> String {
    let shown = row.outcomes.iter().flat_map(|&(case, measures)| {
        measures.into_iter().flat_map(|it| it.shown).flatten().map(move |it| (&*case.krate, it))
    });
    let lines = BANDS.iter().enumerate().map(|(index, &low)| {
        let high = BANDS.get(index + 1).copied().unwrap_or(f64::INFINITY);
        let band = shown.clone().filter(|(_, it)| (low..high).contains(&(100.0 * it.score)));
        let claimed = estimate::mean(band.clone().map(|(krate, it)| (krate, it.score)));
        vec![
            format!("{low}% to {}%", high.min(100.0)),
            band.clone().count().to_string(),
            claimed.map_or(super::NO_FIGURE.into(), |it| format!("{:.0}%", 100.0 * it.mean)),
            percent(estimate::mean(band.map(|(krate, it)| (krate, it.is_faulty.into()))), 0),
        ]
    });
    markdown(&["Shown at", "Suspects", "Mean shown", "Faulty"], lines)
}
