use super::*;
use crate::run::FileRole;
use crate::span::{Point, Span};
use crate::text::Text;

fn source(path: &str, role: FileRole, text: &str) -> SourceFile {
    SourceFile { path: path.into(), text: text.to_owned(), role }
}

fn library(text: &str) -> [SourceFile; 1] {
    [source("src/lib.rs", FileRole::ProductRoot, text)]
}

/// The own text of each statement that is not test code.
fn ranked(sources: &[SourceFile], regions: &[Region]) -> Vec<String> {
    let program = Program::read(sources, regions);
    let product = program.statements.iter().filter(|statement| !statement.is_test);
    product
        .map(|statement| {
            Text::new(&sources[statement.file as usize].text).of(statement.span).trim().to_owned()
        })
        .collect()
}

#[test]
fn heads_stand_apart_from_their_bodies() {
    let text = "const MAX: u8 = 3;
        fn f(v: &[u8]) -> u8 {
            let größe = if v.is_empty() { 0 } else { 1 };
            for x in v {
                match x {
                    0 => continue,
                    n if *n > MAX => { return *n; }
                    _ => {}
                }
            }
            v.iter().map(|x| x + größe).sum()
        }";
    let expected = [
        "MAX: u8 = 3",
        "let größe =",
        "if v.is_empty()",
        "0",
        "1",
        "for x in v",
        "match x",
        "0 => continue",
        "n if *n > MAX",
        "return *n",
        "_ => {}",
        "v.iter().map(|x| x + größe).sum()",
        "x + größe",
    ];
    assert_eq!(ranked(&library(text), &[]), expected);
}

#[test]
fn no_statement_is_without_text() {
    let text = "fn f() -> u8 { g();; (if a { 1 } else { 2 }) as u8; match b { _ => c }? }";
    let statements = ranked(&library(text), &[]);
    assert!(statements.len() == 8 && !statements.contains(&String::new()), "{statements:?}");
}

#[test]
fn test_code_is_known_however_it_is_reached() {
    let root = r#"mod real; #[cfg(test)] mod helpers; #[cfg(all(test, unix))] #[path = "../odd.rs"] mod odd;
        #[cfg(any(test, feature = "x"))] fn maybe() { kept() }
        #[cfg(test)] mod tests { include!("included.rs"); fn t() { no() } }
        #[tokio::test] async fn t() { no() }"#;
    let module = |path, text| source(path, FileRole::Module, text);
    let sources = [
        source("src/lib.rs", FileRole::ProductRoot, root),
        module("src/real.rs", "mod tests; fn f() { real() }"),
        module("src/real/tests.rs", "fn f() { named_like_tests() }"),
        module("src/helpers/mod.rs", "mod deeper; fn f() { no() }"),
        module("src/helpers/deeper.rs", "fn f() { no() }"),
        module("odd.rs", "fn f() { no() }"),
        module("src/included.rs", "fn f() { no() }"),
        source("checks/it.rs", FileRole::TestRoot, "fn f() { no() }"),
    ];
    assert_eq!(ranked(&sources, &[]), ["kept()", "real()", "named_like_tests()"]);
}

#[test]
fn macros_give_up_their_functions_and_statements() {
    let text =
        "macro_rules! define { ($($name:ident),*) => { $(pub fn $name(x: u8) -> u8 { x + 1 })* } }
        macro_rules! bump { ($x:expr) => { if $x > 1 { $x -= 1; } } }
        cfg_if! { if #[cfg(unix)] { fn f() { unix() } } }";
    assert_eq!(ranked(&library(text), &[]), ["x + 1", "if $x > 1", "$x -= 1", "unix()"]);
}

#[test]
fn regions_stand_in_for_a_function_that_does_not_parse() {
    let sources = library("fn good() { one() }\nfn bad() {\n    become of two();\n}");
    let region = |line, from, to| Region {
        file: 0,
        span: Span { start: Point { line, column: from }, end: Point { line, column: to } },
    };
    let regions =
        [region(1, 1, 10), region(1, 13, 18), region(2, 1, 9), region(3, 5, 20), region(4, 1, 2)];
    assert_eq!(ranked(&sources, &regions), ["one()", "become of two()"]);
    assert!(
        Program::read(&sources, &regions).warnings[0]
            .starts_with("`src/lib.rs` does not parse at line 3")
    );
}

#[test]
fn deep_nesting_is_read_up_to_a_limit_and_refused_past_it() {
    let brackets =
        |depth: usize| format!("fn f() {{ {}1{} }}", "(".repeat(depth), ")".repeat(depth));
    let sum = |terms: usize| format!("fn f() {{ 1{} }}", " + 1".repeat(terms));
    let negations = |depth: usize| format!("fn f() {{ {}1 }}", "!".repeat(depth));
    for text in [brackets(250), sum(4000), negations(4000)] {
        assert_eq!(Program::read(&library(&text), &[]).statements.len(), 1);
    }
    for text in [brackets(100_000), sum(100_000), negations(100_000)] {
        assert!(Program::read(&library(&text), &[]).warnings[0].contains("nested too deeply"));
    }
}

#[test]
fn the_graph_links_data_control_calls_and_returns_across_files() {
    let sources = [
        source(
            "a/src/lib.rs",
            FileRole::ProductRoot,
            "fn top(x: u8) -> u8 { let y = x; let z = 0; helper(y) }",
        ),
        source(
            "b/src/lib.rs",
            FileRole::ProductRoot,
            "fn helper(n: u8) -> u8 { if n > 1 { return 1; } n }",
        ),
    ];
    let program = Program::read(&sources, &[]);
    let graph = graph::Graph::new(&program);
    let of = |id| {
        let mut found: Vec<String> =
            graph.predecessors(id).map(|(on, how)| format!("{on} {how:?}")).collect();
        found.sort();
        found
    };
    assert_eq!(of(2), ["0 Data(0)", "3 Return", "4 Return", "5 Return"]);
    assert_eq!(of(4), ["3 Control"]);
    assert_eq!(of(5), ["2 Call", "4 Guard"]);
}
