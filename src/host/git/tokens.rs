//! Rust text as a flat list of tokens that formatting and comments do not alter.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};

/// Text nested more deeply is compared by lines, so that it cannot overflow the stack.
const MAX_DEPTH: usize = 256;

#[derive(Debug)]
pub struct Token {
    pub text: String,
    pub first_line: u32,
    pub last_line: u32,
    /// It lies after the opening brace of a function's body, up to and with the closing one.
    pub in_function: bool,
}

/// `None` if the text is not made of Rust's tokens.
///
/// Left out is all that rustfmt may add, remove or reorder: trailing commas and semicolons, the
/// braces around the body of an arm or closure, an arm's leading `|`, and `use` declarations.
pub fn tokens(text: &str) -> Option<Vec<Token>> {
    let mut flat = Flattener::default();
    let done = text.parse().ok().and_then(|all| flat.stream(all, false));
    // The lexer would keep every text for the life of the thread.
    proc_macro2::extra::invalidate_current_thread_spans();
    done.map(|()| flat.tokens)
}

/// One token for each line that is not blank: the stand-in where [`tokens`] fails.
pub fn lines(text: &str) -> Vec<Token> {
    (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty())
        .map(|(number, line)| Token {
            text: line.trim().to_owned(),
            first_line: number,
            last_line: number,
            in_function: true,
        })
        .collect()
}

#[derive(Default)]
struct Flattener {
    tokens: Vec<Token>,
    depth: usize,
}

impl Flattener {
    fn stream(&mut self, stream: TokenStream, in_function: bool) -> Option<()> {
        let trees: Vec<_> = stream.into_iter().collect();
        let mut in_signature = false;
        let mut index = 0;
        while let Some(tree) = trees.get(index) {
            let (before, rest) = trees.split_at(index);
            if let Some(length) = documentation(rest).or_else(|| import(rest)) {
                index += length;
                continue;
            }
            match tree {
                TokenTree::Group(group) => {
                    let is_body = in_signature && group.delimiter() == Delimiter::Brace;
                    in_signature &= !is_body;
                    self.group(group, before, in_function, is_body)?;
                }
                TokenTree::Punct(punct) => {
                    in_signature &= punct.as_char() != ';';
                    self.punct(punct.as_char(), punct.span(), before, in_function);
                }
                TokenTree::Ident(_) | TokenTree::Literal(_) => {
                    in_signature |= matches!(rest, [TokenTree::Ident(keyword), TokenTree::Ident(_), ..] if keyword == "fn");
                    self.push(tree.to_string(), tree.span(), in_function);
                }
            }
            index += 1;
        }
        self.drop_last(&[",", ";"]);
        Some(())
    }

    fn group(
        &mut self,
        group: &Group,
        before: &[TokenTree],
        in_function: bool,
        is_body: bool,
    ) -> Option<()> {
        let (open, close) = match group.delimiter() {
            Delimiter::Brace if ends_with(before, "=>") => (None, Some(',')),
            Delimiter::Brace if ends_with(before, "|") && is_one_expression(group) => (None, None),
            Delimiter::Brace => (Some('{'), Some('}')),
            Delimiter::Bracket if !ends_with(before, "!") => (Some('['), Some(']')),
            // rustfmt turns `vec!(..)` into `vec![..]`.
            _ => (Some('('), Some(')')),
        };
        if let Some(open) = open {
            self.punct(open, group.span_open(), before, in_function);
        }
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return None;
        }
        self.stream(group.stream(), in_function || is_body)?;
        self.depth -= 1;
        if let Some(close) = close {
            self.punct(close, group.span_close(), before, in_function || is_body);
        }
        Some(())
    }

    fn punct(&mut self, mark: char, span: Span, before: &[TokenTree], in_function: bool) {
        match mark {
            ',' if self.last_is(&[",", "}"]) => return,
            // Also the first bar of a closure that is an argument, which loses nothing.
            '|' if before.is_empty() || self.last_is(&[","]) => return,
            '|' if self.last_is(&["}"]) && line(span) > self.last_line() => return,
            // The end of a list of generic parameters or of a `where` clause.
            '>' | '{' | ';' if ends_with(before, ",") => self.drop_last(&[","]),
            '>' if ends_with(before, "=") => {
                self.drop_last(&["="]);
                return self.push("=>".to_owned(), span, in_function);
            }
            _ => {}
        }
        self.push(mark.to_string(), span, in_function);
    }

    fn push(&mut self, text: String, span: Span, in_function: bool) {
        self.tokens.push(Token {
            text: without_continuations(text),
            first_line: line(span),
            last_line: span.end().line as u32,
            in_function,
        });
    }

    fn last_is(&self, texts: &[&str]) -> bool {
        self.tokens.last().is_some_and(|last| texts.contains(&last.text.as_str()))
    }

    fn last_line(&self) -> u32 {
        self.tokens.last().map_or(0, |last| last.last_line)
    }

    fn drop_last(&mut self, texts: &[&str]) {
        if self.last_is(texts) {
            self.tokens.pop();
        }
    }
}

fn line(span: Span) -> u32 {
    span.start().line as u32
}

fn is_punct(tree: &TokenTree, mark: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == mark)
}

fn ends_with(trees: &[TokenTree], marks: &str) -> bool {
    let mut trees = trees.iter().rev();
    marks.chars().rev().all(|mark| trees.next().is_some_and(|tree| is_punct(tree, mark)))
}

fn is_one_expression(block: &Group) -> bool {
    let mut after = block.stream().into_iter().skip_while(|tree| !is_punct(tree, ';'));
    after.nth(1).is_none()
}

/// The length of the doc comment that `trees` starts with. The lexer makes an attribute of it.
fn documentation(trees: &[TokenTree]) -> Option<usize> {
    let marks =
        trees.iter().zip(['#', '!']).take_while(|&(tree, mark)| is_punct(tree, mark)).count();
    let TokenTree::Group(attribute) = trees.get(marks).filter(|_| marks > 0)? else {
        return None;
    };
    let name = attribute.stream().into_iter().next()?;
    matches!(name, TokenTree::Ident(name) if name == "doc").then_some(marks + 1)
}

/// The length of the `use` declaration that `trees` starts with.
fn import(trees: &[TokenTree]) -> Option<usize> {
    match trees {
        [TokenTree::Ident(keyword), next, ..] if keyword == "use" && !is_punct(next, '<') => {
            Some(trees.iter().position(|tree| is_punct(tree, ';'))? + 1)
        }
        _ => None,
    }
}

/// After a backslash at the end of a line, a string's indentation is no part of its value.
fn without_continuations(text: String) -> String {
    if !text.starts_with('"') || !text.contains("\\\n") {
        return text;
    }
    text.split("\\\n").map(str::trim_start).collect()
}
