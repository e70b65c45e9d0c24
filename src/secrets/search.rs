//! Finds secrets in text: whole or in part, and as they are or escaped.
//!
//! The shorter a secret is, the likelier that a text has it by chance, and so the more it takes for
//! a match to count.

use std::collections::BTreeMap;
use std::ops::Range;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{urls, variables};
use crate::base::excerpt::LEFT_OUT;

/// This many bytes in a row of a secret count wherever they stand.
const PIECE: usize = 8;
/// A shorter secret counts as a word of its own, and one shorter than this only as a whole string.
const SHORTEST_WORD: usize = 6;
/// Next to the mark of a cut, this much of a secret's start or end counts.
const SHORTEST_STUMP: usize = 4;
const CUT_MARKS: [&str; 3] = ["…", "...", LEFT_OUT];
/// A longer run of letters is hardly a word of a language.
const LONGEST_WORD: usize = 13;

const PLACEHOLDER_START: &str = "<hidden: $";
/// For a credential in a URL that no variable holds.
const NAMELESS: &str = "<hidden>";

#[derive(Default)]
pub struct Secrets {
    /// Each way to write a secret, with its placeholder.
    spellings: BTreeMap<String, String>,
    pieces: FxHashMap<[u8; PIECE], String>,
    /// The same environment is learnt at every breakpoint of a test.
    variables: FxHashSet<(String, String)>,
}

/// A stretch of a text to hide, and its placeholder.
pub type Match<'a> = (Range<usize>, &'a str);

impl Secrets {
    pub fn learn(&mut self, name: &str, value: &str) {
        if !self.variables.insert((name.to_owned(), value.to_owned())) {
            return;
        }
        let placeholder = format!("{PLACEHOLDER_START}{name}>");
        for secret in variables::secrets_of(name, value) {
            for spelling in spellings(secret) {
                for piece in telling_pieces(&spelling) {
                    self.pieces.entry(piece).or_insert_with(|| placeholder.clone());
                }
                self.spellings.entry(spelling).or_insert_with(|| placeholder.clone());
            }
            // As `Debug` prints bytes. A piece of that would match any list of numbers.
            if secret.len() >= SHORTEST_WORD {
                let bytes = format!("{:?}", secret.as_bytes()).replace(['[', ']'], "");
                self.spellings.entry(bytes).or_insert_with(|| placeholder.clone());
            }
        }
    }

    pub fn hide(&self, text: &str) -> String {
        replace(text, 0..text.len(), &self.find(text))
    }

    pub fn placeholder_for(&self, value: &str) -> Option<String> {
        let found = || Some(self.find(value).first()?.1.to_owned());
        self.spellings.get(value).cloned().or_else(found)
    }

    /// In order, and none touches the next.
    pub fn find(&self, text: &str) -> Vec<Match<'_>> {
        let mut found: Vec<Match> = Vec::new();
        let cuts: Vec<_> = CUT_MARKS.iter().flat_map(|mark| occurrences(text, mark)).collect();
        for (spelling, placeholder) in &self.spellings {
            let whole = occurrences(text, spelling).filter(|range| stands_out(text, range));
            let stumps = cuts.iter().flat_map(|cut| stumps(text, cut, spelling));
            found.extend(whole.chain(stumps).map(|range| (range, placeholder.as_str())));
        }
        for (start, piece) in text.as_bytes().array_windows().enumerate() {
            if let Some(placeholder) = self.pieces.get::<[u8; PIECE]>(piece) {
                let range = text.floor_char_boundary(start)..text.ceil_char_boundary(start + PIECE);
                found.push((range, placeholder));
            }
        }
        found.extend(urls::credentials_in(text).map(|part| {
            let start = part.as_ptr().addr() - text.as_ptr().addr();
            (start..start + part.len(), NAMELESS)
        }));
        // A text may be hidden twice, and a variable's name can be a piece of its value.
        found.retain(|(range, _)| !is_in_placeholder(text, range));
        merged(found)
    }
}

/// One part of a text, with placeholders. Of a match that began before it, the rest is dropped.
pub fn replace(text: &str, part: Range<usize>, matches: &[Match]) -> String {
    let (mut shown, mut done) = (String::new(), part.start);
    let first = matches.partition_point(|(range, _)| range.end <= part.start);
    for (range, placeholder) in matches[first..].iter().take_while(|it| it.0.start < part.end) {
        if range.start >= done {
            shown.extend([&text[done..range.start], placeholder]);
        }
        done = range.end.min(part.end);
    }
    shown + &text[done..part.end]
}

/// As it is, as in a URL or out of one, and as `Debug` and JSON escape it. An error that quotes a
/// string is escaped a second time by `unwrap`.
fn spellings(secret: &str) -> Vec<String> {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    let unquoted = |quoted: String| quoted[1..quoted.len() - 1].to_owned();
    let debug = |text: &str| unquoted(format!("{text:?}"));
    let json = |text: &str| unquoted(serde_json::Value::from(text).to_string());
    let mut all = vec![utf8_percent_encode(secret, RESERVED).to_string()];
    for plain in [secret.to_owned(), urls::decoded(secret)] {
        let bytes = plain.as_bytes().escape_ascii().to_string();
        all.extend([debug(&debug(&plain)), debug(&plain), json(&plain), bytes, plain]);
    }
    all
}

/// Leaves out the pieces that harmless text has too: padding, and a word such as the `production`
/// of `my-production-key`.
fn telling_pieces(secret: &str) -> impl Iterator<Item = [u8; PIECE]> {
    const FEWEST_DISTINCT: usize = 4;
    let is_word = move |run: &&str| {
        let is_one_case = run.bytes().skip(1).all(|byte| byte.is_ascii_lowercase())
            || run.bytes().all(|byte| byte.is_ascii_uppercase());
        is_one_case && run.len() <= LONGEST_WORD && run.len() < secret.len()
    };
    let runs = secret.split(|c: char| !c.is_alphanumeric());
    let words: FxHashSet<&str> = runs.filter(is_word).collect();
    secret.as_bytes().array_windows().copied().filter(move |piece: &[u8; PIECE]| {
        let text = String::from_utf8_lossy(piece);
        let core = text.trim_matches(|c: char| !c.is_alphanumeric());
        let distinct: FxHashSet<_> =
            piece.iter().filter(|it| it.is_ascii_alphanumeric() || !it.is_ascii()).collect();
        distinct.len() >= FEWEST_DISTINCT && !words.iter().any(|word| word.contains(core))
    })
}

fn occurrences(text: &str, part: &str) -> impl Iterator<Item = Range<usize>> {
    text.match_indices(part).map(|(start, part)| start..start + part.len())
}

/// Whether a whole secret at this place is more than chance.
fn stands_out(text: &str, range: &Range<usize>) -> bool {
    let (before, after) = (&text[..range.start], &text[range.end..]);
    match range.len() {
        PIECE.. => true,
        SHORTEST_WORD.. => {
            let follows_escape = ["\\n", "\\r", "\\t"].iter().any(|it| before.ends_with(it));
            (follows_escape || !before.ends_with(char::is_alphanumeric))
                && !after.starts_with(char::is_alphanumeric)
        }
        _ => before.ends_with('"') && after.trim_start_matches('\\').starts_with('"'),
    }
}

/// The start of a secret just before a cut, and its end just after.
fn stumps(text: &str, cut: &Range<usize>, secret: &str) -> impl Iterator<Item = Range<usize>> {
    let (before, after) = (&text[..cut.start], &text[cut.end..]);
    // Four bytes of a list of numbers are one number.
    let is_list = secret.bytes().all(|byte| byte.is_ascii_digit() || b", ".contains(&byte));
    let shortest =
        if is_list && secret.contains(',') { 5 * SHORTEST_STUMP } else { SHORTEST_STUMP };
    let lengths = (shortest..secret.len()).rev();
    let start = lengths.clone().find(|&n| secret.get(..n).is_some_and(|it| before.ends_with(it)));
    let end = lengths
        .into_iter()
        .find(|&n| secret.get(secret.len() - n..).is_some_and(|it| after.starts_with(it)));
    let start = start.map(|length| cut.start - length..cut.start);
    start.into_iter().chain(end.map(|length| cut.end..cut.end + length))
}

fn is_in_placeholder(text: &str, range: &Range<usize>) -> bool {
    const LONGEST_NAME: usize = 128;
    let is_in_name = |c: char| c.is_alphanumeric() || "_-.".contains(c);
    let from = text.floor_char_boundary(range.end.saturating_sub(LONGEST_NAME));
    let before_name = text[from..range.end].trim_end_matches(is_in_name);
    before_name.ends_with(PLACEHOLDER_START) && range.start >= from + before_name.len()
}

fn merged(mut matches: Vec<Match>) -> Vec<Match> {
    matches.sort_by_key(|(range, _)| range.start);
    matches.dedup_by(|(next, placeholder), (kept, kept_placeholder)| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
            if *kept_placeholder == NAMELESS {
                *kept_placeholder = placeholder;
            }
        }
        touches
    });
    matches
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The text with `#` for each placeholder.
    fn hidden(secret: &str, text: &str) -> String {
        let mut secrets = Secrets::default();
        secrets.learn("API_TOKEN", secret);
        let hidden = secrets.hide(text);
        assert_eq!(secrets.hide(&hidden), hidden);
        hidden.replace("<hidden: $API_TOKEN>", "#")
    }

    #[test]
    fn a_piece_is_hidden_unless_it_is_a_word() {
        assert_eq!(hidden("0123456789abcdef\n", "Bearer 456789ab, 0123"), "Bearer #, 0123");
        assert_eq!(hidden("my-production-key", "in production, my-produc"), "in production, #");
        assert_eq!(hidden("API_TOKEN_VALUE", "is API_TOKEN_VALUE"), "is #");
    }

    #[test]
    fn a_short_secret_must_stand_alone() {
        assert_eq!(hidden("sesame", r"sesames, a sesame\nsesame"), r"sesames, a #\n#");
        assert_eq!(hidden("left", r#"left: "left" "cleft""#), r##"left: "#" "cleft""##);
    }

    #[test]
    fn escapes_do_not_disguise_a_secret() {
        let secret = "a\"b\\c\té/d";
        let once = format!("{secret:?}");
        let text = format!("{once} {once:?} {:?} a%22b%5Cc%09%C3%A9%2Fd", secret.as_bytes());
        assert_eq!(hidden(secret, &text), r##""#" "\"#\"" [#] #"##);
    }

    #[test]
    fn what_a_cut_leaves_is_hidden() {
        let text = format!("a 01234… 0123{LEFT_OUT}cdef [48, 49, 50, 51, 52, 53… [48, 4…");
        assert_eq!(hidden("0123456789abcdef", &text), format!("a #… #{LEFT_OUT}# [#… [48, 4…"));
    }

    #[test]
    fn a_password_in_a_url_needs_no_variable() {
        assert_eq!(
            hidden("abc123xyz", "a://b:c@d a://b:abc123xyz@d"),
            "a://b:<hidden>@d a://b:#@d"
        );
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_secret_goes_from_any_text(
            secret in "k9[a-zé漢\"\\\\%:@=…. ]{6,20}7q",
            around in prop::array::uniform2("(\\PC|://|@|:|…|\n){0,12}"),
        ) {
            let mut secrets = Secrets::default();
            secrets.learn("TOKEN", &secret);
            secrets.learn("ANY_DSN", &around.concat());
            prop_assert!(!secrets.hide(&around.join(&secret)).contains(&secret));
        }
    }
}
