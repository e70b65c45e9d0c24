//! Puts a call into words: `days(year = 2024) -> 31`.

use unicode_width::UnicodeWidthStr;

use super::text::{fit, visible};
use crate::diagnosis::Value;
use crate::diagnosis::answers::{Call, Ending, Place};

/// With less room than this, a value is not worth cutting.
const LEAST_COLUMNS: usize = 16;

/// Each part is fit to print.
pub struct Signature {
    pub name: String,
    pub arguments: String,
    pub outcome: String,
}

impl Signature {
    /// The longest values are cut or left out, until the call and its outcome each take about `room`
    /// columns.
    pub fn new(call: &Call, room: usize) -> Signature {
        let name = visible(&call.function);
        let assignment = |value: &Value| visible(&format!("{} = {}", value.name, value.brief));
        let mut outcomes = Vec::new();
        outcomes.extend(
            call.values
                .result
                .iter()
                .filter(|it| it.full != "()")
                .map(|it| visible(&format!("-> {}", it.brief))),
        );
        outcomes.extend(call.values.changed.iter().map(|it| format!("then {}", assignment(it))));
        outcomes.extend(
            (!call.printed.is_empty()).then(|| visible(&format!("prints {:?}", call.printed))),
        );
        outcomes.extend(ending(call).map(|words| format!("({words})")));

        let mut arguments = Vec::from_iter(call.values.arguments.iter().map(assignment));
        let mut longest_first = Vec::from_iter(0..arguments.len());
        longest_first.sort_by_key(|&index| std::cmp::Reverse(arguments[index].width()));
        for index in longest_first {
            let excess =
                (name.width() + arguments.join(", ").width() + "()".len()).saturating_sub(room);
            let name = visible(&call.values.arguments[index].name);
            arguments[index] = match arguments[index].width().saturating_sub(excess) {
                _ if excess == 0 => break,
                left if left >= name.width() + LEAST_COLUMNS => fit(&arguments[index], left),
                _ => name,
            };
        }
        arguments.extend(call.lacks_arguments.then(|| "..".to_owned()));
        let outcome = fit(&outcomes.join(", "), room.max(LEAST_COLUMNS));
        Signature { name, arguments: arguments.join(", "), outcome }
    }
}

/// Unless it returned, or that is not known.
pub fn ending(call: &Call) -> Option<&'static str> {
    match call.ending {
        Ending::Panicked => Some("a panic starts in it"),
        Ending::Exited => Some("the program ends in it"),
        Ending::Returned | Ending::Unknown => None,
    }
}

/// Unless it ran in the test's own thread.
pub fn place(call: &Call) -> Option<String> {
    match call.place {
        Place::Test => None,
        Place::Thread(number) => Some(format!("in thread {number}")),
        Place::Program(number) => Some(format!("in program {number}")),
    }
}
