//! What is in a failure's slice and what is not.

use crate::support::Project;

#[test]
fn each_construct_is_followed_and_no_further() {
    let project = Project::fixture("slices");
    let report = project.diagnose(&[]);
    assert_eq!(report.list("warnings").len(), 0, "{:?}", report.list("warnings"));

    let mut wrong = Vec::new();
    let mut checked = 0;
    for file in ["src/calls.rs", "src/control.rs", "src/data.rs", "src/threads.rs"] {
        for (line, text) in (1..).zip(project.read(file).lines()) {
            let Some((_, expected @ ("in" | "out" | "never"))) = text.rsplit_once("// ") else {
                continue;
            };
            let suspect =
                report.list("suspects").iter().find(|it| it["file"] == file && it["line"] == line);
            let found = suspect
                .map_or("never", |suspect| if suspect["in_slice"] == true { "in" } else { "out" });
            checked += 1;
            if found != expected {
                wrong.push(format!("{file}:{line} is {found}: {}", text.trim()));
            }
        }
    }
    assert!(checked > 80 && wrong.is_empty(), "of {checked}:\n{}", wrong.join("\n"));
}
