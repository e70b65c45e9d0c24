//! The arguments after `--`, grouped by what they do to a test binary.

use std::num::NonZeroUsize;

use anyhow::{Context, Result};

const TAKE_A_VALUE: [&str; 7] =
    ["--skip", "--test-threads", "--color", "--format", "--logfile", "--shuffle-seed", "-Z"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TestArgs {
    /// In their order.
    arguments: Vec<Argument>,
    pub threads: Option<NonZeroUsize>,
}

/// A filter, or a flag with its value.
#[derive(Clone, Debug, PartialEq)]
struct Argument {
    role: Role,
    words: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    /// Picks tests by name.
    Filter,
    /// Changes how a test runs, or whether it does. Flags that we do not know count as such.
    Mode,
    Threads,
    /// Changes the order of the tests, or where a run stops.
    Order,
    ShowOutput,
    /// Writes down the results of a run, which a later run must not replace.
    Record,
    /// Changes the form of the results, which we have to read.
    Form,
    /// Runs no test.
    Query,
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
            if word == "--" {
                given.extend(words.by_ref());
            } else if value.is_none() && TAKE_A_VALUE.contains(&flag) {
                value = Some(words.next().with_context(|| format!("`{flag}` needs a value"))?);
                given.extend(value.clone());
            }
            let role = Role::of(flag);
            if role == Role::Threads {
                let threads = value.and_then(|value| value.parse().ok());
                args.threads = Some(threads.context("`--test-threads` needs a number above 0")?);
            }
            args.arguments.push(Argument { role, words: given });
        }
        Ok(args)
    }

    /// For the run that gives the verdict.
    pub fn as_given(&self) -> Vec<&str> {
        use Role::*;
        self.words(&[Filter, Mode, Threads, Order, ShowOutput, Record])
    }

    /// For running the same tests again, in the same order. The caller sets the threads.
    pub fn to_repeat(&self) -> Vec<&str> {
        self.words(&[Role::Filter, Role::Mode, Role::Order])
    }

    /// Those that still apply once tests are picked by name.
    pub fn modes(&self) -> Vec<&str> {
        self.words(&[Role::Mode])
    }

    /// Those that say which tests are meant.
    pub fn selection(&self) -> Vec<&str> {
        self.words(&[Role::Filter, Role::Mode])
    }

    /// The same arguments, for a run that must not stop at the first failure.
    pub fn without_order(&self) -> TestArgs {
        self.without(&[Role::Order])
    }

    /// The same arguments, for a run that is neither shown nor written down.
    pub fn without_output(&self) -> TestArgs {
        self.without(&[Role::ShowOutput, Role::Record])
    }

    /// The same arguments, with these filters, if there are any, in place of the user's.
    pub fn with_filters(&self, filters: impl IntoIterator<Item = String>) -> TestArgs {
        let words = Vec::from_iter(filters);
        if words.is_empty() {
            return self.clone();
        }
        let mut args = self.without(&[Role::Filter]);
        args.arguments.push(Argument { role: Role::Filter, words });
        args
    }

    pub fn has_filters(&self) -> bool {
        !self.words(&[Role::Filter]).is_empty()
    }

    pub fn shows_output(&self) -> bool {
        !self.words(&[Role::ShowOutput]).is_empty()
    }

    /// Whether they ask for a list or for help.
    pub fn is_query(&self) -> bool {
        !self.words(&[Role::Query]).is_empty()
    }

    fn without(&self, roles: &[Role]) -> TestArgs {
        let kept = self.arguments.iter().filter(|argument| !roles.contains(&argument.role));
        TestArgs { arguments: kept.cloned().collect(), threads: self.threads }
    }

    fn words(&self, roles: &[Role]) -> Vec<&str> {
        let chosen = self.arguments.iter().filter(|argument| roles.contains(&argument.role));
        chosen.flat_map(|argument| &argument.words).map(String::as_str).collect()
    }
}

impl Role {
    fn of(flag: &str) -> Role {
        match flag {
            "--" | "--skip" | "--exact" => Role::Filter,
            "--test-threads" => Role::Threads,
            "--shuffle" | "--shuffle-seed" | "--fail-fast" => Role::Order,
            "--nocapture" | "--no-capture" | "--show-output" => Role::ShowOutput,
            "--logfile" | "--report-time" => Role::Record,
            "-q" | "--quiet" | "--color" | "--format" => Role::Form,
            "--list" | "-h" | "--help" => Role::Query,
            _ if flag.starts_with('-') => Role::Mode,
            _ => Role::Filter,
        }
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
        let args =
            parse("a --skip b --color never --logfile f --test-threads 3 --ignored").unwrap();
        assert_eq!(args.as_given().join(" "), "a --skip b --logfile f --test-threads 3 --ignored");
        assert_eq!(args.to_repeat().join(" "), "a --skip b --ignored");
        assert_eq!(args.modes(), ["--ignored"]);
        assert_eq!(args.threads, NonZeroUsize::new(3));
    }

    #[test]
    fn all_after_a_second_separator_is_a_filter() {
        let args = parse("--ignored -- --list b").unwrap();
        assert_eq!((args.modes(), args.is_query()), (vec!["--ignored"], false));
        assert_eq!(args.selection().join(" "), "--ignored -- --list b");
    }

    #[test]
    fn bad_arguments_are_named() {
        assert!(parse("--test-threads=0").unwrap_err().to_string().contains("--test-threads"));
        assert!(parse("--skip").unwrap_err().to_string().contains("`--skip` needs a value"));
    }
}
