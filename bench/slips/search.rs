pub fn find(sorted: &[i32], wanted: i32) -> Option<usize> {
    let mut low = 0;
    let mut high = sorted.len(); //~ len() => len() - 1
    while low < high {
        let middle = (low + high) / 2;
        if sorted[middle] == wanted {
            return Some(middle); //~ middle => low
        } else if sorted[middle] < wanted { //~ < => >
            low = middle + 1; //~ + 1 => + 2
        } else {
            high = middle; //~ middle => low
        }
    }
    None //~ None => Some(low)
}

#[test] fn centre() { assert_eq!(find(&[1, 3, 5], 3), Some(1)); }
#[test] fn first() { assert_eq!(find(&[1, 3, 5], 1), Some(0)); }
#[test] fn last() { assert_eq!(find(&[1, 3, 5], 5), Some(2)); }
#[test] fn absent() { assert_eq!(find(&[1, 3, 5], 4), None); }
