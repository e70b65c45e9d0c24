//! `--message-format`, read as editors and watchers read it.

use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};
use cargo_metadata::{CompilerMessage, Message};

use super::{BUG, FAILING, FIX, HOSTILE_PATH, hostile_project};
use crate::support::{Output, Project};

fn messages(output: &Output) -> Vec<Message> {
    let messages: Vec<_> = Message::parse_stream(output.stdout.as_bytes()).flatten().collect();
    assert!(!messages.iter().any(|it| matches!(it, Message::TextLine(_))), "{}", output.stdout);
    messages
}

fn from_compiler_and_us(output: &Output) -> Vec<CompilerMessage> {
    let wanted = |message| match message {
        Message::CompilerMessage(message) => Some(message),
        _ => None,
    };
    messages(output).into_iter().filter_map(wanted).collect()
}

fn code(diagnostic: &Diagnostic) -> &str {
    diagnostic.code.as_ref().map_or("", |code| &code.code)
}

fn ends_with_build(output: &Output, success: bool) -> bool {
    matches!(messages(output).last(), Some(Message::BuildFinished(it)) if it.success == success)
}

#[test]
fn suspects_follow_the_compilers_messages() {
    let project = Project::fixture("billing");
    project.append("src/lib.rs", "fn unused() {}\n");
    let output = project.fpafl(&["--message-format=json"]).exits(1);
    assert!(ends_with_build(&output, true));
    assert!(messages(&output).iter().any(|it| matches!(it, Message::CompilerArtifact(_))));

    let all = from_compiler_and_us(&output);
    let (compilers, ours) =
        all.split_at(all.partition_point(|it| code(&it.message) == "dead_code"));
    assert_eq!(ours[0].package_id, compilers[0].package_id);
    assert!(ours[0].target.is_lib());
    let [first, .., failure] = ours else { panic!("{}", output.stdout) };
    let (first, failure) = (&first.message, &failure.message);
    assert_eq!((code(first), first.level), ("fpafl::suspect", DiagnosticLevel::Warning));
    assert_eq!((code(failure), failure.level), ("fpafl::failure", DiagnosticLevel::Error));
    assert_eq!(failure.message, format!("`{FAILING}` failed"));

    let span = &first.spans[0];
    let marked = &project.read(&span.file_name)[span.byte_start as usize..span.byte_end as usize];
    assert_eq!((marked, span.column_start), (BUG.trim_end_matches(','), 13));
    let chain_end = &first.children.last().unwrap().spans[0];
    assert_eq!(chain_end.line_start, failure.spans[0].line_start);
    assert!(first.rendered.as_ref().unwrap().contains("--> src/date.rs:22:13"));

    let again = project.fpafl(&["report", "--message-format=json"]).exits(1);
    assert_eq!(from_compiler_and_us(&again), ours);
    let colored = project.fpafl(&["report", "--message-format=json-diagnostic-rendered-ansi"]);
    assert!(from_compiler_and_us(&colored)[0].message.rendered.as_ref().unwrap().contains('\x1b'));

    project.replace("src/date.rs", BUG, FIX);
    let green = project.fpafl(&["--message-format=json"]).exits(0);
    assert!(ends_with_build(&green, true));
    assert!(from_compiler_and_us(&green).iter().all(|it| code(&it.message) == "dead_code"));
}

#[test]
fn a_broken_build_gives_the_compilers_errors() {
    let project = Project::library("pub fn f() -> u8 { \"\" }");
    let output = project.fpafl(&["--message-format=json"]).exits(3);
    assert_eq!(code(&from_compiler_and_us(&output)[0].message), "E0308");
    assert!(ends_with_build(&output, false));
    project.fpafl(&["--message-format=short"]).exits(3).complains("src/lib.rs:1:20: error[E0308]");
}

#[test]
fn short_messages_are_a_line_each_and_leave_room_for_a_report() {
    let project = Project::faulty();
    let arguments = ["--message-format=short", "--top=1", "--format=json"];
    project.fpafl(&arguments).exits(2).complains("add `--output FILE`");
    let output = project.fpafl(&[&arguments[..], &["--output=report.json"]].concat()).exits(1);
    let [suspect, failure] = output.stdout.lines().collect::<Vec<_>>()[..] else {
        panic!("{}", output.stdout)
    };
    assert!(suspect.starts_with("src/lib.rs:") && suspect.contains(": warning: Suspect 1 ("));
    assert_eq!(
        failure,
        "src/lib.rs:7:37: error: `negative` failed (assertion `left == right` failed left: 0 right: -1)"
    );
    assert!(project.read("report.json").contains("\"suspects\""));
}

#[test]
fn hostile_text_stays_text_with_and_without_a_workspace() {
    let project = hostile_project();
    let output = project.fpafl(&["--message-format=json", "--save=../saved.run"]).exits(1);
    let mut outside = project.command(&["report", "saved.run", "--message-format=json"]);
    let outside = Output::of(outside.current_dir(project.path(".."))).exits(1);
    for output in [output, outside] {
        let all = from_compiler_and_us(&output);
        let suspect = all.iter().find(|it| code(&it.message) == "fpafl::suspect").unwrap();
        assert_eq!(suspect.message.spans[0].file_name, HOSTILE_PATH);
        assert!(
            all.iter().all(|it| !it.message.rendered.as_ref().unwrap().contains(['\x1b', '\r']))
        );
    }
    let short = project.fpafl(&["report", "--message-format=short"]).exits(1).stdout;
    assert!(short.lines().all(|line| line.starts_with("src/") || line.starts_with("warning: ")));
    assert!(!short.contains(['\x1b', '\r']));
}

#[test]
fn places_are_counted_as_rustc_counts_them() {
    // Rustc's warning of unreachable code points at the `return` that is the bug.
    let lines = [
        "\u{feff}pub fn größe(n: u32) -> u32 { let _s = \"𐐀é\"; if n > 2 { return n + 1; n } else {",
        "\tlet _t = \"漢\"; n } }",
        "#[test] fn small() { assert_eq!(größe(1), 1); }",
        "#[test] fn large() { assert_eq!(größe(3), 3); }",
    ];
    let project = Project::library(&lines.join("\r\n"));
    let all = from_compiler_and_us(&project.fpafl(&["--message-format=json", "--top=50"]).exits(1));
    let starts = |wanted: &str| -> Vec<_> {
        let messages = all.iter().filter(|it| code(&it.message) == wanted);
        let spans = messages.flat_map(|it| &it.message.spans);
        spans.map(|it| (it.line_start, it.column_start, it.byte_start)).collect()
    };
    let saved = project.read("src/lib.rs");
    let start_of = |text| saved.find(text).unwrap() as u32;
    let rustcs = starts("unreachable_code");
    let bug = *rustcs.iter().find(|it| it.2 == start_of("return n + 1")).unwrap();
    assert!(starts("fpafl::suspect").contains(&bug), "{bug:?}");
    assert_eq!(starts("fpafl::failure"), [(4, 22, start_of("assert_eq!(größe(3)"))]);

    let short = project.fpafl(&["report", "--message-format=short", "--top=50"]).exits(1).stdout;
    assert!(short.contains(&format!("src/lib.rs:1:{}: warning", bug.1)), "{short}");
    assert!(short.contains(&format!("the code at 1:{},", bug.1)), "{short}");
}

#[test]
fn a_message_with_no_place_of_its_own_goes_to_a_crates_root() {
    let project = Project::library("#[test] fn leaves() { std::process::exit(0) }");
    project.write("tests/own.rs", "fn main() { std::process::exit(3) }");
    project.append("Cargo.toml", "[[test]]\nname = 'own'\nharness = false");
    let output = project.fpafl(&["--message-format=json", "--method=ochiai"]).exits(1);
    let all = from_compiler_and_us(&output);
    let mut places: Vec<_> = all
        .iter()
        .map(|CompilerMessage { message, target, .. }| {
            let span = message.spans.iter().find(|span| span.is_primary).unwrap();
            (code(message), &*target.name, &*span.file_name, span.line_start)
        })
        .collect();
    places.dedup();
    let failure = ("fpafl::failure", "own", "tests/own.rs", 1);
    assert_eq!(places, [failure, ("fpafl::remark", "demo", "src/lib.rs", 1)]);
}
