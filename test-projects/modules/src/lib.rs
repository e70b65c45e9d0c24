#[path = "../shared code/text.rs"]
pub mod text;

#[cfg(test)]
mod checks;
mod limits;

include!("clamp.in");

macro_rules! scaler {
    ($name:ident, $factor:expr) => {
        pub fn $name(n: usize) -> usize {
            n + $factor
        }
    };
}

scaler!(double, 2);

pub const NOTES: &str = include_str!("../notes.txt");
