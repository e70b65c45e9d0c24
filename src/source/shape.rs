//! What a statement's own expression is made of, as a basis for guessing how likely it is wrong.

use syn::visit::Visit;
use syn::{BinOp, Expr, Lit, Pat, UnOp};

/// Statements of one kind and shape count as look-alikes, so every field plays a part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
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
    /// Character and byte literals, with those in an arm's pattern.
    pub characters: u32,
    pub booleans: u32,
    pub strings: u32,
    /// The `let` of an `if let` or `while let`.
    pub pattern_tests: u32,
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
            Expr::Unary(syn::ExprUnary { op: UnOp::Not(_) | UnOp::Neg(_), .. }) => {
                &mut self.negations
            }
            Expr::Cast(_) => &mut self.casts,
            Expr::Index(_) => &mut self.indexings,
            Expr::Range(_) => &mut self.ranges,
            Expr::Lit(literal) => match literal.lit {
                Lit::Int(_) | Lit::Float(_) => &mut self.numbers,
                Lit::Char(_) | Lit::Byte(_) => &mut self.characters,
                Lit::Bool(_) => &mut self.booleans,
                _ => &mut self.strings,
            },
            Expr::Let(_) => &mut self.pattern_tests,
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
        let mut characters = Characters(0);
        characters.visit_pat(pattern);
        self.characters += characters.0;
    }
}

struct Characters(u32);

impl Visit<'_> for Characters {
    fn visit_lit(&mut self, literal: &Lit) {
        self.0 += u32::from(matches!(literal, Lit::Char(_) | Lit::Byte(_)));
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
