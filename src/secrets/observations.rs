//! Hides the secrets in what a run observed. Its sources, and the names in them, stay as they are.

use super::search::{self, Secrets};
use crate::run::{Failure, Outcome, Run, Stream, Test, Written};

/// Whether there is a secret in what a test printed, which the ranking reads.
pub fn show_in(run: &Run) -> bool {
    let secrets = super::known();
    run.tests.iter().filter_map(Test::failure).any(|failure| {
        let writes = || failure.trace.iter().flat_map(|trace| &trace.writes);
        let streams = [Stream::Stdout, Stream::Stderr].map(|stream| {
            String::from_iter(writes().filter(|it| it.stream == stream).map(|it| it.text.as_str()))
        });
        streams.iter().chain([&failure.message, &failure.output]).any(|it| secrets.hide(it) != *it)
    })
}

pub fn hide_in_run(run: &mut Run) {
    let secrets = super::known();
    for test in &mut run.tests {
        if let Outcome::Failed(failure) | Outcome::Flaky(failure) = &mut test.outcome {
            hide_in_failure(&secrets, failure);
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
}

fn hide_in_failure(secrets: &Secrets, failure: &mut Failure) {
    for text in [&mut failure.message, &mut failure.output] {
        *text = secrets.hide(text);
    }
    if let Some(trace) = &mut failure.trace {
        for stream in [Stream::Stdout, Stream::Stderr] {
            hide_in_stream(secrets, &mut trace.writes, stream);
        }
        for value in trace.values.values_mut() {
            (value.full, value.brief) = (secrets.hide(&value.full), secrets.hide(&value.brief));
        }
    }
}

/// A program may take several writes for one secret. Joined, they must read as a message that
/// quotes them does, since the slice looks for the lines of one in the other.
fn hide_in_stream(secrets: &Secrets, writes: &mut [Written], stream: Stream) {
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
        hide_in_stream(&secrets, &mut writes, Stream::Stderr);
        assert_eq!(writes.map(|it| it.text), ["a <hidden: $KEY>", "", "", " b\n", "c\n"]);
    }
}
