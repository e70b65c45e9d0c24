//! Gathers what the features need to know about a statement.

use rustc_hash::FxHashMap;

use crate::base::span::Span;
use crate::base::text::Text;
use crate::run::FileHistory;
use crate::source::{Function, Metrics, Program, Shape, Statement, StatementId, StatementKind};

/// An edit of this age is half as recent as one in the newest commit.
const HALF_RECENT_DAYS: f64 = 30.0;

/// A statement in its place.
pub(super) struct Subject<'a> {
    pub statement: &'a Statement,
    pub shape: Shape,
    pub text: &'a str,
    pub function: &'a Function,
    pub metrics: Metrics,
    /// How many statements of its function come before it.
    pub position: usize,
    /// The statement before it in its block.
    pub previous: Option<&'a Statement>,
    parent: Option<&'a Statement>,
    /// How many other statements of its function have its kind and shape.
    pub look_alikes: usize,
    /// For an arm, how many others its `match` has.
    pub other_arms: usize,
    pub past: Past,
    pub function_past: Past,
}

impl Subject<'_> {
    pub fn calls(&self, names: &[&str]) -> bool {
        self.statement.effects.calls.iter().any(|call| names.contains(&call.name.as_str()))
    }

    /// An `if` without an `else` that may leave its function or loop.
    pub fn is_guard(&self) -> bool {
        self.statement.kind == StatementKind::If
            && !self.shape.has_else
            && !self.statement.may_skip.is_empty()
    }

    pub fn is_first_in_block(&self) -> bool {
        self.parent.is_some()
            && self.previous.is_none()
            && self.statement.kind != StatementKind::Arm
    }

    pub fn is_in_branch(&self) -> bool {
        self.parent
            .is_some_and(|parent| matches!(parent.kind, StatementKind::If | StatementKind::Arm))
    }
}

/// The recent commits that touched a stretch of code.
#[derive(Clone, Copy)]
pub(super) struct Past {
    pub edits: usize,
    /// Falls from 1 with the age of the newest, and is 0 without any.
    pub recency: f64,
}

impl Past {
    fn of(span: Span, history: Option<&FileHistory>) -> Past {
        let overlaps =
            |&(first, last): &(u32, u32)| first <= span.end.line && span.start.line <= last;
        let edits = history.iter().flat_map(|history| &history.edits);
        let ages = edits.filter(|edit| edit.lines.iter().any(overlaps)).map(|edit| edit.age_days);
        Past {
            edits: ages.clone().count(),
            recency: ages
                .min()
                .map_or(0.0, |days| 1.0 / (1.0 + f64::from(days) / HALF_RECENT_DAYS)),
        }
    }
}

/// What the statements of one function share.
pub(super) struct Surroundings<'a> {
    program: &'a Program,
    function: &'a Function,
    text: &'a Text<'a>,
    history: Option<&'a FileHistory>,
    metrics: Metrics,
    past: Past,
    shapes: FxHashMap<(StatementKind, Shape), usize>,
    /// How many arms each `match` has.
    arms: FxHashMap<Option<StatementId>, usize>,
}

impl<'a> Surroundings<'a> {
    pub fn new(
        program: &'a Program,
        function: &'a Function,
        text: &'a Text,
        history: Option<&'a FileHistory>,
    ) -> Self {
        let (mut shapes, mut arms) = (FxHashMap::default(), FxHashMap::default());
        for statement in &program.statements[function.statements.range()] {
            // A region's shape is not known.
            if statement.kind != StatementKind::Region {
                *shapes.entry((statement.kind, statement.shape)).or_default() += 1;
            }
            if statement.kind == StatementKind::Arm {
                *arms.entry(statement.parent).or_default() += 1;
            }
        }
        Surroundings {
            program,
            function,
            text,
            history,
            metrics: Metrics::of(program, function, text),
            past: Past::of(function.span, history),
            shapes,
            arms,
        }
    }

    pub fn subject(&self, id: StatementId) -> Subject<'a> {
        let statements = &self.program.statements;
        let statement = &statements[id];
        // A part stands where its statement does.
        let whole = self.program.whole(id);
        let previous = statements[whole].dominator.filter(|&it| Some(it) != statement.parent);
        let arms =
            self.arms.get(&statement.parent).filter(|_| statement.kind == StatementKind::Arm);
        let others = |count: Option<&usize>| count.map_or(0, |count| count - 1);
        Subject {
            statement,
            shape: statement.shape,
            text: self.text.of(statement.span),
            function: self.function,
            metrics: self.metrics,
            position: self.function.statements.start.until(whole).len(),
            previous: previous.map(|before| &statements[before]),
            parent: statement.parent.map(|parent| &statements[parent]),
            look_alikes: others(self.shapes.get(&(statement.kind, statement.shape))),
            other_arms: others(arms),
            past: Past::of(statement.span, self.history),
            function_past: self.past,
        }
    }
}
