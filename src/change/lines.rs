//! A text as the lines that mean something, each as words that formatting does not alter.

use std::ops::Range;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Rust,
    Toml,
    /// Every byte counts.
    Text,
}

#[derive(Clone, Debug, Default)]
pub struct Line<'a> {
    /// Among all lines of the text, from 0.
    pub index: usize,
    pub words: Vec<&'a str>,
    /// Those of Rust code, in their order. A string of several lines counts as a pair.
    pub brackets: Vec<char>,
    /// A statement, a field or an arm may end with it, or a block may begin.
    pub is_end: bool,
    pub is_doc_comment: bool,
    /// The index of the line on which the outermost function around it starts.
    pub function: Option<usize>,
}

/// With their line breaks.
pub fn all(text: &str) -> Vec<&str> {
    text.split_inclusive('\n').collect()
}

/// Leaves out blank lines and comments. `None` if Rust is not made of Rust's tokens.
pub fn significant(text: &str, language: Language) -> Option<Vec<Line<'_>>> {
    let plain = |(index, line)| Line { index, words: words(line), is_end: true, ..Line::default() };
    let lines = all(text).into_iter().enumerate();
    match language {
        Language::Rust => rust(text.strip_prefix('\u{feff}').unwrap_or(text)),
        Language::Text => Some(lines.map(plain).collect()),
        Language::Toml => {
            let lines = lines.map(|(index, line)| (index, line.trim()));
            let lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
            Some(lines.map(plain).collect())
        }
    }
}

pub fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_alphabetic() || c == '_') && word.chars().all(is_in_a_name)
}

/// Runs of letters and digits, and each other character.
pub fn words(mut text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    while let Some(first) = text.chars().next() {
        let run = text.find(|c| !is_in_a_name(c)).unwrap_or(text.len());
        let (word, rest) = text.split_at(run.max(first.len_utf8()));
        words.push(word);
        text = rest;
    }
    words
}

fn is_in_a_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The words of some lines, without the commas that rustfmt adds and removes.
pub fn code<'a>(lines: &[Line<'a>]) -> Vec<&'a str> {
    let mut words = Vec::new();
    for line in lines {
        for &word in &line.words {
            let closes = !line.brackets.is_empty() && matches!(word, ")" | "]" | "}");
            words.pop_if(|last| closes && *last == ",");
            words.push(word);
        }
    }
    words
}

/// How many more brackets are open after these lines than before.
pub fn depth_change(lines: &[Line]) -> i32 {
    lines.iter().flat_map(|line| &line.brackets).map(|&bracket| step(bracket)).sum()
}

pub fn step(bracket: char) -> i32 {
    if "([{".contains(bracket) { 1 } else { -1 }
}

/// `replacements` are in the order of the text.
pub fn replace(text: &str, replacements: &[(&Range<usize>, &str)]) -> String {
    let (lines, mut result, mut next) = (all(text), String::new(), 0);
    for &(range, replacement) in replacements {
        append(&mut result, &lines[next..range.start.max(next)].concat());
        append(&mut result, replacement);
        next = range.end.max(next);
    }
    append(&mut result, &lines[next..].concat());
    result
}

/// The line that was last in its file may have no line break.
pub fn append(text: &mut String, lines: &str) {
    if !text.is_empty() && !text.ends_with('\n') && !lines.is_empty() {
        text.push('\n');
    }
    text.push_str(lines);
}

fn rust(text: &str) -> Option<Vec<Line<'_>>> {
    let tokens = text.parse().ok().map(|tokens| leaves(tokens, text));
    // The lexer would keep every text for the life of the thread.
    proc_macro2::extra::invalidate_current_thread_spans();
    let mut lines: Vec<Line> = Vec::new();
    let mut functions = Functions::default();
    for (first_line, token) in tokens? {
        let function = functions.around(token, first_line);
        let is_doc_comment = token.starts_with("//") || token.starts_with("/*");
        let parts = token.split('\n').count();
        for (index, part) in (first_line..).zip(token.split('\n')) {
            if lines.last().is_none_or(|last| last.index < index) {
                lines.push(Line { index, function, is_doc_comment, ..Line::default() });
            }
            let line = lines.last_mut().expect("one was pushed");
            line.words.push(part.trim_end_matches('\r'));
            line.brackets.extend(token.parse::<char>().ok().filter(|&c| "()[]{}".contains(c)));
            let goes_on = index + 1 < first_line + parts;
            if parts > 1 {
                line.brackets
                    .extend((index == first_line).then_some('(').or((!goes_on).then_some(')')));
            }
            line.is_end = goes_on || matches!(token, ";" | "," | "{" | "}");
        }
    }
    Some(lines)
}

/// Each token's text with the index of its first line. A doc comment is one token.
fn leaves(tokens: TokenStream, text: &str) -> Vec<(usize, &str)> {
    let mut spans = Vec::new();
    // No recursion, since a text may be nested to any depth.
    let mut open = vec![(tokens.into_iter(), None)];
    while let Some((trees, close)) = open.last_mut() {
        match trees.next() {
            Some(TokenTree::Group(group)) if group.delimiter() != Delimiter::None => {
                spans.push(group.span_open());
                open.push((group.stream().into_iter(), Some(group.span_close())));
            }
            Some(tree) => spans.push(tree.span()),
            None => {
                spans.extend(*close);
                open.pop();
            }
        }
    }
    let mut end = 0;
    // The lexer makes an attribute of a doc comment, whose tokens all lie in the first one's span.
    spans.retain(|span| {
        let is_next = span.byte_range().start >= end;
        end = end.max(span.byte_range().end);
        is_next
    });
    let leaf =
        |span: &proc_macro2::Span| Some((span.start().line - 1, text.get(span.byte_range())?));
    spans.iter().filter_map(leaf).collect()
}

/// Follows which function the tokens are in.
#[derive(Default)]
struct Functions {
    depth: i32,
    /// The line of its `fn`, and the depth there.
    open: Option<(usize, i32)>,
}

impl Functions {
    fn around(&mut self, token: &str, line: usize) -> Option<usize> {
        match token {
            "fn" => _ = self.open.get_or_insert((line, self.depth)),
            "(" | "[" | "{" => self.depth += 1,
            ")" | "]" | "}" => self.depth -= 1,
            _ => {}
        }
        let around = self.open.map(|(line, _)| line);
        let is_end = matches!(token, "}" | ";");
        self.open.take_if(|&mut (_, depth)| self.depth < depth || is_end && self.depth == depth);
        around
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_go_and_strings_and_doc_comments_stay() {
        let text =
            "\u{feff}/// É {\r\nfn f() { // g(\n\n  /* h\n */ \"a\n\n{\"\n}\nconst A: u8 = 1;";
        let lines = significant(text, Language::Rust).unwrap();
        let shown = |line: &Line| (line.index, line.words.join(" "), line.function);
        let expected = [
            (0, "/// É {", None),
            (1, "fn f ( ) {", Some(1)),
            (4, "\"a", Some(1)),
            (5, "", Some(1)),
            (6, "{\"", Some(1)),
            (7, "}", Some(1)),
            (8, "const A : u8 = 1 ;", None),
        ];
        assert_eq!(
            Vec::from_iter(lines.iter().map(shown)),
            expected.map(|(a, b, c)| (a, b.into(), c))
        );
        assert_eq!((depth_change(&lines[..5]), depth_change(&lines)), (1, 0));
    }
}
