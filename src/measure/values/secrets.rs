//! Keeps the values of environment variables such as `GITHUB_TOKEN` out of reports and run files.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use memchr::memmem;

use super::memory::Memory;
use super::tree::{Group, Shape, Text, Tree};
use crate::run::Trace;

/// A text that has this many bytes in a row of a secret is hidden, so a part of one is too.
const TELLING: usize = 8;
/// A shorter secret is in many texts by chance, and only hides those that are all of it.
const SHORTEST_FOUND: usize = 4;
const MOST_VARIABLES: u64 = 4096;
const LONGEST_VARIABLE: usize = 1 << 16;

/// The name of a variable for each secret.
#[derive(Default)]
pub struct Secrets(BTreeMap<Vec<u8>, String>);

impl Secrets {
    /// Those of our own environment, and of the command's.
    pub fn of(command: &Command) -> Secrets {
        let given =
            command.get_envs().filter_map(|(name, value)| Some((name.into(), value?.into())));
        let mut secrets = Secrets::default();
        for (name, value) in std::env::vars_os().chain(given) {
            secrets.add(&name.to_string_lossy(), value.as_encoded_bytes());
        }
        secrets
    }

    /// Adds those of a halted process, which the test may have set itself. `list` is C's `environ`.
    pub fn add_environment(&mut self, memory: &Memory, list: u64) {
        let pointers = (0..MOST_VARIABLES).map_while(|it| memory.word(list.wrapping_add(8 * it)));
        for start in pointers.take_while(|&start| start != 0) {
            let text = memory.until_zero(start, LONGEST_VARIABLE);
            if let Some(equals) = memchr::memchr(b'=', &text) {
                self.add(&String::from_utf8_lossy(&text[..equals]), &text[equals + 1..]);
            }
        }
    }

    /// Replaces each text, list of bytes and number that gives away a secret.
    pub fn hide_in(&self, tree: &mut Tree) {
        let name = match &*tree {
            Tree::Atom(atom) if atom.len() < SHORTEST_FOUND => None,
            Tree::Atom(atom) => self.0.get(atom.as_bytes()),
            Tree::Text(Text { start, end, .. }) => {
                self.found_in(start.as_bytes()).or_else(|| self.found_in(end.as_bytes()))
            }
            Tree::Group(Group { shape: Shape::List { spelling, .. }, .. }) => {
                self.found_in(spelling)
            }
            Tree::Group(_) => None,
        };
        match (name, tree) {
            (Some(name), tree) => *tree = Tree::Atom(format!("<hidden: ${name}>")),
            (None, Tree::Group(Group { shape, parts, .. })) => {
                for part in parts {
                    let key = part.label.as_mut().filter(|_| *shape == Shape::Entries);
                    key.into_iter().chain([&mut part.tree]).for_each(|it| self.hide_in(it));
                }
            }
            (None, _) => {}
        }
    }

    /// Puts stars over each whole secret in what a test's programs wrote, which the run file keeps.
    pub fn mask(&self, trace: &mut Trace) {
        let secrets = self.0.keys().filter_map(|secret| str::from_utf8(secret).ok());
        for secret in secrets.filter(|secret| secret.len() >= SHORTEST_FOUND) {
            for written in &mut trace.writes {
                written.text = written.text.replace(secret, &"*".repeat(secret.len()));
            }
        }
    }

    fn add(&mut self, name: &str, value: &[u8]) {
        let value = value.trim_ascii();
        let is_switch = ["", "0", "1", "true", "false", "yes", "no", "on", "off"]
            .iter()
            .any(|switch| value.eq_ignore_ascii_case(switch.as_bytes()));
        if is_secrets_name(name) && !is_switch {
            self.0.entry(value.to_vec()).or_insert_with(|| name.to_owned());
        }
    }

    fn found_in(&self, text: &[u8]) -> Option<&String> {
        let is_found = |secret: &[u8]| match secret.len() {
            ..SHORTEST_FOUND => text == secret,
            // The path of a key file has its folders in common with much that is harmless.
            length if length < TELLING || is_path(secret) => memmem::find(text, secret).is_some(),
            _ => secret.windows(TELLING).any(|piece| memmem::find(text, piece).is_some()),
        };
        self.0.iter().find(|(secret, _)| is_found(secret)).map(|(_, name)| name)
    }
}

/// `APIKEY` and `npm_config_authToken` are, and `KEYBOARD` and `TOKENIZERS_PARALLELISM` are not.
fn is_secrets_name(name: &str) -> bool {
    let mut words = String::new();
    for (letter, before) in name.chars().zip(" ".chars().chain(name.chars())) {
        words.extend((letter.is_uppercase() && before.is_lowercase()).then_some('_'));
        words.push(letter.to_ascii_uppercase());
    }
    let is_telling = |word: &str| {
        let word = word.strip_suffix('S').filter(|_| word != "PASS").unwrap_or(word);
        word.ends_with("TOKEN") || word.ends_with("KEY") || ["PASS", "PAT", "AUTH"].contains(&word)
    };
    ["SECRET", "PASSW", "PASSPHRASE", "CREDENTIAL"].iter().any(|part| words.contains(part))
        || words.split(|letter: char| !letter.is_alphabetic()).any(is_telling)
}

fn is_path(value: &[u8]) -> bool {
    str::from_utf8(value).is_ok_and(|path| path.starts_with('/') && Path::new(path).exists())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_tells_of_a_secret_by_its_words() {
        let secret =
            "GITHUB_TOKEN APIKEY apiKeyProd AWS_SECRET_ACCESS_KEY PGPASSWORD DB_PASS KEYS2";
        assert_eq!(secret.split(' ').find(|name| !is_secrets_name(name)), None);
        let harmless = "KEYBOARD TOKENIZERS_PARALLELISM PATH PWD GIT_AUTHOR_NAME BYPASS";
        assert_eq!(harmless.split(' ').find(|name| is_secrets_name(name)), None);
    }

    #[test]
    fn a_part_of_a_secret_hides_a_text_and_a_switch_hides_nothing() {
        let mut secrets = Secrets::default();
        secrets.add("TOKEN", b"0123456789abcdef\n");
        secrets.add("PIN_KEY", b"ab");
        secrets.add("USE_KEY", b"true");
        let found = |text: &str| secrets.found_in(text.as_bytes()).map(String::as_str);
        assert_eq!(found("Bearer 456789ab..."), Some("TOKEN"));
        assert_eq!(found("ab"), Some("PIN_KEY"));
        assert_eq!(found("true, about 0123"), None);
    }
}
