//! Guards accuracy. `test-projects/places` has the place of each of its faults in a comment.

use crate::support::Project;

#[test]
fn no_fault_is_ranked_lower_than_its_comment_says() {
    let project = Project::fixture("places");
    let root = project.read("src/lib.rs");
    let modules = root.lines().filter_map(|line| line.strip_prefix("pub mod ")?.strip_suffix(';'));
    let places = modules.map(|module| {
        let file = format!("src/{module}.rs");
        let source = project.read(&file);
        let (_, comment) = source.split_once("// place ").unwrap();
        let allowed: usize = comment.lines().next().unwrap().parse().unwrap();
        let report = project.diagnose(&[&format!("{module}::")]);
        (module, report.place(report.suspect_at(&project, &file, "// place ")), allowed)
    });
    let places = Vec::from_iter(places);
    assert_eq!(places.len(), project.files_ending("src", ".rs").len() - 1);
    assert!(places.iter().all(|(_, place, allowed)| place <= allowed), "{places:?}");
}
