//! The chain from any suspect or line to the failure.

use std::str::FromStr;

use anyhow::Result;

use super::place::Place;
use crate::base::exit::{Exit, OrExit};
use crate::diagnosis::{ChainStep, Diagnosis, Location};
use crate::execution::values::Reader;
use crate::locate::{Analysis, Chain, read_values};
use crate::run::TestId;

#[derive(Clone, Debug)]
pub enum Start {
    /// As the report numbers it, among those of the test's fault.
    Suspect(usize),
    Line(Place),
}

impl FromStr for Start {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Start> {
        text.parse().map(Start::Suspect).or_else(|_| text.parse().map(Start::Line))
    }
}

impl Start {
    pub fn find(
        &self,
        analysis: &Analysis,
        diagnosis: &Diagnosis,
        test: &TestId,
    ) -> Result<Location> {
        let number = match self {
            Start::Line(place) => return Ok(place.find(analysis).or_exit(Exit::Usage)?.location),
            &Start::Suspect(number) => number,
        };
        // The first of a tie has its rank for its place, and the others come next.
        let suspects = diagnosis.group_of(test).map_or(&[][..], |group| &group.suspects);
        let ranked =
            number.checked_sub(1).and_then(|index| suspects.get(index)).ok_or_else(|| {
                Exit::Usage.because(format!(
                    "there is no suspect {number}: this fault has {}",
                    suspects.len()
                ))
            })?;
        Ok(diagnosis.suspects[ranked.suspect].location)
    }
}

/// Empty if no statement that starts at `start` is known to lead to the failure of this row.
pub fn from(
    analysis: &Analysis,
    row: usize,
    start: Location,
    reader: &mut dyn Reader,
) -> Result<Vec<ChainStep>> {
    let statements = &analysis.program.statements;
    let overlapping = analysis
        .statements_of(start.file as u32)
        .filter(|&id| statements[id].span.overlaps(start.span));
    let mut own = Vec::from_iter(overlapping);
    // A statement that only has this one nested in it is not meant.
    own.retain(|&id| {
        start.span.contains(statements[id].span.start) || statements[id].nested.is_empty()
    });
    own.sort_by_key(|&id| {
        (statements[id].span.start != start.span.start, statements[id].parts.len())
    });
    let Some(chain) = own.into_iter().find_map(|id| Chain::new(analysis, row, id, start.span))
    else {
        return Ok(Vec::new());
    };
    let values = read_values(analysis, &Vec::from_iter(chain.shown(analysis)), reader)?;
    Ok(chain.describe(analysis, values.into_iter()))
}
