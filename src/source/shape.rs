//! What a statement's own expression is made of, as a basis for guessing how likely it is wrong.

use syn::{BinOp, Expr, Lit, Pat, UnOp};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// All expression nodes.
    pub size: u32,
    pub arithmetic: u32,
    pub bitwise: u32,
    /// `<`, `<=`, `>` and `>=`.
    pub orderings: u32,
    /// `==` and `!=`.
    pub equalities: u32,
    /// `&&` and `||`.
    pub connectives: u32,
    pub negations: u32,
    pub casts: u32,
    pub indexings: u32,
    pub ranges: u32,
    pub numbers: u32,
    /// Characters, strings and booleans.
    pub other_literals: u32,
    pub calls: u32,
    pub tries: u32,
    pub macros: u32,
    pub assertions: u32,
    pub has_else: bool,
    pub is_wildcard_arm: bool,
    pub has_guard: bool,
}

impl Shape {
    /// Counts one node, without those below it.
    pub(super) fn note(&mut self, expression: &Expr) {
        self.size += 1;
        let count = match expression {
            Expr::Binary(binary) => match binary.op {
                BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_) => &mut self.orderings,
                BinOp::Eq(_) | BinOp::Ne(_) => &mut self.equalities,
                BinOp::And(_) | BinOp::Or(_) => &mut self.connectives,
                BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_) => {
                    &mut self.arithmetic
                }
                BinOp::AddAssign(_)
                | BinOp::SubAssign(_)
                | BinOp::MulAssign(_)
                | BinOp::DivAssign(_)
                | BinOp::RemAssign(_) => &mut self.arithmetic,
                _ => &mut self.bitwise,
            },
            Expr::Unary(syn::ExprUnary {
                op: UnOp::Not(_) | UnOp::Neg(_),
                ..
            }) => &mut self.negations,
            Expr::Cast(_) => &mut self.casts,
            Expr::Index(_) => &mut self.indexings,
            Expr::Range(_) => &mut self.ranges,
            Expr::Lit(syn::ExprLit {
                lit: Lit::Int(_) | Lit::Float(_),
                ..
            }) => &mut self.numbers,
            Expr::Lit(_) => &mut self.other_literals,
            Expr::Call(_) | Expr::MethodCall(_) => &mut self.calls,
            Expr::Try(_) => &mut self.tries,
            _ => return,
        };
        *count += 1;
    }

    pub(super) fn note_macro(&mut self, name: &str) {
        self.macros += 1;
        self.assertions += u32::from(name.contains("assert"));
    }

    pub(super) fn note_arm(&mut self, pattern: &Pat) {
        self.is_wildcard_arm = matches!(pattern, Pat::Wild(_));
        self.has_guard = matches!(pattern, Pat::Guard(_));
    }
}

/// `+=` and its likes.
pub(super) fn assigns(operator: BinOp) -> bool {
    use BinOp::*;
    matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}
