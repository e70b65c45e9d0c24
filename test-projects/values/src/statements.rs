pub struct Counter { at: usize, step: usize }

impl Counter {
    fn advance(&mut self) -> usize {
        self.at += self.step; //= self.step = 2, self.at = 1, then self.at = 3
        self.at //= self.at = 3, returns 3
    }

    fn sum(&mut self) -> usize {
        self.advance() + self.at //= self = Counter { at: 1, step: 2 }, then self = Counter { at: 3, step: 2 }, returns 6
    }
}

/// All of this is one block, and the first.
fn straight(a: u32, (b, _): (u32, u32)) -> u32 {
    let mut x = a ^ b; //= a = 6, b = 3, then x = 5
    let y = x | 8; //= x = 5, then y = 13
    let constant = 64;
    x = y & 12; //= y = 13, then x = 12
    let x = x ^ constant; //= x = 12, constant = 64, then x = 76
    x ^ y //: a = 6, b = 3, y = 13, constant = 64, x = 76
}

fn rounds(items: Vec<u32>) -> u32 {
    let mut total = 0;
    let mut seen = Vec::new();
    for item in items { //= items = [1, 2, 3], then item = 3
        let double = item * 2; //= item = 3, then double = 6 (3 of 3)
        seen.push(double); //= seen = [2, 4], double = 6, then seen = [2, 4, 6] (3 of 3)
        total += seen.len() as u32 + double; //= seen = [2, 4, 6], double = 6, total = 9, then total = 18 (3 of 3)
    }
    total
}

fn arms(word: Option<String>) -> usize {
    match word {
        Some(text) if text.len() > 9 => 0, //= text = "four"
        Some(text) if text.len() > 1 => {
            let long = text + "teen"; //= text = "four", then long = "fourteen"
            long.len()
        }
        _ => 1,
    }
}

fn factorial(n: u32) -> u32 {
    if n == 0 {
        return 1;
    }
    let rest = factorial(n - 1);
    let product = rest.wrapping_mul(n); //= rest = 6, n = 4, then product = 24 (4 of 4)
    product
}

macro_rules! halve {
    ($place:expr) => {
        $place = $place.div_ceil(2)
    };
}

fn macros(mut n: u32) -> u32 {
    n += 1; //= n = 7, then n = 8
    halve!(n);
    let rest = n + 1; //= n = 4, then rest = 5
    rest * 2
}

#[test]
fn statements() {
    let sum = Counter { at: 1, step: 2 }.sum() + arms(Some("four".to_owned()));
    assert_eq!(sum as u32 + straight(6, (3, 0)) + rounds(vec![1, 2, 3]) + factorial(4) + macros(7), 0);
}
