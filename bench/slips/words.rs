pub fn title(text: &str) -> String {
    let mut out = String::new();
    let mut at_start = true; //~ true => false
    for letter in text.chars() {
        if letter == ' ' {
            at_start = true; //~ true => false
            out.push(letter);
        } else if at_start {
            out.push(letter.to_ascii_uppercase());
            at_start = false; //~ false => true
        } else {
            out.push(letter.to_ascii_lowercase()); //~ .to_ascii_lowercase() =>
        }
    }
    out
}

#[test] fn blank() { assert_eq!(title(""), ""); }
#[test] fn initial() { assert_eq!(title("a"), "A"); }
#[test] fn single() { assert_eq!(title("rust"), "Rust"); }
#[test] fn shouted() { assert_eq!(title("RUST"), "Rust"); }
#[test] fn pair() { assert_eq!(title("old town"), "Old Town"); }
