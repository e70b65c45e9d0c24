//! The quick part of `cargo accuracy values`.

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use std::process::Command;

#[test]
fn no_value_of_a_generated_program_differs_from_what_debug_prints() {
    let cache = tempfile::tempdir().unwrap();
    let mut bench = Command::new(env!("CARGO_BIN_EXE_fpafl-bench"));
    bench.args(["values", "generated", "--programs=1", "--cache"]).arg(cache.path());
    let output = bench.output().unwrap();
    let [table, wrong] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{table}\n{wrong}");

    // Leaving values out is no way to pass.
    for (title, least) in [("All generated", 3000), ("in call trees", 1000)] {
        let row = table.lines().find(|line| line.contains(title)).unwrap();
        let counts: Vec<usize> = row.split('|').filter_map(|it| it.trim().parse().ok()).collect();
        let (agree, all) = (counts[0], counts.iter().sum::<usize>());
        assert!(agree > least && agree > all * 3 / 4, "{table}");
    }
}
