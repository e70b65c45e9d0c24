//! A large workspace with one fault in it.
//!
//! Each function is ten lines, has one test, and calls the function with half its number. The first
//! function of every member calls into the first member, so every test shares code with the failing
//! ones.

use std::fmt::Write;

use anyhow::Result;
use camino::Utf8Path;

const MEMBERS: u32 = 10;
const FUNCTIONS_PER_MODULE: u32 = 100;
const LINES_PER_FUNCTION: u32 = 10;
const MODULUS: u32 = 10_007;

#[derive(Clone, Copy)]
pub struct Size {
    pub modules_per_member: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Function {
    member: u32,
    number: u32,
}

impl Size {
    pub fn tests(self) -> u32 {
        MEMBERS * self.functions_per_member()
    }

    /// Without those of the tests.
    pub fn lines(self) -> u32 {
        self.tests() * LINES_PER_FUNCTION
    }

    fn functions_per_member(self) -> u32 {
        self.modules_per_member * FUNCTIONS_PER_MODULE
    }

    /// About fifteen tests reach it.
    fn faulty(self) -> Function {
        Function { member: 0, number: self.functions_per_member() / 10 }
    }
}

pub fn workspace(size: Size, folder: &Utf8Path) -> Result<()> {
    let manifest = "[workspace]\nmembers = [\"member*\"]\nresolver = \"3\"\n";
    fs_err::write(folder.join("Cargo.toml"), manifest)?;
    for member in 0..MEMBERS {
        let folder = folder.join(format!("member{member}"));
        fs_err::create_dir_all(folder.join("src"))?;
        let mut manifest = format!("[package]\nname = \"member{member}\"\nedition = \"2024\"\n");
        if member > 0 {
            manifest += "[dependencies]\nmember0 = { path = \"../member0\" }\n";
        }
        fs_err::write(folder.join("Cargo.toml"), manifest)?;

        let mut library = String::new();
        for module in 0..size.modules_per_member {
            writeln!(library, "pub mod m{module};")?;
            let numbers = module * FUNCTIONS_PER_MODULE..(module + 1) * FUNCTIONS_PER_MODULE;
            let functions = numbers.map(|number| Function { member, number });
            let text: String = functions.map(|function| function.source(size)).collect();
            fs_err::write(folder.join(format!("src/m{module}.rs")), text)?;
        }
        fs_err::write(folder.join("src/lib.rs"), library)?;
    }
    Ok(())
}

impl Function {
    fn callee(self) -> Option<Function> {
        match (self.member, self.number) {
            (0, 0) => None,
            (member, 0) => Some(Function { member: 0, number: member % 2 }),
            (member, number) => Some(Function { member, number: number / 2 }),
        }
    }

    fn factor(self) -> u32 {
        2 + self.number % 7 + self.member
    }

    /// What the function returns when there is no fault.
    fn value(self, input: u32) -> u32 {
        let mut total = input + self.number;
        for step in 0..3 {
            if total.is_multiple_of(3) {
                total += step;
            }
            total = total * self.factor() % MODULUS;
        }
        self.callee().map_or(total, |callee| callee.value(total))
    }

    fn source(self, size: Size) -> String {
        let (number, factor, expected) = (self.number, self.factor(), self.value(1));
        let operator = if self == size.faulty() { '+' } else { '*' };
        let result = self.callee().map_or("total".to_owned(), |callee| {
            let root = if callee.member == self.member { "crate" } else { "member0" };
            format!("{root}::m{}::f{}(total)", callee.number / FUNCTIONS_PER_MODULE, callee.number)
        });
        format!(
            "pub fn f{number}(input: u32) -> u32 {{
    let mut total = input + {number};
    for step in 0..3 {{
        if total.is_multiple_of(3) {{
            total += step;
        }}
        total = (total {operator} {factor}) % {MODULUS};
    }}
    {result}
}}
#[test]
fn t{number}() {{
    assert_eq!(f{number}(1), {expected});
}}
"
        )
    }
}
