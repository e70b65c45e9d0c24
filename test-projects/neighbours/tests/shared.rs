//! In a shared process, the later tests wait for the first.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

static PREPARED: AtomicBool = AtomicBool::new(false);

fn is_prepared() -> bool {
    let is_alone = std::env::args().any(|argument| argument == "--exact");
    while !is_alone && !PREPARED.load(Ordering::SeqCst) {
        std::thread::sleep(Duration::from_millis(1));
    }
    PREPARED.load(Ordering::SeqCst)
}

#[test]
fn comes_first() {
    neighbours::next_ticket();
    PREPARED.store(true, Ordering::SeqCst);
}

#[test]
fn needs_a_fresh_process() {
    is_prepared();
    assert_eq!(neighbours::next_ticket(), 1);
}

#[test]
fn needs_the_first() {
    assert!(is_prepared());
}
