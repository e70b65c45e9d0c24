//! Compiling workspace code so that it can be traced.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use camino::{Utf8Path, Utf8PathBuf};

use crate::base::files;

/// The runtime's files, by their paths from this folder.
const RUNTIME: [(&str, &str); 13] = [
    ("layout.rs", include_str!("layout.rs")),
    ("runtime/blocks.rs", include_str!("runtime/blocks.rs")),
    ("runtime/format.rs", include_str!("runtime/format.rs")),
    ("runtime/traps.rs", include_str!("runtime/traps.rs")),
    ("runtime/hooks.rs", include_str!("runtime/hooks.rs")),
    ("runtime/lib.rs", include_str!("runtime/lib.rs")),
    ("runtime/ring.rs", include_str!("runtime/ring.rs")),
    ("runtime/sandbox.rs", include_str!("runtime/sandbox.rs")),
    ("runtime/skipping.rs", include_str!("runtime/skipping.rs")),
    ("runtime/start.rs", include_str!("runtime/start.rs")),
    ("runtime/state.rs", include_str!("runtime/state.rs")),
    ("runtime/sys.rs", include_str!("runtime/sys.rs")),
    ("runtime/table.rs", include_str!("runtime/table.rs")),
];

/// Codegen options that would blur or drop the line table, whatever the user's profile says.
const OVERRIDDEN: [&str; 8] = [
    "opt-level",
    "debuginfo",
    "split-debuginfo",
    "strip",
    "lto",
    "linker-plugin-lto",
    "embed-bitcode",
    "instrument-coverage",
];

const FLAGS: [&str; 10] = [
    "-Csplit-debuginfo=off",
    "-Cembed-bitcode=no",
    "-Cforce-frame-pointers=yes",
    // Not even `#[inline(always)]` may inline: each call is to have its own frame.
    "-Cno-prepopulate-passes",
    "-Cpasses=instrprof sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=3",
    "-Cllvm-args=-sanitizer-coverage-trace-pc-guard",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-prune-blocks=0",
    "-Cllvm-args=-align-all-functions=4",
];

/// The runtime has a `__wrap_` function for each.
const WRAPPED: [&str; 7] =
    ["_Unwind_RaiseException", "exit", "abort", "getrandom", "waitpid", "write", "writev"];

/// Changes with the flags and the runtime.
pub fn identity() -> u64 {
    xxhash_rust::xxh64::xxh64(format!("{FLAGS:?}{RUNTIME:?}").as_bytes(), 0)
}

/// What links the runtime into an executable that rustc is `given` these arguments for. `target` is
/// `None` for the host.
pub fn link_flags(
    rustc: &Path,
    target: Option<&str>,
    given: &[OsString],
    folder: &Utf8Path,
) -> Result<Vec<String>> {
    let object = runtime_object(rustc, target, folder)?;
    let wrapped = format!("-Wl,--wrap={}", WRAPPED.join(",--wrap="));
    // The object comes after the libraries it needs, so they are named again. By then the linker
    // is back to shared ones, which a static executable cannot load.
    let libraries = if is_static(given) { "-Wl,-Bstatic,-lc,-Bdynamic" } else { "-lc" };
    Ok([&wrapped, object.as_str(), libraries].map(|it| format!("-Clink-arg={it}")).into())
}

fn is_static(arguments: &[OsString]) -> bool {
    let words = arguments.iter().filter_map(|word| word.to_str()?.split_once("target-feature="));
    let mut features = words.flat_map(|(_, features)| features.split(','));
    features.rfind(|feature| feature.ends_with("crt-static")) == Some("+crt-static")
}

/// When the compiler was installed. `None` for a proxy such as rustup's, which stays the same when
/// the compiler behind it changes.
pub fn installed(rustc: &Path) -> Option<SystemTime> {
    let is_the_compiler =
        rustc.is_absolute() && rustc.parent()?.with_file_name("lib").join("rustlib").is_dir();
    rustc.metadata().and_then(|file| file.modified()).ok().filter(|_| is_the_compiler)
}

/// What tells one compiler from another. Only a proxy has to be asked.
pub fn version(rustc: &Path) -> Result<String> {
    if let Some(time) = installed(rustc) {
        return Ok(format!("{rustc:?} {time:?}"));
    }
    let output = Command::new(rustc).arg("-vV").output().context("cannot start rustc")?;
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Puts the runtime into `folder`, as the user's `rustc` compiles it, unless it is there from before.
fn runtime_object(rustc: &Path, target: Option<&str>, folder: &Utf8Path) -> Result<Utf8PathBuf> {
    let name = target.map_or(Some("host"), |target| Utf8Path::new(target).file_name());
    let digest = xxhash_rust::xxh64::xxh64(version(rustc)?.as_bytes(), identity());
    let name = format!("runtime-{digest:016x}-{}.o", name.unwrap_or_default());
    let object = folder.join(&name);
    if object.exists() {
        return Ok(object);
    }
    // Compiling it takes longer than many a crate does. A proxy may not give the same in each project.
    let cache = files::user_cache().filter(|_| installed(rustc).is_some());
    let cached = cache.and_then(|it| Utf8PathBuf::try_from(it.join(name)).ok());
    let bytes = match cached.as_ref().and_then(|path| std::fs::read(path).ok()) {
        Some(bytes) => bytes,
        None => {
            let bytes = compile_runtime(rustc, target, folder)?;
            cached.iter().for_each(|path| _ = files::replace(path, &bytes));
            bytes
        }
    };
    files::replace(&object, &bytes)?;
    Ok(object)
}

fn compile_runtime(rustc: &Path, target: Option<&str>, folder: &Utf8Path) -> Result<Vec<u8>> {
    fs_err::create_dir_all(folder)?;
    let scratch = tempfile::tempdir_in(folder)?;
    fs_err::create_dir(scratch.path().join("runtime"))?;
    for (name, text) in RUNTIME {
        fs_err::write(scratch.path().join(name), text)?;
    }
    let built = scratch.path().join("runtime.o");
    // Rustc's AArch64 Linux targets turn on `outline-atomics`, which makes an atomic operation a call
    // into `compiler_builtins`. The linker has passed that library when it gets to this object.
    let is_aarch64 = target.unwrap_or(std::env::consts::ARCH).starts_with("aarch64");
    let output = Command::new(rustc)
        .arg(scratch.path().join("runtime/lib.rs"))
        .arg("--crate-name=fpafl_runtime")
        .args(["--edition=2024", "--crate-type=lib", "--emit=obj", "--cap-lints=allow"])
        .args(target.map(|target| format!("--target={target}")))
        .args(is_aarch64.then_some("-Ctarget-feature=-outline-atomics"))
        .args([
            "-Copt-level=2",
            "-Cpanic=abort",
            // A panic unwinds through it. Before Rust 1.92, `abort` leaves these tables out.
            "-Cforce-unwind-tables=yes",
            "-Crelocation-model=pic",
            "-Ccodegen-units=1",
            "-o",
        ])
        .arg(&built)
        .output()
        .context("cannot start rustc")?;
    ensure!(
        output.status.success(),
        "the tracing runtime does not compile:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(fs_err::read(built)?)
}

/// Turns the arguments that cargo gave rustc into those of a traced build.
pub fn for_tracing(given: Vec<OsString>) -> Vec<OsString> {
    let mut kept = Vec::new();
    let mut optimised = false;
    let mut given = given.into_iter();
    while let Some(mut argument) = given.next() {
        if argument == "-C" {
            argument.extend(given.next());
        }
        let text = argument.to_string_lossy();
        let option =
            text.strip_prefix("-C").map(|option| option.split_once('=').unwrap_or((option, "")));
        match option {
            Some((name, value)) if OVERRIDDEN.contains(&name) => {
                optimised |= name == "opt-level" && value != "0";
            }
            _ => kept.push(argument),
        }
    }
    // Optimising turns debug assertions off unless they are asked for. The test must not notice
    // that it no longer is optimised.
    if optimised
        && !kept.iter().any(|argument| argument.to_string_lossy().starts_with("-Cdebug-assertions"))
    {
        kept.push("-Cdebug-assertions=off".into());
    }
    kept.extend(FLAGS.map(OsString::from));
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_os = "linux")]
    fn the_runtime_needs_nothing_of_rusts_libraries() {
        use object::{Object, ObjectSymbol};

        let folder = tempfile::tempdir().unwrap();
        let path = runtime_object("rustc".as_ref(), None, folder.path().try_into().unwrap());
        let bytes = fs_err::read(path.unwrap()).unwrap();
        let file = super::super::Elf::parse(&*bytes).unwrap();
        let needed = file.symbols().filter(|it| it.is_undefined()).map(|it| it.name().unwrap());
        let (of_rust, of_c): (Vec<_>, Vec<_>) =
            needed.partition(|name| rustc_demangle::try_demangle(name).is_ok());
        assert!(of_rust.is_empty() && of_c.contains(&"mmap"), "{of_rust:?}");
    }

    #[test]
    fn a_release_build_loses_its_optimisation_but_not_its_meaning() {
        let given = "src/lib.rs -C opt-level=3 -C lto=fat -Cstrip=symbols -C metadata=1";
        let arguments = for_tracing(given.split(' ').map(OsString::from).collect());
        assert_eq!(arguments[..3], ["src/lib.rs", "-Cmetadata=1", "-Cdebug-assertions=off"]);
    }
}
