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

impl std::ops::Add for Shape {
    type Output = Shape;

    fn add(self, other: Shape) -> Shape {
        Shape {
            size: self.size + other.size,
            arithmetic: self.arithmetic + other.arithmetic,
            bitwise: self.bitwise + other.bitwise,
            orderings: self.orderings + other.orderings,
            equalities: self.equalities + other.equalities,
            connectives: self.connectives + other.connectives,
            negations: self.negations + other.negations,
            casts: self.casts + other.casts,
            indexings: self.indexings + other.indexings,
            ranges: self.ranges + other.ranges,
            numbers: self.numbers + other.numbers,
            characters: self.characters + other.characters,
            booleans: self.booleans + other.booleans,
            strings: self.strings + other.strings,
            pattern_tests: self.pattern_tests + other.pattern_tests,
            calls: self.calls + other.calls,
            tries: self.tries + other.tries,
            macros: self.macros + other.macros,
            assertions: self.assertions + other.assertions,
            ..self
        }
    }
}

struct Characters(u32);

impl Visit<'_> for Characters {
    fn visit_lit(&mut self, literal: &Lit) {
        self.0 += u32::from(matches!(literal, Lit::Char(_) | Lit::Byte(_)));
    }
}

/// Whether an expression is made of statements rather than being one.
pub(super) fn has_statements(expression: &Expr) -> bool {
    match expression {
        Expr::Block(block) => !block.block.stmts.is_empty(),
        Expr::If(_)
        | Expr::Match(_)
        | Expr::While(_)
        | Expr::ForLoop(_)
        | Expr::Loop(_)
        | Expr::Unsafe(_) => true,
        _ => false,
    }
}

/// The `x` of `unsafe { x }`, which is read as if it stood alone.
pub(super) fn only_expression(expression: &Expr) -> Option<&Expr> {
    match expression {
        Expr::Unsafe(syn::ExprUnsafe { block, .. }) => match &block.stmts[..] {
            [syn::Stmt::Expr(only, None)] => Some(only),
            _ => None,
        },
        _ => None,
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
