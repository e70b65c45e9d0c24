//! A test is flaky if it was seen both to pass and to fail under the same conditions.

use crate::support::{Project, Report};

/// `fickle` fails in those of its runs for which `pattern` has an `F`. Its last letter goes on.
fn with_outcomes(pattern: &str) -> (Project, Report) {
    let project = Project::library(&format!(
        r#"pub fn is_fine(outcome: u8) -> bool {{
            outcome != b'F'
        }}
        fn note_run(test: &str) -> usize {{
            let earlier = std::fs::read(test).map_or(0, |runs| runs.len());
            std::fs::write(test, vec![b'.'; earlier + 1]).unwrap();
            earlier
        }}
        #[test] fn fickle() {{
            let pattern = b"{pattern}";
            assert!(is_fine(pattern[note_run("fickle").min(pattern.len() - 1)]));
        }}
        #[test] fn steady() {{ note_run("steady"); assert!(is_fine(b'p')) }}"#
    ));
    let report = project.diagnose(&[]);
    (project, report)
}

#[track_caller]
fn assert_is_flaky(report: &Report) {
    assert_eq!((report.failing(), &report["flaky"][0]["test"]), (vec![], &"fickle".into()));
    assert_eq!((report.first_line(), report.list("warnings").len()), (None, 0), "{report:?}");
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn one_pass_in_any_rerun_makes_it_flaky() {
    // The verdict is followed by runs for counts, for a trace and for values.
    for pattern in ["FpF", "FFpF", "FFFpF"] {
        assert_is_flaky(&with_outcomes(pattern).1);
    }
}

#[test]
fn shared_state_is_not_blamed_for_a_streak_of_luck() {
    // It passes alone and fails among the others, as if they were the cause, until it fails alone.
    assert_is_flaky(&with_outcomes("FppFpFpppF").1);
}

#[test]
fn it_costs_the_other_tests_one_more_run() {
    let (project, report) = with_outcomes("Fp");
    assert_is_flaky(&report);
    assert_eq!(project.read("steady").len(), 3);
}
