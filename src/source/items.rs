//! Finds the functions, constants, macro rules and modules among a file's items.

use proc_macro2::TokenStream;
use syn::{Attribute, Expr, ImplItem, Item, Meta, TraitItem, Type};

use super::body::BodyReader;
use super::cfg::{marks_helpers, marks_test};
use super::file::{File, ModuleLink};
use super::macros::{self, Expansion};
use super::positions::Positions;
use super::{Function, FunctionKind};
use crate::base::span::Span;

pub struct ItemReader<'a> {
    file: &'a mut File,
    positions: &'a Positions<'a>,
    /// The inline modules around the current item.
    modules: Vec<String>,
    /// The type or trait that the current item belongs to.
    owner: Option<String>,
    is_test: bool,
}

impl<'a> ItemReader<'a> {
    pub fn new(file: &'a mut File, positions: &'a Positions<'a>) -> Self {
        ItemReader { file, positions, modules: Vec::new(), owner: None, is_test: false }
    }

    pub fn read_all(&mut self, items: &[Item]) {
        for item in items {
            match item {
                Item::Fn(item) => self.function(&item.attrs, &item.sig, &item.block),
                Item::Const(item) => self.constant(&item.attrs, &item.ident, &item.expr),
                Item::Static(item) => self.constant(&item.attrs, &item.ident, &item.expr),
                Item::Struct(item) => self.fields(&item.ident, &item.fields),
                Item::Enum(item) => {
                    item.variants.iter().for_each(|it| self.fields(&it.ident, &it.fields))
                }
                Item::Impl(item) => {
                    self.under(&item.attrs, item, |reader| reader.implementation(item))
                }
                Item::Trait(item) => self.under(&item.attrs, item, |reader| reader.trait_(item)),
                Item::Mod(item) => self.under(&item.attrs, item, |reader| reader.module(item)),
                Item::Macro(item) => self.under(&item.attrs, item, |reader| match &item.ident {
                    Some(name) => reader.macro_rules(name, item.mac.tokens.clone()),
                    None => reader.invocation(&item.mac),
                }),
                _ => {}
            }
        }
    }

    /// Reads an item that its attributes may make test code.
    fn under(
        &mut self,
        attributes: &[Attribute],
        item: &impl syn::spanned::Spanned,
        read: impl FnOnce(&mut Self),
    ) {
        let outer = (self.is_test, self.owner.clone());
        if !self.is_test && attributes.iter().any(marks_test) {
            self.is_test = true;
            self.file.test_spans.push(self.positions.of(item));
        }
        read(self);
        (self.is_test, self.owner) = outer;
    }

    fn fields(&mut self, owner: &syn::Ident, fields: &syn::Fields) {
        if fields.iter().any(|field| field.ident.as_ref().is_some_and(|name| name == "__0")) {
            self.file.false_tuples.push(owner.to_string());
        }
    }

    fn implementation(&mut self, item: &syn::ItemImpl) {
        self.owner = type_name(&item.self_ty);
        for member in &item.items {
            match member {
                ImplItem::Fn(member) => self.function(&member.attrs, &member.sig, &member.block),
                ImplItem::Const(member) => {
                    self.constant(&member.attrs, &member.ident, &member.expr)
                }
                ImplItem::Macro(member) => {
                    self.under(&member.attrs, member, |reader| reader.invocation(&member.mac))
                }
                _ => {}
            }
        }
    }

    fn trait_(&mut self, item: &syn::ItemTrait) {
        self.owner = Some(item.ident.to_string());
        for member in &item.items {
            match member {
                TraitItem::Fn(syn::TraitItemFn { attrs, sig, default: Some(block), .. }) => {
                    self.function(attrs, sig, block);
                }
                TraitItem::Const(syn::TraitItemConst {
                    attrs,
                    ident,
                    default: Some((_, value)),
                    ..
                }) => {
                    self.constant(attrs, ident, value);
                }
                _ => {}
            }
        }
    }

    fn module(&mut self, item: &syn::ItemMod) {
        let path = item.attrs.iter().find_map(path_attribute);
        let name = item.ident.to_string().trim_start_matches("r#").to_owned();
        self.is_test |= item.attrs.iter().any(|attribute| marks_helpers(attribute, &name));
        if let Some((_, items)) = &item.content {
            self.modules.push(path.unwrap_or(name));
            self.read_all(items);
            self.modules.pop();
        } else {
            let files = path.map_or_else(
                || vec![format!("{name}.rs"), format!("{name}/mod.rs")],
                |path| vec![path],
            );
            self.file.links.push(ModuleLink {
                inside: self.modules.clone(),
                files,
                is_test: self.is_test,
            });
        }
    }

    /// A macro in place of an item often just wraps items, as `cfg_if!` and `proptest!` do.
    fn invocation(&mut self, mac: &syn::Macro) {
        match mac.parse_body::<syn::LitStr>() {
            Ok(path) if mac.path.is_ident("include") => {
                let link = ModuleLink {
                    inside: Vec::new(),
                    files: vec![path.value()],
                    is_test: self.is_test,
                };
                self.file.links.push(link);
            }
            _ => self.read_all(&macros::salvage_items(mac.tokens.clone())),
        }
    }

    fn macro_rules(&mut self, name: &syn::Ident, rules: TokenStream) {
        for (span, expansion) in macros::expansions(rules) {
            match expansion {
                Expansion::Items(items) => self.read_all(&items),
                Expansion::Statements(statements) => {
                    let span = self.positions.of(&span);
                    self.body(format!("{name}!"), FunctionKind::Macro, span, |body| {
                        body.macro_rule(&statements)
                    });
                }
            }
        }
    }

    fn function(
        &mut self,
        attributes: &[Attribute],
        signature: &syn::Signature,
        block: &syn::Block,
    ) {
        let span = Span {
            start: self.positions.of(signature).start,
            end: self.positions.of(&block.brace_token.span.close()).end,
        };
        self.under(attributes, block, |reader| {
            let name = reader.qualified(&signature.ident);
            reader.body(name, FunctionKind::Function, span, |body| body.function(signature, block));
        });
    }

    fn constant(&mut self, attributes: &[Attribute], name: &syn::Ident, value: &Expr) {
        let span = Span { start: self.positions.of(name).start, end: self.positions.of(value).end };
        self.under(attributes, value, |reader| {
            reader.body(reader.qualified(name), FunctionKind::Constant, span, |body| {
                body.constant(name, value)
            });
        });
    }

    fn body(
        &mut self,
        name: String,
        kind: FunctionKind,
        span: Span,
        read: impl FnOnce(&mut BodyReader),
    ) {
        let function = Function {
            file: self.file.number,
            name,
            kind,
            span,
            is_test: self.is_test,
            ..Function::default()
        };
        let mut body = BodyReader::new(self.file, self.positions, function);
        read(&mut body);
        // Items inside a body come after it, so that a function's statements stay adjacent.
        let inner_items = body.finish();
        let owner = self.owner.take();
        self.read_all(&inner_items);
        self.owner = owner;
    }

    fn qualified(&self, name: &syn::Ident) -> String {
        self.owner.as_ref().map_or_else(|| name.to_string(), |owner| format!("{owner}::{name}"))
    }
}

fn path_attribute(attribute: &Attribute) -> Option<String> {
    match &attribute.meta {
        Meta::NameValue(syn::MetaNameValue {
            path,
            value: Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }),
            ..
        }) if path.is_ident("path") => Some(text.value()),
        _ => None,
    }
}

fn type_name(ty: &Type) -> Option<String> {
    match ty {
        Type::Path(ty) => Some(ty.path.segments.last()?.ident.to_string()),
        Type::Reference(ty) => type_name(&ty.elem),
        Type::Slice(ty) => Some(format!("[{}]", type_name(&ty.elem)?)),
        _ => None,
    }
}
