//! What the pane of values shows of a step or a call.

use serde::Serialize;

use crate::diagnosis::answers::Call;
use crate::diagnosis::{StepValues, Value};
use crate::report::calls::{ending, place};
use crate::report::sources::Sources;
use crate::report::text::visible;
use crate::report::values::{names, which_round};

#[derive(Serialize)]
pub struct Tables {
    /// Says which step or call this is.
    title: String,
    /// Each has a heading, and names with their values. None is empty.
    tables: Vec<(&'static str, Vec<(String, String)>)>,
}

impl Tables {
    pub fn of_step(values: &StepValues) -> Self {
        let (others, arguments) = (values.others(), values.other_arguments());
        let round = values.round.map(|round| format!(", the {}", which_round(&round)));
        let tables = [
            ("Reads", &values.read[..]),
            ("Writes", &values.written),
            ("Returns", values.result.as_slice()),
            ("Other variables", &others),
            ("Called with", &arguments),
        ];
        Tables::new(
            format!("In {}{}", visible(&values.test.name), round.unwrap_or_default()),
            &tables,
        )
    }

    pub fn of_call(sources: &Sources, call: &Call) -> Self {
        let from = call.called_at.map(|it| format!("from {}", sources.file_line(it)));
        let remarks = from.into_iter().chain(place(call)).chain(ending(call).map(String::from));
        let title = remarks.fold(format!("Call {}", call.id), |title, it| format!("{title}, {it}"));
        let values = &call.values;
        let tables = [
            ("Called with", &values.arguments[..]),
            ("Changed to", &values.changed),
            ("Returns", values.result.as_slice()),
        ];
        let mut tables = Tables::new(title, &tables);
        let printed = (String::new(), visible(&format!("{:?}", call.printed)));
        tables.tables.extend((!call.printed.is_empty()).then(|| ("Prints", vec![printed])));
        tables
    }

    fn new(title: String, tables: &[(&'static str, &[Value])]) -> Self {
        let mut names = names(tables.iter().flat_map(|it| it.1)).into_iter();
        let mut row =
            |value: &Value| (visible(&names.next().unwrap_or_default()), visible(&value.full));
        let filled = tables.iter().filter(|(_, values)| !values.is_empty());
        Tables {
            title,
            tables: filled
                .map(|&(title, values)| (title, values.iter().map(&mut row).collect()))
                .collect(),
        }
    }
}
