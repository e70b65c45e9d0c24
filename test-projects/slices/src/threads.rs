use std::sync::{mpsc, Arc, Mutex};
use std::thread;

pub fn gather(n: u32) -> u32 {
    let shared = Arc::new(Mutex::new(0));
    let (sender, receiver) = mpsc::channel();
    let theirs = Arc::clone(&shared);
    let worker = thread::spawn(move || {
        let _idle = n + 1; // out
        let locked = n + 2; // in
        *theirs.lock().unwrap() += locked; // in
        let sent = n + 3; // in
        sender.send(sent).unwrap(); // in
        n + 4 // in
    });
    let received = receiver.recv().unwrap(); // in
    let joined = worker.join().unwrap(); // in
    let locked = *shared.lock().unwrap(); // in
    received + joined + locked
}

#[test]
fn between_threads() {
    assert_eq!(gather(1), 0);
}

pub fn scoped(n: u32) -> u32 {
    let (mut seen, mut unseen) = (0, 0);
    thread::scope(|scope| {
        scope.spawn(|| {
            seen += n + 1; // in
        });
        scope.spawn(|| {
            unseen += n + 2; // out
        });
    });
    std::hint::black_box(unseen);
    seen
}

#[test]
fn from_scoped_threads() {
    assert_eq!(scoped(1), 0);
}
