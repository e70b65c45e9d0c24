//! The programs whose values are checked.

use std::process::Command;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use fastrand::Rng;
use syn::visit::Visit;

use super::generate;
use crate::case::Case;
use crate::checkout;
use crate::release::{self, Files};

/// As many as the tool reads values for.
const TESTS: usize = 8;

pub struct Crate {
    pub name: &'static str,
    version: &'static str,
    /// The file in `tests/` whose tests run, in place of the library's own.
    test: Option<&'static str>,
}

const fn unit_tests(name: &'static str, version: &'static str) -> Crate {
    Crate { name, version, test: None }
}

const fn tests_in(name: &'static str, version: &'static str, test: &'static str) -> Crate {
    Crate { name, version, test: Some(test) }
}

/// Small ones. Their tests need no dev-dependency and take the same path every time, and they use no
/// other crate's types with a hand-written `Debug`.
pub const CRATES: [Crate; 16] = [
    tests_in("fixedbitset", "0.5.9", "tests"),
    unit_tests("httparse", "1.10.1"),
    unit_tests("httpdate", "1.0.3"),
    unit_tests("jotdown", "0.9.1"),
    unit_tests("jsonc-parser", "0.15.1"),
    tests_in("linkify", "0.11.0", "url"),
    unit_tests("mime", "0.3.17"),
    unit_tests("rustc-demangle", "0.1.28"),
    tests_in("semver", "1.0.28", "test_version_req"),
    unit_tests("shlex", "1.3.0"),
    tests_in("slab", "0.4.4", "slab"),
    unit_tests("smallvec", "1.13.2"),
    unit_tests("strsim", "0.11.1"),
    unit_tests("tl", "0.7.8"),
    unit_tests("version-compare", "0.2.0"),
    unit_tests("xml-rs", "0.8.27"),
];

pub struct Subject {
    pub name: String,
    pub files: Files,
    /// Cargo's flags that select the tests' executable.
    pub target: Vec<String>,
    /// The names of the tests. They fail, since the tool reads no others.
    pub tests: Vec<String>,
    dev_dependencies: Vec<String>,
}

/// Where one copy of a subject lies, and is built.
pub struct Place {
    folder: Utf8PathBuf,
    target_dir: Utf8PathBuf,
}

impl Subject {
    /// The release as it is, but for a `panic!` at the end of some tests.
    pub fn published(&Crate { name, version, test }: &Crate, seed: u64) -> Result<Subject> {
        let mut files = release::files(name, version)?;
        let home = test.map_or("src".to_owned(), |test| format!("tests/{test}.rs"));
        let mut tests = Vec::new();
        for path in files.keys().filter(|it| it.starts_with(&home) && it.extension() == Some("rs"))
        {
            let text = release::text(&files, path).unwrap_or_default();
            let mut found = Tests(Vec::new());
            syn::parse_str(text).iter().for_each(|file| found.visit_file(file));
            tests.extend(found.0.into_iter().map(|(name, end)| (end, path.clone(), name)));
        }
        Rng::with_seed(seed).shuffle(&mut tests);
        tests.truncate(TESTS);
        tests.sort();
        for (end, path, _) in tests.iter().rev() {
            files.entry(path.clone()).or_default().splice(end..end, *b"; panic!() ");
        }

        let manifest =
            release::text(&files, "Cargo.toml".into()).context("there is no manifest")?;
        let manifest: toml::Table = toml::from_str(manifest)?;
        let dev_dependencies = manifest.get("dev-dependencies").and_then(|it| it.as_table());
        Ok(Subject {
            name: format!("{name}-{version}"),
            target: vec![test.map_or("--lib".to_owned(), |test| format!("--test={test}"))],
            tests: tests.into_iter().map(|(_, _, name)| name).collect(),
            dev_dependencies: dev_dependencies
                .into_iter()
                .flat_map(|it| it.keys().cloned())
                .collect(),
            files,
        })
    }

    pub fn generated(seed: u64) -> Subject {
        let name = format!("generated-{seed}");
        let manifest = format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n");
        let files = [("Cargo.toml", manifest), ("src/lib.rs", generate::program(seed, TESTS))];
        Subject {
            name,
            files: files.map(|(path, text)| (path.into(), text.into())).into(),
            target: vec!["--lib".to_owned()],
            tests: Vec::new(),
            dev_dependencies: Vec::new(),
        }
    }

    pub fn lay_out(&self, root: &Utf8Path, copy: &str, files: &Files) -> Result<Place> {
        let folder = root.join(copy).join(&self.name);
        checkout::write(
            &Case { drop: self.dev_dependencies.clone(), ..Case::default() },
            files,
            &folder,
        )?;
        Ok(Place { folder, target_dir: root.join(copy).join("target") })
    }
}

impl Place {
    pub fn enter<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command
            .current_dir(&self.folder)
            .env("CARGO_TARGET_DIR", &self.target_dir)
            // The tool adds debug information where it needs it.
            .env("CARGO_PROFILE_DEV_DEBUG", "0")
            .env_remove("RUSTFLAGS")
            .env_remove("RUST_BACKTRACE")
    }
}

/// The plain tests of a file, each with the offset of its closing brace.
struct Tests(Vec<(String, usize)>);

impl Visit<'_> for Tests {
    fn visit_item_fn(&mut self, function: &syn::ItemFn) {
        let is_test = matches!(&function.attrs[..], [only] if only.path().is_ident("test"));
        if is_test && matches!(function.sig.output, syn::ReturnType::Default) {
            let end = function.block.brace_token.span.close().byte_range().start;
            self.0.push((function.sig.ident.to_string(), end));
        }
    }
}
