//! Reads one statement's own expression for its effects. Statements nested in it go back to `body`.

use syn::visit::{self, Visit};
use syn::{Expr, Pat, UnOp};

use super::body::{BodyReader, Value};
use super::jumps::TargetKind;
use super::scope::{self, TypeHints, Variable};
use super::{Access, AccessKind, Argument, Call, Detour, Place, Statement, library, macros, shape};
use crate::base::span::Point;

impl Visit<'_> for BodyReader<'_> {
    fn visit_expr(&mut self, expression: &Expr) {
        if let Some(only) = shape::only_expression(expression) {
            return self.visit_expr(only);
        }
        if shape::has_statements(expression) {
            // It may stand behind `&&`, so what follows cannot count on its having run.
            let outer = self.context;
            self.expression(expression, Value::Used);
            self.context = outer;
            return;
        }
        self.current().shape.note(expression);
        match expression {
            Expr::Path(_)
            | Expr::Field(_)
            | Expr::Index(_)
            | Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), .. }) => {
                self.use_place(expression, AccessKind::Read);
            }
            Expr::Reference(reference) if reference.mutability.is_some() => {
                self.visit_expr(&reference.expr);
                self.update(&reference.expr);
            }
            Expr::Assign(assignment) => {
                self.visit_expr(&assignment.right);
                self.assign(&assignment.left);
                if matches!(*assignment.left, Expr::Path(_)) {
                    let borrows = self.scope.captures(&assignment.right);
                    self.current().effects.borrows.extend(borrows);
                }
            }
            Expr::Binary(binary) if shape::assigns(binary.op) => {
                self.visit_expr(&binary.right);
                self.use_place(&binary.left, AccessKind::Read);
                self.write(&binary.left);
            }
            Expr::Let(test) => {
                self.visit_expr(&test.expr);
                self.bind(&test.pat, &test.expr);
            }
            Expr::Call(call) => self.function_call(call),
            Expr::MethodCall(call) => self.method_call(call),
            Expr::Closure(closure) => self.deferred(closure.asyncness.is_some(), |reader| {
                reader.disown(closure);
                for input in &closure.inputs {
                    let variables = scope::bindings(input, reader.positions).into_iter();
                    reader.scope.variables.extend(
                        variables.map(|variable| Variable { is_pointer: true, ..variable }),
                    );
                }
                reader.expression(&closure.body, Value::Used);
            }),
            Expr::Async(task) => {
                self.disown(task);
                self.deferred(true, |reader| reader.block(&task.block, Value::Used))
            }
            Expr::Await(waiting) => {
                self.visit_expr(&waiting.base);
                self.may_wait(self.positions.of(&waiting.await_token).start);
            }
            Expr::Const(_) => {}
            _ => {
                match expression {
                    // In a test, this would tie each assertion to all that ran before it.
                    Expr::Try(_) if self.is_test() => {}
                    Expr::Return(_) | Expr::Try(_) => self.jump(TargetKind::Body, None),
                    Expr::Break(syn::ExprBreak { label, .. })
                    | Expr::Continue(syn::ExprContinue { label, .. }) => {
                        self.jump(TargetKind::Loop, label.as_ref());
                    }
                    _ => {}
                }
                visit::visit_expr(self, expression);
            }
        }
    }

    fn visit_macro(&mut self, mac: &syn::Macro) {
        let Some(name) = mac.path.segments.last().map(|segment| segment.ident.to_string()) else {
            return;
        };
        let at = self.positions.of(&mac.path).start;
        self.current().shape.note_macro(&name);
        let is_plain = library::is_plain_macro(&name);
        let arguments = macros::arguments(mac.tokens.clone());
        // Only the writer of a `write!` is handed over as to a function.
        let writer = arguments.first().filter(|_| is_plain && name.starts_with("write"));
        self.call(format!("{name}!"), at, writer.into_iter());
        if !is_plain {
            self.may_wait(at);
        }
        for (index, argument) in arguments.iter().enumerate() {
            let known = self.current().effects.mentions.len();
            match argument {
                // A named argument of a format string.
                Expr::Assign(named) if is_plain => self.visit_expr(&named.right),
                _ => self.visit_expr(argument),
            }
            if let Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) = argument {
                self.read_interpolated(&text.value(), at);
            }
            let is_written = if is_plain {
                index == 0 && writer.is_some()
            } else {
                self.scope.place(argument).is_some_and(|place| self.scope.is_writable(&place))
            };
            if is_written {
                self.update(argument);
            }
            let is_pattern = name.contains("matches") && index > 0;
            if is_pattern || is_written && !is_plain || name == "stringify" {
                self.current().effects.mentions[known..]
                    .iter_mut()
                    .for_each(|it| it.is_doubtful = true);
            }
        }
        // Nothing says that a macro of the user's does not return.
        if (!is_plain || name == "try") && !self.is_test() {
            self.jump(TargetKind::Body, None);
        }
    }

    fn visit_type(&mut self, _: &syn::Type) {}

    fn visit_attribute(&mut self, _: &syn::Attribute) {}
}

impl BodyReader<'_> {
    /// Brings a pattern's variables into sight, with the value of `source`.
    pub(super) fn bind(&mut self, pattern: &Pat, source: &Expr) {
        let mut hints = TypeHints::default();
        hints.visit_pat(pattern);
        hints.visit_expr(source);
        let variables = scope::bindings(pattern, self.positions);
        let borrows = self.scope.borrows(source);
        let sources = || borrows.iter().filter_map(|place| self.scope.variable(place));
        let is_shared = hints.is_shared
            || sources().any(|source| source.is_shared)
            || borrows.iter().any(Place::is_channels);
        let mut borrowed = borrows.iter().filter(|place| place.detour != Some(Detour::Clone));
        let is_pointer = hints.is_pointer || borrowed.any(|place| self.scope.is_writable(place));
        let borrows: Vec<Place> =
            borrows.into_iter().filter_map(|place| self.outside_view(place)).collect();

        for variable in variables {
            let at = self.positions.of(pattern).start;
            self.access(AccessKind::Bind, variable.place.clone(), at);
            self.scope.variables.push(Variable {
                bound_by: self.context.parent,
                is_pointer: variable.is_pointer || is_pointer,
                is_shared,
                borrows: borrows.clone(),
                ..variable
            });
        }
        self.current().effects.borrows.extend(borrows);
        self.read_constants(pattern);
    }

    pub(super) fn access(&mut self, kind: AccessKind, place: Place, at: Point) {
        self.mention(kind, &place, at);
        let place = if kind == AccessKind::Bind { Some(place) } else { self.outside_view(place) };
        let Some(place) = place.filter(|it| kind.reads() || it.detour != Some(Detour::Clone))
        else {
            return;
        };
        let is_shared = self.scope.variable(&place).is_some_and(|variable| variable.is_shared);
        let kind = match kind {
            AccessKind::Read if is_shared => AccessKind::ReadShared,
            AccessKind::Assign if !place.exact => AccessKind::Update,
            other => other,
        };
        self.current().effects.accesses.push(Access { kind, place, at });
    }

    /// A variable that the current statement binds has no value before it, so it stands for what
    /// it points into, as `x` does in `Some(x) => x.push(1)`.
    fn outside_view(&self, place: Place) -> Option<Place> {
        match self.scope.variable(&place) {
            Some(variable)
                if variable.bound_by.is_some() && variable.bound_by == self.context.parent =>
            {
                Some(variable.borrows.first()?.clone().blurred().by_way_of(place.detour))
            }
            _ => Some(place),
        }
    }

    pub(super) fn current(&mut self) -> &mut Statement {
        let id = self.context.parent.expect("expressions are only scanned inside a statement");
        &mut self.file.statements[id]
    }

    /// The entry of a closure or an `async` block, and its exit, which lies just past its end, are not
    /// the current statement's.
    fn disown(&mut self, body: &impl syn::spanned::Spanned) {
        let mut whole = self.positions.of(body);
        whole.end.column += 1;
        self.file.blocks.push(whole);
    }

    /// Notes an access to the place that an expression is, and reads what it takes to get there.
    fn use_place(&mut self, expression: &Expr, kind: AccessKind) {
        let at = self.positions.of(expression).start;
        if let Some(place) = self.scope.place(expression) {
            self.access(kind, place, at);
            self.note_index(expression, at);
        }
        if let Some(place) = behind_raw_pointer(expression) {
            self.access(AccessKind::Read, place, at);
        }
        self.read_way_to(expression);
    }

    fn read_way_to(&mut self, expression: &Expr) {
        let inner = match expression {
            Expr::Path(_) => return,
            Expr::Index(index) => {
                self.visit_expr(&index.index);
                &index.expr
            }
            Expr::Field(syn::ExprField { base: inner, .. })
            | Expr::Paren(syn::ExprParen { expr: inner, .. })
            | Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr: inner, .. }) => inner,
            other => return self.visit_expr(other),
        };
        if matches!(**inner, Expr::Index(_)) {
            self.current().shape.note(inner);
        }
        self.read_way_to(inner);
    }

    fn assign(&mut self, target: &Expr) {
        match target {
            Expr::Tuple(tuple) => tuple.elems.iter().for_each(|element| self.assign(element)),
            _ => {
                self.current().shape.note(target);
                self.read_way_to(target);
                self.write(target);
            }
        }
    }

    fn write(&mut self, target: &Expr) {
        let at = self.positions.of(target).start;
        match self.scope.place(target) {
            Some(place) => self.access(AccessKind::Assign, place, at),
            None => self.update(target),
        }
        self.note_index(target, at);
        if let Some(place) = behind_raw_pointer(target) {
            self.access(AccessKind::Update, place, at);
        }
    }

    fn update(&mut self, target: &Expr) {
        let at = self.positions.of(target).start;
        let mut places = self.scope.borrows(target);
        places.retain(|place| place.detour != Some(Detour::Clone));
        places.into_iter().for_each(|place| self.access(AccessKind::Update, place, at));
    }

    fn function_call(&mut self, call: &syn::ExprCall) {
        self.visit_expr(&call.func);
        let name = scope::callee_name(call).unwrap_or_default();
        if library::writes_pointer(&name) {
            call.args.iter().for_each(|argument| self.update(argument));
        }
        // `Some(x)` and `Point(x, y)` run no code.
        if name.starts_with(char::is_uppercase) {
            return call.args.iter().for_each(|argument| self.visit_expr(argument));
        }
        call.args.iter().for_each(|argument| self.argument(argument));
        self.call(name, self.positions.of(&call.func).start, call.args.iter());
    }

    fn method_call(&mut self, call: &syn::ExprMethodCall) {
        let name = call.method.to_string();
        let at = self.positions.of(&call.method).start;
        let receiver = self.scope.place(&call.receiver);
        if receiver.is_some() && library::reads_shared(&name, call.args.len()) {
            self.use_place(&call.receiver, AccessKind::ReadShared);
        } else {
            self.visit_expr(&call.receiver);
        }
        let may_write = !library::only_reads(&name) && !library::passes_on(&name);
        let is_writable =
            || self.scope.borrows(&call.receiver).iter().any(|place| self.scope.is_writable(place));
        if library::writes_shared(&name, call.args.len()) || may_write && is_writable() {
            let at = self.positions.of(&call.receiver).start;
            for place in self.scope.borrows(&call.receiver) {
                let detour = self.scope.detour(call, &place).or(place.detour);
                if detour != Some(Detour::Clone) {
                    self.access(AccessKind::Update, Place { detour, ..place }, at);
                }
            }
        }
        if library::sends(&name) {
            self.access(AccessKind::Update, Place::channels(), at);
        } else if library::receives(&name) {
            self.access(AccessKind::ReadShared, Place::channels(), at);
        } else if name == "join" && call.args.is_empty() {
            self.access(AccessKind::ReadShared, Place::thread_results(), at);
        }
        call.args.iter().for_each(|argument| self.argument(argument));
        self.call(name, at, std::iter::once(&*call.receiver).chain(&call.args));
    }

    fn argument(&mut self, argument: &Expr) {
        self.visit_expr(argument);
        if matches!(argument, Expr::Path(_))
            && self.scope.place(argument).is_some_and(|it| self.scope.is_pointer(&it))
        {
            self.update(argument);
        }
    }

    fn call<'e>(&mut self, name: String, at: Point, arguments: impl Iterator<Item = &'e Expr>) {
        let arguments = arguments.map(|argument| Argument {
            span: self.positions.of(argument),
            copies: self.copied(argument),
            place: self.scope.place(argument).and_then(|place| self.outside_view(place)),
            borrows: self
                .scope
                .borrows(argument)
                .into_iter()
                .filter_map(|place| self.outside_view(place))
                .collect(),
        });
        let call = Call { name, at, arguments: arguments.collect() };
        self.current().effects.calls.push(call);
    }

    /// The variables named in a format string, as in `{total:>width$}`.
    fn read_interpolated(&mut self, format: &str, at: Point) {
        let fields = format.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
        for name in fields.flat_map(|field| {
            field.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        }) {
            if let Some(place) = self.scope.named(name) {
                self.access(AccessKind::Read, place, at);
            }
        }
    }

    /// A pattern reads the constants that it compares with.
    fn read_constants(&mut self, pattern: &Pat) {
        struct Names(Vec<String>);
        impl Visit<'_> for Names {
            fn visit_ident(&mut self, name: &syn::Ident) {
                self.0.extend(
                    Some(name.to_string()).filter(|name| name.starts_with(char::is_uppercase)),
                );
            }
            fn visit_type(&mut self, _: &syn::Type) {}
        }
        let mut names = Names(Vec::new());
        names.visit_pat(pattern);
        for place in names.0.iter().filter_map(|name| self.scope.named(name)).collect::<Vec<_>>() {
            self.access(AccessKind::Read, place, self.positions.of(pattern).start);
        }
    }
}

/// Raw pointers can point anywhere, so all `(*pointer).next` count as one place.
fn behind_raw_pointer(expression: &Expr) -> Option<Place> {
    let Expr::Field(field) = expression else {
        return None;
    };
    match &*field.base {
        Expr::Paren(inner)
            if matches!(*inner.expr, Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), .. })) =>
        {
            Some(Place::global(&format!(".{}", scope::member_name(&field.member))))
        }
        base => behind_raw_pointer(base),
    }
}
