//! Results as Markdown tables. Figures in brackets are 95% confidence intervals.

mod calibration;
mod contents;

pub use self::calibration::calibration;
pub use self::contents::{claims, values};
use crate::estimate::{self, Estimate};
use crate::measure::Measures;
use crate::study::Row;

const TOP: [u32; 4] = [1, 3, 5, 10];
/// Stands where there is no case to take a figure from.
const NO_FIGURE: &str = "-";
/// A fault that is not listed counts as having got this chance, and so does one that got less.
const LEAST_CHANCE: f64 = 1e-4;

/// The share of cases found within so many places, and two means that are less noisy than that.
pub fn accuracy(rows: &[Row]) -> String {
    let header = [
        "Ranking",
        "Top-1",
        "Top-3",
        "Top-5",
        "Top-10",
        "Function Top-1",
        "Reciprocal rank",
        "Log-probability",
    ];
    let line = |row: &Row| {
        let mut cells = vec![row.name.clone()];
        cells.extend(TOP.map(|k| percent(mean(row, |m| within(m, k)), 0)));
        let function_first = |m: Option<Measures>| m.is_some_and(|m| m.function_place <= 1.0);
        cells.push(percent(mean(row, |m| function_first(m).into()), 0));
        cells.push(cell(mean(row, reciprocal_rank), "", |x| format!("{x:.2}")));
        let log_probability = mean(row, log_probability).filter(|_| has_chances(row));
        cells.push(cell(log_probability, "", |x| format!("{x:.2}")));
        cells
    };
    markdown(&header, rows.iter().map(line))
}

/// The paper's measures: the mean share and number of statements examined. A case without a run
/// has an EXAM of 100%, and no number.
pub fn effort(rows: &[Row]) -> String {
    let header = ["Ranking", "EXAM, best", "EXAM, worst", "Examined, best", "Examined, worst"];
    let ends: [fn(Measures) -> usize; 2] = [|m| m.best, |m| m.worst];
    let line = |row: &Row| {
        let exam = ends.map(|end| {
            let share = |m: Measures| end(m) as f64 / m.statements as f64;
            percent(mean(row, |m| m.map_or(1.0, share)), 1)
        });
        let examined = ends.map(|end| {
            let outcomes = row.outcomes.iter();
            let counts = outcomes.filter_map(|&(case, m)| Some((&*case.krate, end(m?) as f64)));
            cell(estimate::mean(counts), "", |count| format!("{count:.0}"))
        });
        [&[row.name.clone()][..], &exam, &examined].concat()
    };
    markdown(&header, rows.iter().map(line))
}

/// What each row gains on `base`, compared case by case. Top-k is in percentage points.
pub fn differences(base: &Row, rows: &[Row]) -> String {
    let title = format!("Gain on {}", base.name);
    let line = |row: &Row| {
        let gain = |value: &dyn Fn(Option<Measures>) -> f64| {
            let pairs = row.outcomes.iter().zip(&base.outcomes);
            estimate::mean(pairs.map(|(&(case, m), &(_, b))| (&*case.krate, value(m) - value(b))))
        };
        let points = |k| cell(gain(&|m| within(m, k)), "", |x| format!("{:+.0}", 100.0 * x));
        let means = [gain(&reciprocal_rank), gain(&log_probability).filter(|_| has_chances(row))];
        let means = means.map(|gain| cell(gain, "", |x| format!("{x:+.3}")));
        [&[row.name.clone()][..], &TOP.map(points), &means].concat()
    };
    let header =
        [&title, "Top-1", "Top-3", "Top-5", "Top-10", "Reciprocal rank", "Log-probability"];
    markdown(&header, rows.iter().map(line))
}

/// How often the slice holds the fault, how much it keeps of what the failing tests ran, and how
/// often a chain passes through the fault.
pub fn slices(rows: &[Row]) -> String {
    let line = |row: &Row| {
        let recall = mean(row, |m| m.is_some_and(|m| m.in_slice).into());
        let on_chain = mean(row, |m| m.is_some_and(|m| m.on_chain).into());
        let shares = row.outcomes.iter().map(|(_, m)| m.map_or(1.0, |m| m.slice_share));
        let median = estimate::median(shares).map(|share| format!("{:.0}%", 100.0 * share));
        let median = median.unwrap_or(NO_FIGURE.into());
        vec![row.name.clone(), percent(recall, 0), median, percent(on_chain, 0)]
    };
    let header = ["Slice", "Holds the fault", "Median size", "Chain holds it"];
    markdown(&header, rows.iter().map(line))
}

/// Each case's place under each ranker, for studying the misses.
pub fn places(rows: &[Row]) -> String {
    let mut header = vec!["Case"];
    header.extend(rows.iter().map(|row| row.name.as_str()));
    let cases = rows.iter().take(1).flat_map(|row| &row.outcomes);
    let lines = cases.enumerate().map(|(index, (case, _))| {
        let places = rows.iter().map(|row| place(row.outcomes[index].1));
        let mut cells = vec![case.id.clone()];
        cells.extend(places.map(|place| format!("{place:.1}")));
        cells
    });
    markdown(&header, lines)
}

fn place(measures: Option<Measures>) -> f64 {
    measures.map_or(f64::INFINITY, |measures| measures.place)
}

fn reciprocal_rank(measures: Option<Measures>) -> f64 {
    place(measures).recip()
}

fn log_probability(measures: Option<Measures>) -> f64 {
    measures.and_then(|it| it.chance).unwrap_or(0.0).max(LEAST_CHANCE).ln()
}

fn has_chances(row: &Row) -> bool {
    row.outcomes.iter().any(|(_, measures)| measures.is_some_and(|it| it.chance.is_some()))
}

fn within(measures: Option<Measures>, places: u32) -> f64 {
    (place(measures) <= places.into()).into()
}

fn mean(row: &Row, value: impl Fn(Option<Measures>) -> f64) -> Option<Estimate> {
    estimate::mean((row.outcomes.iter()).map(|&(case, measures)| (&*case.krate, value(measures))))
}

fn percent(estimate: Option<Estimate>, decimals: usize) -> String {
    cell(estimate, "%", |share| format!("{:.decimals$}", 100.0 * share))
}

fn cell(estimate: Option<Estimate>, unit: &str, show: impl Fn(f64) -> String) -> String {
    estimate.map_or(NO_FIGURE.into(), |Estimate { mean, low, high }| {
        format!("{}{unit} [{}, {}]", show(mean), show(low), show(high))
    })
}

/// Padded, so that it can be read in a terminal too.
pub fn markdown(header: &[&str], body: impl Iterator<Item = Vec<String>>) -> String {
    let mut lines = vec![header.iter().map(|&title| title.to_owned()).collect()];
    lines.extend(body);
    let widths: Vec<usize> = (0..header.len())
        .map(|column| {
            lines.iter().fold(0, |width, line: &Vec<String>| line[column].len().max(width))
        })
        .collect();
    lines.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
    let render = |line: &Vec<String>| {
        let cells = line.iter().zip(&widths);
        let cells: String = cells.map(|(cell, width)| format!("| {cell:width$} ")).collect();
        cells + "|\n"
    };
    lines.iter().map(render).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Case;

    fn row<'a>(case: &'a Case, name: &str, places: [Option<usize>; 4]) -> Row<'a> {
        let measures = |place: usize| Measures {
            place: place as f64,
            function_place: 1.0,
            best: place,
            worst: 2 * place,
            statements: 100,
            in_slice: place < 5,
            slice_share: 0.5,
            chance: Some(0.1 / place as f64),
            ..Measures::default()
        };
        Row {
            name: name.to_owned(),
            outcomes: places.map(|place| (case, place.map(measures))).into(),
        }
    }

    #[track_caller]
    fn assert_last_line(table: String, expected: &str) {
        let cells = table.lines().last().unwrap().split('|');
        let figures = cells.map(|cell| cell.split('[').next().unwrap().trim());
        assert_eq!(figures.collect::<Vec<_>>().join(" ").trim(), expected);
    }

    #[test]
    fn a_case_without_a_run_is_a_miss_in_every_table() {
        let case = Case::default();
        let rows = [row(&case, "a", [Some(1), Some(5), Some(6), None])];
        assert_last_line(accuracy(&rows), "a 25% 25% 50% 75% 75% 0.34 -4.88");
        assert_last_line(effort(&rows), "a 28.0% 31.0% 4 8");
        assert_last_line(places(&rows), "inf");
        let base = row(&case, "b", [Some(2), Some(5), Some(6), Some(7)]);
        assert_last_line(differences(&base, &rows), "a +25 +0 +0 -25 +0.089 -1.067");
        assert_eq!(
            slices(&rows),
            "| Slice | Holds the fault | Median size | Chain holds it |\n\
             | ----- | --------------- | ----------- | -------------- |\n\
             | a     | 25% [25, 25]    | 50%         | 0% [0, 0]      |\n"
        );
    }
}
