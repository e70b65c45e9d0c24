//! Tells from its attributes whether code is there only for tests.

use proc_macro2::{TokenStream, TokenTree};
use syn::{Attribute, Meta};

const TEST_ATTRIBUTES: [&str; 7] =
    ["test", "bench", "rstest", "fixture", "quickcheck", "test_case", "proptest"];
/// The words by which features and modules say that they serve tests and like checks.
const TESTING_WORDS: [&str; 11] = [
    "test",
    "mock",
    "fake",
    "stub",
    "fixture",
    "fuzz",
    "bench",
    "proptest",
    "quickcheck",
    "kani",
    "miri",
];
const ENDINGS: [&str; 9] = ["", "s", "ing", "util", "utils", "helpers", "data", "kit", "lib"];

/// `#[test]` and its likes, or a `#[cfg]` that holds only in tests.
pub fn marks_test(attribute: &Attribute) -> bool {
    match &attribute.meta {
        Meta::List(list) if list.path.is_ident("cfg") => needs(list.tokens.clone(), Need::Test),
        meta => meta
            .path()
            .segments
            .last()
            .is_some_and(|last| TEST_ATTRIBUTES.iter().any(|name| last.ident == name)),
    }
}

/// A module that is named for testing, and that `cfg(test)` brings in whatever the features are.
pub fn marks_helpers(attribute: &Attribute, module: &str) -> bool {
    matches!(&attribute.meta, Meta::List(list)
        if list.path.is_ident("cfg")
            && is_named_for_testing(module)
            && needs(list.tokens.clone(), Need::TestOrFeature))
}

/// How much a build has to be one of tests for a predicate to hold. Each is more than the last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Nothing,
    /// As in `any(test, feature = "std")`, which is how the product's optional code gets tested.
    TestOrFeature,
    Test,
}

fn needs(predicate: TokenStream, least: Need) -> bool {
    let tokens: Vec<TokenTree> = predicate.into_iter().collect();
    split(&tokens).any(|predicate| need(predicate) >= least)
}

fn need(predicate: &[TokenTree]) -> Need {
    match predicate {
        [TokenTree::Ident(name)] if name == "test" || name == "doctest" => Need::Test,
        [TokenTree::Ident(name), TokenTree::Group(inner)] => {
            let tokens: Vec<TokenTree> = inner.stream().into_iter().collect();
            let most = split(&tokens).map(need).max().unwrap_or(Need::Nothing);
            let serves_tests = |it| need(it) == Need::Test || is_testing_switch(it);
            match &*name.to_string() {
                "all" => most,
                "any" if split(&tokens).all(serves_tests) => most,
                "any" => most.min(Need::TestOrFeature),
                _ => Need::Nothing,
            }
        }
        _ => Need::Nothing,
    }
}

/// `feature = "test-utils"` or `fuzzing`, which let other crates' checks use the same helpers.
fn is_testing_switch(predicate: &[TokenTree]) -> bool {
    match predicate {
        [TokenTree::Ident(name)] => name == "doc" || is_named_for_testing(&name.to_string()),
        [TokenTree::Ident(key), _, value] => {
            key == "feature" && is_named_for_testing(&value.to_string())
        }
        _ => false,
    }
}

fn is_named_for_testing(name: &str) -> bool {
    let mut words = name.split(|letter: char| !letter.is_alphabetic());
    words.any(|word| {
        let mut rests = TESTING_WORDS.iter().filter_map(|start| word.strip_prefix(start));
        rests.any(|rest| ENDINGS.contains(&rest))
    })
}

fn split(tokens: &[TokenTree]) -> impl Iterator<Item = &[TokenTree]> {
    let is_comma = |token: &_| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ',');
    tokens.split(is_comma).filter(|predicate| !predicate.is_empty())
}
