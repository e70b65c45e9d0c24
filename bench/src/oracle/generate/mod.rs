//! Generates a library whose tests do much with variables of many types, and then fail.

mod flow;
mod types;

use fastrand::Rng;

use self::types::Types;

const TEMPLATES: &str = include_str!("templates.txt");
/// How many modules have random statements, and how many only pass a value of a random type.
const FLOWS: usize = 8;
const PASSES: usize = 60;
/// How many more only return one of a small type.
const RETURNS: usize = 150;

const PASS: &str =
    "pub fn run() {\n    let (first, second) = (a(), b());\n    see(&first);\n    see(&second);\n}";

/// The code before an epilogue differs with where the result comes from, and with the convention.
const RETURN: &str = "pub fn run() {
    a();
    b();
    chosen(true);
    chosen(false);
    foreign();
    windows();
}
fn chosen(is_first: bool) -> T {
    let (first, second) = (a(), b());
    if is_first {
        return first;
    }
    second
}
extern \"C\" fn foreign() -> T {
    a()
}
extern \"win64\" fn windows() -> T {
    b()
}";

/// Each template appears twice: as it is written, and on one line, where lines tell nothing apart.
pub fn program(seed: u64, tests: usize) -> String {
    let mut rng = Rng::with_seed(seed);
    let (prelude, templates) = TEMPLATES.split_once("\n//# ").unwrap_or_default();
    let templates =
        templates.split("\n//# ").filter_map(|it| Some(it.split_once('\n')?.1.to_owned()));
    let mut bodies: Vec<String> = templates.collect();
    bodies.extend((0..FLOWS).map(|_| flow::function(&mut rng)));
    let joined = |body: &String| Vec::from_iter(body.lines().map(str::trim)).join(" ");
    bodies.extend(Vec::from_iter(bodies.iter().map(joined)));
    bodies.extend(std::iter::repeat_n(PASS.to_owned(), PASSES));
    bodies.extend(std::iter::repeat_n(RETURN.to_owned(), RETURNS));

    let mut text = prelude.to_owned();
    for (number, body) in bodies.iter().enumerate() {
        let mut types = Types::new(&mut rng);
        let ty = if body == RETURN { types.small() } else { types.any() };
        let [a, b] = &ty.values;
        text += &format!(
            "\nmod m{number} {{\nuse super::*;\n{}type T = {};\n\
             fn a() -> T {{\n    {a}\n}}\nfn b() -> T {{\n    {b}\n}}\n{body}\n}}\n",
            types.declarations, ty.name,
        );
    }
    for test in 0..tests {
        let runs = (test..bodies.len()).step_by(tests).map(|it| format!("    m{it}::run();\n"));
        text +=
            &format!("\n#[test]\nfn t{test}() {{\n{}    panic!();\n}}\n", String::from_iter(runs));
    }
    text
}
