//! Resolves names to variables, and expressions to the places they stand for.

use syn::visit::Visit;
use syn::{Expr, FnArg, Member, Pat, Type, UnOp};

use super::positions::Positions;
use super::{Detour, Key, Place, Root, StatementId, library};

#[derive(Clone, Debug)]
pub struct Variable {
    pub place: Place,
    /// The statement whose pattern bound it; a parameter has none.
    pub bound_by: Option<StatementId>,
    /// Declared `mut`.
    pub is_mut: bool,
    /// It may be or hold a `&mut`.
    pub is_pointer: bool,
    /// It may change behind a shared reference.
    pub is_shared: bool,
    /// What it may point into.
    pub borrows: Vec<Place>,
}

/// The variables in sight, innermost last.
#[derive(Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
}

impl Variable {
    pub fn new(
        name: &str,
        declared: &impl syn::spanned::Spanned,
        positions: &Positions,
    ) -> Variable {
        Variable {
            place: Place::whole(Root::Local(positions.of(declared).start), name),
            bound_by: None,
            is_mut: false,
            is_pointer: false,
            is_shared: false,
            borrows: Vec::new(),
        }
    }
}

impl Scope {
    pub fn variable(&self, place: &Place) -> Option<&Variable> {
        self.variables.iter().rfind(|variable| variable.place.root == place.root)
    }

    /// Whether a method call or a macro could change the place.
    pub fn is_writable(&self, place: &Place) -> bool {
        self.variable(place).is_some_and(|variable| variable.is_mut || variable.is_pointer)
    }

    pub fn is_pointer(&self, place: &Place) -> bool {
        self.variable(place).is_some_and(|variable| variable.is_pointer)
    }

    /// A variable in sight, or else a constant, if it is spelt like one.
    pub fn named(&self, name: &str) -> Option<Place> {
        match self.variables.iter().rfind(|variable| variable.place.text == name) {
            Some(variable) => Some(variable.place.clone()),
            None => is_constant_name(name).then(|| Place::global(name)),
        }
    }

    /// The place that an expression is, looking through references.
    pub fn place(&self, expression: &Expr) -> Option<Place> {
        match expression {
            Expr::Path(path) => {
                let name = path.path.segments.last()?.ident.to_string();
                if path.path.segments.len() == 1 {
                    self.named(&name)
                } else {
                    is_constant_name(&name).then(|| Place::global(&name))
                }
            }
            Expr::Field(field) => {
                let mut place = self.place(&field.base)?;
                if place.exact {
                    let name = member_name(&field.member);
                    place.fields.push(Key::of(&name));
                    place.text = format!("{}.{name}", place.text);
                }
                Some(Place { indirect: true, ..place })
            }
            Expr::Index(index) => Some(self.place(&index.expr)?.blurred()),
            Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) => {
                Some(Place { indirect: true, ..self.place(expr)? })
            }
            Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Reference(syn::ExprReference { expr, .. })
            | Expr::RawAddr(syn::ExprRawAddr { expr, .. }) => self.place(expr),
            _ => None,
        }
    }

    /// The places that could be changed through an expression's value.
    pub fn borrows(&self, expression: &Expr) -> Vec<Place> {
        if let Some(place) = self.place(expression) {
            return vec![place];
        }
        match expression {
            Expr::MethodCall(call) => {
                let method = call.method.to_string();
                let is_own = library::only_reads(&method) || library::returns_owned(&method);
                let mut places = if is_own { Vec::new() } else { self.borrows(&call.receiver) };
                for place in &mut places {
                    place.detour = self.detour(call, place).or(place.detour);
                }
                places.extend(call.args.iter().flat_map(|argument| self.captures(argument)));
                places.into_iter().map(Place::blurred).collect()
            }
            Expr::Call(call)
                if callee_name(call).is_some_and(|name| library::makes_channel(&name)) =>
            {
                vec![Place::channels()]
            }
            Expr::Call(call)
                if callee_name(call).is_some_and(|name| name == "clone" || name == "downgrade") =>
            {
                let places = call.args.iter().flat_map(|argument| self.borrows(argument));
                places.map(|place| place.by_way_of(Some(Detour::Clone))).collect()
            }
            Expr::Call(call) => {
                call.args.iter().flat_map(|argument| self.captures(argument)).collect()
            }
            Expr::Struct(value) => {
                value.fields.iter().flat_map(|field| self.captures(&field.expr)).collect()
            }
            Expr::Tuple(value) => {
                value.elems.iter().flat_map(|element| self.captures(element)).collect()
            }
            Expr::Array(value) => {
                value.elems.iter().flat_map(|element| self.captures(element)).collect()
            }
            Expr::Unsafe(syn::ExprUnsafe { block, .. })
            | Expr::Block(syn::ExprBlock { block, .. }) => match block.stmts.last() {
                Some(syn::Stmt::Expr(tail, None)) => self.borrows(tail),
                _ => Vec::new(),
            },
            Expr::If(choice) => {
                let then = match choice.then_branch.stmts.last() {
                    Some(syn::Stmt::Expr(tail, None)) => self.captures(tail),
                    _ => Vec::new(),
                };
                then.into_iter()
                    .chain(choice.else_branch.iter().flat_map(|(_, other)| self.borrows(other)))
                    .collect()
            }
            Expr::Match(choice) => {
                let arms = choice.arms.iter().flat_map(|arm| self.captures(&arm.body));
                self.borrows(&choice.expr).into_iter().chain(arms).collect()
            }
            Expr::Field(syn::ExprField { base: inner, .. })
            | Expr::Index(syn::ExprIndex { expr: inner, .. })
            | Expr::Paren(syn::ExprParen { expr: inner, .. })
            | Expr::Reference(syn::ExprReference { expr: inner, .. })
            | Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr: inner, .. })
            | Expr::Cast(syn::ExprCast { expr: inner, .. })
            | Expr::Try(syn::ExprTry { expr: inner, .. })
            | Expr::Await(syn::ExprAwait { base: inner, .. }) => self.borrows(inner),
            _ => Vec::new(),
        }
    }

    /// What a method puts between its result and a place that its receiver is made from.
    pub fn detour(&self, call: &syn::ExprMethodCall, place: &Place) -> Option<Detour> {
        let (method, arguments) = (call.method.to_string(), call.args.len());
        // `take` and its likes are also methods of ordinary types, which must then be writable.
        let is_shared =
            || !self.is_writable(place) || self.variable(place).is_some_and(|it| it.is_shared);
        match () {
            () if method == "clone" => Some(Detour::Clone),
            () if library::unlocks(&method, arguments) => Some(Detour::Lock),
            () => {
                (library::writes_shared(&method, arguments) && is_shared()).then_some(Detour::Lock)
            }
        }
    }

    /// The same for an expression that becomes part of another value. Most such are plain data,
    /// so it takes a sign of a pointer to count.
    pub fn captures(&self, expression: &Expr) -> Vec<Place> {
        let is_mutable_reference =
            matches!(expression, Expr::Reference(reference) if reference.mutability.is_some());
        let is_copy = matches!(expression, Expr::Field(_) | Expr::Index(_) | Expr::Unary(_));
        let is_clone = matches!(expression, Expr::MethodCall(call) if call.method == "clone");
        let mut places = self.borrows(expression);
        places.retain(|place| {
            is_mutable_reference
                || self.variable(place).is_some_and(|variable| {
                    variable.is_shared
                        || variable.is_pointer && !is_copy
                        || is_clone && !place.fields.is_empty()
                })
        });
        places
    }
}

/// The variables that a pattern binds.
pub fn bindings(pattern: &Pat, positions: &Positions) -> Vec<Variable> {
    struct Finder<'a>(Vec<Variable>, &'a Positions<'a>);
    impl Visit<'_> for Finder<'_> {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            let name = pattern.ident.to_string();
            // `None` and `MAX` are patterns of the same shape as a binding.
            if !name.starts_with(char::is_uppercase)
                && self.0.iter().all(|known| known.place.text != name)
            {
                let is_mut = pattern.mutability.is_some();
                let variable = Variable::new(&name, &pattern.ident, self.1);
                self.0.push(Variable {
                    is_mut,
                    is_pointer: is_mut && pattern.by_ref.is_some(),
                    ..variable
                });
            }
            syn::visit::visit_pat_ident(self, pattern);
        }
        fn visit_expr(&mut self, _guard: &Expr) {}
    }
    let mut finder = Finder(Vec::new(), positions);
    finder.visit_pat(pattern);
    finder.0
}

/// What a type, or the types named in an expression, say about a value.
#[derive(Default)]
pub struct TypeHints {
    pub is_pointer: bool,
    pub is_shared: bool,
}

impl Visit<'_> for TypeHints {
    fn visit_type_reference(&mut self, reference: &syn::TypeReference) {
        self.is_pointer |= reference.mutability.is_some();
        syn::visit::visit_type_reference(self, reference);
    }

    fn visit_type_ptr(&mut self, _: &syn::TypePtr) {
        self.is_pointer = true;
    }

    fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
        self.is_shared |= library::is_shared_type(&segment.ident.to_string());
        syn::visit::visit_path_segment(self, segment);
    }

    fn visit_block(&mut self, _: &syn::Block) {}
}

/// A value of a type that we know nothing of, such as a `W: Write`, may have a `&mut` inside.
pub fn may_hold_pointer(parameter: &FnArg) -> bool {
    match parameter {
        FnArg::Receiver(receiver) => matches!(receiver.kind, syn::ReceiverKind::Value),
        FnArg::Typed(typed) => match &*typed.ty {
            Type::Path(ty) => ty
                .path
                .segments
                .last()
                .is_some_and(|last| last.ident.to_string().starts_with(char::is_uppercase)),
            other => matches!(other, Type::ImplTrait(_)),
        },
    }
}

pub fn names_a_writer(signature: &syn::Signature) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
            self.0 |= segment.ident == "Formatter" || segment.ident == "Write";
            syn::visit::visit_path_segment(self, segment);
        }
    }
    let mut search = Search(false);
    search.visit_generics(&signature.generics);
    signature.inputs.iter().for_each(|input| search.visit_fn_arg(input));
    search.0
}

pub fn callee_name(call: &syn::ExprCall) -> Option<String> {
    match &*call.func {
        Expr::Path(path) => Some(path.path.segments.last()?.ident.to_string()),
        _ => None,
    }
}

pub fn member_name(member: &Member) -> String {
    match member {
        Member::Named(name) => name.to_string(),
        Member::Unnamed(index) => index.index.to_string(),
    }
}

fn is_constant_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase)
}
