//! What differs between two versions of a Rust file, apart from formatting and comments.
//!
//! The texts are aligned by phrases, which are roughly statements. Lines would move with the
//! formatting, and single tokens would match by chance all through rewritten code.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::time::{Duration, Instant};

use rustc_hash::FxHasher;
use similar::{Algorithm, DiffTag};

use super::tokens::{self, Token};
use crate::run::FileChange;

/// Only huge rewritten files get this far; what is not aligned by then counts as edited.
const TIME_LIMIT: Duration = Duration::from_secs(5);

/// The lines of `new` that differ from `old`. None is marked as staged.
pub fn compare(old: &str, new: &str) -> FileChange {
    if old == new {
        return FileChange::default();
    }
    let (old, new) = match tokens::tokens(old).zip(tokens::tokens(new)) {
        Some((old, new)) => (Phrases::new(old, ends_phrase), Phrases::new(new, ends_phrase)),
        None => {
            (Phrases::new(tokens::lines(old), |_| true), Phrases::new(tokens::lines(new), |_| true))
        }
    };

    let mut edited = BTreeSet::new();
    let mut beside_removal = BTreeSet::new();
    for (removed, added) in differences(&old.hashes, &new.hashes) {
        let (removed, added) = (old.token_range(removed), new.token_range(added));
        let marked = trim(&old.tokens[removed], &new.tokens, added);
        if marked.is_empty() {
            beside_removal.extend(neighbours(&new.tokens, marked.start));
        }
        let words = new.tokens[marked].iter().filter(|token| !is_separator(token));
        edited.extend(words.flat_map(|token| token.first_line..=token.last_line));
    }
    FileChange {
        beside_removal: beside_removal.difference(&edited).copied().collect(),
        edited: edited.into_iter().collect(),
        staged: Vec::new(),
    }
}

/// The stretches of `old` and of `new` that took each other's place.
pub fn differences<T: Hash + Ord>(old: &[T], new: &[T]) -> Vec<(Range<usize>, Range<usize>)> {
    let deadline = Instant::now() + TIME_LIMIT;
    let steps =
        similar::capture_diff_slices_deadline(Algorithm::Patience, old, new, Some(deadline));
    // Positions are counted here, as `similar` does not keep those of an empty side exact.
    let (mut old_at, mut new_at) = (0, 0);
    let mut found = Vec::new();
    for step in steps {
        let removed = old_at..old_at + step.old_range().len();
        let added = new_at..new_at + step.new_range().len();
        (old_at, new_at) = (removed.end, added.end);
        if step.tag() != DiffTag::Equal {
            found.push((removed, added));
        }
    }
    found
}

struct Phrases {
    tokens: Vec<Token>,
    hashes: Vec<u64>,
    /// Where each phrase starts, and where the last one ends.
    bounds: Vec<usize>,
}

impl Phrases {
    fn new(tokens: Vec<Token>, is_end: impl Fn(&Token) -> bool) -> Self {
        let mut hashes = Vec::new();
        let mut bounds = vec![0];
        for phrase in tokens.chunk_by(|token, next| !is_end(token) && next.text != "}") {
            let mut hasher = FxHasher::default();
            // A block's last statement has lost its semicolon, and may not stay the last.
            let words = phrase.iter().filter(|token| !is_separator(token));
            words.for_each(|token| token.text.hash(&mut hasher));
            bounds.push(bounds[hashes.len()] + phrase.len());
            hashes.push(hasher.finish());
        }
        Self { tokens, hashes, bounds }
    }

    fn token_range(&self, phrases: Range<usize>) -> Range<usize> {
        self.bounds[phrases.start]..self.bounds[phrases.end]
    }
}

fn ends_phrase(token: &Token) -> bool {
    is_separator(token) || matches!(token.text.as_str(), "{" | "}" | "=>")
}

fn is_separator(token: &Token) -> bool {
    matches!(token.text.as_str(), ";" | ",")
}

/// Narrows `added` to the tokens that differ from `removed`, so that one changed call in a long
/// chain marks one line. What was replaced never narrows to nothing.
fn trim(removed: &[Token], tokens: &[Token], added: Range<usize>) -> Range<usize> {
    let same = |(a, b): &(&Token, &Token)| a.text == b.text;
    let new = &tokens[added.clone()];
    let head = removed.iter().zip(new).take_while(same).count();
    let backwards = removed[head..].iter().rev().zip(new[head..].iter().rev());
    let tail = backwards.take_while(same).count();
    let (start, end) = (added.start + head, added.end - tail);
    if start < end {
        return start..end;
    }
    start.saturating_sub(1).max(added.start)..(end + 1).min(added.end)
}

/// The lines of the code before and after `gap`, within its function.
fn neighbours(tokens: &[Token], gap: usize) -> impl Iterator<Item = u32> {
    let (before, after) = tokens.split_at(gap);
    let inside = after.first().is_some_and(|token| token.in_function);
    let is_code = |token: &&Token| !matches!(token.text.as_str(), "}" | ")" | "]" | "," | ";");
    let before = before.iter().rev().take_while(|token| token.in_function).find(is_code);
    let after = after.iter().take_while(|token| token.in_function).find(is_code);
    let lines = [before.map(|token| token.last_line), after.map(|token| token.first_line)];
    lines.into_iter().flatten().filter(move |_| inside)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// In `new`, a line that ends in `//+` is edited, and one that ends in `//-` is beside a removal.
    #[track_caller]
    fn check(old: &str, new: &str) {
        let marked = |mark| {
            let lines = (1..).zip(new.lines()).filter(|(_, line)| line.ends_with(mark));
            lines.map(|(number, _)| number).collect::<Vec<u32>>()
        };
        let change = compare(old, new);
        assert_eq!((change.edited, change.beside_removal), (marked("//+"), marked("//-")));
    }

    #[test]
    fn reformatting_and_comments_are_no_change() {
        let terse = r#"
            use b::B; use a::{Y, X};
            fn f<A, B>(a: A, b: B) -> u8 where A: Copy { let v = vec!(1, 2);
                v.iter().map(|x| x + 1).for_each(|x| if x > 2 { return });
                match a { | 0 => g(a, b), 1 => return 3, 2 => { h(); }, | 3 => if b { 1 } else { 2 }
                    _ => panic!("a \
                    b") } }"#;
        let formatted = r#"
            //! A module.
            use a::{X, Y};
            use b::B;

            /// Documented.
            fn f<
                A,
                B,
            >(
                a: A,
                b: B,
            ) -> u8
            where
                A: Copy,
            {
                let v = vec![1, 2]; /* why */
                v.iter()
                    .map(|x| {
                        x + 1
                    })
                    .for_each(|x| {
                        if x > 2 {
                            return;
                        }
                    });
                match a {
                    0 => {
                        g(a, b)
                    }
                    1 => {
                        return 3;
                    }
                    2 => {
                        h();
                    }
                    3 => {
                        if b { 1 } else { 2 }
                    }
                    _ => panic!(
                        "a \
                         b",
                    ),
                }
            }"#;
        check(terse, formatted);
        check(formatted, terse);
    }

    #[test]
    fn an_edit_among_reformatting_marks_its_own_line() {
        check(
            "fn f() { let n = a.iter().skip(1).count(); n }",
            "fn f() {
                let n = a
                    .iter()
                    .skip(2) //+
                    .count();
                n
            }",
        );
    }

    #[test]
    fn small_edits_are_seen() {
        for (old, new) in [
            ("a <= b", "a < b"),
            ("!done", "done"),
            ("n + 1", "n"),
            ("a || b", "a | b"),
            ("[a, -b]", "[a - b]"),
            ("\"a b\"", "\"a  b\""),
        ] {
            check(&format!("fn f() {{ {old} }}"), &format!("fn f() {{\n{new} //+\n}}"));
        }
    }

    #[test]
    fn moving_a_statement_into_a_closure_is_a_change() {
        let (outside, inside) = ("let f = || { a(); }; b();", "let f = || { a(); b(); };");
        assert!(!compare(outside, inside).is_empty());
    }

    #[test]
    fn a_statement_added_last_leaves_the_one_before_unmarked() {
        check("fn f() { a(); }", "fn f() {\n a();\n b(); //+\n}");
        check(
            "fn f() { match x { A => a(), B => b() } }",
            "fn f() { match x {\n A => {\n c(); //+\n a()\n }\n B => b(),\n C => c(), //+\n } }",
        );
    }

    #[test]
    fn a_removal_marks_its_neighbours_within_the_function() {
        check(
            "fn f() { a(); if x { return; } b(); c(); }",
            "fn f() {\n a(); //-\n\n b(); //-\n c();\n }",
        );
        check("fn f() { a(); b(); } fn g() { c(); }", "fn f() {\n a(); //-\n}\nfn g() { c(); }");
        check("fn f() { a() } fn g() { b() } fn h() { c() }", "fn f() { a() }\nfn h() { c() }");
    }

    #[test]
    fn text_that_is_not_rust_is_compared_by_lines() {
        check("fn f() {\n  a();\n  b(\n}", "fn f() {\na();\nb() //+\n}");
        let deep = |inner| format!("{}\n{inner}\n{}", "(".repeat(5000), ")".repeat(5000));
        check(&deep("a"), &deep("b //+"));
    }

    fn code() -> impl Strategy<Value = String> {
        let words =
            ["a", "fn f", "use", ",", ";", "=>", "|", "#", "!", ">", "\n", "\"é\n\"", "///\n", "}"];
        let word = prop::sample::select(words.to_vec()).prop_map(str::to_owned);
        word.prop_recursive(4, 60, 8, |inner| {
            let brackets = prop::sample::select(vec![("{", "}"), ("(", ")"), ("[", "]"), ("", "")]);
            (prop::collection::vec(inner, 0..8), brackets)
                .prop_map(|(words, (open, close))| format!("{open}{}{close}", words.join(" ")))
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, ..crate::seeded() })]

        #[test]
        fn marked_lines_exist_whatever_the_texts(old in code(), new in code()) {
            let change = compare(&old, &new);
            let lines = 1..=new.lines().count() as u32;
            prop_assert!(change.edited.iter().chain(&change.beside_removal).all(|line| lines.contains(line)));
        }

        #[test]
        fn indenting_is_no_change(text in code()) {
            let text = text.replace("\"é\n\"", "1");
            prop_assert!(compare(&text, &text.replace('\n', "\n\n    ")).is_empty());
        }
    }
}
