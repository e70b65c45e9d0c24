//! Inserts probes into the text of one file. Nothing is taken out, and no line is added.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;
use cargo_fpafl::internals::{Expansion, expansions};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Block, Expr, Pat, Stmt, Token};

use super::probe::{Probe, ProbeId, When};

/// A statement's probes, by where it starts and whether it is a head.
pub type Wanted<'a> = BTreeMap<(usize, bool), Vec<(ProbeId, &'a Probe)>>;

/// Ranges are bytes of the new text.
#[derive(Default)]
pub struct Rewritten {
    pub text: String,
    pub probes: Vec<(Range<usize>, ProbeId)>,
}

pub fn rewrite(text: &str, wanted: &Wanted) -> Result<Rewritten> {
    let mut rewriter = Rewriter { text, wanted, insertions: Vec::new(), body: None };
    let tokens: TokenStream = text.parse().map_err(|error| anyhow::anyhow!("{error}"))?;
    rewriter.mark_hand_written(tokens.clone(), false);
    // A file for `include!` may be an expression.
    if let Ok(file) = syn::parse2(tokens) {
        rewriter.visit_file(&file);
    }
    rewriter.insertions.sort_by_key(|insertion| insertion.at);

    let (mut rewritten, mut copied) = (Rewritten::default(), 0);
    for Insertion { at, code, probe } in rewriter.insertions {
        rewritten.text += &text[std::mem::replace(&mut copied, at)..at];
        let start = rewritten.text.len();
        rewritten.text += &code;
        rewritten.probes.extend(probe.map(|probe| (start..start + code.len(), probe)));
    }
    rewritten.text += &text[copied..];
    Ok(rewritten)
}

struct Rewriter<'a> {
    text: &'a str,
    wanted: &'a Wanted<'a>,
    /// Those at one point come in this order.
    insertions: Vec<Insertion>,
    /// The probes so far in the innermost function or closure. A macro's rule is in none.
    body: Option<Vec<(ProbeId, &'a Probe)>>,
}

struct Insertion {
    at: usize,
    code: String,
    probe: Option<ProbeId>,
}

type Probes<'a> = &'a [(ProbeId, &'a Probe)];

impl<'a> Visit<'_> for Rewriter<'a> {
    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        self.function(&item.block);
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        self.function(&item.block);
    }

    fn visit_trait_item_fn(&mut self, item: &syn::TraitItemFn) {
        item.default.iter().for_each(|block| self.function(block));
    }

    fn visit_item_macro(&mut self, item: &syn::ItemMacro) {
        if item.ident.is_none() {
            return item.mac.parse_body().iter().for_each(|file| self.visit_file(file));
        }
        let outer = self.body.take();
        for (_, expansion) in expansions(item.mac.tokens.clone()) {
            match expansion {
                Expansion::Items(items) => items.iter().for_each(|it| self.visit_item(it)),
                Expansion::Statements(all) => all.iter().for_each(|it| self.visit_stmt(it)),
            }
        }
        self.body = outer;
    }

    fn visit_macro(&mut self, mac: &syn::Macro) {
        let arguments = mac.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        arguments.iter().flatten().for_each(|argument| self.visit_expr(argument));
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        let whole = range(statement);
        let start = match statement {
            Stmt::Item(item) => return self.visit_item(item),
            Stmt::Expr(expression, None) => return self.value(expression),
            Stmt::Macro(it) if it.semi_token.is_none() => {
                let probes = self.probes(range(&it.mac).start, false, &whole);
                return self.around(whole, probes, |this| this.visit_macro(&it.mac));
            }
            Stmt::Local(local) => range(&local.let_token).start,
            Stmt::Macro(it) => range(&it.mac).start,
            Stmt::Expr(..) => whole.start,
        };
        let probes = self.probes(start, false, &whole);
        self.begin(whole.start, probes);
        visit::visit_stmt(self, statement);
        self.log(whole.end, probes, When::After, &[]);
    }

    fn visit_expr(&mut self, expression: &Expr) {
        let whole = range(expression);
        match expression {
            Expr::If(it) => self.head(&it.if_token, whole, |this, probes| this.choice(it, probes)),
            Expr::Match(it) => self.head(&it.match_token, whole, |this, probes| {
                this.visit_expr(&it.expr);
                it.arms.iter().for_each(|arm| this.arm(arm, probes));
            }),
            Expr::ForLoop(it) => self.head(&it.for_token, whole, |this, probes| {
                this.visit_expr(&it.expr);
                let bound = bindings(|finder| finder.visit_pat(&it.pat));
                this.log(range(&it.body).start + 1, probes, When::Round, &bound);
                this.branch(&it.body, probes);
            }),
            Expr::While(it) => self.cycle(it),
            Expr::Closure(it) => self.call(range(&it.body), "", |this| this.value(&it.body)),
            Expr::Async(it) => self.call(range(&it.block), "", |this| this.visit_block(&it.block)),
            _ => visit::visit_expr(self, expression),
        }
    }
}

impl<'a> Rewriter<'a> {
    fn function(&mut self, block: &Block) {
        self.call(range(block), "move", |this| this.visit_block(block));
    }

    /// Numbers each call of a body, and logs its arguments and its result.
    fn call(&mut self, whole: Range<usize>, capture: &str, visit: impl FnOnce(&mut Self)) {
        let (outer, first) = (self.body.replace(Vec::new()), self.insertions.len());
        visit(self);
        let (probes, inner) =
            (self.body.take().unwrap_or_default(), self.insertions.split_off(first));
        self.body = Some(Vec::new());
        if probes.is_empty() {
            self.insertions.extend(inner);
        } else {
            let has_result =
                probes.iter().any(|(_, probe)| matches!(probe.when, When::Return | When::Exit));
            self.insert(whole.start, "{ let __call = fpafl_log::enter(); ");
            self.log(whole.start, &probes, When::Entry, &[]);
            // The body takes the parameters with it, so only a raw pointer outlasts it.
            for &(id, Probe { name, .. }) in probes.iter().filter(|it| it.1.when == When::Exit) {
                let code = format!(" let __pointer_{id} = &raw const *{name}; ");
                self.insertions.push(Insertion { at: whole.start, code, probe: Some(id) });
            }
            if has_result {
                let body =
                    "let __body = fpafl_log::Body::new(); if false { return __body.result(); }";
                self.insert(whole.start, format!("{body} let __result = __body.run({capture} || "));
            }
            self.insertions.extend(inner);
            if has_result {
                self.insert(whole.end, "); ");
                self.log(whole.end, &probes, When::Return, &[]);
                self.log(whole.end, &probes, When::Exit, &[]);
                self.insert(whole.end, "__result");
            }
            self.insert(whole.end, " }");
        }
        self.body = outer;
    }

    /// A statement whose value may be used.
    fn value(&mut self, expression: &Expr) {
        let whole = range(expression);
        let probes = self.probes(whole.start, false, &whole);
        self.around(whole, probes, |this| this.visit_expr(expression));
    }

    fn around(&mut self, whole: Range<usize>, probes: Probes, visit: impl FnOnce(&mut Self)) {
        self.block(whole.clone(), probes, |this| {
            this.begin(whole.start, probes);
            if probes.iter().all(|(_, probe)| probe.when != When::After) {
                return visit(this);
            }
            // Unlike a `let`, a `match` keeps the temporaries.
            this.insert(whole.start, "match (");
            visit(this);
            this.insert(whole.end, ") { __value => { ");
            this.log(whole.end, probes, When::After, &[]);
            this.insert(whole.end, "__value } }");
        });
    }

    fn head(
        &mut self,
        keyword: &impl Spanned,
        whole: Range<usize>,
        visit: impl FnOnce(&mut Self, Probes),
    ) {
        let probes = self.probes(range(keyword).start, true, &whole);
        self.block(whole.clone(), probes, |this| {
            this.begin(whole.start, probes);
            visit(this, probes);
        });
    }

    /// A head has ended when one of its branches begins.
    fn branch(&mut self, block: &Block, head: Probes) {
        self.log(range(block).start + 1, head, When::After, &[]);
        self.visit_block(block);
    }

    fn choice(&mut self, choice: &syn::ExprIf, probes: Probes) {
        self.visit_expr(&choice.cond);
        self.branch(&choice.then_branch, probes);
        let bound = bindings(|finder| finder.visit_expr(&choice.cond));
        match &choice.else_branch {
            Some((_, otherwise)) => self.block(range(otherwise), probes, |this| {
                this.log(range(otherwise).start, probes, When::After, &bound);
                this.visit_expr(otherwise);
            }),
            None => self.otherwise(range(choice).end, probes, &bound, "}"),
        }
    }

    /// Each test of the condition is an execution, so that becomes an `if` inside the loop.
    fn cycle(&mut self, cycle: &syn::ExprWhile) {
        let (keyword, whole) = (range(&cycle.while_token), range(cycle));
        let probes = self.probes(keyword.start, true, &whole);
        if !probes.is_empty() {
            self.insert(keyword.end, " true { ");
            self.begin(keyword.end, probes);
            self.insert(keyword.end, "if");
        }
        self.visit_expr(&cycle.cond);
        self.branch(&cycle.body, probes);
        let bound = bindings(|finder| finder.visit_expr(&cycle.cond));
        self.otherwise(whole.end, probes, &bound, "break } }");
    }

    fn otherwise(&mut self, at: usize, head: Probes, bound: &[String], end: &str) {
        if !head.is_empty() {
            self.insert(at, " else { ");
            self.log(at, head, When::After, bound);
            self.insert(at, end);
        }
    }

    fn arm(&mut self, arm: &syn::Arm, head: Probes) {
        let probes = self.probes(range(&arm.pat).start, false, &range(&arm.body));
        let guard = match &arm.pat {
            Pat::Guard(pattern) => Some(&*pattern.guard),
            _ => None,
        };
        if let Some(guard) = guard {
            if !probes.is_empty() {
                self.insert(range(guard).start, "{ ");
                self.begin(range(guard).start, probes);
                self.insert(range(guard).start, "true } && ");
            }
            self.visit_expr(guard);
        }
        let body = range(&arm.body);
        self.block(body.clone(), &[head, probes].concat(), |this| {
            this.log(body.start, head, When::After, &bindings(|it| it.visit_pat(&arm.pat)));
            if guard.is_some() {
                this.log(body.start, probes, When::After, &[]);
                this.value(&arm.body);
            } else {
                this.around(body, probes, |this| this.value(&arm.body));
            }
        });
    }

    /// Puts braces around an expression, if it has probes.
    fn block(&mut self, whole: Range<usize>, probes: Probes, visit: impl FnOnce(&mut Self)) {
        let [open, close] = if probes.is_empty() { ["", ""] } else { ["{ ", " }"] };
        self.insert(whole.start, open);
        visit(self);
        self.insert(whole.end, close);
    }

    /// Those of the statement that starts at `start`, and has the text `whole`.
    fn probes(&mut self, start: usize, is_head: bool, whole: &Range<usize>) -> Probes<'a> {
        // In a macro's rule, it may begin outside a repetition and end inside.
        let is_balanced = || self.text[whole.clone()].parse::<TokenStream>().is_ok();
        let probes = self.wanted.get(&(start, is_head)).filter(|_| is_balanced());
        let probes = probes.map_or(&[][..], Vec::as_slice);
        self.body.iter_mut().for_each(|body| body.extend(probes));
        probes
    }

    fn begin(&mut self, at: usize, probes: Probes) {
        if let Some((_, Probe { statement, .. })) = probes.first() {
            self.insert(at, format!("fpafl_log::begin({}, {statement}); ", self.current_call()));
            self.log(at, probes, When::Before, &[]);
        }
    }

    /// The variables named in `hidden` are others there, or none.
    fn log(&mut self, at: usize, probes: Probes, when: When, hidden: &[String]) {
        for &(id, Probe { name, .. }) in probes.iter().filter(|(_, probe)| probe.when == when) {
            if !hidden.iter().any(|it| name.split('.').next() == Some(it)) {
                let name = match when {
                    When::Return => "__result",
                    When::Exit => &format!("*fpafl_log::follow(__pointer_{id})"),
                    _ => name,
                };
                let code = format!(" fpafl_log::log!({}, {id}, {name}); ", self.current_call());
                self.insertions.push(Insertion { at, code, probe: Some(id) });
            }
        }
    }

    fn current_call(&self) -> &str {
        if self.body.is_some() { "__call" } else { "0" }
    }

    fn insert(&mut self, at: usize, code: impl Into<String>) {
        self.insertions.push(Insertion { at, code: code.into(), probe: None });
    }

    /// Has each `impl Debug` print only a mark in a log. This reads tokens, to reach into macros.
    fn mark_hand_written(&mut self, tokens: TokenStream, is_in_impl: bool) {
        let (mut previous, mut is_impl) = (String::new(), false);
        for token in tokens {
            match &token {
                TokenTree::Ident(word) => {
                    is_impl |= previous == "Debug" && word == "for";
                    previous = word.to_string();
                }
                TokenTree::Group(group) if group.delimiter() != Delimiter::Brace => {
                    self.mark_hand_written(group.stream(), false);
                }
                TokenTree::Group(body) if is_in_impl => {
                    let code = "if fpafl_log::marks_hand_written() { return Ok(()); }";
                    self.insert(body.span_open().byte_range().end, code);
                }
                TokenTree::Group(group) => {
                    self.mark_hand_written(group.stream(), std::mem::take(&mut is_impl));
                }
                _ => {}
            }
        }
    }
}

fn range(node: &impl Spanned) -> Range<usize> {
    node.span().byte_range()
}

/// The names that the patterns in some syntax bind.
fn bindings(visit: impl FnOnce(&mut Bindings)) -> Vec<String> {
    let mut found = Bindings(Vec::new());
    visit(&mut found);
    found.0
}

struct Bindings(Vec<String>);

impl Visit<'_> for Bindings {
    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.0.push(pattern.ident.to_string());
        visit::visit_pat_ident(self, pattern);
    }
}
