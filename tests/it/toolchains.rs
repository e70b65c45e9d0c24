//! Compilers and flags under which tracing or values could go wrong. What does is turned off, with a
//! warning, and the fault is still ranked.

use serde_json::Value;

use crate::support::{Output, Project, Report};

const NO_TRACES: &str = "no test was traced, so slices rest on coverage alone";

/// The queue has wrapped around, so its first element is not its buffer's.
fn project() -> Project {
    Project::library(
        "use std::collections::VecDeque;
        pub fn oldest(queue: &VecDeque<u8>, skipped: &Vec<u8>) -> u8 {
            queue[skipped.len() + 1]
        }
        #[test] fn wrapped() {
            let mut queue = VecDeque::with_capacity(4);
            queue.extend([8, 9]);
            queue.push_front(7);
            assert_eq!(oldest(&queue, &vec![0]), 8);
        }",
    )
}

/// Diagnoses with a compiler that is this script. `$traced` is set where it builds for tracing.
fn diagnose_with(project: &Project, script: &str) -> Report {
    let preamble = r#"case "$*" in *sancov-module*) traced=1 ;; esac"#;
    let rustc = project.script("other-rustc", &format!("{preamble}\n{script}"));
    Output::of(project.command(&["--format=json"]).env("RUSTC", rustc)).exits(1).report()
}

fn values(report: &Report) -> Vec<&str> {
    let values = report.suspect("src/lib.rs", 3).unwrap()["values"].as_array();
    values.into_iter().flatten().map(|it| it["value"].as_str().unwrap()).collect()
}

fn has_tried_the_canary(project: &Project) -> bool {
    project.read("target/fpafl/debug.log").contains("canary.rs")
}

#[test]
fn the_canary_passes_and_runs_once_for_each_set_of_flags() {
    let project = project();
    let diagnose = |flags: &str| {
        let mut command = project.command(&["--format=json"]);
        command.env("XDG_CACHE_HOME", project.path("cache")).env("RUSTFLAGS", flags);
        let report = Output::of(&mut command).exits(1).report();
        assert_eq!(report.list("warnings"), &[] as &[Value]);
        assert_eq!(values(&report), ["[7, 8, 9]", "[0]"]);
        has_tried_the_canary(&project)
    };
    assert_eq!(["", "", "-Coverflow-checks=off"].map(diagnose), [true, false, true]);
}

#[test]
fn a_collection_whose_fields_were_renamed_is_left_out_and_the_rest_is_shown() {
    let project = project();
    let report = diagnose_with(
        &project,
        r#"rustc "$@" || exit
        [ "$traced" ] || exit 0
        find target -type f -perm -100 \( -name canary -o -name 'demo-*' \) \
            -exec sed -i 's/\x00head\x00/\x00hexd\x00/g' {} +"#,
    );
    assert!(report.warns("are left out: `VecDeque`"), "{:#}", report["warnings"]);
    assert_eq!(values(&report), ["<VecDeque<u8>>", "[0]"]);
}

#[test]
fn variables_that_cannot_be_read_cost_all_values_and_leave_the_trace() {
    let report = diagnose_with(&project(), r#"exec rustc "$@" ${traced:+-Cdebuginfo=1}"#);
    assert!(report.warns("no values are shown: a built-in sample") && !report.warns(NO_TRACES));
    assert_eq!(values(&report), [""; 0]);
    assert!(report["suspects"][0].get("result").is_none());
}

#[test]
fn a_compiler_whose_traces_are_wrong_gives_a_ranking_on_counts() {
    let leaves_blocks_out = r#"for word; do
            shift
            set -- "$@" "$(printf %s "$word" | sed 's/prune-blocks=0/prune-blocks=1/')"
        done
        exec rustc "$@""#;
    let report = diagnose_with(&project(), leaves_blocks_out);
    assert!(report.warns(NO_TRACES) && report.warns("its trace is"), "{:#}", report["warnings"]);
    assert!(report.suspects_line(3) && values(&report).is_empty());
}

#[test]
fn tests_that_crash_only_when_built_for_tracing_are_ranked_on_counts() {
    let project = Project::faulty();
    project.append(
        "src/lib.rs",
        r#"extern "C" fn at_start() { if cfg!(traced) { std::process::abort() } }
        #[used] #[unsafe(link_section = ".init_array")]
        static AT_START: extern "C" fn() = at_start;"#,
    );
    let report = diagnose_with(&project, r#"exec rustc "$@" ${traced:+--cfg=traced}"#);
    assert_eq!(report.suspect("src/lib.rs", 3).unwrap()["failed"], 1);
    assert!(report.warns("`negative`") && report.warns("trace"), "{:#}", report["warnings"]);
}

#[test]
fn each_compiler_gets_a_runtime_of_its_own() {
    let project = project();
    project.diagnose(&[]);
    let another_version = r#"[ "$1" = -vV ] || exec rustc "$@"
        rustc -vV | sed 's/^commit-date: .*/commit-date: 2001-01-01/'"#;
    assert_eq!(values(&diagnose_with(&project, another_version)).len(), 2);
    assert_eq!(project.files_ending("target/fpafl", ".o").len(), 2);
}

#[test]
fn a_static_executable_is_traced_with_either_linker() {
    for linker in ["", "-Clink-arg=-fuse-ld=bfd"] {
        let project = project();
        let mut command = project.command(&["--format=json", "--target", &project.host()]);
        command.env("RUSTFLAGS", format!("-Ctarget-feature=+crt-static {linker}"));
        let report = Output::of(&mut command).exits(1).report();
        assert_eq!(report.list("warnings"), &[] as &[Value]);
        assert_eq!(values(&report), ["[7, 8, 9]", "[0]"]);
    }
}

#[test]
fn link_arguments_that_fit_only_their_package_are_no_obstacle() {
    let project = project();
    project.append("src/lib.rs", "#[unsafe(no_mangle)] pub extern \"C\" fn own_symbol() {}");
    let argument = "cargo::rustc-link-arg=-Wl,--defsym=alias=own_symbol";
    project.write("build.rs", format!("fn main() {{ println!(\"{argument}\") }}"));
    assert_eq!(values(&project.diagnose(&[])), ["[7, 8, 9]", "[0]"]);
}
