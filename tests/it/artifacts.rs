//! The user's own build: it gives the verdict, and is never touched by ours.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

use crate::support::Project;

fn with_a_dependency() -> Project {
    let project = Project::faulty();
    project.depend_on_helper("");
    project
}

fn dynamic_library() -> Project {
    let project = Project::library(
        "#[unsafe(no_mangle)]\npub extern \"C\" fn double(n: i32) -> i32 {\n    n + 2\n}\n",
    );
    project.replace("Cargo.toml", "[lib]", "[lib]\ncrate-type = ['cdylib', 'rlib']");
    project
}

#[test]
fn a_green_run_compiles_only_what_cargo_test_does() {
    let project = with_a_dependency();
    project.fpafl(&["positive"]).exits(0).complains("Compiling demo");
    let built = project.files_ending("target/debug/deps", "");
    assert!(!project.cargo(&["test", "positive"]).exits(0).stderr.contains("Compiling"));
    assert!(project.path("target/CACHEDIR.TAG").exists());

    project.cargo(&["clean"]).exits(0);
    project.cargo(&["test", "positive"]).exits(0);
    let count = |files: Vec<String>| files.iter().filter(|it| !it.ends_with(".o")).count();
    assert_eq!(count(project.files_ending("target/debug/deps", "")), count(built));
}

#[test]
fn a_diagnosis_reuses_dependencies_and_leaves_the_users_build_fresh() {
    let project = with_a_dependency();
    project.cargo(&["test"]).exits(101);
    assert!(!project.fpafl(&[]).exits(1).stderr.contains("Compiling"));
    assert!(!project.cargo(&["test"]).exits(101).stderr.contains("Compiling"));
    let libraries = project.files_ending("target/debug/deps", ".rlib");
    assert_eq!(libraries.iter().filter(|name| name.contains("helper")).count(), 1);
    assert!(!project.path("target/fpafl/scratch").exists());
}

#[test]
fn a_dynamic_library_of_the_users_is_neither_replaced_nor_taken_for_ours() {
    let project = dynamic_library();
    project.write("tests/t.rs", "#[test] fn three() { assert_eq!(demo::double(3), 6) }");
    let released = || {
        project.cargo(&["build", "--release"]).exits(0);
        std::fs::read(project.path(&format!("target/release/{DLL_PREFIX}demo{DLL_SUFFIX}")))
            .unwrap()
    };
    let untouched = released();
    project.cargo(&["clean"]).exits(0);
    assert_eq!(project.diagnose(&["--release"]).first_line(), Some(3));
    assert!(released() == untouched);

    project.cargo(&["test"]).exits(101);
    let report = project.diagnose(&[]);
    assert_eq!(report["groups"][0]["chain"][0]["line"], 3);
}

#[test]
#[cfg(target_os = "linux")]
fn a_test_finds_the_library_beside_it() {
    let project = dynamic_library();
    project.write(
        "tests/load.rs",
        r#"use std::ffi::{CString, c_char};
        unsafe extern "C" {
            fn dlopen(path: *const c_char, flags: i32) -> usize;
            fn dlsym(library: usize, name: *const c_char) -> Option<extern "C" fn(i32) -> i32>;
        }
        fn double(n: i32) -> i32 {
            let beside = std::env::current_exe().unwrap().with_file_name("libdemo.so");
            let beside = CString::new(beside.to_str().unwrap()).unwrap();
            unsafe { dlsym(dlopen(beside.as_ptr(), 1), c"double".as_ptr()).unwrap()(n) }
        }
        #[test] fn two() { assert_eq!(double(2), 4) }
        #[test] fn three() { assert_eq!(double(3), 6) }"#,
    );
    let report = project.diagnose(&[]);
    assert_eq!((report.tally(), report.first_line()), ([1, 1, 0], Some(3)));
    assert!(report.warns("`three` may lack values: none can be read inside a dynamic library"));
}

#[test]
fn a_test_that_starts_the_binary_by_its_path_gets_the_current_one() {
    let project = Project::library("");
    project.write("src/main.rs", r#"fn main() { print!("right") }"#);
    project.write(
        "tests/cli.rs",
        r#"#[test] fn speaks() {
            let output = std::process::Command::new("target/debug/demo").output().unwrap();
            assert_eq!(output.stdout, b"right");
        }"#,
    );
    project.cargo(&["test"]).exits(0);
    project.replace("src/main.rs", "right", "wrong");
    assert_eq!(project.diagnose(&[]).failing(), ["speaks"]);
}

#[test]
fn tests_that_were_left_out_of_one_measuring_build_are_in_the_next() {
    let project = Project::faulty();
    project.write("tests/other.rs", "#[test] fn other() { assert_eq!(demo::sign(2), 1) }");
    let passing = |arguments: &[&str]| {
        project.diagnose(arguments).suspect_at(&project, "src/lib.rs", "if n")["passed"].clone()
    };
    assert_eq!(passing(&[]), 2);
    project.append("tests/other.rs", "\n#[test] fn other_too() { demo::sign(3); }");
    assert_eq!(passing(&["--", "--skip=other"]), 1);
    assert_eq!(passing(&[]), 3);
}

#[test]
fn a_folder_that_cannot_be_written_to_gets_a_spare() {
    let project = Project::faulty();
    project.fpafl(&["positive"]).exits(0);
    // Permissions would not keep root out.
    std::fs::remove_file(project.path("target/fpafl/lock")).unwrap();
    project.write("target/fpafl/lock/file", "");
    let report = project.diagnose(&["--method=ochiai"]);
    assert_eq!((report.tally(), report.suspects_line(3)), ([1, 1, 0], true));
    assert!(report.warns("cannot write to") && report.warns("fpafl-spare"));
    assert_eq!(project.diagnose(&["report", "--method=ochiai"]), report);

    std::fs::remove_dir_all(project.path("target/fpafl-spare")).unwrap();
    project.write("target/fpafl-spare", "");
    project.fpafl(&[]).exits(2).complains("cannot write to").complains("`--target-dir`");
}
