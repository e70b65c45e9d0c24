//! Types that keep their contents behind raw pointers, as those of `semver` do.
#![allow(dead_code)]

use std::fmt::{self, Debug, Formatter};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

static CALLS: AtomicUsize = AtomicUsize::new(0);

struct Identifier { head: NonNull<u8>, length: usize }
pub struct Prerelease { identifier: Identifier }
pub struct Version { major: u8, pre: Option<Prerelease> }
/// Its `Debug` misbehaves in the way that its number says.
pub struct Unruly<const WAY: u8>(*const u8);
#[derive(Debug)]
pub struct Derived(*const u8);

impl Debug for Prerelease {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        CALLS.fetch_add(1, Ordering::Relaxed);
        let Identifier { head, length } = self.identifier;
        let bytes = unsafe { std::slice::from_raw_parts(head.as_ptr(), length) };
        write!(formatter, "Prerelease({:?})", String::from_utf8_lossy(bytes))
    }
}

impl<const WAY: u8> Debug for Unruly<WAY> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str("half")?;
        match WAY {
            0 => panic!(),
            1 => write!(formatter, "{}", unsafe { self.0.read_volatile() }),
            2 => loop {},
            3 => std::process::exit(0),
            _ => write!(formatter, "\n{}", std::fs::write("trace-of-debug", "").is_ok()),
        }
    }
}

impl Prerelease {
    fn shorten(&mut self) {
        keep(self); //= self = Prerelease { identifier: Identifier { head: <NonNull<u8>>, length: 4 } }
        self.identifier.length -= 1;
    }
}

fn prerelease(text: &'static str) -> Prerelease {
    Prerelease { identifier: Identifier { head: NonNull::from(text).cast(), length: text.len() } } //= text = "rc.1", returns Prerelease("rc.1")
}

/// The linker drops a `Debug` that nothing uses.
fn keep(value: &dyn Debug) {
    std::hint::black_box(value);
}

fn versions() {
    let version = Version { major: 1, pre: Some(prerelease("rc.1")) }; //= then version = Version { major: 1, pre: Some(Prerelease("rc.1")) }
    keep(&version.pre);
    let token = std::env::var("SERVICE_TOKEN").unwrap_or_default().leak();
    let secret = Prerelease { identifier: Identifier { head: NonNull::from(&*token).cast(), length: token.len() } };
    keep(&secret); //= secret = <hidden: $SERVICE_TOKEN>
    let error = std::io::Error::from(std::io::ErrorKind::NotFound);
    keep(&error); //= error = Kind(NotFound)
}

fn unruly() {
    let wild = std::ptr::dangling::<u8>();
    let all = (Unruly::<0>(wild), Unruly::<1>(wild), Unruly::<2>(wild), Unruly::<3>(wild), Unruly::<4>(wild), Derived("x".as_ptr()));
    keep(&all); //= all = (Unruly(<*const u8>), Unruly(<*const u8>), Unruly(<*const u8>), Unruly(<*const u8>), half\nfalse, Derived(<*const u8>))
}

#[test]
fn own_debug() {
    versions();
    Prerelease { identifier: Identifier { head: NonNull::from("rc.1").cast(), length: 4 } }.shorten();
    unruly();
    // The values are kept only if the test goes on as it did without them.
    if CALLS.load(Ordering::Relaxed) == 0 {
        panic!();
    }
}
