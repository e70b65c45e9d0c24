//! Run files that earlier releases saved. `samples/format-1` has runs of the `billing` fixture.

use crate::support::Project;

#[test]
fn format_1_opens_and_ranks_whole_and_in_shards() {
    let sample =
        |name| format!("{}/tests/it/samples/format-1/{name}.run", env!("CARGO_MANIFEST_DIR"));
    let nowhere = Project::empty("empty");
    let whole = nowhere.diagnose(&["report", &sample("whole")]);
    assert_eq!((whole.failing(), whole.tally()), (vec!["a_late_upgrade_costs_little"], [14, 1, 0]));
    assert_eq!(
        (whole["suspects"][0]["file"].as_str(), whole.first_line()),
        (Some("src/date.rs"), Some(22))
    );
    assert_eq!(nowhere.diagnose(&["report", &sample("shard-2"), &sample("shard-1")]), whole);
}
