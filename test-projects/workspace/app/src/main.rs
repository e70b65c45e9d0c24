include!(concat!(env!("OUT_DIR"), "/day.rs"));

fn main() {
    let minutes = match std::env::args().nth(1) {
        Some(minutes) => minutes.parse().unwrap(),
        None => day() + macros::in_seconds!(0),
    };
    println!("{}{}", units::seconds(minutes), env!("UNIT"));
}

#[test]
fn converts() {
    assert_eq!(day(), 1440);
}
