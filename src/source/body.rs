//! Cuts the body of one function into statements, and notes how they nest.

use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Block, Expr, FnArg, Item, Pat, Stmt};

use super::cuts::{MOST_LINES, Outline};
use super::file::File;
use super::jumps::{JumpTargets, TargetKind};
use super::positions::Positions;
use super::scope::{self, Scope, TypeHints, Variable};
use super::shape::has_statements;
use super::{
    AccessKind, Function, Parameter, Place, Shape, Statement, StatementId, StatementKind, cfg,
    parts,
};
use crate::base::span::Span;

pub struct BodyReader<'a> {
    pub(super) file: &'a mut File,
    pub(super) positions: &'a Positions<'a>,
    pub(super) scope: Scope,
    pub(super) context: Context,
    pub(super) function: Function,
    targets: JumpTargets,
    inner_items: Vec<Item>,
    /// The statements of many lines, each with the pieces that it falls into.
    long: Vec<(StatementId, Vec<(Span, Shape)>)>,
}

/// What the next statement inherits from the code around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    /// While a statement's own expression is read, that statement.
    pub parent: Option<StatementId>,
    dominator: Option<StatementId>,
    nesting: u32,
    in_loop: bool,
    in_closure: bool,
    pub in_async: bool,
    conditional: bool,
    /// It has a `#[cfg(test)]`, though its function does not.
    for_tests: bool,
}

/// Whether an expression's value is used.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Used,
    Dropped,
}

impl<'a> BodyReader<'a> {
    pub fn new(file: &'a mut File, positions: &'a Positions<'a>, mut function: Function) -> Self {
        function.statements.start = file.statements.next_idx();
        let (scope, context) = Default::default();
        BodyReader {
            file,
            positions,
            scope,
            context,
            function,
            targets: JumpTargets::default(),
            inner_items: Vec::new(),
            long: Vec::new(),
        }
    }

    /// Adds the function to the file, and returns the items declared inside it.
    pub fn finish(mut self) -> Vec<Item> {
        self.function.statements.end = self.file.statements.next_idx();
        for (id, pieces) in self.long {
            parts::add(&mut self.file.statements, id, pieces);
        }
        self.file.functions.push(self.function);
        self.inner_items
    }

    pub fn function(&mut self, signature: &syn::Signature, block: &Block) {
        for input in &signature.inputs {
            self.parameter(input);
        }
        self.context.in_async = signature.asyncness.is_some();
        self.function.takes_a_writer = scope::names_a_writer(signature);
        self.function.has_abi = signature.abi.is_some();
        self.function.has_return_type = !matches!(signature.output, syn::ReturnType::Default);
        let value = if self.function.has_return_type { Value::Used } else { Value::Dropped };
        self.jump_target(TargetKind::Body, None, |reader| reader.block(block, value));
    }

    pub fn macro_rule(&mut self, statements: &[Stmt]) {
        self.jump_target(TargetKind::Body, None, |reader| {
            reader.statements(statements, Value::Used)
        });
    }

    pub fn constant(&mut self, name: &syn::Ident, value: &Expr) {
        let span = self.function.span;
        let id = self.open(StatementKind::Constant, span, span, Value::Dropped);
        self.inside(id, |reader| {
            reader.visit_expr(value);
            reader.access(AccessKind::Assign, Place::global(&name.to_string()), span.start);
        });
        self.cut_if_long(id, |outline| outline.visit_expr(value));
        self.trim_to_own_text(id);
    }

    fn parameter(&mut self, input: &FnArg) {
        let mut hints = TypeHints::default();
        hints.visit_fn_arg(input);
        let mut variables = match input {
            FnArg::Typed(typed) => scope::bindings(&typed.pat, self.positions),
            FnArg::Receiver(receiver) => {
                hints.is_pointer |=
                    matches!(receiver.kind, syn::ReceiverKind::Reference(_, _, Some(_)));
                let variable = Variable::new("self", &receiver.self_token, self.positions);
                vec![Variable { is_mut: receiver.mutability.is_some(), ..variable }]
            }
        };
        for variable in &mut variables {
            variable.is_pointer = hints.is_pointer || scope::may_hold_pointer(input);
            variable.is_shared = hints.is_shared;
        }
        let is_whole =
            !matches!(input, FnArg::Typed(typed) if !matches!(*typed.pat, Pat::Ident(_)));
        self.function.parameters.push(Parameter {
            variables: variables.iter().map(|variable| variable.place.clone()).collect(),
            is_alias: is_whole && variables.iter().all(|variable| !variable.is_mut),
            is_writable: hints.is_pointer,
        });
        self.scope.variables.extend(variables);
    }

    pub(super) fn block(&mut self, block: &Block, value: Value) {
        self.file.blocks.push(self.positions.of(&block.brace_token.span.join()));
        self.statements(&block.stmts, value);
    }

    fn statements(&mut self, statements: &[Stmt], value: Value) {
        let in_sight = self.scope.variables.len();
        for (index, statement) in statements.iter().enumerate() {
            let value = if index + 1 == statements.len() { value } else { Value::Dropped };
            let outer = self.context;
            let cfgs = cfgs(statement);
            self.note_cfgs(&cfgs);
            match statement {
                Stmt::Local(local) => self.local(local),
                Stmt::Item(item) => self.inner_items.push(item.clone()),
                // A stray `;`, which has no position.
                Stmt::Expr(Expr::Verbatim(tokens), _) if tokens.is_empty() => {}
                Stmt::Expr(expression, None) => self.expression(expression, value),
                Stmt::Expr(expression, Some(_)) => self.expression(expression, Value::Dropped),
                Stmt::Macro(statement) => {
                    let span = self.positions.of(&statement.mac);
                    let value = if statement.semi_token.is_some() { Value::Dropped } else { value };
                    let id = self.open(StatementKind::Expression, span, span, value);
                    self.inside(id, |reader| reader.visit_macro(&statement.mac));
                    self.cut_if_long(id, |outline| outline.visit_macro(&statement.mac));
                }
            }
            if !cfgs.is_empty() {
                self.context = outer;
            }
        }
        self.scope.variables.truncate(in_sight);
    }

    fn note_cfgs(&mut self, attributes: &[&syn::Attribute]) {
        self.context.conditional |= !attributes.is_empty();
        self.context.for_tests |= attributes.iter().copied().any(cfg::marks_test);
    }

    fn local(&mut self, local: &syn::Local) {
        let Some(init) = &local.init else {
            // A bare declaration does nothing, and is no statement.
            let variables = scope::bindings(&local.pat, self.positions);
            self.scope.variables.extend(
                variables.into_iter().map(|variable| Variable { is_mut: true, ..variable }),
            );
            return;
        };
        let span = Span {
            start: self.positions.of(&local.let_token).start,
            end: self.positions.of(&init.expr).end,
        };
        let id = self.open(StatementKind::Let, span, span, Value::Dropped);
        self.inside(id, |reader| {
            reader.visit_expr(&init.expr);
            if let Some((_, otherwise)) = &init.diverge {
                reader.nest(|reader| reader.expression(otherwise, Value::Dropped));
            }
            reader.bind(&local.pat, &init.expr);
            if matches!(local.pat, Pat::Ident(_) | Pat::Type(_)) {
                reader.note_origin(&init.expr);
            }
        });
        self.cut_if_long(id, |outline| outline.visit_expr(&init.expr));
        self.trim_to_own_text(id);
    }

    /// Reads an expression that is a statement, or several.
    pub(super) fn expression(&mut self, expression: &Expr, value: Value) {
        match expression {
            Expr::If(choice) => self.choice(choice, value),
            Expr::Match(choice) => self.match_(choice, value),
            Expr::While(cycle) => self.cycle(cycle.label.as_ref(), |reader| {
                let id = reader.head(
                    StatementKind::While,
                    &cycle.while_token,
                    &cycle.cond,
                    Value::Dropped,
                );
                reader.branch(id, &cycle.cond, |reader| reader.block(&cycle.body, Value::Dropped));
                reader.file.statements[id].is_whole_loop = cycle
                    .body
                    .stmts
                    .iter()
                    .all(|it| matches!(it, Stmt::Expr(Expr::Continue(_), _)));
            }),
            Expr::ForLoop(cycle) => self.cycle(cycle.label.as_ref(), |reader| {
                let id =
                    reader.head(StatementKind::For, &cycle.for_token, &cycle.expr, Value::Dropped);
                reader.branch(id, &cycle.expr, |reader| {
                    reader.bind(&cycle.pat, &cycle.expr);
                    reader.block(&cycle.body, Value::Dropped);
                });
            }),
            Expr::Loop(cycle) => self.cycle(cycle.label.as_ref(), |reader| {
                let first = reader.file.statements.len();
                reader.nest(|reader| reader.block(&cycle.body, Value::Dropped));
                if let Some(first) = reader.file.statements.get_mut(first) {
                    first.is_whole_loop |= cycle.body.stmts.len() == 1;
                }
            }),
            Expr::Block(syn::ExprBlock { label: Some(label), block, .. }) => {
                let outer = self.context;
                self.jump_target(TargetKind::LabelledBlock, Some(label), |reader| {
                    reader.block(block, value)
                });
                self.context = outer;
            }
            Expr::Block(syn::ExprBlock { block, .. })
            | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
                self.block(block, value);
            }
            _ => self.simple(expression, value),
        }
    }

    fn simple(&mut self, expression: &Expr, value: Value) {
        let (kind, value) = match expression {
            Expr::Return(_) => (StatementKind::Return, Value::Dropped),
            Expr::Break(jump) if jump.expr.is_some() => (StatementKind::Jump, Value::Used),
            Expr::Break(_) | Expr::Continue(_) => (StatementKind::Jump, Value::Dropped),
            Expr::Assign(_) => (StatementKind::Assign, Value::Dropped),
            Expr::Binary(binary) if super::shape::assigns(binary.op) => {
                (StatementKind::Assign, Value::Dropped)
            }
            _ => (StatementKind::Expression, value),
        };
        let span = self.positions.of(expression);
        let id = self.open(kind, span, span, value);
        self.inside(id, |reader| {
            reader.visit_expr(expression);
            reader.note_origin(expression);
        });
        self.cut_if_long(id, |outline| outline.visit_expr(expression));
        self.trim_to_own_text(id);
    }

    fn choice(&mut self, choice: &syn::ExprIf, value: Value) {
        let id = self.head(StatementKind::If, &choice.if_token, &choice.cond, value);
        self.file.statements[id].shape.has_else = choice.else_branch.is_some();
        let in_sight = self.scope.variables.len();
        self.branch(id, &choice.cond, |reader| {
            let before = reader.context;
            reader.block(&choice.then_branch, value);
            reader.scope.variables.truncate(in_sight);
            reader.context = before;
            if let Some((_, otherwise)) = &choice.else_branch {
                // An `else if` stands beside its `if`, for all that it is nested in it.
                reader.context.nesting -= u32::from(matches!(**otherwise, Expr::If(_)));
                reader.expression(otherwise, value);
            }
        });
    }

    fn match_(&mut self, choice: &syn::ExprMatch, value: Value) {
        let id = self.head(StatementKind::Match, &choice.match_token, &choice.expr, value);
        self.file.blocks.push(self.positions.of(&choice.brace_token.span.join()));
        self.branch(id, &choice.expr, |reader| {
            for arm in &choice.arms {
                let (before, in_sight) = (reader.context, reader.scope.variables.len());
                reader.note_cfgs(&Vec::from_iter(arm.attrs.iter().filter(|it| is_cfg(it))));
                reader.arm(arm, &choice.expr, value);
                reader.scope.variables.truncate(in_sight);
                reader.context = before;
            }
        });
    }

    /// An arm is its pattern, its guard and its body. The body stands apart if it has statements of
    /// its own, or if a guard can run without it.
    fn arm(&mut self, arm: &syn::Arm, matched: &Expr, value: Value) {
        let guard = match &arm.pat {
            Pat::Guard(pattern) => Some(&*pattern.guard),
            _ => None,
        };
        let (pattern, body) = (self.positions.of(&arm.pat), self.positions.of(&arm.body));
        let has_statements = has_statements(&arm.body);
        let is_apart = has_statements || guard.is_some() && !matches!(*arm.body, Expr::Block(_));
        let span =
            Span { start: pattern.start, end: if is_apart { pattern.end } else { body.end } };
        // The pattern is also tried when the arm is not taken, so it does not count as the arm's code.
        let code = Span {
            start: guard.map_or(body.start, |guard| self.positions.of(guard).start),
            end: body.end,
        };
        let id = self.open(StatementKind::Arm, span, code, value);
        self.file.statements[id].shape.note_arm(&arm.pat);
        self.inside(id, |reader| {
            reader.bind(&arm.pat, matched);
            if let Some(guard) = guard {
                reader.visit_expr(guard);
            }
            if has_statements {
                reader.file.blocks.push(body);
            }
            if is_apart {
                reader.expression(&arm.body, value);
            } else {
                reader.visit_expr(&arm.body);
            }
        });
        if let Some(own) = if is_apart { guard } else { Some(&*arm.body) } {
            self.cut_if_long(id, |outline| outline.visit_expr(own));
        }
        self.trim_to_own_text(id);
    }

    fn head(
        &mut self,
        kind: StatementKind,
        keyword: &impl Spanned,
        tested: &Expr,
        value: Value,
    ) -> StatementId {
        let code = self.positions.of(tested);
        let keyword @ Span { start, .. } = self.positions.of(keyword);
        // The jumps at the ends of its body carry the keyword's position, so that is left out of
        // `code`. Nor does it belong to a statement around this one, which has not resumed.
        self.file.blocks.push(keyword);
        let id = self.open(kind, Span { start, ..code }, code, value);
        self.cut_if_long(id, |outline| outline.visit_expr(tested));
        id
    }

    fn branch(&mut self, id: StatementId, tested: &Expr, body: impl FnOnce(&mut Self)) {
        let in_sight = self.scope.variables.len();
        self.inside(id, |reader| {
            reader.visit_expr(tested);
            reader.nest(body);
        });
        self.scope.variables.truncate(in_sight);
    }

    fn cycle(&mut self, label: Option<&syn::Label>, read: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.context.in_loop, true);
        self.jump_target(TargetKind::Loop, label, read);
        self.context.in_loop = outer;
    }

    /// Reads code that a jump can leave.
    fn jump_target(
        &mut self,
        kind: TargetKind,
        label: Option<&syn::Label>,
        read: impl FnOnce(&mut Self),
    ) {
        self.targets.open(kind, label, self.file.statements.next_idx());
        read(self);
        self.targets.close(&mut self.file.statements);
    }

    /// Notes that the current statement may leave the innermost target of this kind or label.
    pub(super) fn jump(&mut self, kind: TargetKind, label: Option<&syn::Lifetime>) {
        let around =
            std::iter::successors(self.context.parent, |&id| self.file.statements[id].parent);
        self.targets.note_jump(kind, label, around);
    }

    /// The body of a closure or an `async` block, which runs when it is called.
    pub(super) fn deferred(&mut self, in_async: bool, read: impl FnOnce(&mut Self)) {
        let in_sight = self.scope.variables.len();
        self.nest(|reader| {
            reader.context =
                Context { dominator: None, in_closure: true, in_async, ..reader.context };
            reader.jump_target(TargetKind::Body, None, read);
        });
        self.scope.variables.truncate(in_sight);
    }

    /// Reads statements that may or may not run.
    pub(super) fn nest(&mut self, read: impl FnOnce(&mut Self)) {
        let outer = self.context;
        self.context.nesting += 1;
        read(self);
        self.context = outer;
    }

    fn open(&mut self, kind: StatementKind, span: Span, code: Span, value: Value) -> StatementId {
        let Context {
            parent,
            dominator,
            nesting,
            in_loop,
            in_closure,
            in_async,
            conditional,
            for_tests,
        } = self.context;
        let scope = self.note_scope();
        self.file.statements.push(Statement {
            file: self.file.number,
            span,
            code,
            kind,
            function: self.file.functions.next_idx(),
            is_test: self.function.is_test || for_tests,
            yields: value == Value::Used,
            conditional,
            in_loop,
            in_closure,
            in_async,
            nesting,
            parent,
            dominator,
            scope,
            ..Statement::default()
        })
    }

    fn inside(&mut self, id: StatementId, read: impl FnOnce(&mut Self)) {
        let outer = self.context;
        (self.context.parent, self.context.dominator) = (Some(id), Some(id));
        read(self);
        self.note_scope();
        self.file.statements[id].nested = (id + 1).until(self.file.statements.next_idx());
        self.context = Context { dominator: Some(id), ..outer };
    }

    /// `read` is to show the outline the statement's own expression.
    fn cut_if_long(&mut self, id: StatementId, read: impl FnOnce(&mut Outline)) {
        let Statement { span, is_test, .. } = self.file.statements[id];
        if span.lines().count() > MOST_LINES && !is_test {
            let mut outline = Outline::new(self.positions);
            read(&mut outline);
            self.long.extend(Some((id, outline.pieces(span))).filter(|(_, it)| it.len() > 1));
        }
    }

    /// Ends a statement's text where its nested statements begin, if nothing of its own follows.
    fn trim_to_own_text(&mut self, id: StatementId) {
        let statement = &self.file.statements[id];
        let Some(first) = self.file.statements.get(id + 1).map(|nested| nested.span.start) else {
            return;
        };
        let accesses = statement.effects.accesses.iter().map(|access| access.at);
        if accesses.chain(statement.effects.calls.iter().map(|call| call.at)).all(|own| own < first)
        {
            let bodies = self
                .file
                .blocks
                .iter()
                .rev()
                .take_while(|block| block.start > statement.span.start);
            let end = bodies.last().map_or(first, |body| first.min(body.start));
            if end > statement.span.start {
                self.file.statements[id].span.end = end.min(statement.span.end);
            }
        }
    }

    pub(super) fn is_test(&self) -> bool {
        self.function.is_test
    }
}

fn is_cfg(attribute: &syn::Attribute) -> bool {
    attribute.path().is_ident("cfg")
}

/// The `#[cfg]`s of a statement itself.
fn cfgs(statement: &Stmt) -> Vec<&syn::Attribute> {
    struct Finder<'s>(Vec<&'s syn::Attribute>);
    impl<'s> Visit<'s> for Finder<'s> {
        fn visit_attribute(&mut self, attribute: &'s syn::Attribute) {
            self.0.push(attribute);
        }
        fn visit_block(&mut self, _: &Block) {}
        fn visit_arm(&mut self, _: &syn::Arm) {}
        fn visit_field_value(&mut self, _: &syn::FieldValue) {}
        fn visit_item(&mut self, _: &Item) {}
    }
    let mut finder = Finder(Vec::new());
    finder.visit_stmt(statement);
    // Unless an attribute opens the statement, they are on arguments or elements inside it.
    let opens = |first: &syn::Attribute| first.span().start() == statement.span().start();
    if finder.0.iter().any(|it| is_cfg(it)) && opens(finder.0[0]) {
        finder.0.retain(|it| is_cfg(it));
    } else {
        finder.0.clear();
    }
    finder.0
}
