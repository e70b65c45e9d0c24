pub fn median(values: &[u32]) -> u32 {
    let mut sorted = values.to_vec();
    sorted.sort(); //~ sort() => dedup()
    let middle = sorted.len() / 2;
    if sorted.len() % 2 == 1 { //~ == 1 => == 0
        sorted[middle] //~ sorted => values
    } else {
        let below = sorted[middle - 1]; //~ - 1 => + 1
        let above = sorted[middle];
        (below + above) / 2 //~ above => below
    }
}

#[test] fn single() { assert_eq!(median(&[7]), 7); }
#[test] fn ordered() { assert_eq!(median(&[1, 2, 9]), 2); }
#[test] fn shuffled() { assert_eq!(median(&[5, 9, 1]), 5); }
#[test] fn four() { assert_eq!(median(&[2, 4, 8, 20]), 6); }
