//! Guesses from a commit's message whether it fixes the program's logic.

/// Words that tell of a fault. Here and below, a final `*` stands for any ending.
const FAULT: &str = "fix fixe* fixing bug* hotfix* panic* crash* overflow* underflow* incorrect* \
    wrong* correct correctly corrected properly regression* infinite hang hangs unsound* \
    soundness leak* bounds corner edge accidental* erroneous* mistake* prevent* handle";

/// Words that tell of other work, even beside one of the above.
const CHORE: &str = "typo* spelling grammar doc docs doctest* documentation rustdoc readme \
    changelog comment link links lint* clippy warn* rustfmt format formatting style nit nits \
    indentation build* compil* msrv nightly rustc rustup beta no_std deprecat* import imports \
    unused ci travis bench* example* demo fuzzer refactor* cleanup clean tidy simplif* rename* \
    naming chore bump upgrade update* release version merge rebase revert* review fixup fixme \
    wip perf performance optimi* speed* faster feat feature features lifetime* api";

/// Test code is mended often, and that says nothing about faults.
const TEST: &str = "test tests testing";

pub fn tells_of_a_fix(message: &str) -> bool {
    let message = message.to_lowercase();
    let (subject, body) = message.split_once('\n').unwrap_or((&message, ""));
    let words: Vec<_> = words(subject).collect();
    let any_of = |list, words: &[&str]| words.iter().any(|word| is_listed(list, word));
    let mends_tests =
        words.windows(2).any(|pair| pair[0].starts_with("fix") && is_listed(TEST, pair[1]));
    (any_of(FAULT, &words) || closes_an_issue(body)) && !any_of(CHORE, &words) && !mends_tests
}

fn closes_an_issue(body: &str) -> bool {
    let words: Vec<_> = words(body).collect();
    words.windows(2).any(|pair| {
        matches!(pair[0], "fix" | "fixes" | "fixed")
            && (pair[1].starts_with('#') || pair[1] == "https")
    })
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '#')
        .filter(|word| !word.is_empty())
}

fn is_listed(list: &str, word: &str) -> bool {
    list.split(' ').any(|entry| match entry.strip_suffix('*') {
        Some(stem) => word.starts_with(stem),
        None => word == entry,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_fixes_from_chores() {
        for message in [
            "Fix negative zero",
            "fix(parser): keep the last field",
            "Avoid a panic on empty input, and add a test",
            "Round towards zero\n\nFixes #12",
        ] {
            assert!(tells_of_a_fix(message), "{message}");
        }
        for message in [
            "Fix a typo",
            "Fix clippy warnings",
            "fix tests",
            "Add a prefix option",
            "Add fixtures",
            "Split the parser\n\nThis makes it easier to fix.",
            "",
        ] {
            assert!(!tells_of_a_fix(message), "{message}");
        }
    }
}
