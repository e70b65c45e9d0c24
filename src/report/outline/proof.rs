//! The confirmed causes, and what is said of each.

use super::Outline;
use super::words::Words;
use crate::diagnosis::{Difference, Proof, ProvenCause};
use crate::report::text::count;
use crate::run::{Breaks, Cause, Edit, TestId};

/// How many of a cause's edits and new functions are shown, unless `--top` asks for more.
const AT_LEAST: usize = 5;
/// How many lines of each side of a confirmed edit are shown.
pub const CONFIRMED_LINES: usize = 12;
const HOW_TO_CONFIRM: &str = "to prove which edit is the cause, run `cargo fpafl --confirm`";

pub struct ShownCause<'a> {
    /// "undoing this edit makes `tests::april` pass"
    pub claim: Words<'a>,
    /// The first few.
    pub edits: &'a [Edit],
    pub notes: Vec<Words<'a>>,
}

impl<'a> Outline<'a> {
    pub fn causes(&self) -> Vec<ShownCause<'a>> {
        self.proven().iter().map(|proven| self.cause(proven)).collect()
    }

    /// The last line of a report that could have a proof.
    pub fn how_to_confirm(&self) -> Option<&'static str> {
        matches!(self.diagnosis.proof, Proof::Possible).then_some(HOW_TO_CONFIRM)
    }

    pub(super) fn proven(&self) -> &'a [ProvenCause] {
        match &self.diagnosis.proof {
            Proof::Sought { causes, .. } => causes,
            Proof::Impossible | Proof::Possible => &[],
        }
    }

    fn cause(&self, proven: &'a ProvenCause) -> ShownCause<'a> {
        let cause = &proven.cause;
        let (edits, hidden) = self.first_few(&cause.edits);
        let (subject, it) = match cause.edits.len() {
            1 => ("this edit".to_owned(), "it"),
            edits => (format!("these {edits} edits"), "them"),
        };
        let mut notes = Vec::new();
        if hidden > 0 {
            let (more, all) = (count(hidden, "more edit"), cause.edits.len());
            notes.push(Words::of_phrase(&format!("and {more}; `--top {all}` shows them all")));
        }
        notes.push(self.other_tests(&cause.breaks, it));
        notes.extend(self.caveats(proven));
        if let (Some(commit), Some(test)) = (&cause.commit, cause.tests.first()) {
            let words = Words::new("the commit that broke ").code(&self.name_of(test));
            notes.push(words.text(" is ").code(commit));
        }
        notes.extend(proven.differences.iter().map(|it| self.difference(it)));
        notes.extend(self.new_code(cause));
        let claim = Words::new(&format!("undoing {subject} makes "));
        ShownCause { claim: claim.tests(&self.names(&cause.tests)).text(" pass"), edits, notes }
    }

    fn other_tests(&self, breaks: &Breaks, it: &str) -> Words<'a> {
        let no_longer = |tests: &[TestId], verb: &str| {
            let ending = match (tests.len(), verb.ends_with('s')) {
                (1, true) => "es",
                (1, false) => "s",
                _ => "",
            };
            let words = Words::new(&format!("with {it} undone, ")).tests(&self.names(tests));
            words.text(&format!(" no longer {verb}{ending}"))
        };
        match breaks {
            Breaks::Unknown => {
                Words::new(&format!("it is not known whether undoing {it} breaks other tests"))
            }
            Breaks::Tests(tests) if tests.is_empty() => {
                Words::new(&format!("undoing {it} breaks no other test"))
            }
            Breaks::Tests(tests) => no_longer(tests, "pass"),
            Breaks::Build(tests) if tests.is_empty() => {
                Words::new(&format!("with {it} undone, the other tests no longer compile"))
            }
            Breaks::Build(tests) => {
                no_longer(tests, "compile").text(", so the other tests were not run")
            }
        }
    }

    /// Why the proof says less than it seems to.
    fn caveats(&self, proven: &ProvenCause) -> Vec<Words<'a>> {
        let mut notes = Vec::new();
        if !proven.cause.is_minimal {
            notes.push(Words::new(
                "not minimal: the search was cut short, so a part of this may do",
            ));
        }
        if proven.is_in_tests {
            notes.push(Words::new(
                "this edits the test or its data, which proves only that the test changed",
            ));
        }
        let partner = proven.together_with.and_then(|index| self.proven().get(index));
        if let Some(edit) = partner.and_then(|it| it.cause.edits.first()) {
            let words = Words::new("it takes both this and the cause at ");
            notes.push(words.place(self.lines_of(edit)).text(" to fail; undoing either is enough"));
        }
        notes
    }

    fn difference(&self, Difference { location, was, now }: &Difference) -> Words<'a> {
        // Cutting may have taken what tells them apart.
        let (old, new) =
            if was.brief == now.brief { (&was.full, &now.full) } else { (&was.brief, &now.brief) };
        let words = match was.name.as_str() {
            "" => Words::new("the function returned ").value(old).text(" and now returns "),
            name => Words::default().code(name).text(" was ").value(old).text(" and is now "),
        };
        words.value(new).text(", at ").place(self.lines_at(*location))
    }

    fn new_code(&self, cause: &'a Cause) -> Vec<Words<'a>> {
        let (shown, hidden) = self.first_few(&cause.new_code);
        let mut notes = Vec::new();
        if !shown.is_empty() {
            notes.push(Words::new("this is the way into new code, where the fault may lie"));
        }
        for edit in shown {
            let (offset, head) = head(&edit.after).unwrap_or_default();
            let lines =
                self.lines(&edit.file, edit.line.saturating_add(offset), *edit.lines().end());
            let words = Words::new("new at ").place(lines);
            notes.push(if head.is_empty() { words } else { words.text(": ").code(head) });
        }
        if hidden > 0 {
            notes.push(Words::new(&format!("and {}", count(hidden, "more new function"))));
        }
        notes
    }

    /// Also says how many are left.
    fn first_few(&self, edits: &'a [Edit]) -> (&'a [Edit], usize) {
        let (shown, hidden) = edits.split_at(edits.len().min(self.top.max(AT_LEAST)));
        (shown, hidden.len())
    }

    fn names(&self, tests: &[TestId]) -> Vec<String> {
        tests.iter().map(|id| self.name_of(id)).collect()
    }
}

/// The first line that is no attribute or comment, and how many come before it.
fn head(code: &str) -> Option<(u32, &str)> {
    let mut rest = code.trim_start();
    loop {
        rest = if rest.starts_with("//") {
            rest.split_once('\n')?.1
        } else if rest.starts_with("/*") {
            rest.split_once("*/")?.1
        } else if rest.starts_with("#[") || rest.starts_with("#![") {
            after_brackets(rest)?
        } else {
            let offset = code[..code.len() - rest.len()].matches('\n').count() as u32;
            return Some((offset, rest.lines().next()?.trim_end_matches([' ', '{'])));
        }
        .trim_start();
    }
}

fn after_brackets(text: &str) -> Option<&str> {
    let mut depth = 0;
    let is_last = |c: char| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ']' && depth == 0
    };
    Some(text.split_once(is_last)?.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_head_of_new_code_follows_its_attributes_and_comments() {
        let code = "\n/// Doc.\n#[cfg(any(\n  a[0],\n))]\n/* b\n*/ #[inline] fn f() {\r\n}";
        assert_eq!(head(code), Some((6, "fn f()")));
        assert_eq!(head("// only this"), None);
    }
}
