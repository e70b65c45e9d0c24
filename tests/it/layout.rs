//! No two modules import each other, at the top of the crate or side by side in one folder.
//!
//! A module answers for all that is inside it. Between a module and its own descendants, anything
//! goes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, Meta, Token, UseTree};

/// A path as written, or that of a module from the crate's root.
type Names = Vec<String>;

/// For each module, the siblings that it imports, each with one path that does so.
type Imports = BTreeMap<Names, BTreeMap<Names, String>>;

/// The text of a file, by its path from `src`.
type Read<'a> = &'a dyn Fn(&str) -> Option<String>;

#[test]
fn no_modules_import_each_other() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let cycles = cycles(&|file| std::fs::read_to_string(src.join(file)).ok());
    assert!(cycles.is_empty(), "modules import each other:\n\n{}", cycles.join("\n\n"));
}

/// The shortest cycle through each module that is on one: its name, and then a line for each step.
fn cycles(read: Read) -> Vec<String> {
    let mut tree = Tree::default();
    tree.add_file(Vec::new(), read);
    let imports = tree.imports();
    let mut cycles: Vec<_> = imports.keys().filter_map(|it| shortest_cycle(&imports, it)).collect();
    for cycle in &mut cycles {
        let least = (0..cycle.len()).min_by_key(|&index| cycle[index]).unwrap();
        cycle.rotate_left(least);
        cycle.push(cycle[0]);
    }
    let describe = |cycle: Vec<&Names>| {
        let names: Vec<_> = cycle.iter().map(|module| module.join("::")).collect();
        let steps = cycle.windows(2).map(|pair| format!("\n    {}", imports[pair[0]][pair[1]]));
        names.join(" -> ") + &steps.collect::<String>()
    };
    BTreeSet::from_iter(cycles).into_iter().map(describe).collect()
}

fn shortest_cycle<'a>(imports: &'a Imports, start: &'a Names) -> Option<Vec<&'a Names>> {
    let mut seen = BTreeSet::new();
    let mut ways = VecDeque::from([vec![start]]);
    while let Some(way) = ways.pop_front() {
        for next in imports.get(way[way.len() - 1]).into_iter().flat_map(BTreeMap::keys) {
            if next == start {
                return Some(way);
            }
            if seen.insert(next) {
                ways.push_back([&way[..], &[next]].concat());
            }
        }
    }
    None
}

/// The crate's modules, without those for tests.
#[derive(Default)]
struct Tree {
    modules: BTreeMap<Names, Module>,
}

impl Tree {
    fn add_file(&mut self, name: Names, read: Read) {
        let stem = if name.is_empty() { "lib".to_owned() } else { name.join("/") };
        let text = read(&format!("{stem}.rs")).or_else(|| read(&format!("{stem}/mod.rs")));
        let text = text.unwrap_or_else(|| panic!("there is no file for the module `{stem}`"));
        let file = syn::parse_file(&text).unwrap_or_else(|error| panic!("{stem}: {error}"));
        if !is_for_tests(&file.attrs) {
            self.add(name, &file.items, read);
        }
    }

    fn add(&mut self, name: Names, items: &[syn::Item], read: Read) {
        let mut module = Module::default();
        items.iter().for_each(|item| module.visit_item(item));
        for child in std::mem::take(&mut module.children) {
            let name = [&name[..], &[child.ident.to_string()]].concat();
            match &child.content {
                Some((_, items)) => self.add(name, items, read),
                None => self.add_file(name, read),
            }
        }
        self.modules.insert(name, module);
    }

    fn imports(&self) -> Imports {
        let mut imports = Imports::new();
        for (from, module) in &self.modules {
            for path in &module.paths {
                let mut search = Search { tree: self, open: Vec::new(), passed: Vec::new() };
                search.follow(from, path);
                for to in &search.passed {
                    // The two ways from the root part at a pair of siblings, if at all.
                    if let Some(depth) = from.iter().zip(to).position(|(a, b)| a != b) {
                        let example = format!("{} names {}", from.join("::"), path.join("::"));
                        let siblings = imports.entry(from[..=depth].to_vec()).or_default();
                        siblings.entry(to[..=depth].to_vec()).or_insert(example);
                    }
                }
            }
        }
        imports
    }
}

/// Follows one path, through re-exports, to where its item is defined.
struct Search<'a> {
    tree: &'a Tree,
    /// The names being looked up. Imports can lead back to one, as `use open::open` does.
    open: Vec<(Names, String)>,
    /// The modules on the way.
    passed: Vec<Names>,
}

enum Found {
    Module(Names),
    Item,
}

impl Search<'_> {
    fn follow(&mut self, from: &Names, path: &[String]) -> Option<Found> {
        let mut here = from.clone();
        for name in path {
            match name.as_str() {
                "crate" => here.clear(),
                "super" => drop(here.pop()),
                "self" => {}
                _ => match self.look_up(&here, name)? {
                    Found::Module(module) => here = module,
                    Found::Item => return Some(Found::Item),
                },
            }
            self.passed.push(here.clone());
        }
        Some(Found::Module(here))
    }

    fn look_up(&mut self, within: &Names, name: &String) -> Option<Found> {
        let child = [&within[..], std::slice::from_ref(name)].concat();
        if self.tree.modules.contains_key(&child) {
            return Some(Found::Module(child));
        }
        let (module, key) = (&self.tree.modules[within], (within.clone(), name.clone()));
        if module.defined.contains(name) {
            return Some(Found::Item);
        }
        if self.open.contains(&key) {
            return None;
        }
        self.open.push(key);
        let named = module.imported.get(name).cloned();
        let globbed =
            module.globs.iter().map(|glob| [&glob[..], std::slice::from_ref(name)].concat());
        let found = named.into_iter().chain(globbed).find_map(|path| {
            let before = self.passed.len();
            let found = self.follow(within, &path);
            if found.is_none() {
                self.passed.truncate(before);
            }
            found
        });
        self.open.pop();
        found
    }
}

/// What one module's own code declares and names.
#[derive(Default)]
struct Module {
    children: Vec<syn::ItemMod>,
    defined: BTreeSet<String>,
    imported: BTreeMap<String, Names>,
    globs: Vec<Names>,
    paths: BTreeSet<Names>,
}

impl Module {
    fn import(&mut self, mut path: Names, tree: &UseTree) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(path.clone(), tree));
            }
            UseTree::Glob(_) => {
                self.paths.insert(path.clone());
                return self.globs.push(path);
            }
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        self.imported.extend(name.or(path.last().cloned()).map(|name| (name, path.clone())));
        self.paths.insert(path);
    }

    /// A single name is local, or else was counted where it was imported.
    fn note(&mut self, path: Names) {
        if path.len() > 1 {
            self.paths.insert(path);
        }
    }

    /// A macro's arguments need not parse, so their paths are picked from the tokens.
    fn note_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut joins) = (Names::new(), false);
        for token in tokens {
            match token {
                TokenTree::Punct(colon) if colon.as_char() == ':' => {
                    joins |= colon.spacing() == Spacing::Joint;
                    continue;
                }
                TokenTree::Ident(name) if joins => path.push(name.to_string()),
                other => {
                    self.note(std::mem::take(&mut path));
                    match other {
                        TokenTree::Ident(name) => path.push(name.to_string()),
                        TokenTree::Group(group) => self.note_tokens(group.stream()),
                        _ => {}
                    }
                }
            }
            joins = false;
        }
        self.note(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &syn::Item) {
        use syn::Item::*;
        let (attributes, name) = match item {
            Const(it) => (&it.attrs, Some(&it.ident)),
            Enum(it) => (&it.attrs, Some(&it.ident)),
            Fn(it) => (&it.attrs, Some(&it.sig.ident)),
            Impl(it) => (&it.attrs, None),
            Macro(it) => (&it.attrs, it.ident.as_ref()),
            Mod(it) => (&it.attrs, None),
            Static(it) => (&it.attrs, Some(&it.ident)),
            Struct(it) => (&it.attrs, Some(&it.ident)),
            Trait(it) => (&it.attrs, Some(&it.ident)),
            Type(it) => (&it.attrs, Some(&it.ident)),
            Use(it) => (&it.attrs, None),
            _ => return visit::visit_item(self, item),
        };
        if !is_for_tests(attributes) {
            self.defined.extend(name.map(ToString::to_string));
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !is_for_tests(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_field(&mut self, field: &syn::Field) {
        if !is_for_tests(&field.attrs) {
            visit::visit_field(self, field);
        }
    }

    fn visit_item_mod(&mut self, child: &syn::ItemMod) {
        self.children.push(child.clone());
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(Vec::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.note(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.note_tokens(call.tokens.clone());
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes
        .iter()
        .any(|attribute| attribute.path().is_ident("cfg") && needs_test(&attribute.meta))
}

fn needs_test(condition: &Meta) -> bool {
    match condition {
        Meta::List(list) if list.path.is_ident("cfg") || list.path.is_ident("all") => {
            let parts = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
            parts.is_ok_and(|parts| parts.iter().any(needs_test))
        }
        other => other.path().is_ident("test"),
    }
}

#[track_caller]
fn check(source: &str, expected: &[&str]) {
    let cycles = cycles(&|_| Some(source.to_owned()));
    let names: Vec<_> = cycles.iter().filter_map(|cycle| cycle.lines().next()).collect();
    assert_eq!(names, expected);
}

#[test]
fn a_cycle_is_found_however_it_is_spelt() {
    for body in [
        "use crate::a::A;",
        "use super::{a::{self as other}};",
        "use crate::a::*;",
        "fn f(_: Vec<super::a::A>) {}",
        "fn f() { assert!(matches!(x, S { y: crate::a::A })); }",
        "mod inner { use super::super::a::A; }",
        "use crate::Renamed;",
        "use crate::*; fn f() { a::A::new(); }",
        "#[cfg(any(test, unix))] use crate::a::A;",
    ] {
        let a = "mod a { use crate::b; pub struct A; } use self::a::A as Renamed;";
        check(&format!("{a} mod b {{ {body} }}"), &["a -> b -> a"]);
    }
}

#[test]
fn a_long_cycle_is_found_among_siblings_and_through_their_parent() {
    check(
        "mod room {
            pub use self::a::*;
            mod a { use super::b; pub struct A; }
            mod b { use crate::room::c; }
            mod c { use super::A; }
        }",
        &["room::a -> room::b -> room::c -> room::a"],
    );
}

#[test]
fn tests_and_a_parents_own_items_make_no_cycle() {
    for body in [
        "use super::Shared;",
        "use open::open;",
        "#[cfg(test)] mod tests { use crate::a::A; }",
        "#[cfg(all(unix, test))] use crate::a::A;",
        "impl B { #[cfg(test)] fn f(_: crate::a::A) {} }",
    ] {
        let a = "mod a { use crate::b; pub struct A; } use self::a::*; struct Shared(b::B);";
        check(&format!("{a} mod b {{ {body} }}"), &[]);
    }
}
