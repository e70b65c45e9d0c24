const KIB: u64 = 1024;
const MIB: u64 = 1000 * KIB; // place 1

pub fn bytes(text: &str) -> Option<u64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let number: u64 = digits.parse().ok()?;
    let unit = match &text[digits.len()..] {
        "" => 1,
        "K" => KIB,
        "M" => MIB,
        _ => return None,
    };
    Some(number * unit)
}

#[test] fn bare() { assert_eq!(bytes("12"), Some(12)) }
#[test] fn small() { assert_eq!(bytes("2K"), Some(2048)) }
#[test] fn unknown() { assert_eq!(bytes("2X"), None) }
#[test] fn large() { assert_eq!(bytes("1M"), Some(1 << 20)) }
