pub fn unescape(text: &str) -> String {
    let mut plain = String::new();
    let mut letters = text.chars();
    while let Some(letter) = letters.next() {
        if letter != '\\' {
            plain.push(letter);
            continue;
        }
        let meant = match letters.next() {
            Some('n') => '\n',
            Some('t') => '\t',
            Some('r') => '\n', // place 1
            other => other.unwrap_or('\\'),
        };
        plain.push(meant);
    }
    plain
}

#[test]
fn samples() {
    for (text, plain) in [("ab", "ab"), (r"a\n", "a\n"), (r"\t\\", "\t\\"), (r"a\t\r", "a\t\r")] {
        assert_eq!(unescape(text), plain);
    }
}
