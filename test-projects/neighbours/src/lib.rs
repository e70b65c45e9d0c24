use std::sync::atomic::{AtomicU32, Ordering};

static ISSUED: AtomicU32 = AtomicU32::new(0);

pub fn next_ticket() -> u32 {
    ISSUED.fetch_add(1, Ordering::SeqCst) + 1
}

pub fn price(tickets: u32) -> u32 {
    tickets + 10
}

pub fn discount(price: u32) -> u32 {
    price / 10
}

#[test]
fn prices() {
    assert_eq!(price(2), 20);
}
