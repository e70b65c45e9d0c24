#![allow(dead_code)]

use std::ops::ControlFlow;

pub struct Wide { a: u64, b: String }
pub struct Meters(u16);
pub struct Two { a: u32, b: u8 }
pub enum Side { Left, Right }
#[repr(C)]
pub struct Foreign(u32);
#[repr(C)]
pub struct Point { x: f32, y: f32 }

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
fn two(n: u8) -> Two {
    Two { a: 1, b: n + 1 } //= n = 3, returns Two { a: 1, b: 4 }
}
fn floats(n: u8) -> (f32, f32) {
    (f32::from(n), 0.5) //= n = 3, returns (3.0, 0.5)
}
fn optional_float(n: u8) -> Option<f64> {
    Some(f64::from(n)) //= n = 3, returns Some(3.0)
}
fn checked(n: u8) -> Result<(), Side> {
    (n < 2).then_some(()).ok_or(Side::Right) //= n = 3, returns Err(Right)
}
fn flow(n: u8) -> ControlFlow<bool, Meters> {
    ControlFlow::Break(n > 2) //= n = 3, returns Break(true)
}
fn counted(n: u8) -> std::io::Result<usize> {
    Ok(usize::from(n)) //= n = 3, returns Ok(3)
}
fn boxed(n: u8) -> Result<u8, Box<dyn std::error::Error>> {
    Ok(n + 1) //= n = 3, returns Ok(4)
}
fn bytes(n: u8) -> [u8; 3] {
    [n, 1, 2] //= n = 3, returns [3, 1, 2]
}
fn triple(n: u8) -> (u32, u32, u32) {
    (u32::from(n), 1, 2) //= n = 3, returns (3, 1, 2)
}
fn aligned(n: u8) -> Option<u128> {
    Some(u128::from(n)) //= n = 3, returns Some(3)
}
/// Debug information has neither this `repr` nor the next one's `extern`, which change the registers.
fn foreign_type(n: u8) -> (Foreign, u32) {
    (Foreign(1), u32::from(n)) //= n = 3
}
extern "C" fn foreign_call(n: u8) -> Point {
    Point { x: f32::from(n), y: 0.5 } //= n = 3
}

#[test]
fn results() {
    let _ = (float(3), huge(3), wide(3), wrapped(3), side(3), text(3), pair(3));
    let _ = (optional(3), niche(3), optional_text(3), two(3), floats(3), optional_float(3));
    let _ = (checked(3), flow(3), counted(3), boxed(3), bytes(3), triple(3), aligned(3));
    let _ = (foreign_type(3), foreign_call(3));
    panic!();
}
