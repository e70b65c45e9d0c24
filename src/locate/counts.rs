//! From the counts of coverage regions to those of statements.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::run::Region;
use crate::source::{FunctionKind, Key, Program, Root, StatementId};
use crate::span::Span;

/// How often one test ran each statement that it did run.
pub type Counts = BTreeMap<StatementId, u32>;

/// How far a constant's count is handed on through other constants and macros.
const MAX_HANDOVERS: usize = 4;

pub struct Counter {
    /// For each region, the statements that take its count.
    takers: Vec<Vec<StatementId>>,
    /// Whether each statement went into a test binary.
    compiled: Vec<bool>,
}

impl Counter {
    pub fn new(program: &Program, regions: &[Region]) -> Counter {
        let mut sources: Vec<Vec<usize>> = Vec::with_capacity(program.statements.len());
        let finder = RegionFinder::new(regions);
        for (id, statement) in program.statements.iter().enumerate() {
            // What compiles to nothing has no region, and runs as often as what comes before it.
            let like_previous = || {
                let previous = statement.dominator.filter(|_| !statement.conditional)?;
                sources[previous]
                    .first()
                    .copied()
                    .filter(|_| statement.parent != Some(previous))
            };
            let is_counted = program.function_of(id).kind != FunctionKind::Macro;
            let own = finder.first_in(statement.file, statement.code);
            sources.push(
                own.or_else(|| like_previous().filter(|_| is_counted))
                    .into_iter()
                    .collect(),
            );
        }
        hand_on_to_uncounted(program, &mut sources);

        let mut takers = vec![Vec::new(); regions.len()];
        for (id, regions) in sources.iter().enumerate() {
            regions.iter().for_each(|&region| takers[region].push(id));
        }
        Counter {
            takers,
            compiled: sources.iter().map(|regions| !regions.is_empty()).collect(),
        }
    }

    pub fn is_compiled(&self, statement: StatementId) -> bool {
        self.compiled[statement]
    }

    /// A statement with several regions comes several times, and its count is their sum.
    pub fn spread(&self, regions: &[(u32, u32)]) -> impl Iterator<Item = (StatementId, u32)> {
        regions.iter().flat_map(|&(region, count)| {
            self.takers[region as usize]
                .iter()
                .map(move |&id| (id, count))
        })
    }

    pub fn counts(&self, regions: &[(u32, u32)]) -> Counts {
        let mut counts = Counts::new();
        for (id, count) in self.spread(regions) {
            let sum = counts.entry(id).or_default();
            *sum = sum.saturating_add(count);
        }
        counts
    }
}

/// Constants and the bodies of macros have no regions. They run when a statement that uses them does.
fn hand_on_to_uncounted(program: &Program, sources: &mut [Vec<usize>]) {
    let mut uncounted: FxHashMap<Key, Vec<StatementId>> = FxHashMap::default();
    for function in program
        .functions
        .iter()
        .filter(|it| matches!(it.kind, FunctionKind::Constant | FunctionKind::Macro))
    {
        let without_regions = function
            .statements
            .clone()
            .filter(|&id| sources[id].is_empty());
        uncounted
            .entry(Key::of(function.short_name()))
            .or_default()
            .extend(without_regions);
    }
    let mut givers: Vec<StatementId> = (0..sources.len())
        .filter(|&id| !sources[id].is_empty())
        .collect();
    for _ in 0..MAX_HANDOVERS {
        let mut given: BTreeMap<Key, Vec<usize>> = BTreeMap::new();
        for &giver in &givers {
            let effects = &program.statements[giver].effects;
            let globals = effects
                .accesses
                .iter()
                .filter(|it| it.kind.reads())
                .filter_map(|access| match access.place.root {
                    Root::Global(key) => Some(key),
                    Root::Local(_) => None,
                });
            let names = globals.chain(effects.calls.iter().map(|call| Key::of(&call.name)));
            for name in names.filter(|name| uncounted.contains_key(name)) {
                given.entry(name).or_default().extend(&sources[giver]);
            }
        }
        givers.clear();
        for (name, regions) in given {
            for &taker in &uncounted[&name] {
                sources[taker].extend(&regions);
                sources[taker].sort_unstable();
                sources[taker].dedup();
                givers.push(taker);
            }
        }
    }
}

pub struct RegionFinder<'a> {
    regions: &'a [Region],
}

impl<'a> RegionFinder<'a> {
    pub fn new(regions: &'a [Region]) -> Self {
        RegionFinder { regions }
    }

    /// The region that counts how often `span` is entered: the one around its start, or else the
    /// first inside it.
    fn first_in(&self, file: u32, span: Span) -> Option<usize> {
        let after = self
            .regions
            .partition_point(|region| (region.file, region.span.start) <= (file, span.start));
        [after.checked_sub(1), Some(after)]
            .into_iter()
            .flatten()
            .find(|&index| {
                self.regions
                    .get(index)
                    .is_some_and(|region| region.file == file && region.span.overlaps(span))
            })
    }

    /// The regions that start inside `span`.
    pub fn inside(&self, file: u32, span: Span) -> std::ops::Range<usize> {
        let from = |point| {
            self.regions
                .partition_point(|region| (region.file, region.span.start) < (file, point))
        };
        from(span.start)..from(span.end)
    }
}
