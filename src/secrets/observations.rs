//! Hides the secrets in what a run observed. Its sources, and the names in them, stay as they are.

use super::search::{self, Secrets};
use crate::run::{Failure, Outcome, Run, Stream, Written};

/// Returns whether that changed what a test printed, which the ranking reads.
pub fn hide_in_run(run: &mut Run) -> bool {
    let secrets = super::known();
    let mut has_changed = false;
    for test in &mut run.tests {
        if let Outcome::Failed(failure) | Outcome::Flaky(failure) = &mut test.outcome {
            has_changed |= hide_in_failure(&secrets, failure);
        }
    }
    let causes = run.confirmation.iter_mut().flat_map(|it| &mut it.causes);
    let (mut edits, mut texts) = (Vec::from_iter(&mut run.repository.change.edits), Vec::new());
    for cause in causes {
        edits.extend(cause.edits.iter_mut().chain(&mut cause.new_code));
        texts
            .extend(cause.twin.iter_mut().flat_map(|it| [&mut it.value.full, &mut it.value.brief]));
        texts.extend(&mut cause.commit);
    }
    // Unlike the sources, a file such as `.env` is where secrets are kept.
    texts.extend(edits.into_iter().flat_map(|edit| [&mut edit.before, &mut edit.after]));
    texts.into_iter().for_each(|text| *text = secrets.hide(text));
    run.warnings.iter_mut().for_each(|warning| *warning = secrets.hide(warning));
    has_changed
}

fn hide_in_failure(secrets: &Secrets, failure: &mut Failure) -> bool {
    let mut has_changed = false;
    for text in [&mut failure.message, &mut failure.output] {
        let hidden = secrets.hide(text);
        has_changed |= hidden != *text;
        *text = hidden;
    }
    if let Some(trace) = &mut failure.trace {
        for stream in [Stream::Stdout, Stream::Stderr] {
            has_changed |= hide_in_stream(secrets, &mut trace.writes, stream);
        }
        for value in trace.values.values_mut() {
            (value.full, value.brief) = (secrets.hide(&value.full), secrets.hide(&value.brief));
        }
    }
    has_changed
}

/// A program may take several writes for one secret. Joined, they must read as a message that
/// quotes them does, since the slice looks for the lines of one in the other.
fn hide_in_stream(secrets: &Secrets, writes: &mut [Written], stream: Stream) -> bool {
    let texts: Vec<&mut String> =
        writes.iter_mut().filter(|it| it.stream == stream).map(|it| &mut it.text).collect();
    let joined: String = texts.iter().map(|text| text.as_str()).collect();
    let matches = secrets.find(&joined);
    let mut start = 0;
    for text in texts {
        let end = start + text.len();
        *text = search::replace(&joined, start..end, &matches);
        start = end;
    }
    !matches.is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_in_several_writes_goes_to_the_first() {
        let mut secrets = Secrets::default();
        secrets.learn("KEY", "abc123xyz");
        let mut writes = ["a abc", "", "123", "xyz b\n", "c\n"]
            .map(|text| Written { stream: Stream::Stderr, text: text.to_owned() });
        assert!(hide_in_stream(&secrets, &mut writes, Stream::Stderr));
        assert_eq!(writes.map(|it| it.text), ["a <hidden: $KEY>", "", "", " b\n", "c\n"]);
    }
}
