//! The crate that a rewritten program logs through. It is no module of the benchmark.
//!
//! A line of the log has the number of a call, and then `begin` and the number of a statement, or
//! the number of a probe and a value.

use std::cell::RefCell;
use std::fmt::{self, Debug};
use std::fs::File;
use std::io::Write;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};

const LONGEST: usize = 1 << 14;

thread_local! {
    /// The value that is being printed, if any is.
    static PRINTED: RefCell<Option<String>> = const { RefCell::new(None) };
}

#[macro_export]
macro_rules! log {
    ($call:expr, $probe:expr, $value:expr) => {{
        use $crate::{WithDebug, WithoutDebug};
        $crate::write($call, $probe, &(&$crate::Value(&$value)).text());
    }};
}

pub struct Value<'a, T: ?Sized>(pub &'a T);

/// A method call prefers this to [`WithoutDebug`], which needs one more `&`.
pub trait WithDebug {
    fn text(&self) -> String;
}

pub trait WithoutDebug {
    fn text(&self) -> String {
        "<no Debug>".to_owned()
    }
}

impl<T: ?Sized> WithoutDebug for &Value<'_, T> {}

impl<T: Debug + ?Sized> WithDebug for Value<'_, T> {
    fn text(&self) -> String {
        PRINTED.set(Some(String::new()));
        let result = fmt::write(&mut Printer, format_args!("{:?}", self.0));
        PRINTED.take().filter(|_| result.is_ok()).unwrap_or("<too long>".to_owned())
    }
}

struct Printer;

impl fmt::Write for Printer {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        PRINTED.with_borrow_mut(|printed| {
            let printed = printed.as_mut().filter(|it| it.len() < LONGEST).ok_or(fmt::Error)?;
            printed.push_str(text);
            Ok(())
        })
    }
}

/// A `Debug` that is written by hand starts with this, and returns if it is true.
pub fn marks_hand_written() -> bool {
    fmt::Write::write_str(&mut Printer, "<hand-written>").is_ok()
}

/// Runs a function's body in a closure, so that all its ways to return meet.
pub struct Body<R>(PhantomData<R>);

impl<R> Body<R> {
    pub fn new() -> Self {
        Body(PhantomData)
    }

    /// Code that never runs returns this, which tells the compiler what `R` is.
    pub fn result(&self) -> R {
        unreachable!()
    }

    pub fn run(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}

/// For a pointer that was made from a parameter of the running call.
pub fn follow<'a, T: ?Sized>(pointer: *const T) -> &'a T {
    // SAFETY: what a reference among the parameters points to outlives the call.
    unsafe { &*pointer }
}

pub fn enter() -> u64 {
    static CALLS: AtomicU64 = AtomicU64::new(1);
    CALLS.fetch_add(1, Ordering::Relaxed)
}

pub fn begin(call: u64, statement: usize) {
    write_line(format!("{call} begin {statement}"));
}

pub fn write(call: u64, probe: usize, value: &str) {
    write_line(format!("{call} {probe} {}", value.replace('\n', " ")));
}

fn write_line(line: String) {
    static LOG: LazyLock<File> =
        LazyLock::new(|| File::create(std::env::var_os("FPAFL_LOG").unwrap()).unwrap());
    static HELD: Mutex<String> = Mutex::new(String::new());
    if PRINTED.try_with(|printed| printed.borrow().is_some()) == Ok(true) {
        return;
    }
    let mut held = HELD.lock().unwrap();
    *held += &(line + "\n");
    // The tool counts the drops that follow a panic only if the test goes on.
    if !std::thread::panicking() {
        (&*LOG).write_all(std::mem::take(&mut *held).as_bytes()).unwrap();
    }
}
