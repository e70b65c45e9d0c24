//! Finds where a statement of many lines falls into parts: at the links of a chain, at fields,
//! arguments and elements, and at operators.

use syn::Expr;
use syn::visit::{self, Visit};

use super::positions::Positions;
use super::{Shape, macros};
use crate::base::span::{Point, Span};

/// A statement of more lines than this is cut, if it can be.
pub const MOST_LINES: usize = 5;
/// A piece is one thing to its reader, such as one option of a builder, so it may be longer.
const MOST_LINES_OF_PIECE: usize = 10;
/// One cutting makes no more pieces than this, so that a long table does not flood the ranking.
const MOST_PIECES: usize = 64;

/// One statement's own expression, without the statements nested in it.
pub struct Outline<'a> {
    positions: &'a Positions<'a>,
    /// How deep in lists the expression being read is.
    depth: u32,
    cuts: Vec<Cut>,
    /// The closures and blocks, which have statements of their own.
    bodies: Vec<Span>,
    /// Each operator, literal and call, at the token that marks it.
    marks: Vec<(Point, Shape)>,
}

#[derive(Clone, Copy)]
struct Cut {
    /// From the end of one piece to the start of the next.
    gap: Span,
    depth: u32,
}

impl<'a> Outline<'a> {
    pub fn new(positions: &'a Positions<'a>) -> Self {
        Outline { positions, depth: 0, cuts: Vec::new(), bodies: Vec::new(), marks: Vec::new() }
    }

    /// The pieces of `whole` in order, each with what it is made of.
    pub fn pieces(mut self, whole: Span) -> Vec<(Span, Shape)> {
        self.cuts.sort_by_key(|cut| cut.gap);
        self.marks.sort_by_key(|&(at, _)| at);
        self.bodies.sort();
        let mut spans = Vec::new();
        self.cut(whole, 0, &mut spans);
        let shape = |span| self.marks_in(span).iter().fold(Shape::default(), |all, it| all + it.1);
        spans.into_iter().map(|span| (span, shape(span))).collect()
    }

    /// Cuts at the outermost level first, and further in only where a piece is still too long.
    fn cut(&self, span: Span, least_depth: u32, pieces: &mut Vec<Span>) {
        let lines = span.lines().count();
        let from = self.cuts.partition_point(|cut| cut.gap.start <= span.start);
        let inside = self.cuts[from..].iter().take_while(|cut| cut.gap.end < span.end);
        let is_too_long = least_depth == 0 || lines > MOST_LINES_OF_PIECE;
        let usable = inside.filter(|cut| {
            is_too_long && cut.depth >= least_depth && cut.gap.end.line > span.start.line
        });
        let Some(depth) = usable.clone().map(|cut| cut.depth).min() else {
            return pieces.extend(self.without_body(span));
        };
        let mut gaps: Vec<Span> =
            usable.filter(|cut| cut.depth == depth).map(|cut| cut.gap).collect();
        gaps.dedup_by_key(|gap| gap.end.line);
        let mut start = span.start;
        for gap in gaps.iter().step_by(gaps.len().div_ceil(MOST_PIECES)) {
            self.cut(Span { start, end: gap.start }, depth + 1, pieces);
            start = gap.end;
        }
        self.cut(Span { start, end: span.end }, depth + 1, pieces);
    }

    /// Ends a piece where a body of several lines begins, if nothing of its own follows. Nothing may be left.
    fn without_body(&self, span: Span) -> Option<Span> {
        let is_last = |body: &&Span| {
            span.contains(body.start)
                && body.start.line < body.end.line
                && self.marks_in(Span { start: body.end, end: span.end }).iter().all(|(_, it)| {
                    // A `?` after the body is no reason to show all of it.
                    it.tries > 0
                })
        };
        let end = self.bodies.iter().find(is_last).map_or(span.end, |body| body.start);
        (end > span.start).then_some(Span { end, ..span })
    }

    fn marks_in(&self, span: Span) -> &[(Point, Shape)] {
        let from = |point| self.marks.partition_point(|&(at, _)| at < point);
        &self.marks[from(span.start)..from(span.end.max(span.start))]
    }

    fn note_cut(&mut self, end: Point, start: Point) {
        self.cuts.push(Cut { gap: Span { start: end, end: start }, depth: self.depth });
    }

    /// Reads what stands between brackets. `opened` is where the opening one ends, if the first
    /// item may be cut off from it.
    fn list<'e>(&mut self, opened: Option<Point>, items: impl Iterator<Item = (Span, &'e Expr)>) {
        self.depth += 1;
        let mut end = opened;
        for (span, item) in items {
            if let Some(end) = end.replace(span.end) {
                self.note_cut(end, span.start);
            }
            self.depth += 1;
            self.visit_expr(item);
            self.depth -= 1;
        }
        self.depth -= 1;
    }

    fn expressions<'e>(&mut self, items: impl IntoIterator<Item = &'e Expr>) {
        let positions = self.positions;
        self.list(None, items.into_iter().map(|item| (positions.of(item), item)));
    }

    fn mark(&mut self, expression: &Expr) {
        let positions = self.positions;
        let token = match expression {
            Expr::Binary(it) => positions.of(&it.op),
            Expr::Call(it) => positions.of(&it.paren_token.span.open()),
            Expr::Cast(it) => positions.of(&it.as_token),
            Expr::Index(it) => positions.of(&it.bracket_token.span.open()),
            Expr::Let(it) => positions.of(&it.let_token),
            Expr::MethodCall(it) => positions.of(&it.method),
            Expr::Range(it) => positions.of(&it.limits),
            Expr::Try(it) => positions.of(&it.question_token),
            Expr::Unary(it) => positions.of(&it.op),
            Expr::Lit(_) | Expr::Path(_) => positions.of(expression),
            _ => return,
        };
        let mut shape = Shape::default();
        shape.note(expression);
        self.marks.push((token.start, shape));
    }
}

impl Visit<'_> for Outline<'_> {
    fn visit_expr(&mut self, expression: &Expr) {
        let positions = self.positions;
        if let Some(only) = super::shape::only_expression(expression) {
            return self.visit_expr(only);
        }
        if super::shape::has_statements(expression)
            || matches!(expression, Expr::Closure(_) | Expr::Async(_))
        {
            return self.bodies.push(positions.of(expression));
        }
        self.mark(expression);
        match expression {
            Expr::MethodCall(call) => {
                self.visit_expr(&call.receiver);
                self.note_cut(
                    positions.of(&call.receiver).end,
                    positions.of(&call.dot_token).start,
                );
                self.expressions(&call.args);
            }
            Expr::Binary(binary) => {
                self.visit_expr(&binary.left);
                self.note_cut(positions.of(&binary.left).end, positions.of(&binary.op).start);
                self.expressions([&*binary.right]);
            }
            Expr::Call(call) => {
                self.visit_expr(&call.func);
                self.expressions(&call.args);
            }
            Expr::Struct(value) => {
                let fields = value.fields.iter().map(|field| (positions.of(field), &field.expr));
                let rest = value.dot2_token.iter().zip(&value.rest).map(|(dots, rest)| {
                    (Span { start: positions.of(dots).start, ..positions.of(rest) }, &**rest)
                });
                let opened = positions.of(&value.brace_token.span.open()).end;
                self.list(Some(opened), fields.chain(rest));
            }
            Expr::Array(syn::ExprArray { elems, .. })
            | Expr::Tuple(syn::ExprTuple { elems, .. }) => self.expressions(elems),
            Expr::Paren(inner) => self.expressions([&*inner.expr]),
            Expr::Const(_) => {}
            _ => visit::visit_expr(self, expression),
        }
    }

    fn visit_macro(&mut self, mac: &syn::Macro) {
        let mut shape = Shape::default();
        shape.note_macro("");
        self.marks.push((self.positions.of(&mac.path).start, shape));
        self.expressions(&macros::arguments(mac.tokens.clone()));
    }

    fn visit_type(&mut self, _: &syn::Type) {}

    fn visit_attribute(&mut self, _: &syn::Attribute) {}
}
