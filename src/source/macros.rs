//! Parses the bodies and arguments of macros as far as they look like Rust, keeping their
//! positions.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Block, Expr, Item, Stmt, Token};

pub enum Expansion {
    Items(Vec<Item>),
    Statements(Vec<Stmt>),
}

/// The body of each rule of a `macro_rules!`, read as if its metavariables were plain names.
pub fn expansions(rules: TokenStream) -> Vec<(proc_macro2::Span, Expansion)> {
    let groups = rules.into_iter().filter_map(|token| match token {
        TokenTree::Group(group) => Some(group),
        _ => None,
    });
    let bodies = groups.skip(1).step_by(2).map(|body| {
        let tokens = without_metavariables(body.stream());
        let expansion = match Block::parse_within.parse2(tokens.clone()) {
            Ok(statements) if !statements.iter().all(could_be_item) => {
                Expansion::Statements(statements)
            }
            _ => Expansion::Items(salvage_items(tokens)),
        };
        (body.span(), expansion)
    });
    bodies.collect()
}

fn could_be_item(statement: &Stmt) -> bool {
    matches!(statement, Stmt::Item(_) | Stmt::Macro(_))
}

/// `$x` becomes `x`, and `$(a),*` becomes `a`.
fn without_metavariables(tokens: TokenStream) -> TokenStream {
    let is = |token: &TokenTree, marks: &str| matches!(token, TokenTree::Punct(punct) if marks.contains(punct.as_char()));
    let mut plain = TokenStream::new();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        match token {
            dollar if is(&dollar, "$") => match tokens.next() {
                Some(TokenTree::Group(repeated)) => {
                    plain.extend(without_metavariables(repeated.stream()));
                    tokens.next_if(|separator| !is(separator, "*+?"));
                    tokens.next_if(|repetition| is(repetition, "*+?"));
                }
                Some(mut name) => {
                    // Debug information puts code that starts with a metavariable at its `$`.
                    name.set_span(dollar.span().join(name.span()).unwrap_or(name.span()));
                    plain.extend([name]);
                }
                None => {}
            },
            TokenTree::Group(group) => {
                let mut inner =
                    Group::new(group.delimiter(), without_metavariables(group.stream()));
                inner.set_span(group.span());
                plain.extend([TokenTree::Group(inner)]);
            }
            other => plain.extend([other]),
        }
    }
    plain
}

/// The items that can be parsed among other tokens, at any depth of braces.
pub fn salvage_items(tokens: TokenStream) -> Vec<Item> {
    let salvage = |input: ParseStream| {
        let mut items = Vec::new();
        // Those of an item that does not parse, which still hold for what is inside it.
        let mut attributes = Vec::new();
        while !input.is_empty() {
            if let Some(item) =
                attempt(input, |input| input.parse::<Item>()).or_else(|| attempt(input, property))
            {
                items.push(with_attributes(std::mem::take(&mut attributes), vec![item]));
            } else if let Some(more) =
                attempt(input, Attribute::parse_outer).filter(|more| !more.is_empty())
            {
                attributes.extend(more);
            } else if let TokenTree::Group(group) = input.parse()?
                && group.delimiter() == Delimiter::Brace
            {
                items.push(with_attributes(
                    std::mem::take(&mut attributes),
                    salvage_items(group.stream()),
                ));
            }
        }
        Ok(items.into_iter().flatten().collect())
    };
    salvage.parse2(tokens).unwrap_or_default()
}

/// A function whose parameters are not Rust, as in `proptest!`, read as if it had none.
fn property(input: ParseStream) -> syn::Result<Item> {
    input.fork().parse::<Token![fn]>()?;
    let [keyword, name, _parameters, body]: [TokenTree; 4] =
        [input.parse()?, input.parse()?, input.parse()?, input.parse()?];
    let mut none = Group::new(Delimiter::Parenthesis, TokenStream::new());
    none.set_span(name.span());
    syn::parse2([keyword, name, none.into(), body].into_iter().collect())
}

fn with_attributes(attributes: Vec<Attribute>, mut items: Vec<Item>) -> Vec<Item> {
    for item in &mut items {
        match item {
            Item::Fn(syn::ItemFn { attrs, .. })
            | Item::Impl(syn::ItemImpl { attrs, .. })
            | Item::Trait(syn::ItemTrait { attrs, .. })
            | Item::Mod(syn::ItemMod { attrs, .. })
            | Item::Const(syn::ItemConst { attrs, .. })
            | Item::Static(syn::ItemStatic { attrs, .. })
            | Item::Macro(syn::ItemMacro { attrs, .. }) => attrs.extend(attributes.iter().cloned()),
            _ => {}
        }
    }
    items
}

/// The expressions among a macro call's arguments. Of what is no expression, names are kept, since
/// they may be variables.
pub fn arguments(tokens: TokenStream) -> Vec<Expr> {
    let arguments = |input: ParseStream| {
        let mut found = Vec::new();
        while !input.is_empty() {
            if input.peek(Token![,]) || input.peek(Token![;]) {
                input.parse::<TokenTree>()?;
            } else if let Some(expression) = attempt(input, |input| input.parse()) {
                found.push(expression);
            } else {
                match input.parse()? {
                    TokenTree::Group(group) => found.extend(arguments(group.stream())),
                    name @ TokenTree::Ident(_) => found.extend(syn::parse2(name.into())),
                    TokenTree::Punct(_) | TokenTree::Literal(_) => {}
                }
            }
        }
        Ok(found)
    };
    arguments.parse2(tokens).unwrap_or_default()
}

/// Parses something, or leaves the input as it was.
fn attempt<T>(input: ParseStream, parse: impl FnOnce(ParseStream) -> syn::Result<T>) -> Option<T> {
    let fork = input.fork();
    let value = parse(&fork).ok()?;
    // `advance_to` would also take over complaints about tokens left inside brackets, which fail
    // the whole parse at its end.
    while input.cursor() < fork.cursor() {
        input.parse::<TokenTree>().ok()?;
    }
    Some(value)
}
