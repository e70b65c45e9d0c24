//! The machine code of one function, as blocks and as source positions.

use std::ops::Range;

use crate::base::span::Site;

/// Addresses are offsets from the start of the executable's code.
#[derive(Clone, Debug, Default)]
pub struct CompiledFunction {
    pub code: Range<u32>,
    pub is_closure: bool,
    /// Sorted. A function that only panics has none.
    pub block_starts: Vec<u32>,
    /// Sorted. Each row holds until the next; code from elsewhere has no site.
    pub rows: Vec<(u32, Option<Site>)>,
    /// Where it has its result ready, and begins to return.
    pub epilogues: Vec<u32>,
    /// Where the unit that describes it starts in the debug information.
    pub unit: usize,
}

impl CompiledFunction {
    /// Where the block around `address` starts and ends.
    pub fn block_around(&self, address: u32) -> Range<u32> {
        let next = self.block_starts.partition_point(|&start| start <= address);
        let start = next.checked_sub(1).map_or(self.code.start, |index| self.block_starts[index]);
        start..self.block_starts.get(next).copied().unwrap_or(self.code.end)
    }

    /// The source positions of a stretch of this function's code, in order.
    pub fn sites(&self, code: Range<u32>) -> impl Iterator<Item = Site> {
        self.positions(code).map(|(_, site)| site)
    }

    /// Likewise, each with the address at which the stretch reaches it.
    pub fn positions(&self, code: Range<u32>) -> impl Iterator<Item = (u32, Site)> {
        let start = code.start;
        let first =
            self.rows.partition_point(|&(address, _)| address <= code.start).saturating_sub(1);
        self.rows[first..]
            .iter()
            .take_while(move |&&(address, _)| !code.is_empty() && address < code.end)
            .filter_map(move |&(address, site)| Some((address.max(start), site?)))
            .filter(|(_, site)| site.point.column > 0)
    }

    /// Where the function starts in the source.
    pub fn start(&self) -> Option<Site> {
        let mut site = self.rows.iter().find_map(|&(_, site)| site)?;
        site.point.column = site.point.column.max(1);
        Some(site)
    }
}
