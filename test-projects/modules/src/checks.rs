fn check(found: usize, expected: usize) {
    assert_eq!(found, expected);
}

#[test]
fn measures() {
    check(::text::width("漢"), 1);
}

#[test]
fn clamps() {
    check(::clamp(20), 8);
}

#[test]
fn doubles() {
    check(::double(5), 10);
}

#[test]
fn measures_plain_text() {
    check(::text::width("ab"), 2);
}
