use super::*;
use crate::base::span::{Point, Span};
use crate::base::text::Text;
use crate::run::FileRole;

fn source(path: &str, role: FileRole, text: &str) -> SourceFile {
    SourceFile { path: path.into(), text: text.to_owned(), role }
}

fn library(text: &str) -> [SourceFile; 1] {
    [source("src/lib.rs", FileRole::ProductRoot, text)]
}

/// The own text of each statement that is not test code.
fn ranked(sources: &[SourceFile], regions: &[Region]) -> Vec<String> {
    let program = Program::read(sources, regions);
    let product = program.statements.iter().filter(|it| !it.is_test && it.parts.is_empty());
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
fn helpers_that_other_crates_can_switch_on_are_test_code() {
    let text = r#"#[cfg(any(test, feature = "test-utils"))] fn a() { no() }
        #[cfg(all(unix, any(test, fuzzing, feature = "mocks")))] impl A { fn b() { no() } }
        #[cfg(any(test, feature = "extra"))] mod fixtures { fn c() { no() } }
        #[cfg(any(test, feature = "std", feature = "testing"))] fn d() { optional() }
        #[cfg(any(test, feature = "testnet"))] fn e() { network() }
        #[cfg(not(test))] mod mock { fn f() { real() } }
        impl A { #[cfg(test)] wrap! { fn g() { no() } } }
        fn h() {
            #[cfg(test)] { no(); }
            #[cfg(test)] let x = no();
            match y { #[cfg(test)] 0 => no(), _ => call(#[cfg(test)] 1) }
            after(#[cfg(test)] 1);
        }"#;
    let expected = [
        "optional()",
        "network()",
        "real()",
        "match y",
        "_ => call(#[cfg(test)] 1)",
        "after(#[cfg(test)] 1)",
    ];
    assert_eq!(ranked(&library(text), &[]), expected);
}

#[test]
fn a_guard_stands_apart_from_the_body_that_it_may_refuse() {
    let text = "fn f() -> u8 { match a { n if n > 1 => n - 1, _ => 0 } }";
    assert_eq!(ranked(&library(text), &[]), ["match a", "n if n > 1", "n - 1", "_ => 0"]);
}

/// The parts of a function's only statement, each on one line.
#[track_caller]
fn check_parts(statement: &str, expected: &[&str]) {
    let sources = library(&format!("fn f() {{ {statement} }}"));
    let (program, text) = (Program::read(&sources, &[]), Text::new(&sources[0].text));
    let words = |id: StatementId| text.of(program.statements[id].span).split_whitespace();
    let parts = program.statements[0].parts.clone().map(|id| Vec::from_iter(words(id)).join(" "));
    assert_eq!(parts.collect::<Vec<_>>(), expected);
}

#[test]
fn a_long_statement_falls_into_links_fields_arguments_and_operands() {
    check_parts(
        "let a = b\n.c(\n1,\n2)\n.d().e()\n// Why.\n.f()?;",
        &["let a = b", ".c( 1, 2)", ".d().e()", ".f()?"],
    );
    check_parts(
        "Ok(A {\na: 1,\nb,\nc: 2, d,\n..e\n})",
        &["Ok(A {", "a: 1", "b", "c: 2, d", "..e })"],
    );
    check_parts("g!(\na,\nb,\nc(\n1),\n);", &["g!( a", "b", "c( 1), )"]);
    check_parts("if a\n|| b\n&& c\n|| d(\n1\n) {}", &["if a", "|| b && c", "|| d( 1 )"]);
    check_parts("a\n.b()\n.c()\n.d()\n.e()", &[]);
}

#[test]
fn a_part_leaves_out_a_body_and_is_cut_again_if_it_is_long() {
    check_parts("a.b(|x| {\nc();\nd();\ne();\n})\n.f()", &["a.b(", ".f()"]);
    let gap = "\n".repeat(9);
    check_parts(&format!("a\n.b(c\n.d(){gap}.e())\n.f()"), &["a", ".b(c", ".d()", ".e())", ".f()"]);
    let table = library(&format!("const T: [u8; 900] = [{}];", "1,\n".repeat(900)));
    let parts = ranked(&table, &[]);
    assert!(parts.len() > 50 && parts.concat().matches('1').count() == 900, "{parts:?}");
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
        let mut found: Vec<String> = graph
            .predecessors(StatementId::new(id))
            .map(|(on, how)| format!("{on:?} {how:?}"))
            .collect();
        found.sort();
        found
    };
    assert_eq!(of(2), ["0 Data(0)", "3 Return", "4 Return", "5 Return"]);
    assert_eq!(of(4), ["3 Control"]);
    assert_eq!(of(5), ["2 Call", "4 Guard"]);
}
