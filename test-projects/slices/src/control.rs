pub fn total(items: &[u32]) -> u32 {
    let mut sum = 0; // in
    let mut steps = 0; // out
    for item in items { // in
        steps += 1; // out
        if *item > 2 { // in
            continue;
        }
        sum += item; // in
    }
    std::hint::black_box(steps); // out
    sum // in
}

#[test]
fn round_a_loop() {
    assert_eq!(total(&[1, 3, 2]), 0);
}

pub fn last_round(rounds: u32) -> u32 {
    let mut value = 0;
    let mut round = 0; // in
    while round < rounds { // in
        if round == 0 { // in
            value = round + 100; // out
        } else {
            value = round + 200; // in
        }
        round += 1; // in
    }
    value
}

#[test]
fn past_an_overwritten_round() {
    assert_eq!(last_round(2), 0);
}

pub fn factorial(n: u32, calls: &mut u32) -> u32 {
    *calls += 1; // out
    if n == 0 { // in
        return 2; // in
    }
    let below = factorial(n - 1, calls); // in
    n * below // in
}

#[test]
fn down_a_recursion() {
    assert_eq!(factorial(3, &mut 0), 6);
}

pub fn skipped(n: u32) -> u32 {
    let mut result = n + 1; // in
    let mut other = n + 2; // out
    if n > 100 { // in
        result = 0;
    }
    if n > 200 { // out
        other = 0;
    }
    std::hint::black_box(other); // out
    result
}

#[test]
fn a_branch_that_was_wrongly_skipped() {
    assert_eq!(skipped(1), 0);
}

pub struct Buffer {
    items: Vec<u32>,
    len: usize,
}

impl Buffer {
    pub fn clear(&mut self) {
        // It forgets `len`.
        self.items.clear(); // in
    }
}

#[test]
fn code_that_is_missing() {
    let mut buffer = Buffer { items: vec![1], len: 1 };
    buffer.clear();
    assert_eq!(buffer.len, 0);
}

pub fn pick(items: &[u32], n: usize) -> u32 {
    let at = n + 1; // in
    let extra = n as u32 * 2; // out
    let item = items[at]; // in
    item + extra // never
}

#[test]
fn to_a_panic() {
    pick(&[1], 0);
}

pub fn stopped_early(limit: u32) -> u32 {
    let mut sum = 0;
    loop {
        sum += 2; // in
        if limit < 5 { // in
            break;
        }
    }
    sum
}

#[test]
fn a_loop_that_was_left_too_soon() {
    assert_eq!(stopped_early(1), 4);
}
