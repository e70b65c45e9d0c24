pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split(' ') {
        if line.is_empty() {
            line.push_str(word);
        } else if line.len() + 1 + word.len() < width { // place 1
            line.push(' ');
            line.push_str(word);
        } else {
            lines.push(std::mem::replace(&mut line, word.to_owned()));
        }
    }
    lines.push(line);
    lines
}

#[test] fn one_word() { assert_eq!(wrap("tea", 9), ["tea"]) }
#[test] fn roomy() { assert_eq!(wrap("tea time", 20), ["tea time"]) }
#[test] fn narrow() { assert_eq!(wrap("tea time", 4), ["tea", "time"]) }
#[test] fn exact() { assert_eq!(wrap("tea time", 8), ["tea time"]) }
