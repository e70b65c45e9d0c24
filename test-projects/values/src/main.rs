fn main() {
    let given = std::env::args().nth(1).unwrap_or_default();
    let secret = std::env::var("CHILD_SECRET").unwrap_or_default(); //= then secret = <hidden: $CHILD_SECRET> (3 of 3)
    let number: u32 = given.parse().unwrap(); //= given = "4", then number = 4 (2 of 3)
    let square = number + number; //= number = 4, then square = 8 (2 of 3)
    println!("{square}"); //= square = 8 (2 of 3)
    eprintln!("{secret}");
}
