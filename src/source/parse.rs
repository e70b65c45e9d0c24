//! Parses one file, within limits that keep the parser's recursion safe.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::file::File;
use super::items::ItemReader;
use super::macros;
use super::positions::Positions;

const MAX_BYTES: usize = 4 << 20;
/// Each operator, `.` or `else` of one expression is a level of the syntax tree.
const MAX_DEPTH: usize = 4096;
/// A bracket costs the parser about this many such levels, which allows 256 of them.
const BRACKET_DEPTH: usize = 16;
/// Enough for [`MAX_DEPTH`] in a debug build. Only the part in use takes memory.
pub const STACK_SIZE: usize = 64 << 20;

pub fn read(number: u32, text: &str) -> File {
    let mut file = File { number, ..File::default() };
    match tokens(text) {
        Ok(tokens) => read_tokens(&mut file, tokens, &Positions::new(text)),
        Err(problem) => file.problem = Some(problem),
    }
    // The parser keeps every file's text for the life of the thread unless it is told not to.
    proc_macro2::extra::invalidate_current_thread_spans();
    file
}

/// The line at which a text that is made of tokens does not parse, if it does not.
pub fn syntax_error(text: &str) -> Option<usize> {
    let parse = || Some(syn::parse2::<syn::File>(tokens(text).ok()?).err()?.span().start().line);
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
    std::thread::scope(|scope| thread.spawn_scoped(scope, parse).ok()?.join().ok()?)
}

fn read_tokens(file: &mut File, tokens: TokenStream, positions: &Positions) {
    let items = match syn::parse2::<syn::File>(tokens.clone()) {
        Ok(parsed) => {
            file.is_test = parsed.attrs.iter().any(super::cfg::marks_test);
            parsed.items
        }
        // A file meant for `include!` may be an expression.
        Err(_) if syn::parse2::<syn::Expr>(tokens.clone()).is_ok() => Vec::new(),
        Err(error) => {
            file.problem =
                Some(format!("does not parse at line {} ({error})", error.span().start().line));
            macros::salvage_items(tokens)
        }
    };
    ItemReader::new(file, positions).read_all(&items);
}

fn tokens(text: &str) -> Result<TokenStream, String> {
    if text.len() > MAX_BYTES {
        return Err(format!("is larger than {} MiB", MAX_BYTES >> 20));
    }
    let has_shebang = text.starts_with("#!/");
    let text = if has_shebang { &text[text.find('\n').unwrap_or(text.len())..] } else { text };
    let tokens: TokenStream = text.parse().map_err(|error| format!("does not parse ({error})"))?;
    if too_deep(tokens.clone(), 0) {
        return Err("is nested too deeply to parse".to_owned());
    }
    Ok(tokens)
}

fn too_deep(tokens: TokenStream, outer: usize) -> bool {
    let mut depth = outer;
    let mut after_braces = false;
    for token in tokens {
        let starts_afresh = std::mem::take(&mut after_braces);
        match token {
            TokenTree::Group(group) => {
                let inner = depth + BRACKET_DEPTH;
                if inner > MAX_DEPTH || too_deep(group.stream(), inner) {
                    return true;
                }
                after_braces = group.delimiter() == Delimiter::Brace;
                depth += 1;
            }
            TokenTree::Punct(punct) if matches!(punct.as_char(), ',' | ';' | '#') => depth = outer,
            TokenTree::Punct(_) => depth += 1,
            TokenTree::Ident(word) if word == "else" || word == "as" || word == "return" => {
                depth += 1
            }
            TokenTree::Ident(_) | TokenTree::Literal(_) if starts_afresh => depth = outer,
            TokenTree::Ident(_) | TokenTree::Literal(_) => {}
        }
        if depth > MAX_DEPTH {
            return true;
        }
    }
    false
}
