fn greet(name: &str) {
    println!("Hello {name}"); //: greeting
}

fn main() {
    for name in std::env::args().skip(1) {
        greet(&name);
    }
}
