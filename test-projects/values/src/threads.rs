use std::collections::HashSet;

fn work(part: u64) -> u64 {
    (0..2000).map(|round| round ^ part).sum()
}

fn in_a_thread(base: u64) -> u64 {
    let worker = std::thread::spawn(move || {
        let sum = work(base) + base; //= base = 5, then sum = 1999005
        sum + 1
    });
    // This thread runs the same code meanwhile.
    std::hint::black_box(work(1));
    worker.join().unwrap()
}

/// Its path depends on the order of a hash table.
fn in_any_order() -> u32 {
    let mut odd = 0;
    for number in HashSet::<u32>::from_iter(0..40) {
        if number % 2 == 1 {
            odd += 1;
        }
    }
    odd * 2 //= odd = 20, returns 40
}

#[test]
fn threads() {
    assert_eq!(in_a_thread(5) + u64::from(in_any_order()), 0);
}
