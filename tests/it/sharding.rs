//! `--partition`, `--save` and merging.

use crate::support::Project;

#[test]
fn merged_shards_rank_as_one_run_does() {
    let project = Project::fixture("doctests");
    project.append("src/lib.rs", "#[test]\nfn single() { assert_eq!(largest(&[1]), 1); }\n");
    project.append("src/lib.rs", "#[test]\nfn several() { assert_eq!(largest(&[1, 2]), 2); }\n");
    project.write("tests/other.rs", "#[test]\nfn unrelated() {}\n");
    let whole = project.diagnose(&[]).without_output();

    let elsewhere = Project::fixture_in("doctests", "another folder");
    for file in ["src/lib.rs", "tests/other.rs"] {
        elsewhere.write(file, project.read(file));
    }
    for (scheme, second_machine) in [("slice", &elsewhere), ("hash", &project)] {
        let mut codes = Vec::new();
        for (number, machine) in [(1, &project), (2, second_machine), (3, &project)] {
            let save = format!("--save={}", project.path(&format!("{scheme}/{number}")).display());
            codes.push(machine.fpafl(&[&format!("--partition={scheme}:{number}/3"), &save]).code);
        }
        assert!(codes.contains(&Some(0)) && codes.contains(&Some(1)), "{codes:?}");
        let [one, two, three] = [1, 2, 3].map(|number| format!("{scheme}/{number}"));
        assert_eq!(project.diagnose(&["report", &three, &one, &two]).without_output(), whole);
    }

    let run = std::fs::read(project.path("slice/3")).unwrap();
    project.write("cut", &run[..run.len() - 9]);
    elsewhere.append("src/lib.rs", "// edited\n");
    let save = format!("--save={}", project.path("edited").display());
    elsewhere.fpafl(&["--partition=slice:3/3", &save]);
    for (files, complaint) in [
        (&["slice/1", "slice/3"][..], "slice:2/3 is missing"),
        (&["slice/1", "slice/2", "slice/2"], "slice:2/3 is given twice"),
        (&["slice/1", "slice/2", "hash/3"], "another partition"),
        (&["slice/1", "slice/2", "cut"], "`cut`"),
        (&["slice/1", "slice/2", "edited"], "`edited` was made from other sources"),
    ] {
        project.fpafl(&[&["report"], files].concat()).exits(2).complains(complaint);
    }
}
