//! Random statements over a few numbers, which often shadow each other.

use fastrand::Rng;

const NAMES: [&str; 4] = ["p", "q", "r", "s"];
const DEEPEST: u32 = 3;

pub fn function(rng: &mut Rng) -> String {
    let body = block(rng, 0);
    format!(
        "pub fn run() {{\nwalk(3, 14, 15, 92);\nwalk(65, 35, 8, 9);\n}}\n\
         fn walk(mut p: u32, mut q: u32, mut r: u32, mut s: u32) -> u32 {{\n{body}p ^ q ^ r ^ s\n}}"
    )
}

fn block(rng: &mut Rng, depth: u32) -> String {
    let length = if depth == 0 { 6 } else { rng.u32(1..=2) };
    (0..length).map(|_| statement(rng, depth) + "\n").collect()
}

fn statement(rng: &mut Rng, depth: u32) -> String {
    let [x, y] = [(); 2].map(|()| NAMES[rng.usize(..NAMES.len())]);
    let [e, f] = [(); 2].map(|()| expression(rng));
    let kind = rng.u32(..if depth < DEEPEST { 20 } else { 8 });
    let mut body = || block(rng, depth + 1);
    match kind {
        0 | 1 => format!("let mut {x} = {e};"),
        2 => format!("{x} = {e};"),
        3 => format!("{x} ^= {e};"),
        4 => format!("bump(&mut {x});"),
        5 => format!("({x}, {y}) = ({e}, {f});"),
        6 => format!("let mut {x} = bump(&mut {y}) + {e};"),
        7 => format!("{x} = twice!({e});"),
        8 => format!("if ({e}) % 2 == 0 {{\n{}}}", body()),
        9 => format!("if {x} > {y} {{\n{}}} else if bump(&mut {x}) > 40 {{\n{}}}", body(), body()),
        10 => format!("for mut {x} in 0..({e}) % 3 + 1 {{\n{}}}", body()),
        11 => format!("let mut n = 0;\nwhile n < 2 {{\nn += 1;\n{}}}", body()),
        12 => format!("let mut n = 0;\nloop {{\nn += 1;\nif n > 2 {{\nbreak;\n}}\n{}}}", body()),
        13 => format!("if let Some(mut {x}) = ({e}).checked_sub(20) {{\n{}}}", body()),
        14 => format!(
            "match ({e}, {f}) {{\n(mut {x}, _) | (_, mut {x}) if {x} % 3 == 0 => {{\n{}}}\n\
             (mut {y} @ 0..40, _) => {y} += 1,\n_ => {x} = {y},\n}}",
            body()
        ),
        15 => format!("let mut {x} = {{\n{}{e}\n}};", body()),
        16 => format!("{x} = if {y} % 2 == 0 {{\n{}{e}\n}} else {{\n{f}\n}};", body()),
        17 => format!("let mut {x} = call({e}, |mut {y}| {{\n{}{f}\n}});", body()),
        18 => format!("{x} = call({e}, move |mut {y}| {{\n{}{f}\n}});", body()),
        _ => format!("{{\n{}}}", body()),
    }
}

/// Its value is small, so that nothing overflows.
fn expression(rng: &mut Rng) -> String {
    let [x, y] = [(); 2].map(|()| NAMES[rng.usize(..NAMES.len())]);
    let number = rng.u32(1..100);
    match rng.u32(..6) {
        0 => format!("{number}u32"),
        1 => x.to_owned(),
        2 => format!("({x} ^ {number})"),
        3 => format!("({x} * 7 + {y}) % 101"),
        4 => format!("{x}.abs_diff({y})"),
        _ => format!("{x}.min({number})"),
    }
}
