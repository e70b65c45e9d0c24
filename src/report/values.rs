//! Puts the values of an execution into a phrase: "`a = 1`; then `b = 2` (3rd of 3 rounds)".

use unicode_width::UnicodeWidthStr;

use super::text::{Piece, fit, visible};
use crate::diagnosis::{ChainStep, Round, StepValues, Value, Via};

/// What the formats without a screen to fit allow one phrase.
pub const AMPLE: usize = 300;

/// The parts of a phrase, in the order in which they stand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Argument,
    Read,
    Written,
    Result,
}

pub struct Phrase<'a> {
    /// The most telling first.
    values: Vec<(Role, &'a Value)>,
    remarks: Vec<String>,
    /// The remarks are left out before any value is.
    is_terse: bool,
}

impl<'a> Phrase<'a> {
    pub fn new(execution: &'a StepValues) -> Self {
        let StepValues { read, written, result, round, .. } = execution;
        let written = written.iter().map(|it| (Role::Written, it));
        let outputs = written.chain(result.iter().map(|it| (Role::Result, it)));
        let mut values: Vec<_> = outputs.chain(read.iter().map(|it| (Role::Read, it))).collect();
        values.retain(|(_, value)| !value.is_name_only());
        values.sort_by_key(|&(role, value)| role == Role::Read && is_cut(value));
        Phrase { values, remarks: round.iter().map(which_round).collect(), is_terse: false }
    }

    /// For a step that is numbered elsewhere.
    pub fn without_round(execution: &'a StepValues) -> Self {
        Phrase { remarks: Vec::new(), ..Phrase::new(execution) }
    }

    /// Says more of which execution this is.
    pub fn remark(&mut self, remark: String) {
        self.remarks.push(remark);
    }

    /// That of a shown step. It has the arguments where the chain enters a call, and is left out
    /// if it would only repeat the step before.
    pub fn of_step(chain: &[&'a ChainStep], index: usize) -> Option<Self> {
        let step = chain[index];
        let execution = step.values.as_ref()?;
        let mut phrase = Phrase { is_terse: true, ..Phrase::new(execution) };
        let Some(previous) = index.checked_sub(1).map(|index| chain[index]) else {
            return Some(phrase);
        };
        let is_entered = step.link.as_ref().is_some_and(|link| link.via != Via::Return);
        if is_entered && previous.function != step.function {
            phrase = phrase.with_arguments(execution);
            phrase.values.retain(|&(role, value)| role != Role::Argument || !is_cut(value));
        }
        let said = previous.values.iter().flat_map(|it| &it.written);
        if phrase.values.iter().all(|(_, value)| said.clone().any(|said| said == *value)) {
            return None;
        }
        let link = step.link.as_ref().map_or("", |link| &link.text);
        let is_linked = |value: &Value| link.contains(&format!("`{}`", value.name));
        phrase.values.sort_by_key(|&(role, value)| role < Role::Written && !is_linked(value));
        Some(phrase)
    }

    /// Only what the execution's function was called with, and that it does not read as it is.
    pub fn of_arguments(execution: &'a StepValues) -> Self {
        Phrase { values: Vec::new(), remarks: Vec::new(), is_terse: true }.with_arguments(execution)
    }

    fn with_arguments(mut self, execution: &'a StepValues) -> Self {
        let is_read = |argument: &Value| {
            let mut namesakes = execution.read.iter().filter(|read| read.name == argument.name);
            namesakes.any(|read| read == argument || is_cut(argument))
        };
        let mut new: Vec<&Value> = execution.arguments.iter().collect();
        new.retain(|argument| !argument.is_name_only() && !is_read(argument));
        new.sort_by_key(|argument| is_cut(argument));
        self.values.extend(new.into_iter().map(|argument| (Role::Argument, argument)));
        self
    }

    /// As many values as fit into `room` columns. Empty if there are none.
    pub fn pieces(&self, room: usize) -> Vec<Piece> {
        let mut chosen = Vec::new();
        for &value in &self.values {
            chosen.push(value);
            if chosen.len() > 1 && plain(&self.join(&chosen, !self.is_terse)).width() > room {
                chosen.pop();
            }
        }
        let with_remarks = self.join(&chosen, true);
        if self.is_terse && plain(&with_remarks).width() > room {
            return self.join(&chosen, false);
        }
        with_remarks
    }

    /// The same without markup, and never longer than `room`.
    pub fn text(&self, room: usize) -> Option<String> {
        Some(fit(&plain(&self.pieces(room)), room)).filter(|text| !text.is_empty())
    }

    /// Likewise, if at least one value fits whole.
    pub fn uncut(&self, room: usize) -> Option<String> {
        Some(plain(&self.pieces(room))).filter(|text| (1..=room).contains(&text.width()))
    }

    fn join(&self, chosen: &[(Role, &Value)], with_remarks: bool) -> Vec<Piece> {
        let mut chosen = chosen.to_vec();
        chosen.sort_by_key(|&(role, _)| role);
        let mut pieces = Vec::new();
        let mut before = None;
        let names = names(chosen.iter().map(|&(_, value)| value));
        for ((role, value), name) in chosen.into_iter().zip(names) {
            let words = match (role, before.replace(role)) {
                (_, Some(before)) if before == role => ", ",
                (Role::Argument, _) => "called with ",
                (Role::Read, None) => "",
                (Role::Read, _) => "; ",
                (Role::Written, None) => "then ",
                (Role::Written, _) => "; then ",
                (Role::Result, None) => "returns ",
                (Role::Result, _) => "; returns ",
            };
            let code = match role {
                Role::Result => value.brief.clone(),
                _ => format!("{name} = {}", value.brief),
            };
            pieces.push(Piece { text: words.to_owned(), is_code: false });
            pieces.push(Piece { text: visible(&code), is_code: true });
        }
        if with_remarks && !pieces.is_empty() && !self.remarks.is_empty() {
            pieces.push(Piece { text: format!(" ({})", self.remarks.join(", ")), is_code: false });
        }
        pieces
    }
}

/// The name of each value. Where two variables share one, each gets the line that declares it.
pub fn names<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<String> {
    let values = Vec::from_iter(values);
    let variable = |value: &'a Value| value.name.split('.').next();
    let name = |&value: &&'a Value| {
        let is_another = |&other: &&'a Value| {
            variable(other) == variable(value) && other.declared != value.declared
        };
        match value.declared.filter(|_| values.iter().any(is_another)) {
            Some(line) => format!("{} (line {line})", value.name),
            None => value.name.clone(),
        }
    };
    values.iter().map(name).collect()
}

/// Such a value says less for the room that it takes.
fn is_cut(value: &Value) -> bool {
    value.brief.contains("..")
}

fn plain(pieces: &[Piece]) -> String {
    pieces.iter().map(|piece| piece.text.as_str()).collect()
}

/// "3rd of 3 rounds"
pub fn which_round(&Round { number, total, in_loop }: &Round) -> String {
    let ending = match (number % 10, number % 100) {
        (_, 11..=13) => "th",
        (1, _) => "st",
        (2, _) => "nd",
        (3, _) => "rd",
        _ => "th",
    };
    format!("{number}{ending} of {total} {}", if in_loop { "rounds" } else { "times" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_are_counted_in_english() {
        let words = |number| which_round(&Round { number, total: 200, in_loop: true });
        let endings = [1, 2, 3, 4, 11, 112, 121].map(|it| words(it).replace(" of 200 rounds", ""));
        assert_eq!(endings.join(","), "1st,2nd,3rd,4th,11th,112th,121st");
    }
}
