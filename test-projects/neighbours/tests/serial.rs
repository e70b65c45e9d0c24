//! Two tests that use one file, kept apart by a lock that only works within a process.

use std::fs::{self, File};
use std::sync::Mutex;
use std::time::Duration;

static TURN: Mutex<()> = Mutex::new(());

fn use_the_file() {
    let _turn = TURN.lock().unwrap();
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/in-use");
    File::create_new(path).expect("another test has the file");
    std::thread::sleep(Duration::from_millis(300));
    fs::remove_file(path).unwrap();
    neighbours::price(0);
}

#[test]
fn one() {
    use_the_file();
}

#[test]
fn other() {
    use_the_file();
}
