//! The fields that questions add to the report.

use serde::Serialize;

use super::{Place, Step, Test, Value, via_name};
use crate::diagnosis::answers::{self, Ending, Judgement, Turn};
use crate::report::outline::Outline;

#[derive(Serialize)]
pub struct Answers<'a> {
    questioned: Test<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    calls: Option<Vec<Call<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    call_count: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<LineRuns<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<Vec<Origin<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why_from: Option<Execution<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chain: Option<Vec<Step<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    opened: Option<Vec<Value<'a>>>,
    /// Null at the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    next_call: Option<Option<u32>>,
}

#[derive(Serialize)]
struct Call<'a> {
    id: u32,
    parent: Option<u32>,
    function: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    called_at: Option<Place<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    thread: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    program: Option<u32>,
    arguments: Vec<Value<'a>>,
    changed: Vec<Value<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<&'a str>,
    #[serde(skip_serializing_if = "str::is_empty")]
    printed: &'a str,
    ending: &'static str,
    folded: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    judged: Option<&'static str>,
}

#[derive(Serialize)]
struct LineRuns<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    function: &'a str,
    count: Option<u32>,
    executions: Vec<Execution<'a>>,
    turned_away: Option<TurnedAway<'a>>,
    uncalled: Vec<Uncalled<'a>>,
}

#[derive(Serialize)]
struct Execution<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    function: &'a str,
    number: Option<u32>,
    call: Option<u32>,
    values: Vec<Value<'a>>,
    written: Vec<Value<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<&'a str>,
    arguments: Vec<Value<'a>>,
    variables: Vec<Value<'a>>,
}

#[derive(Serialize)]
struct TurnedAway<'a> {
    how: &'static str,
    #[serde(flatten)]
    step: Execution<'a>,
}

#[derive(Serialize)]
struct Uncalled<'a> {
    function: &'a str,
    caller: Option<Place<'a>>,
}

#[derive(Serialize)]
struct Origin<'a> {
    hops: usize,
    via: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    text: &'a str,
    certain: bool,
    #[serde(flatten)]
    step: Execution<'a>,
}

impl<'a> Answers<'a> {
    pub fn new(outline: &Outline<'a>, answers: &'a answers::Answers) -> Self {
        let answers::Answers { test, calls, at, why, chain, opened, narrowing } = answers;
        // A script needs the values of the call that it is to judge.
        let next = narrowing.as_ref().map(|it| it.next.as_ref());
        let mut listed = Vec::from_iter(calls.iter().flat_map(|it| &it.calls));
        listed.extend(next.flatten().filter(|next| listed.iter().all(|it| it.id != next.id)));
        let next_call = next.map(|it| it.map(|call| call.id)).or(calls.as_ref().map(|it| it.next));
        let opened =
            opened.as_ref().map(|all| all.iter().map(|it| Value::new(&it.value, it.is_written)));
        Answers {
            questioned: Test::new(test),
            calls: next_call.map(|_| listed.into_iter().map(|it| Call::new(outline, it)).collect()),
            call_count: calls.as_ref().map(|it| it.total),
            at: at.as_ref().map(|runs| LineRuns::new(outline, runs)),
            why: why
                .as_ref()
                .map(|it| it.origins.iter().map(|it| Origin::new(outline, it)).collect()),
            why_from: why.as_ref().and_then(|it| Some(Execution::new(outline, it.start.as_ref()?))),
            chain: chain.as_ref().map(|it| it.iter().map(|it| Step::new(outline, it)).collect()),
            opened: opened.map(Iterator::collect),
            next_call: next_call.map(|id| id.map(|id| id.raw())),
        }
    }
}

impl<'a> Call<'a> {
    fn new(outline: &Outline<'a>, call: &'a answers::Call) -> Self {
        let (thread, program) = match call.place {
            answers::Place::Test => (None, None),
            answers::Place::Thread(number) => (Some(number), None),
            answers::Place::Program(number) => (None, Some(number)),
        };
        Call {
            id: call.id.raw(),
            parent: call.parent.map(|id| id.raw()),
            function: &call.function,
            place: Place::new(outline, call.location),
            called_at: call.called_at.map(|location| Place::new(outline, location)),
            thread,
            program,
            arguments: Value::all(&call.values.arguments, false),
            changed: Value::all(&call.values.changed, false),
            result: call.values.result.as_ref().map(|it| it.full.as_str()),
            printed: &call.printed,
            ending: match call.ending {
                Ending::Returned => "returned",
                Ending::Panicked => "panicked",
                Ending::Exited => "exited",
                Ending::Unknown => "unknown",
            },
            folded: call.folded,
            judged: call.judgement.map(|judgement| match judgement {
                Judgement::Right => "right",
                Judgement::Wrong => "wrong",
                Judgement::Unsure => "unsure",
            }),
        }
    }
}

impl<'a> LineRuns<'a> {
    fn new(outline: &Outline<'a>, runs: &'a answers::LineRuns) -> Self {
        let turned_away = |(turn, step): &'a (Turn, _)| TurnedAway {
            how: match turn {
                Turn::Branch => "branch",
                Turn::Jump => "jump",
                Turn::Deferral => "deferral",
                Turn::End => "end",
            },
            step: Execution::new(outline, step),
        };
        let uncalled = |(function, caller): &'a (String, Option<_>)| Uncalled {
            function,
            caller: caller.map(|it| Place::new(outline, it)),
        };
        LineRuns {
            place: Place::new(outline, runs.location),
            function: &runs.function,
            count: runs.count,
            executions: runs.steps.iter().map(|step| Execution::new(outline, step)).collect(),
            turned_away: runs.obstacle.as_ref().and_then(|it| it.turn.as_ref()).map(turned_away),
            uncalled: runs.obstacle.iter().flat_map(|it| &it.uncalled).map(uncalled).collect(),
        }
    }
}

impl<'a> Execution<'a> {
    fn new(outline: &Outline<'a>, step: &'a answers::Step) -> Self {
        let values = step.values.as_ref();
        Execution {
            place: Place::new(outline, step.location),
            function: &step.function,
            number: step.number,
            call: step.call.map(|id| id.raw()),
            values: values.map_or(Vec::new(), |it| Value::all(&it.read, false)),
            written: values.map_or(Vec::new(), |it| Value::all(&it.written, true)),
            result: values.and_then(|it| Some(it.result.as_ref()?.full.as_str())),
            arguments: values.map_or(Vec::new(), |it| Value::all(&it.arguments, false)),
            variables: values.map_or(Vec::new(), |it| Value::all(&it.frame, false)),
        }
    }
}

impl<'a> Origin<'a> {
    fn new(outline: &Outline<'a>, origin: &'a answers::Origin) -> Self {
        let mut step = Execution::new(outline, &origin.step);
        // As a step of a chain does, it has what it wrote among its values.
        step.values.extend(step.written.iter().cloned());
        Origin {
            hops: origin.hops,
            via: via_name(origin.via),
            name: origin.name.as_deref(),
            text: &origin.text,
            certain: origin.is_certain,
            step,
        }
    }
}
