pub fn walk(moves: &str) -> (i32, i32) {
    let (mut x, mut y) = (0, 0);
    let mut stride = 1; //~ 1 => 2
    for step in moves.chars() {
        match step {
            'N' => y += stride,
            'S' => y -= stride, //~ -= => +=
            'E' => x += stride, //~ x => y
            'W' => x -= stride,
            _ => stride *= 2, //~ *= 2 => += 2
        }
    }
    (x, y) //~ x, y => y, x
}

#[test] fn stays() { assert_eq!(walk(""), (0, 0)); }
#[test] fn up() { assert_eq!(walk("NN"), (0, 2)); }
#[test] fn back() { assert_eq!(walk("NS"), (0, 0)); }
#[test] fn right() { assert_eq!(walk("NE"), (1, 1)); }
#[test] fn hurries() { assert_eq!(walk("!W"), (-2, 0)); }
