//! Our end of the socket on which stopped threads report, and send their memory.

#[cfg(unix)]
use std::{
    io::{Read, Write},
    os::unix::net::{UnixListener, UnixStream},
    sync::atomic::{AtomicBool, Ordering},
};

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};

use super::memory::Memory;
use crate::measure::trace::Hit;
#[cfg(unix)]
use {
    super::memory::StoppedThread,
    crate::measure::trace::{FormatRequest, PAGE},
};

pub struct Listener {
    #[cfg(unix)]
    socket: UnixListener,
    path: Utf8PathBuf,
    _folder: fs_err::File,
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
        let mut path = folder.join("hits");
        if path.as_str().len() > LONGEST_PATH {
            path = format!("/proc/{}/fd/{}/hits", std::process::id(), handle.as_raw_fd()).into();
        }
        Ok(Listener { socket: UnixListener::bind(&path)?, path, _folder: handle })
    }

    /// Calls `on_hit` for each hit until `run` returns. The thread goes on after that call.
    pub fn serve<T: Send>(
        &self,
        run: impl FnOnce() -> Result<T> + Send,
        mut on_hit: impl FnMut(Hit, &Memory),
    ) -> Result<T> {
        /// A process that is suspended in the middle of a hit is not waited for.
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
                let mut bytes = [0; size_of::<Hit>()];
                let _ = stream.set_read_timeout(Some(PATIENCE));
                if stream.read_exact(&mut bytes).is_ok() {
                    on_hit(Hit::parse(&bytes), &Memory::new(stream));
                }
            }
            runner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

#[cfg(unix)]
impl StoppedThread for UnixStream {
    fn page(&mut self, start: u64) -> Option<Vec<u8>> {
        let mut bytes = exchange(self, &start.to_ne_bytes(), PAGE + 1)?;
        (bytes.pop() == Some(1)).then_some(bytes)
    }

    fn format(&mut self, request: &FormatRequest) -> Option<Vec<u8>> {
        let length = u64::from_ne_bytes(exchange(self, &request.to_bytes(), 8)?.try_into().ok()?);
        exchange(self, &[], length.min(request.longest) as usize).filter(|text| !text.is_empty())
    }
}

/// After an error the two ends may be out of step, so nothing more is taken from the stream.
#[cfg(unix)]
fn exchange(stream: &mut UnixStream, question: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut answer = vec![0; length];
    if stream.write_all(question).and_then(|()| stream.read_exact(&mut answer)).is_err() {
        let _ = stream.shutdown(std::net::Shutdown::Both);
        return None;
    }
    Some(answer)
}

#[cfg(not(unix))]
impl Listener {
    pub fn bind(_folder: &Utf8Path) -> Result<Listener> {
        anyhow::bail!("they can only be read on Linux")
    }

    pub fn serve<T>(
        &self,
        run: impl FnOnce() -> Result<T>,
        _on_hit: impl FnMut(Hit, &Memory),
    ) -> Result<T> {
        run()
    }
}
