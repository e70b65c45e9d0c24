#[test]
fn own_hook() {
    std::panic::set_hook(Box::new(|_| eprintln!("something went wrong")));
    assert_eq!(failures::port("http"), 80);
    assert_eq!(failures::port("https"), 443);
}
