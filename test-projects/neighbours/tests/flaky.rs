use std::fs;

#[test]
fn fails_every_other_time() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/failed-last-time");
    let discount = neighbours::discount(50);
    if fs::remove_file(path).is_err() {
        fs::write(path, "").unwrap();
        panic!("bad luck with {discount}");
    }
}
