//! Random types, each with two values.

use fastrand::Rng;

const INTEGERS: [&str; 12] =
    ["u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64", "u128", "i128", "usize", "isize"];

/// The types without parts that are `Copy`, and values of each.
const PLAIN: &[(&str, &[&str])] = &[
    ("bool", &["true", "false"]),
    ("char", &["'x'", "'\\''", "'\\n'", "'🦀'", "'\\u{301}'", "char::MAX"]),
    ("f32", &["0.1", "-0.0", "f32::NAN", "1e-40", "16777216.0"]),
    ("f64", &["2.5", "-1e21", "f64::INFINITY", "1e-7"]),
    ("()", &["()"]),
    ("Unit", &["Unit"]),
    ("&'static str", &["\"\"", "\"größer\"", "\"a\\\"b'\\t\"", "\"e\\u{301}, <x>\""]),
    ("&'static [u8]", &["b\"\"", "b\"bytes\"", "&[255, 0]"]),
    ("&'static u16", &["&7", "&65535"]),
    ("Ordering", &["Ordering::Less", "Ordering::Equal", "Ordering::Greater"]),
    ("Duration", &["Duration::ZERO", "Duration::new(3, 5)", "Duration::from_micros(1500)"]),
    ("NonZero<i16>", &["NonZero::<i16>::MIN", "NonZero::<i16>::MAX"]),
    ("Wrapping<u8>", &["Wrapping(3)", "Wrapping(255)"]),
    ("Saturating<i64>", &["Saturating(-3)", "Saturating(9)"]),
    ("PhantomData<u8>", &["PhantomData"]),
    ("ErrorKind", &["ErrorKind::NotFound", "ErrorKind::Other"]),
    ("IpAddr", &["IpAddr::from([10, 0, 0, 1])", "IpAddr::from([1u16; 8])"]),
];

const OWNED: &[(&str, &[&str])] = &[
    ("String", &["String::new()", "\"owned\".to_owned()", "\"long é\".repeat(900)"]),
    ("Box<str>", &["\"boxed\".into()", "\"\".into()"]),
    ("Rc<str>", &["\"counted\".into()", "\"é\".into()"]),
    ("Cow<'static, str>", &["Cow::Borrowed(\"lent\")", "Cow::Owned(\"kept\".into())"]),
    ("PathBuf", &["\"a/b.rs\".into()", "\"it's\".into()"]),
    ("OsString", &["\"os\".into()", "not_unicode()"]),
    ("CString", &["c\"text\".into()", "c\"\".into()"]),
    ("Range<i32>", &["-1..4", "7..7"]),
    ("RangeInclusive<char>", &["'a'..='z'", "{ let mut all = 'a'..='a'; all.next(); all }"]),
    ("Vec<u32>", &["Vec::with_capacity(9)", "(0..500).collect()"]),
    ("BTreeSet<i16>", &["(-9..30).collect()", "(0..300).collect()", "BTreeSet::new()"]),
    ("HashSet<u8>", &["[1].into()", "(0..20).collect()", "HashSet::new()"]),
    ("BinaryHeap<u8>", &["[1, 5, 2].into()"]),
    ("Cell<i8>", &["Cell::new(-1)", "Cell::new(4)"]),
];

/// What small results are made of.
const SMALL: &[(&str, &[&str])] = &[
    ("bool", &["true", "false"]),
    ("u8", &["0", "1", "254"]),
    ("i8", &["-1", "2"]),
    ("u16", &["0", "40000"]),
    ("u32", &["0", "3000000000"]),
    ("i32", &["-5", "1"]),
    ("usize", &["0", "usize::MAX", "77"]),
    ("f32", &["0.0", "-1.5", "3e9"]),
    ("f64", &["0.0", "2.5", "-1e21"]),
    ("char", &["'x'", "char::MAX"]),
    ("()", &["()"]),
    ("[u32; 0]", &["[]"]),
    ("Option<()>", &["Some(())", "None"]),
    ("Option<bool>", &["Some(true)", "Some(false)", "None"]),
    ("Ordering", &["Ordering::Less", "Ordering::Greater"]),
    ("NonZero<u8>", &["NonZero::<u8>::MIN", "NonZero::<u8>::MAX"]),
    ("NonZero<u64>", &["NonZero::<u64>::MIN", "NonZero::<u64>::MAX"]),
    ("&'static u64", &["&7", "&0"]),
    ("Box<i16>", &["Box::new(-3)", "Box::new(9)"]),
];

const SMALL_WRAPPERS: &[(&str, [&str; 2])] = &[
    ("Option<$T>", ["Some($a)", "None"]),
    ("Option<$T>", ["Some($a)", "Some($b)"]),
    ("Poll<$T>", ["Poll::Ready($a)", "Poll::Pending"]),
    ("Result<$T, $T>", ["Ok($a)", "Err($b)"]),
    ("Result<$T, ()>", ["Ok($a)", "Err(())"]),
    ("Result<$T, u8>", ["Ok($a)", "Err(3)"]),
    ("Result<(), $T>", ["Ok(())", "Err($b)"]),
    ("Result<$T, Infallible>", ["Ok($a)", "Ok($b)"]),
    ("Result<$T, Box<dyn std::error::Error>>", ["Ok($a)", "Err(\"bad\".into())"]),
    ("std::io::Result<$T>", ["Ok($a)", "Err(ErrorKind::NotFound.into())"]),
    ("ControlFlow<$T, u16>", ["ControlFlow::Break($a)", "ControlFlow::Continue(9)"]),
    ("($T,)", ["($a,)", "($b,)"]),
    ("($T, bool)", ["($a, true)", "($b, false)"]),
    ("[$T; 1]", ["[$a]", "[$b]"]),
    ("[$T; 3]", ["[$a, $b, $a]", "[$b, $b, $a]"]),
];

/// Types around another, `$T`, with values made of its two, `$a` and `$b`.
const WRAPPERS: &[(&str, [&str; 2])] = &[
    ("Option<$T>", ["Some($a)", "None"]),
    ("Option<Option<$T>>", ["Some(None)", "Some(Some($b))"]),
    ("Result<$T, u8>", ["Ok($a)", "Err(3)"]),
    ("Result<(), $T>", ["Ok(())", "Err($b)"]),
    ("Result<$T, Infallible>", ["Ok($a)", "Ok($b)"]),
    ("($T,)", ["($a,)", "($b,)"]),
    ("[$T; 2]", ["[$a, $b]", "[$b, $a]"]),
    ("[$T; 0]", ["[]", "[]"]),
    ("Vec<$T>", ["vec![$a, $b]", "vec![]"]),
    ("VecDeque<$T>", ["ring($a, $b)", "VecDeque::new()"]),
    ("Box<$T>", ["Box::new($a)", "Box::new($b)"]),
    ("Box<[$T]>", ["Box::new([$a, $b])", "Box::new([])"]),
    ("Rc<$T>", ["Rc::new($a)", "Rc::new($b)"]),
    ("Arc<[$T]>", ["Arc::new([$a])", "Arc::new([$b, $a])"]),
    ("Pin<Box<$T>>", ["Box::pin($a)", "Box::pin($b)"]),
    ("RefCell<$T>", ["RefCell::new($a)", "RefCell::new($b)"]),
    ("Reverse<$T>", ["Reverse($a)", "Reverse($b)"]),
    ("Bound<$T>", ["Bound::Excluded($a)", "Bound::Unbounded"]),
    ("ControlFlow<$T, u16>", ["ControlFlow::Break($a)", "ControlFlow::Continue(9)"]),
    ("BTreeMap<u8, $T>", ["[(2, $a), (1, $b)].into()", "BTreeMap::new()"]),
    ("HashMap<char, $T>", ["[('k', $a), ('l', $b)].into()", "[('m', $b)].into()"]),
];

pub struct Type {
    pub name: String,
    pub values: [String; 2],
}

pub struct Types<'a> {
    rng: &'a mut Rng,
    /// Of the structs and enums so far.
    pub declarations: String,
    /// Mostly types that fit into two registers are wanted.
    is_small: bool,
}

impl<'a> Types<'a> {
    pub fn new(rng: &'a mut Rng) -> Self {
        Types { rng, declarations: String::new(), is_small: false }
    }

    pub fn any(&mut self) -> Type {
        let depth = self.rng.u32(..4);
        self.of_depth(depth)
    }

    /// One whose way of being returned depends on the details of its layout.
    pub fn small(&mut self) -> Type {
        self.is_small = true;
        let depth = self.rng.u32(1..=3);
        self.of_depth(depth)
    }

    fn of_depth(&mut self, depth: u32) -> Type {
        let Some(inner) = depth.checked_sub(1) else {
            return match self.rng.u32(..3) {
                0 | 1 if self.is_small => self.listed(SMALL),
                0 => self.listed(OWNED),
                _ => self.plain(),
            };
        };
        match self.rng.u32(..10) {
            0 => self.fields(inner, 2, "(", ")"),
            1 | 2 => self.structure(inner),
            3 | 4 => self.enumeration(inner),
            5 => self.tagged(),
            6 if self.is_small => self.either(inner),
            _ => {
                let depth = if self.is_small { self.rng.u32(..=inner) } else { inner };
                let Type { name, values } = self.of_depth(depth);
                // Not every wrapper tells the compiler what is in it.
                let [a, b] = values.map(|value| format!("identity::<{name}>({value})"));
                let (wrapper, values) =
                    self.pick(if self.is_small { SMALL_WRAPPERS } else { WRAPPERS });
                let values = values.map(|it| it.replace("$a", &a).replace("$b", &b));
                Type { name: wrapper.replace("$T", &name), values }
            }
        }
    }

    /// An enum whose variants have at most one field each, which are often alike.
    fn either(&mut self, depth: u32) -> Type {
        let repr = self.pick(&["Rust", "Rust", "Rust", "u8", "C"]);
        let first = self.fields(depth, 1, "(", ")");
        let other = self.fields(0, 1, "(", ")");
        let second = if self.rng.bool() { &first } else { &other };
        let rest = self.pick(&["", "", ", C", ", C(())", ", C(Infallible)", ", C(Infallible, u8)"]);
        let name =
            self.declare(repr, "enum", &format!(" {{ A{}, B{}{rest} }}", first.name, second.name));
        let values =
            [format!("{name}::A{}", first.values[0]), format!("{name}::B{}", second.values[1])];
        Type { name, values }
    }

    fn plain(&mut self) -> Type {
        if self.rng.bool() {
            return self.listed(PLAIN);
        }
        let name = self.pick(&INTEGERS);
        let values = [(); 2].map(|()| match self.rng.u32(..4) {
            0 => format!("{name}::MIN"),
            1 => format!("{name}::MAX"),
            _ => format!("{}u128 as {name}", self.rng.u128(..)),
        });
        Type { name: name.to_owned(), values }
    }

    fn listed(&mut self, list: &[(&str, &[&str])]) -> Type {
        let (name, values) = self.pick(list);
        Type { name: name.to_owned(), values: [(); 2].map(|()| self.pick(values).to_owned()) }
    }

    /// The fields of a tuple, or named ones if they are between braces.
    fn fields(&mut self, depth: u32, count: usize, open: &str, close: &str) -> Type {
        let parts = Vec::from_iter((0..count).map(|_| {
            let depth = self.rng.u32(..=depth);
            self.of_depth(depth)
        }));
        joined(&parts, open, close)
    }

    fn structure(&mut self, depth: u32) -> Type {
        let repr =
            self.pick(&["Rust", "Rust", "C", "align(64)", "transparent", "packed", "C, packed(2)"]);
        let count = if repr == "transparent" { 1 } else { self.rng.usize(1..=3) };
        let (open, close, end) = self.pick(&[("(", ")", ";"), (" { ", " }", "")]);
        // `Debug` copies the fields of a packed struct.
        let fields = match repr.contains("packed") {
            true => joined(&Vec::from_iter((0..count).map(|_| self.plain())), open, close),
            false => self.fields(depth, count, open, close),
        };
        let name = self.declare(repr, "struct", &(fields.name + end));
        Type { values: fields.values.map(|it| format!("{name}{it}")), name }
    }

    fn enumeration(&mut self, depth: u32) -> Type {
        let repr = self.pick(&["Rust", "Rust", "Rust", "C", "u8", "C, i32"]);
        let tuple = self.fields(depth, 1, "(", ")");
        let count = self.rng.usize(..3);
        let named = self.fields(0, count, " { ", " }");
        let never = self.pick(&["", "Never(Infallible), "]);
        let name = self.declare(
            repr,
            "enum",
            &format!(" {{ A, {never}B{}, C{}, D }}", tuple.name, named.name),
        );
        let other = self.pick(&["A", "D", &format!("C{}", named.values[1])]).to_owned();
        Type { values: [format!("{name}::B{}", tuple.values[0]), format!("{name}::{other}")], name }
    }

    /// An enum with tags of its own choosing, which are alike in their low bytes.
    fn tagged(&mut self) -> Type {
        let repr = self.pick(&INTEGERS);
        let tags = match repr {
            "i8" => ["-1", "127", "-128"],
            "u8" => ["255", "127", "128"],
            _ if repr.starts_with('i') => ["-1", "255", self.pick(&["-200", "-32768", "128"])],
            _ => ["65535", "255", "128"],
        };
        let (field, value) = self.pick(&[("", ""), ("(u8)", "(5)"), ("(u8)", "(6)")]);
        let [a, b, c] = tags;
        let body = format!(" {{ A{field} = {a}, B{field} = {b}, C = {c}, D = {repr}::MAX - 2 }}");
        let name = self.declare(repr, "enum", &body);
        let other = self.pick(&[&format!("A{value}"), "C", "D"]).to_owned();
        Type { values: [format!("{name}::B{value}"), format!("{name}::{other}")], name }
    }

    fn declare(&mut self, repr: &str, keyword: &str, body: &str) -> String {
        let name = format!("N{}", self.declarations.lines().count());
        // Errors cannot be cloned.
        let traits = if self.is_small { "Debug" } else { "Clone, Debug" };
        self.declarations +=
            &format!("#[derive({traits})] #[repr({repr})] {keyword} {name}{body}\n");
        name
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }
}

fn joined(parts: &[Type], open: &str, close: &str) -> Type {
    let join = |text: fn(&Type) -> &str| {
        let label = |index| if open == "(" { String::new() } else { format!("f{index}: ") };
        let fields = parts.iter().enumerate().map(|(index, part)| label(index) + text(part));
        format!("{open}{}{close}", Vec::from_iter(fields).join(", "))
    };
    Type { name: join(|it| &it.name), values: [join(|it| &it.values[0]), join(|it| &it.values[1])] }
}
