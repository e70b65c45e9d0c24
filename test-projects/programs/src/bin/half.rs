fn main() {
    let number: u32 = std::env::args().nth(1).unwrap().parse().unwrap();
    let half = number / 3;
    println!("{half}");
}
