fn main() {
    let word = std::env::args().nth(1).unwrap_or_default();
    let number: u32 = word.parse().expect("a number");
    println!("{}", number / 3);
}
