//! Finds the credentials that URLs carry.

use percent_encoding::percent_decode_str;

use super::names::{self, Meaning};
use crate::base::excerpt::LEFT_OUT;

/// A user's name of this length, with a digit in it, is taken for a token.
const SHORTEST_TOKEN: usize = 20;
/// `?key=value` is no credential.
const SHORTEST_PARAMETER: usize = 8;

/// The parts of a URL after its `://`. Any may be empty.
#[derive(Default)]
pub struct Url<'a> {
    pub user: &'a str,
    pub password: &'a str,
    /// The path, the query and the fragment.
    pub resource: &'a str,
}

/// The credentials of every URL in a text, as slices of it.
pub fn credentials_in(text: &str) -> impl Iterator<Item = &str> {
    let starts = text.match_indices("://").map(|(at, mark)| at + mark.len());
    starts.flat_map(|start| {
        let rest = &text[start..];
        // The next URL ends this one, which also keeps the search linear.
        let rest = rest.split("://").next().unwrap_or(rest);
        let url = rest.split(|c: char| c.is_whitespace() || "\"<>`".contains(c)).next();
        // `Debug` escapes the line break or the quote that follows.
        let url = url.and_then(|url| url.split("\\n").next()).unwrap_or_default();
        let is_cut = url.ends_with('…') || rest[url.len()..].starts_with(LEFT_OUT);
        Url::parse(url.trim_end_matches(['\\', '…']), is_cut).credentials()
    })
}

impl<'a> Url<'a> {
    /// A text that is one URL and nothing else.
    pub fn whole(text: &'a str) -> Option<Url<'a>> {
        let (scheme, rest) = text.split_once("://")?;
        let is_scheme = scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.:".contains(c));
        (is_scheme && !rest.contains(char::is_whitespace)).then(|| Url::parse(rest, false))
    }

    /// If it `is_cut`, the `@` after a password may be missing.
    pub fn parse(text: &'a str, is_cut: bool) -> Url<'a> {
        let resource_of = |text: &str| text.find(['/', '?', '#']).unwrap_or(text.len());
        let authority = &text[..resource_of(text)];
        // People leave a `/` or a `#` in a password unescaped. No port follows the colon then.
        let lacks_port = !authority.starts_with('[')
            && authority.split_once(':').is_some_and(|(_, port)| !starts_with_port(port));
        let login_end = match authority.rfind('@') {
            None if lacks_port => text.find('@').or(is_cut.then_some(text.len())),
            end => end,
        };
        let (login, rest) = text.split_at(login_end.unwrap_or(0));
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        Url { user, password, resource: &rest[resource_of(rest)..] }
    }

    pub fn credentials(&self) -> Vec<&'a str> {
        let is_token =
            self.user.len() >= SHORTEST_TOKEN && self.user.contains(|c: char| c.is_ascii_digit());
        let pairs = self.resource.split(['?', '&', ';', '#']).skip(1);
        let parameters = pairs.filter_map(|pair| pair.split_once('=')).filter(|(name, value)| {
            value.len() >= SHORTEST_PARAMETER && names::meaning(name) == Meaning::Secret
        });
        let login = is_token.then_some(self.user).into_iter().chain([self.password]);
        login.chain(parameters.map(|(_, value)| value)).filter(|it| !is_blank(it)).collect()
    }
}

pub fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// Punctuation may follow it, as in a list of hosts or at the end of a sentence.
fn starts_with_port(text: &str) -> bool {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    rest.len() < text.len() && (rest.is_empty() || rest.starts_with([',', ';', ')', '\'', '\\']))
}

/// Whether it only stands where a credential would, as `{password}`, `${PASSWORD}` and `***` do.
fn is_blank(credential: &str) -> bool {
    let is_template = credential.trim_start_matches('$').starts_with('{');
    is_template && credential.ends_with('}') || credential.chars().all(|c| c == '*')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(text: &str, expected: &[&str]) {
        assert_eq!(credentials_in(text).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn passwords_tokens_and_parameters_are_found() {
        check("at \"postgres://app:p@ss@db/x\", redis://:pw@cache", &["p@ss", "pw"]);
        check("amqp://app:a/b#c@queue:5672/", &["a/b#c"]);
        check("https://0123456789abcdefghij@git.invalid/a", &["0123456789abcdefghij"]);
        check(r#"\"https://a.invalid/?page=2&api_key=abcd1234\""#, &["abcd1234"]);
        check("mysql://app:half-a-wo…", &["half-a-wo"]);
    }

    #[test]
    fn other_urls_have_none() {
        check("ssh://git@host:22/a http://host:8080/@me http://[::1]/a@b file:///a:b@c", &[]);
        check(r#"{"a":"http://host:80","b":"x@y"} http://a:1,b:2/c@d http://host:80…"#, &[]);
        check("http://a/?key=value postgres://{user}:{password}@db redis://:***@cache", &[]);
    }
}
