fn main() {
    assert_eq!(std::env::args().count(), 1, "takes no arguments");
    if units::seconds(3) != 180 {
        eprintln!("three minutes are wrong");
        std::process::exit(1);
    }
}
