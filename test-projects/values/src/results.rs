#![allow(dead_code)]

pub struct Wide { a: u64, b: String }
pub struct Meters(u16);
pub struct Two { a: u32, b: u8 }
pub enum Side { Left, Right }

fn float(n: u8) -> f64 {
    f64::from(n) / 2.0 //= n = 3, returns 1.5
}
fn huge(n: u8) -> i128 {
    -i128::from(n) << 70 //= n = 3, returns -3541774862152233910272
}
fn wide(n: u8) -> Wide {
    Wide { a: n.into(), b: n.to_string() } //= n = 3, returns Wide { a: 3, b: "3" }
}
fn wrapped(n: u8) -> Meters {
    Meters(u16::from(n) + 1) //= n = 3, returns Meters(4)
}
fn side(n: u8) -> Side {
    [Side::Left, Side::Right].into_iter().nth(usize::from(n % 2)).unwrap() //= n = 3, returns Right
}
fn text(n: u8) -> &'static str {
    &"abcdef"[n.into()..] //= n = 3, returns "def"
}
fn pair(n: u8) -> (u8, u32) {
    (n + 1, 70_000) //= n = 3, returns (4, 70000)
}
fn optional(n: u8) -> Option<u8> {
    n.checked_mul(5) //= n = 3, returns Some(15)
}
fn niche(n: u8) -> Option<char> {
    char::from_digit(n.into(), 10) //= n = 3, returns Some('3')
}
fn optional_text(n: u8) -> Option<&'static str> {
    "abcdef".get(..n.into()) //= n = 3, returns Some("abc")
}
/// How this is returned depends on its `repr`, which debug information does not have.
fn uncertain(n: u8) -> Two {
    Two { a: 1, b: n + 1 } //= n = 3
}

#[test]
fn results() {
    let _ = (float(3), huge(3), wide(3), wrapped(3), side(3), text(3), pair(3));
    let _ = (optional(3), niche(3), optional_text(3), uncertain(3));
    panic!();
}
