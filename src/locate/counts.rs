//! From the counts of coverage regions to those of statements.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::base::span::Site;
use crate::run::Region;
use crate::source::{FunctionKind, Key, Program, Statement, StatementId, StatementKind};

/// How often one test ran each statement that it did run.
pub type Counts = BTreeMap<StatementId, u32>;

/// For each statement, the regions whose counts it takes.
type Sources = IndexVec<StatementId, Vec<usize>>;

/// How far a constant's count is handed on through other constants and macros.
const MAX_HANDOVERS: usize = 4;

pub struct Counter<'a> {
    program: &'a Program,
    /// For each region, the statements that take its count.
    takers: Vec<Vec<StatementId>>,
    /// Whether each statement went into a test binary.
    compiled: IndexVec<StatementId, bool>,
}

impl<'a> Counter<'a> {
    pub fn new(program: &'a Program, regions: &[Region]) -> Self {
        let mut sources = Sources::with_capacity(program.statements.len());
        for (id, statement) in program.statements.iter_enumerated() {
            if statement.part_of.is_some() {
                sources.push(Vec::new());
                continue;
            }
            let mut own = own_regions(program, regions, id);
            // What compiles to nothing has no region, and runs as often as what comes before it.
            if let Some(previous) = statement.dominator.filter(|&it| Some(it) != statement.parent)
                && own.is_empty()
                && !statement.conditional
                && statement.kind != StatementKind::Match
            {
                own.clone_from(&sources[previous]);
            }
            if statement.kind == StatementKind::Match && own.is_empty() {
                let arms = statement
                    .nested
                    .clone()
                    .filter(|&arm| program.statements[arm].parent == Some(id));
                own.extend(arms.flat_map(|arm| own_regions(program, regions, arm)));
            }
            sources.push(own);
        }
        hand_on_to_uncounted(program, &mut sources);
        hand_on_to_parts(program, regions, &mut sources);

        let mut takers = vec![Vec::new(); regions.len()];
        for (id, regions) in sources.iter_enumerated() {
            regions.iter().for_each(|&region| takers[region].push(id));
        }
        Counter {
            program,
            takers,
            compiled: sources.iter().map(|regions| !regions.is_empty()).collect(),
        }
    }

    pub fn is_compiled(&self, statement: StatementId) -> bool {
        self.compiled[statement]
    }

    pub fn counts(&self, regions: &[(u32, u32)]) -> Counts {
        let mut taken: Vec<(StatementId, u32)> = Vec::with_capacity(regions.len());
        for &(region, count) in regions {
            taken.extend(self.takers[region as usize].iter().map(|&id| (id, count)));
        }
        // Of a statement's several counts the last one stays, which is the highest.
        taken.sort();
        let mut counts = Counts::from_iter(taken);
        // A `match` on a variable has no region, and runs as often as its arms do between them.
        let mut taken = Counts::new();
        for (&id, &count) in &counts {
            let arm = &self.program.statements[id];
            if let Some(head) =
                arm.parent.filter(|_| arm.kind == StatementKind::Arm && arm.part_of.is_none())
            {
                let sum = taken.entry(head).or_default();
                *sum =
                    if arm.shape.has_guard { count.max(*sum) } else { count.saturating_add(*sum) };
            }
        }
        for (head, count) in taken {
            counts.entry(head).and_modify(|known| *known = count.max(*known)).or_insert(count);
        }
        self.add_implied(&mut counts);
        counts
    }

    /// A macro call, or a statement such as `return if …`, may have no region for the start of its
    /// code. What came after it, or is nested in it, shows that it ran all the same.
    fn add_implied(&self, counts: &mut Counts) {
        let mut implied = Counts::new();
        for (&id, &count) in counts.iter() {
            let before = self.program.dominators(id).skip(1);
            for missed in before.take_while(|it| !counts.contains_key(it)) {
                let first_part = self.program.statements[missed].parts.clone().take(1);
                for id in first_part.chain([missed]) {
                    implied.entry(id).or_insert(count);
                }
            }
        }
        counts.extend(implied);
    }
}

/// Constants and the bodies of macros have no regions. They run when a statement that uses them does.
fn hand_on_to_uncounted(program: &Program, sources: &mut Sources) {
    let mut uncounted: FxHashMap<Key, Vec<StatementId>> = FxHashMap::default();
    for function in program
        .functions
        .iter()
        .filter(|it| matches!(it.kind, FunctionKind::Constant | FunctionKind::Macro))
    {
        let without_regions = function.statements.clone().filter(|&id| sources[id].is_empty());
        uncounted.entry(Key::of(function.short_name())).or_default().extend(without_regions);
    }
    let mut givers: Vec<StatementId> =
        sources.indices().filter(|&id| !sources[id].is_empty()).collect();
    for _ in 0..MAX_HANDOVERS {
        let mut given: BTreeMap<(Key, u32), Vec<usize>> = BTreeMap::new();
        for &giver in &givers {
            let names = program.statements[giver].effects.names_used();
            for name in names.filter(|name| uncounted.contains_key(name)) {
                given
                    .entry((name, program.statements[giver].file))
                    .or_default()
                    .extend(&sources[giver]);
            }
        }
        givers.clear();
        for ((name, file), regions) in given {
            for taker in program.meant_from(Some(file), &uncounted[&name]) {
                sources[taker].extend(&regions);
                sources[taker].sort_unstable();
                sources[taker].dedup();
                givers.push(taker);
            }
        }
    }
}

/// A part takes the regions of its statement that reach into it, since a `?` or `&&` can stop short
/// of it. With none it has no code, and runs as often as the part after it or else the one before.
fn hand_on_to_parts(program: &Program, regions: &[Region], sources: &mut Sources) {
    for (id, whole) in program.statements.iter_enumerated() {
        for part in whole.parts.clone().rev() {
            let reaches = |&region: &usize| {
                part == whole.parts.start
                    || regions[region].file == whole.file
                        && regions[region].span.overlaps(program.statements[part].span)
            };
            sources[part] = sources[id].iter().copied().filter(reaches).collect();
            if sources[part].is_empty() && part + 1 < whole.parts.end {
                sources[part] = sources[part + 1].clone();
            }
        }
        for part in whole.parts.clone().skip(1) {
            if sources[part].is_empty() {
                sources[part] = sources[part - 1].clone();
            }
        }
    }
}

/// A statement can have several regions: the `x` of `let x = f()?` only counts where `f` succeeds.
/// An arm with a body of statements has none of its own, and takes those of the body's first
/// statement. The first region alone will not do: that on a macro's name may count only one of the
/// ways through the macro.
fn own_regions(program: &Program, regions: &[Region], id: StatementId) -> Vec<usize> {
    let Statement { file, code, kind, ref nested, .. } = program.statements[id];
    let from =
        |point| regions.partition_point(|region| (region.file, region.span.start) < (file, point));
    let overlapping = (from(code.start).saturating_sub(1)..from(code.end))
        .filter(|&index| regions[index].file == file && regions[index].span.overlaps(code));
    let is_own = |index: usize| {
        let point = regions[index].span.start;
        point < code.start || program.statement_at(Site { file, point }) == Some(id)
    };
    let first = overlapping.clone().next().filter(|_| kind == StatementKind::Arm);
    let own: Vec<usize> = overlapping.filter(|&index| is_own(index)).collect();
    if !own.is_empty() || kind != StatementKind::Arm {
        return own;
    }
    // A loop's head or body runs more often than the arm around it, and a closure less.
    let opening = nested.clone().next().filter(|&inner| {
        let (inner, arm) = (&program.statements[inner], &program.statements[id]);
        inner.shape.macros > 0 && inner.nesting == arm.nesting && inner.kind != StatementKind::While
    });
    first
        .into_iter()
        .chain(opening.into_iter().flat_map(|it| own_regions(program, regions, it)))
        .collect()
}
