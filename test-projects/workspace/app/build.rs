use std::{env, fs, path::Path};

fn main() {
    let code = format!("fn day() -> u32 {{ {} }}", units::minutes(24));
    let folder = env::var("OUT_DIR").unwrap();
    fs::write(Path::new(&folder).join("day.rs"), code).unwrap();
    println!("cargo::rustc-env=UNIT=s");
    println!("cargo::rerun-if-changed=build.rs");
}
