//! Finds the code that gives each field of a statement's value, so that a slice can keep the fields
//! apart.

use syn::Expr;

use super::body::BodyReader;
use super::{Key, Origin, library, scope};
use crate::base::span::Point;

impl BodyReader<'_> {
    /// Notes that `value`, whole, is what the current statement yields or stores.
    pub(super) fn note_origin(&mut self, value: &Expr) {
        self.current().effects.value = match unwrapped(value) {
            Expr::Assign(syn::ExprAssign { right: inner, .. })
            | Expr::Return(syn::ExprReturn { expr: Some(inner), .. }) => {
                return self.note_origin(inner);
            }
            Expr::Struct(value) => {
                let field = |field: &syn::FieldValue| {
                    (Key::of(&scope::member_name(&field.member)), self.positions.of(&field.expr))
                };
                Origin::Fields(value.fields.iter().map(field).collect())
            }
            Expr::Call(call) => Origin::Call(self.positions.of(&call.func).start),
            Expr::MethodCall(call) => Origin::Call(self.positions.of(&call.method).start),
            other => self.copied(other).map_or(Origin::Unknown, Origin::Place),
        };
    }

    /// Where a value names the place that it has all its fields from.
    pub(super) fn copied(&self, value: &Expr) -> Option<Point> {
        let value = unwrapped(value);
        self.scope.place(value).filter(|place| place.exact).map(|_| self.positions.of(value).start)
    }
}

/// Looks through what leaves a struct's fields as they are, such as `Ok(…)`, `?` and `clone`.
fn unwrapped(value: &Expr) -> &Expr {
    match value {
        Expr::Try(syn::ExprTry { expr: inner, .. })
        | Expr::Paren(syn::ExprParen { expr: inner, .. })
        | Expr::Reference(syn::ExprReference { expr: inner, mutability: None, .. }) => {
            unwrapped(inner)
        }
        Expr::MethodCall(call) if library::keeps_fields(&call.method.to_string()) => {
            unwrapped(&call.receiver)
        }
        Expr::Call(call) if call.args.len() == 1 => match &*call.func {
            Expr::Path(function) if library::wraps(&function.path) => unwrapped(&call.args[0]),
            _ => value,
        },
        _ => value,
    }
}
