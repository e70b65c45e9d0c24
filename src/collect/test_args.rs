//! The arguments after `--`, sorted by what they do to a test binary.

use std::num::NonZeroUsize;

use anyhow::{Context, Result, bail};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TestArgs {
    /// All of them in their order, but for those that change the form of the output.
    pub all: Vec<String>,
    /// Those that still apply once tests are picked by name.
    pub without_filters: Vec<String>,
    pub threads: Option<NonZeroUsize>,
}

impl TestArgs {
    pub fn parse(words: impl IntoIterator<Item = String>) -> Result<TestArgs> {
        let mut args = TestArgs::default();
        let mut words = words.into_iter();
        while let Some(word) = words.next() {
            let (flag, mut value) = match word.split_once('=') {
                Some((flag, value)) if word.starts_with("--") => (flag, Some(value.to_owned())),
                _ => (word.as_str(), None),
            };
            let mut given = vec![word.clone()];
            let takes_value = [
                "--skip",
                "--test-threads",
                "--color",
                "--format",
                "--logfile",
                "--shuffle-seed",
                "-Z",
            ];
            if value.is_none() && takes_value.contains(&flag) {
                value = Some(words.next().with_context(|| format!("`{flag}` needs a value"))?);
                given.extend(value.clone());
            }
            match flag {
                "--list" | "-h" | "--help" => {
                    bail!("`{flag}` runs no tests; give it to `cargo test`")
                }
                // The tests' output is read, not shown.
                "--nocapture" | "--no-capture" | "--show-output" | "-q" | "--quiet" | "--color"
                | "--format" => continue,
                "--test-threads" => {
                    let threads = value.and_then(|value| value.parse().ok());
                    args.threads =
                        Some(threads.context("`--test-threads` needs a number above 0")?);
                }
                _ => {}
            }
            if flag.starts_with('-') && !["--skip", "--exact", "--logfile"].contains(&flag) {
                args.without_filters.extend(given.clone());
            }
            args.all.extend(given);
        }
        Ok(args)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(words: &str) -> Result<TestArgs> {
        TestArgs::parse(words.split(' ').map(String::from))
    }

    #[test]
    fn filters_are_told_from_flags_and_their_values() {
        let args = parse("a --exact --skip b --nocapture --color never --test-threads 3 --ignored")
            .unwrap();
        assert_eq!(args.all.join(" "), "a --exact --skip b --test-threads 3 --ignored");
        assert_eq!(args.without_filters.join(" "), "--test-threads 3 --ignored");
        assert_eq!(args.threads, NonZeroUsize::new(3));
    }

    #[test]
    fn bad_arguments_are_named() {
        assert!(parse("--test-threads=0").unwrap_err().to_string().contains("--test-threads"));
        assert!(parse("--skip").unwrap_err().to_string().contains("`--skip` needs a value"));
    }
}
