//! Between a run and the types of the newest format.

use std::collections::BTreeMap;

use super::{format_2, format_3, format_4, parts};
use crate::base::span::{Point, Site, Span};
use crate::run::{self, Breaks, Counts, FileHistory, Outcome, Unfinished};

/// Converts both ways between an enum of a run and its stored namesake.
macro_rules! same_variants {
    ($format:ident::$name:ident: $($variant:ident $(($($field:ident),+))?),+) => {
        impl From<run::$name> for $format::$name {
            fn from(value: run::$name) -> Self {
                match value {
                    $(run::$name::$variant $(($($field),+))? => Self::$variant $(($($field),+))?,)+
                }
            }
        }

        impl From<$format::$name> for run::$name {
            fn from(value: $format::$name) -> Self {
                match value {
                    $($format::$name::$variant $(($($field),+))? => Self::$variant $(($($field),+))?,)+
                }
            }
        }
    };
}

/// Likewise for a struct, each of whose fields converts.
macro_rules! same_fields {
    ($format:ident::$name:ident: $($field:ident),+) => {
        impl From<run::$name> for $format::$name {
            fn from(value: run::$name) -> Self {
                Self { $($field: value.$field.into(),)+ }
            }
        }

        impl From<$format::$name> for run::$name {
            fn from(value: $format::$name) -> Self {
                Self { $($field: value.$field.into(),)+ }
            }
        }
    };
}

same_variants!(parts::FileRole: ProductRoot, TestRoot, Module);
same_variants!(parts::TargetKind: Lib, Bin, Test, Example, Bench, Doc);
same_variants!(parts::FailureKind: Failed, Timeout, Crashed);
same_variants!(
    format_2::Event: Call(site), CallClosure(site), At(site), Return, Panic, Thread(number),
    Program(number), Write(index), Wait(program, succeeded), Exit
);
same_variants!(format_2::Stream: Stdout, Stderr, Other);
same_variants!(parts::Scheme: Slice, Hash);
same_fields!(parts::SourceFile: path, text, role);
same_fields!(parts::TestId: package, kind, target, name);
same_fields!(parts::Shard: scheme, number, total, selection);
same_fields!(parts::FileChange: edited, beside_removal, staged);
same_fields!(parts::PastEdit: age_days, lines);
same_fields!(format_2::Written: stream, text);
same_fields!(format_2::ValueText: full, brief);
same_fields!(format_2::Test: id, outcome, counts);
same_variants!(format_3::EditKind: Code, BuildCode, DocComment, Manifest, Data);
same_fields!(format_3::Edit: file, line, before, after, kind, summary, is_recent);
same_fields!(format_3::TwinValue: file, start, execution, is_written, name, value);

fn each<A: Into<B>, B>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(A::into).collect()
}

fn each_value<K: Ord, A: Into<B>, B>(map: BTreeMap<K, A>) -> BTreeMap<K, B> {
    map.into_iter().map(|(key, value)| (key, value.into())).collect()
}

impl From<&run::Run> for format_4::Run {
    fn from(run: &run::Run) -> Self {
        let left_out = run.tests.iter().map(|test| test.counts == Counts::LeftOut).collect();
        Self { earlier: run.into(), left_out }
    }
}

impl From<format_4::Run> for run::Run {
    fn from(format_4::Run { earlier, left_out }: format_4::Run) -> Self {
        let mut run = Self::from(earlier);
        let tests = run.tests.iter_mut().zip(left_out).filter(|&(_, is_left_out)| is_left_out);
        tests.for_each(|(test, _)| test.counts = Counts::LeftOut);
        run
    }
}

impl From<&run::Run> for format_3::Run {
    fn from(run: &run::Run) -> Self {
        let run = run.clone();
        let run::Repository { prefix, change, history } = run.repository;
        let repository = parts::Repository {
            prefix,
            base: change.base,
            changes: each_value(change.files),
            history: history.into_iter().map(|(path, file)| (path, each(file.edits))).collect(),
        };
        let earlier = format_2::Run {
            sources: each(run.sources),
            regions: each(run.regions),
            tests: each(run.tests),
            shard: run.shard.map(Into::into),
            repository,
            warnings: run.warnings,
        };
        let confirmation = run.confirmation.map(|run::Confirmation { trials, causes }| {
            format_3::Confirmation { trials, causes: each(causes) }
        });
        Self { earlier, recent: each_value(change.recent), edits: each(change.edits), confirmation }
    }
}

impl From<format_3::Run> for run::Run {
    fn from(format_3::Run { earlier, recent, edits, confirmation }: format_3::Run) -> Self {
        let parts::Repository { prefix, base, changes, history } = earlier.repository;
        let (files, recent) = (each_value(changes), each_value(recent));
        let change = run::Change { base, files, recent, edits: each(edits) };
        let history = history.into_iter();
        let history = history.map(|(path, edits)| (path, FileHistory { edits: each(edits) }));
        Self {
            sources: each(earlier.sources),
            regions: each(earlier.regions),
            tests: each(earlier.tests),
            shard: earlier.shard.map(Into::into),
            repository: run::Repository { prefix, change, history: history.collect() },
            confirmation: confirmation.map(|format_3::Confirmation { trials, causes }| {
                run::Confirmation { trials, causes: each(causes) }
            }),
            warnings: earlier.warnings,
        }
    }
}

impl From<run::Cause> for format_3::Cause {
    fn from(cause: run::Cause) -> Self {
        Self {
            tests: each(cause.tests),
            edits: each(cause.edits),
            is_minimal: cause.is_minimal,
            breaks: match cause.breaks {
                Breaks::Unknown => format_3::Breaks::Unknown,
                Breaks::Tests(tests) => format_3::Breaks::Tests(each(tests)),
                Breaks::Build(tests) => format_3::Breaks::Build(each(tests)),
            },
            commit: cause.commit,
            new_code: each(cause.new_code),
            twin: each(cause.twin),
        }
    }
}

impl From<format_3::Cause> for run::Cause {
    fn from(cause: format_3::Cause) -> Self {
        Self {
            tests: each(cause.tests),
            edits: each(cause.edits),
            is_minimal: cause.is_minimal,
            breaks: match cause.breaks {
                format_3::Breaks::Unknown => Breaks::Unknown,
                format_3::Breaks::Tests(tests) => Breaks::Tests(each(tests)),
                format_3::Breaks::Build(tests) => Breaks::Build(each(tests)),
            },
            commit: cause.commit,
            new_code: each(cause.new_code),
            twin: each(cause.twin),
        }
    }
}

impl From<Outcome> for format_2::Outcome {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Passed => Self::Passed,
            Outcome::Ignored => Self::Ignored,
            Outcome::Failed(failure) => Self::Failed(failure.into()),
            Outcome::Flaky(failure) => Self::Flaky(failure.into()),
            Outcome::Unfinished(Unfinished::NeverRan) => Self::NeverRan,
            Outcome::Unfinished(Unfinished::Stopped) => Self::Stopped,
        }
    }
}

impl From<format_2::Outcome> for Outcome {
    fn from(outcome: format_2::Outcome) -> Self {
        match outcome {
            format_2::Outcome::Passed => Self::Passed,
            format_2::Outcome::Ignored => Self::Ignored,
            format_2::Outcome::Failed(failure) => Self::Failed(failure.into()),
            format_2::Outcome::Flaky(failure) => Self::Flaky(failure.into()),
            format_2::Outcome::NeverRan => Self::Unfinished(Unfinished::NeverRan),
            format_2::Outcome::Stopped => Self::Unfinished(Unfinished::Stopped),
        }
    }
}

impl From<Counts> for format_2::Counts {
    fn from(counts: Counts) -> Self {
        match counts {
            Counts::Known(counts) => Self::Known(counts),
            Counts::NotNeeded => Self::NotNeeded,
            Counts::Lost | Counts::LeftOut => Self::Lost,
        }
    }
}

impl From<format_2::Counts> for Counts {
    fn from(counts: format_2::Counts) -> Self {
        match counts {
            format_2::Counts::Known(counts) => Self::Known(counts),
            format_2::Counts::NotNeeded => Self::NotNeeded,
            format_2::Counts::Lost => Self::Lost,
        }
    }
}

impl From<run::Failure> for format_2::Failure {
    fn from(failure: run::Failure) -> Self {
        Self {
            kind: failure.kind.into(),
            message: failure.message,
            output: failure.output,
            is_victim: failure.is_victim,
            site: failure.site.map(Into::into),
            backtrace: each(failure.backtrace),
            trace: failure.trace.map(Into::into),
        }
    }
}

impl From<format_2::Failure> for run::Failure {
    fn from(failure: format_2::Failure) -> Self {
        Self {
            kind: failure.kind.into(),
            message: failure.message,
            output: failure.output,
            is_victim: failure.is_victim,
            site: failure.site.map(Into::into),
            backtrace: each(failure.backtrace),
            trace: failure.trace.map(Into::into),
        }
    }
}

impl From<run::ValueId> for format_2::ValueId {
    fn from(run::ValueId { event, name, line }: run::ValueId) -> Self {
        Self { event: event.raw(), name, line }
    }
}

impl From<format_2::ValueId> for run::ValueId {
    fn from(format_2::ValueId { event, name, line }: format_2::ValueId) -> Self {
        Self { event: run::EventId::from_raw(event), name, line }
    }
}

impl From<run::Trace> for format_2::Trace {
    fn from(run::Trace { sites, events, writes, truncated, values }: run::Trace) -> Self {
        let values = values.into_iter().map(|(id, text)| (id.into(), text.into())).collect();
        Self { sites: each(sites), events: each(events), writes: each(writes), truncated, values }
    }
}

impl From<format_2::Trace> for run::Trace {
    fn from(format_2::Trace { sites, events, writes, truncated, values }: format_2::Trace) -> Self {
        let values = values.into_iter().map(|(id, text)| (id.into(), text.into())).collect();
        Self { sites: each(sites), events: each(events), writes: each(writes), truncated, values }
    }
}

impl From<run::Region> for parts::Region {
    fn from(run::Region { file, span }: run::Region) -> Self {
        (file, span.start.into(), span.end.into())
    }
}

impl From<parts::Region> for run::Region {
    fn from((file, start, end): parts::Region) -> Self {
        Self { file, span: Span { start: start.into(), end: end.into() } }
    }
}

impl From<Site> for parts::Site {
    fn from(site: Site) -> Self {
        (site.file, site.point.into())
    }
}

impl From<parts::Site> for Site {
    fn from((file, point): parts::Site) -> Self {
        Self { file, point: point.into() }
    }
}

impl From<Point> for parts::Point {
    fn from(point: Point) -> Self {
        (point.line, point.column)
    }
}

impl From<parts::Point> for Point {
    fn from((line, column): parts::Point) -> Self {
        Self { line, column }
    }
}
