pub fn bounds(numbers: &[i32]) -> Option<(i32, i32)> {
    if numbers.is_empty() {
        return None; //~ None => Some((0, 0))
    }
    let mut low = numbers[0]; //~ numbers[0] => 0
    let mut high = numbers[0];
    for &n in &numbers[1..] { //~ 1.. => 2..
        if n < low {
            low = n; //~ low => high
        } else if n > high {
            high = n; //~ = n => = low
        }
    }
    Some((low, high))
}

#[test] fn nothing() { assert_eq!(bounds(&[]), None); }
#[test] fn same() { assert_eq!(bounds(&[4, 4]), Some((4, 4))); }
#[test] fn rising() { assert_eq!(bounds(&[1, 9, 3]), Some((1, 9))); }
#[test] fn falling() { assert_eq!(bounds(&[8, 5, 2]), Some((2, 8))); }
