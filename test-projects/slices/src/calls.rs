use std::cell::Cell;
use std::fmt;

pub trait Shape {
    fn area(&self) -> u32;
}

pub struct Square(u32);
pub struct Line(u32);

impl Shape for Square {
    fn area(&self) -> u32 {
        self.0 + self.0 // in
    }
}

impl Shape for Line {
    fn area(&self) -> u32 {
        self.0 - self.0 // out
    }
}

#[test]
fn through_dyn() {
    let (line, square): (&dyn Shape, &dyn Shape) = (&Line(3), &Square(3));
    assert_eq!(line.area(), 0);
    assert_eq!(square.area(), 9);
}

pub fn adapted(items: &[u32], n: u32) -> u32 {
    let factor = n + 1; // in
    let _largest = items.iter().max_by_key(|item| {
        **item + 5 // out
    });
    let kept = items.iter().filter(|item| {
        **item > 1 // in
    });
    kept.map(|item| {
        item * factor // in
    })
    .sum()
}

#[test]
fn through_closures_and_adaptors() {
    assert_eq!(adapted(&[1, 2], 1), 0);
}

pub struct Countdown(u32);

impl Iterator for Countdown {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        self.0 = self.0.checked_sub(1)?; // in
        Some(self.0 * 2) // in
    }
}

#[test]
fn through_an_iterator() {
    let all: Vec<u32> = Countdown(2).collect();
    assert_eq!(all, [1, 0]);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metres(u32);

impl std::ops::Add for Metres {
    type Output = Metres;

    fn add(self, other: Metres) -> Metres {
        Metres(self.0 * other.0) // in
    }
}

impl std::ops::Sub for Metres {
    type Output = Metres;

    fn sub(self, other: Metres) -> Metres {
        Metres(self.0 - other.0) // out
    }
}

#[test]
fn through_an_operator() {
    let _difference = Metres(3) - Metres(2);
    assert_eq!(Metres(2) + Metres(3), Metres(5));
}

impl fmt::Display for Metres {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.0 + 1; // in
        let _hidden = self.0 + 2; // out
        write!(f, "{shown}")?; // in
        f.write_str(" m") // in
    }
}

#[test]
fn through_display() {
    assert_eq!(Metres(1).to_string(), "1 m");
}

#[derive(Debug, PartialEq)]
pub struct Code(usize);

impl From<std::num::ParseIntError> for Code {
    fn from(error: std::num::ParseIntError) -> Code {
        Code(error.to_string().len()) // in
    }
}

pub fn parse(text: &str) -> Result<u32, Code> {
    let offset = text.len() as u32; // out
    let number: u32 = text.parse()?; // in
    Ok(number + offset) // never
}

#[test]
fn through_a_question_mark() {
    assert_eq!(parse("x"), Err(Code(0)));
}

pub struct Guard<'a>(&'a Cell<u32>);

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        let _noise = self.0.get() + 9; // out
        self.0.set(self.0.get() + 2); // in
    }
}

#[test]
fn through_drop() {
    let drops = Cell::new(0);
    {
        let _guard = Guard(&drops);
    }
    assert_eq!(drops.get(), 1);
}
