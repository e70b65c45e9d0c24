//! Notes what it takes to show a statement's values: the variables that it spells and that
//! are in scope, and where it waits.

use syn::Expr;

use super::body::BodyReader;
use super::statement::Declaration;
use super::{AccessKind, Mention, Place, Root};
use crate::base::span::Point;

impl BodyReader<'_> {
    pub(super) fn mention(&mut self, kind: AccessKind, place: &Place, at: Point) {
        if let Root::Local(declared) = place.root {
            let text = place.text.clone();
            let mention = Mention { kind, text, declared, at, index: None, is_doubtful: false };
            self.current().effects.mentions.push(mention);
        }
    }

    /// Adds the variables in scope to those of the function, and returns the innermost.
    pub(super) fn note_scope(&mut self) -> Option<Point> {
        let variables = self.scope.variables.iter().rev().filter_map(|it| match it.place.root {
            Root::Local(declared) => Some((declared, &it.place.text)),
            Root::Global(_) => None,
        });
        let mut variables = variables.peekable();
        let innermost = variables.peek()?.0;
        let known = &mut self.function.variables;
        while let Some((at, name)) = variables.next_if(|(at, _)| !known.contains_key(at)) {
            let outer = variables.peek().map(|&(outer, _)| outer);
            known.insert(at, Declaration { name: name.clone(), outer });
        }
        Some(innermost)
    }

    /// Says of the mention that was just made at `at` which element it means.
    pub(super) fn note_index(&mut self, place: &Expr, at: Point) {
        let index = first_index(place).and_then(|index| self.leading_value(index));
        if let Some(mention) = self.current().effects.mentions.last_mut().filter(|it| it.at == at) {
            mention.index = index;
        }
    }

    /// The number or the place that an expression such as `i + 1` or `i..j` starts with.
    fn leading_value(&self, expression: &Expr) -> Option<String> {
        match expression {
            Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) => {
                Some(number.base10_digits().to_owned())
            }
            Expr::Binary(binary) => self.leading_value(&binary.left),
            Expr::Range(range) => self.leading_value(range.start.as_ref().or(range.end.as_ref())?),
            _ => Some(self.scope.place(expression)?.text),
        }
    }

    pub(super) fn may_wait(&mut self, at: Point) {
        if self.context.in_async {
            let known = &mut self.current().effects.waits_at;
            *known = Some(known.map_or(at, |known| known.min(at)));
        }
    }
}

/// The `i` of `rows[i].cells[j]`.
fn first_index(place: &Expr) -> Option<&Expr> {
    match place {
        Expr::Index(index) => first_index(&index.expr).or(Some(&index.index)),
        Expr::Field(field) => first_index(&field.base),
        _ => None,
    }
}
