//! What one call was given, and what it gave back.

use anyhow::Result;

use super::validity::{self, Path};
use super::variables::{fields_of, result_at, variable_at};
use super::visits::Visits;
use super::{Reader, Value};
use crate::execution::{CallId, Execution};
use crate::run::{EventId, Lookup, Validity};
use crate::source::{Function, FunctionKind, Program, StatementId};

#[derive(Clone, Debug)]
pub struct CallValues<V = Value> {
    /// As it began.
    pub arguments: Vec<V>,
    /// What its `&mut` parameters pointed to as it returned, where that had changed.
    pub changed: Vec<V>,
    pub result: Option<V>,
}

/// One for each call.
pub fn at_calls(
    execution: &Execution,
    calls: &[CallId],
    reader: &mut dyn Reader,
) -> Result<Vec<CallValues>> {
    let wanted = Vec::from_iter(calls.iter().map(|&call| lookups_at_call(execution, call)));
    let values = reader
        .read(execution, &Vec::from_iter(wanted.iter().flat_map(CallValues::all).cloned()))?;
    let resolve = |wanted: &CallValues<Lookup>| CallValues {
        arguments: Value::all_of(&wanted.arguments, &values),
        changed: Value::all_of(&wanted.changed, &values),
        result: wanted.result.as_ref().and_then(|it| Value::of(it, &values)),
    };
    Ok(wanted.iter().map(resolve).collect())
}

pub fn lookups_at_call(execution: &Execution, id: CallId) -> CallValues<Lookup> {
    let (program, visits) = (execution.program, Visits::new(execution, id));
    let function = execution.calls[id].function.map(|id| &program.functions[id]);
    let Some(function) = function.filter(|it| it.kind == FunctionKind::Function) else {
        return CallValues { arguments: Vec::new(), changed: Vec::new(), result: None };
    };
    let arguments = arguments(program, function, &visits);
    let end = execution.return_event(id);
    let changed = changed(function, end.filter(|_| !visits.is_closure), &arguments);
    let has_result = function.has_return_type || visits.is_closure;
    let result = end.filter(|_| has_result).map(|event| result_at(event, function));

    let mut values = CallValues { arguments, changed, result };
    let statements = function.statements.clone().map(|id| &program.statements[id]);
    let fields: Vec<String> = statements.flat_map(fields_of).collect();
    values
        .arguments
        .iter_mut()
        .chain(&mut values.changed)
        .for_each(|it| it.fields = fields.clone());
    values
}

impl<V> CallValues<V> {
    pub fn all(&self) -> impl Iterator<Item = &V> {
        self.arguments.iter().chain(&self.changed).chain(&self.result)
    }
}

fn arguments(program: &Program, function: &Function, visits: &Visits) -> Vec<Lookup> {
    let parameters = function.parameters.iter().flat_map(validity::variables);
    let Some((first, id)) = visits.statements_from(0).next() else {
        // Without code, nothing has changed them. What the call owned may have been dropped.
        let end = visits.returns_at.filter(|_| visits.is_whole && !visits.is_closure);
        let at_the_end =
            |(path, validity)| Some(Lookup { validity, ..variable_at(end?, function, path) });
        return parameters.filter_map(at_the_end).collect();
    };
    let paths: Vec<Path> = match () {
        () if !visits.is_whole || visits.resumes(program, first) => Vec::new(),
        () if !visits.is_closure => parameters.map(|(path, _)| path).collect(),
        // The first turn of an `async fn`.
        () if id == function.statements.start && program.statements[id].in_async => {
            parameters.map(|(path, _)| path).collect()
        }
        () => closure_parameters(program, id),
    };
    let (event, reached) = (visits.visits[first].event, program.statements[id].code.start);
    let lookup =
        |path| Lookup { validity: Validity::All, reached, ..variable_at(event, function, path) };
    paths.into_iter().map(lookup).collect()
}

/// The variables that the first statement of a closure finds in scope, and its maker does not.
fn closure_parameters(program: &Program, first: StatementId) -> Vec<Path<'_>> {
    let statement = &program.statements[first];
    let is_first = statement.in_closure && !statement.in_async && statement.dominator.is_none();
    let Some(maker) = statement.parent.filter(|_| is_first).map(|id| &program.statements[id])
    else {
        return Vec::new();
    };
    let in_scope = program.function_of(first).in_scope(statement);
    let mut own =
        Vec::from_iter(in_scope.take_while(|&(_, declared)| maker.code.contains(declared)));
    own.reverse();
    own
}

fn changed(function: &Function, end: Option<EventId>, arguments: &[Lookup]) -> Vec<Lookup> {
    let writable = function.parameters.iter().filter(|it| it.is_alias && it.is_writable);
    let at_the_end = |(path, validity): (Path, Validity)| {
        let end = end?;
        let before = arguments.iter().find(|it| it.id.name == path.0)?.id.event;
        (before < end).then(|| Lookup {
            validity,
            before: Some(before),
            ..variable_at(end, function, path)
        })
    };
    writable.flat_map(validity::variables).filter_map(at_the_end).collect()
}
