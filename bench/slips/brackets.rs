pub fn is_balanced(text: &str) -> bool {
    let mut open = Vec::new();
    for c in text.chars() {
        match c {
            '(' => open.push(')'),
            '[' => open.push(']'), //~ push(']') => push(')')
            ')' | ']' => {
                if open.pop() != Some(c) { //~ != => ==
                    return false; //~ false => true
                }
            }
            _ => {}
        }
    }
    open.is_empty() //~ open => text
}

#[test] fn empty() { assert!(is_balanced("")); }
#[test] fn round() { assert!(is_balanced("(a)")); }
#[test] fn nested() { assert!(is_balanced("([x])")); }
#[test] fn crossed() { assert!(!is_balanced("(]")); }
#[test] fn unclosed() { assert!(!is_balanced("((")); }
