//! Random statements over a few numbers, which often shadow each other.

use fastrand::Rng;

const NAMES: [&str; 4] = ["p", "q", "r", "s"];
const WIDTHS: [&str; 5] = ["u8", "u16", "u32", "u64", "u128"];
const DEEPEST: u32 = 3;

pub fn function(rng: &mut Rng) -> String {
    // The machine code differs by width.
    let (ty, body) = (WIDTHS[rng.usize(..WIDTHS.len())], block(rng, 0));
    format!(
        "type N = {ty};\npub fn run() {{\nwalk(3, 14, 15, 92);\nwalk(65, 35, 8, 9);\n}}\n\
         fn walk(mut p: N, mut q: N, mut r: N, mut s: N) -> N {{\n{body}p ^ q ^ r ^ s\n}}"
    )
}

fn block(rng: &mut Rng, depth: u32) -> String {
    let length = if depth == 0 { 6 } else { rng.u32(1..=2) };
    (0..length).map(|_| statement(rng, depth) + "\n").collect()
}

fn statement(rng: &mut Rng, depth: u32) -> String {
    let [x, y] = [(); 2].map(|()| NAMES[rng.usize(..NAMES.len())]);
    let [e, f] = [(); 2].map(|()| expression(rng));
    let kind = rng.u32(..if depth < DEEPEST { 25 } else { 8 });
    let mut body = || block(rng, depth + 1);
    match kind {
        0 | 1 => format!("let mut {x} = {e};"),
        2 => format!("{x} = {e};"),
        3 => format!("{x} ^= {e};"),
        4 => format!("bump(&mut {x});"),
        5 => format!("({x}, {y}) = ({e}, {f});"),
        6 => format!("let mut {x} = bump(&mut {y}) ^ {e};"),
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
        19 => format!("for &(mut {x}) in &[{e}, {f}] {{\n{}}}", body()),
        20 => format!(
            "let mut rest = vec![{e}, {f}];\nwhile let Some(mut {x}) = rest.pop() {{\n{}}}",
            body()
        ),
        21 => format!("let Some(mut {x}) = {y}.checked_sub(2) else {{\n{}return {e};\n}};", body()),
        22 => format!(
            "let mut {x} = match {y} {{\n0..20 => {e},\nmut {y} => {{\n{}{f}\n}}\n}};",
            body()
        ),
        23 => format!("{x} = see(loop {{\n{}break {e};\n}});", body()),
        _ => format!("{{\n{}}}", body()),
    }
}

fn expression(rng: &mut Rng) -> String {
    let [x, y] = [(); 2].map(|()| NAMES[rng.usize(..NAMES.len())]);
    let number = rng.u32(1..100);
    match rng.u32(..7) {
        0 => format!("({number} as N)"),
        1 => x.to_owned(),
        2 => format!("({x} ^ {number})"),
        3 => format!("({x} % 20 * 7 + {y} % 101)"),
        4 => format!("{x}.abs_diff({y})"),
        5 => format!("see({x})"),
        _ => format!("{x}.min({number})"),
    }
}
