//! Our end of the socket on which halted threads report, and send their memory.

use std::cell::RefCell;
use std::io::{Read, Write};
#[cfg(unix)]
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use rustc_hash::FxHashMap;

use crate::measure::trace::{Halt, PAGE};

/// The most that is read at one halt, whatever the values there point to.
const MOST_PAGES: usize = 4096;

pub struct Listener {
    #[cfg(unix)]
    socket: UnixListener,
    path: Utf8PathBuf,
    _folder: fs_err::File,
}

/// Gives the page that starts at an address, if that can be read.
type Fetch = dyn FnMut(u64) -> Option<Vec<u8>>;

/// The memory of a halted thread's process. Each page is fetched once, when it is first needed.
pub struct Memory {
    fetch: RefCell<Box<Fetch>>,
    pages: RefCell<FxHashMap<u64, Option<Vec<u8>>>>,
}

impl Listener {
    pub fn path(&self) -> &Utf8Path {
        &self.path
    }
}

#[cfg(unix)]
impl Listener {
    pub fn bind(folder: &Utf8Path) -> Result<Listener> {
        use std::os::fd::AsRawFd;
        /// A socket's path must fit into C's `sockaddr_un`.
        const LONGEST_PATH: usize = 107;

        let handle = fs_err::File::open(folder)?;
        let mut path = folder.join("halts");
        if path.as_str().len() > LONGEST_PATH {
            path = format!("/proc/{}/fd/{}/halts", std::process::id(), handle.as_raw_fd()).into();
        }
        Ok(Listener { socket: UnixListener::bind(&path)?, path, _folder: handle })
    }

    /// Calls `on_halt` for each halt until `run` returns. The thread goes on after that call.
    pub fn serve<T: Send>(
        &self,
        run: impl FnOnce() -> Result<T> + Send,
        mut on_halt: impl FnMut(Halt, &Memory),
    ) -> Result<T> {
        /// A process that is suspended in the middle of a halt is not waited for.
        const PATIENCE: std::time::Duration = std::time::Duration::from_secs(5);

        let is_over = AtomicBool::new(false);
        std::thread::scope(|scope| {
            let runner = scope.spawn(|| {
                let result = run();
                is_over.store(true, Ordering::Release);
                // SAFETY: the socket outlives this scope. This wakes the thread that accepts.
                unsafe { libc::shutdown(std::os::fd::AsRawFd::as_raw_fd(&self.socket), 0) };
                result
            });
            while let Ok((mut stream, _)) = self.socket.accept()
                && !is_over.load(Ordering::Acquire)
            {
                let mut bytes = [0; size_of::<Halt>()];
                let _ = stream.set_read_timeout(Some(PATIENCE));
                if stream.read_exact(&mut bytes).is_ok() {
                    on_halt(
                        Halt::parse(&bytes),
                        &Memory::new(move |page| fetch(&mut stream, page)),
                    );
                }
            }
            runner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

/// After an error the two ends may be out of step, so nothing more is taken from the stream.
#[cfg(unix)]
fn fetch(stream: &mut UnixStream, page: u64) -> Option<Vec<u8>> {
    let mut bytes = vec![0; PAGE + 1];
    if stream.write_all(&page.to_ne_bytes()).and_then(|()| stream.read_exact(&mut bytes)).is_err() {
        let _ = stream.shutdown(std::net::Shutdown::Both);
        return None;
    }
    (bytes.pop() == Some(1)).then_some(bytes)
}

#[cfg(not(unix))]
impl Listener {
    pub fn bind(_folder: &Utf8Path) -> Result<Listener> {
        anyhow::bail!("they can only be read on Linux")
    }

    pub fn serve<T>(
        &self,
        run: impl FnOnce() -> Result<T>,
        _on_halt: impl FnMut(Halt, &Memory),
    ) -> Result<T> {
        run()
    }
}

impl Memory {
    pub fn new(fetch: impl FnMut(u64) -> Option<Vec<u8>> + 'static) -> Memory {
        Memory { fetch: RefCell::new(Box::new(fetch)), pages: RefCell::default() }
    }

    pub fn bytes(&self, address: u64, length: usize) -> Option<Vec<u8>> {
        let mut pages = self.pages.borrow_mut();
        let mut bytes = Vec::new();
        while bytes.len() < length {
            let at = address.checked_add(bytes.len() as u64)?;
            let (start, offset) = (at - at % PAGE as u64, at as usize % PAGE);
            let has_room = pages.len() < MOST_PAGES;
            let fetch = || has_room.then(|| self.fetch.borrow_mut()(start)).flatten();
            let page = pages.entry(start).or_insert_with(fetch).as_ref()?;
            bytes.extend(page[offset..].iter().take(length - bytes.len()));
        }
        Some(bytes)
    }

    /// An unsigned number of at most 16 bytes.
    pub fn number(&self, address: u64, size: u64) -> Option<u128> {
        let bytes = self.bytes(address, usize::try_from(size).ok().filter(|&it| it <= 16)?)?;
        Some(bytes.iter().rfold(0, |number, &byte| number << 8 | u128::from(byte)))
    }

    pub fn word(&self, address: u64) -> Option<u64> {
        self.number(address, 8).map(|word| word as u64)
    }

    /// A C string, or as much of it as can be read.
    pub fn until_zero(&self, address: u64, longest: usize) -> Vec<u8> {
        /// Divides a page, so a piece that starts in one ends in it.
        const PIECE: u64 = 64;
        let mut text = Vec::new();
        while text.len() < longest {
            let at = address.wrapping_add(text.len() as u64);
            let piece = self.bytes(at, (PIECE - at % PIECE) as usize).unwrap_or(vec![0]);
            text.extend(piece.iter().take_while(|&&byte| byte != 0));
            if piece.contains(&0) {
                break;
            }
        }
        text
    }

    /// Makes `bytes` appear at an address that no process uses, and returns that.
    pub fn place(&self, mut bytes: Vec<u8>) -> u64 {
        const UNUSED: u64 = 1 << 63;
        bytes.resize(PAGE, 0);
        self.pages.borrow_mut().insert(UNUSED, Some(bytes));
        UNUSED
    }
}
