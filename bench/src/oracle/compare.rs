//! Compares the tool's text of a value with `Debug`'s, part by part where it cannot as a whole.

use super::outcome::{Gap, Outcome};

/// Stands for a value that two runs printed differently.
pub const VARIES: &str = "<varies>";
const HAND_WRITTEN: &str = "<hand-written>";

/// `None` if the two contradict each other, and else why they cannot be compared whole, if so.
type Likeness = Option<Option<Gap>>;

pub fn compare(shown: &str, printed: &str) -> Outcome {
    match value(shown, printed) {
        None => Outcome::Wrong(format!("`Debug` printed `{printed}`")),
        Some(None) => Outcome::Agrees,
        Some(Some(gap)) => Outcome::NotComparable(gap),
    }
}

fn value(shown: &str, printed: &str) -> Likeness {
    let gap = match printed {
        "<no Debug>" => Gap::NoDebug,
        VARIES => Gap::Varies,
        HAND_WRITTEN => Gap::HandWritten,
        _ if shown.starts_with('<') || printed == "<borrowed>" => Gap::Opaque,
        _ if shown == ".." || printed == "<too long>" => Gap::Cut,
        _ if shown == printed => return Some(None),
        _ if shown.starts_with(['"', '`']) => return cut_text(shown, printed),
        _ => return group(Group::parse(shown)?, Group::parse(printed)?),
    };
    Some(Some(gap))
}

/// `shown` is as `"ab".."yz" (26 bytes)`. What a value's own `Debug` printed has backticks instead.
fn cut_text(shown: &str, printed: &str) -> Likeness {
    let (ends, _) = shown.strip_suffix(" bytes)")?.rsplit_once(" (")?;
    let [start, end] = split(ends, "..")[..] else { return None };
    let fits = match start.strip_prefix('`') {
        // The mark for a hand-written part has taken the place of some of its text.
        Some(_) if printed.contains(HAND_WRITTEN) => return Some(Some(Gap::HandWritten)),
        Some(start) => {
            printed.starts_with(start.strip_suffix('`')?)
                && printed.ends_with(end.trim_matches('`'))
        }
        None => {
            printed.starts_with(start.strip_suffix('"')?)
                && printed.ends_with(end.strip_prefix('"').unwrap_or_default())
        }
    };
    fits.then_some(Some(Gap::Cut))
}

struct Group<'a> {
    /// With the opening bracket.
    name: &'a str,
    items: Vec<&'a str>,
    /// What a cut one says of its length.
    length: Option<usize>,
}

impl<'a> Group<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let note = text.strip_suffix(" items)").or(text.strip_suffix(" item)"));
        let (text, length) = match note.and_then(|it| it.rsplit_once(" (")) {
            Some((text, length)) => (text, Some(length.parse().ok()?)),
            None => (text, None),
        };
        let (name, rest) = text.split_at(text.find(['(', '[', '{'])? + 1);
        let items = split(rest.strip_suffix([')', ']', '}'])?, ",").into_iter().map(str::trim);
        Some(Group { name, items: items.filter(|it| !it.is_empty()).collect(), length })
    }
}

fn group(shown: Group, printed: Group) -> Likeness {
    let is_cut = shown.items.contains(&"..");
    let length = shown.length.or((!is_cut).then_some(shown.items.len()));
    if shown.name != printed.name || length.is_some_and(|it| it != printed.items.len()) {
        return None;
    }
    let anywhere = || {
        let mut kept = shown.items.iter().filter(|it| **it != "..");
        kept.all(|shown| printed.items.iter().any(|printed| item(shown, printed).is_some()))
    };
    match shown.name {
        "[" if is_cut => cut_list(&shown.items, &printed.items),
        _ if is_cut => anywhere().then_some(Some(Gap::Cut)),
        name => {
            let mut pairs = shown.items.iter().zip(&printed.items);
            let in_order = pairs.try_fold(None, |gap, (a, b)| Some(gap.or(item(a, b)?)));
            in_order.or_else(|| (name == "{" && anywhere()).then_some(Some(Gap::HashOrder)))
        }
    }
}

/// After a gap, an element has its index in front of it, or else is the last.
fn cut_list(shown: &[&str], printed: &[&str]) -> Likeness {
    let mut index = 0;
    for &element in shown {
        let element = match split(element, ": ")[..] {
            [".."] => {
                index = printed.len().checked_sub(1)?;
                continue;
            }
            [label, element] => {
                index = label.trim_matches(['[', ']']).parse().ok()?;
                element
            }
            _ => element,
        };
        value(element, printed.get(index)?)?;
        index += 1;
    }
    Some(Some(Gap::Cut))
}

/// A value, with any name or key in front.
fn item(shown: &str, printed: &str) -> Likeness {
    match (&split(shown, ": ")[..], &split(printed, ": ")[..]) {
        (&[a, b], &[c, d]) => Some(value(a, c)?.or(value(b, d)?)),
        _ => value(shown, printed),
    }
}

/// Splits at the separators that are outside of brackets and literals.
fn split<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut pieces, mut start, mut depth) = (Vec::new(), 0, 0);
    let mut letters = text.char_indices();
    while let Some((at, letter)) = letters.next() {
        let rest = &text[at + letter.len_utf8()..];
        let is_lifetime = || !rest.starts_with('\\') && rest.chars().nth(1) != Some('\'');
        match letter {
            '\'' if is_lifetime() => {}
            '`' => _ = letters.find(|it| it.1 == '`'),
            '"' | '\'' => {
                while let Some((_, inner)) = letters.next().filter(|it| it.1 != letter) {
                    if inner == '\\' {
                        letters.next();
                    }
                }
            }
            '(' | '[' | '{' | '<' => depth += 1,
            '>' if text[..at].ends_with('-') => {}
            ')' | ']' | '}' | '>' => depth -= 1,
            _ if depth == 0 && at >= start && text[at..].starts_with(separator) => {
                pieces.push(&text[start..at]);
                start = at + separator.len();
            }
            _ => {}
        }
    }
    pieces.push(&text[start..]);
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_no_agreement_and_excuses_nothing_beside_it() {
        let cases = [
            (
                Gap::Opaque,
                "A { f: <fn() -> u8>, n: 1 }",
                "A { f: 0x5, n: 1 }",
                "A { f: 0x5, n: 2 }",
            ),
            (Gap::HandWritten, "(B(1), ',')", "(<hand-written>, ',')", "(<hand-written>, ';')"),
            (Gap::Cut, "[0, .., [2]: 2, .., 4] (5 items)", "[0, 1, 2, 3, 4]", "[0, 2, 1, 3, 4]"),
            (Gap::Cut, "[0, .., 3] (4 items)", "[0, 1, 2, 3]", "[0, 1, 3]"),
            (Gap::Cut, "A { y: 1, .. }", "A { x: 2, y: 1 }", "A { x: 1, y: 2 }"),
            (Gap::Cut, r#""a\"".."z" (5 bytes)"#, r#""a\"bcz""#, r#""a\"bcy""#),
            (Gap::Cut, "(`A([1,`..`9])` (14 bytes), 2)", "(A([1, 5, 9]), 2)", "(A([1, 5, 8]), 2)"),
            (Gap::HashOrder, "{1: 2, 3: 4}", "{3: 4, 1: 2}", "{3: 2, 1: 4}"),
        ];
        for (gap, shown, right, wrong) in cases {
            assert_eq!(compare(shown, right), Outcome::NotComparable(gap), "{shown}");
            assert!(matches!(compare(shown, wrong), Outcome::Wrong(_)), "{shown}");
        }
    }

    #[test]
    fn only_the_same_text_agrees() {
        assert_eq!(compare("Some([1, 2])", "Some([1, 2])"), Outcome::Agrees);
        for printed in ["Some([2, 1])", "Some([1])", "Ok([1, 2])", "Some((1, 2))", "1", "\"a\""] {
            assert!(matches!(compare("Some([1, 2])", printed), Outcome::Wrong(_)), "{printed}");
        }
    }
}
