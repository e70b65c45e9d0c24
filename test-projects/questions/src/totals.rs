#[derive(Debug, PartialEq)]
pub struct Price {
    cents: u32,
    is_taxed: bool,
}

pub fn parse(text: &str) -> Result<u32, String> {
    text.parse().map_err(|_| format!("bad: {text}"))
}

pub fn discount(cents: u32) -> u32 {
    if cents >= 50 { cents / 5 } else { 0 } //: fault
}

pub fn net(cents: u32) -> Price {
    Price { cents: cents - discount(cents), is_taxed: cents > 20 }
}

pub fn total(texts: &[&str]) -> u32 {
    let mut sum = 0;
    for text in texts {
        let text = parse(text).unwrap_or(0); //: shadowed
        sum += net(text).cents; //: sum
    }
    sum
}

#[test]
fn small_prices() {
    assert_eq!(total(&["1", "2"]), 3);
}

#[test]
fn ten_percent_off() {
    assert_eq!(total(&["10", "x", "30", "100"]), 130);
}
