pub fn plural(word: &str) -> String {
    if word.ends_with('s') || word.ends_with('x') { //~ || => &&
        return format!("{word}es"); //~ }es => }s
    }
    if let Some(stem) = word.strip_suffix('y') { //~ strip_suffix => strip_prefix
        return format!("{stem}ies"); //~ stem => word
    }
    format!("{word}s")
}

pub fn count(n: u32, word: &str) -> String {
    let noun = if n == 1 { word.to_string() } else { plural(word) }; //~ == 1 => <= 1
    format!("{n} {noun}") //~ {noun} => {word}
}

#[test] fn one() { assert_eq!(count(1, "cat"), "1 cat"); }
#[test] fn none() { assert_eq!(count(0, "cat"), "0 cats"); }
#[test] fn hissing() { assert_eq!(count(2, "box"), "2 boxes"); }
#[test] fn soft() { assert_eq!(count(3, "city"), "3 cities"); }
