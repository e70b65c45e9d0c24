//! The memory of a stopped thread's process.

use std::cell::{Ref, RefCell};

use rustc_hash::FxHashMap;

use crate::measure::trace::{FormatRequest, PAGE};

/// The most that is read at one hit, whatever the values there point to.
const MOST_PAGES: usize = 1 << 15;

/// An address that no process uses.
const UNUSED: u64 = 1 << 63;

pub trait StoppedThread {
    /// The one that starts at an address, if that can be read.
    fn page(&mut self, start: u64) -> Option<Vec<u8>>;

    fn format(&mut self, request: &FormatRequest) -> Option<Vec<u8>>;
}

/// Each page is fetched once, when it is first needed.
pub struct Memory {
    thread: RefCell<Box<dyn StoppedThread>>,
    pages: RefCell<FxHashMap<u64, Option<Vec<u8>>>>,
}

impl Memory {
    #[cfg_attr(not(unix), expect(dead_code, reason = "no thread stops there"))]
    pub fn new(thread: impl StoppedThread + 'static) -> Memory {
        Memory { thread: RefCell::new(Box::new(thread)), pages: RefCell::default() }
    }

    pub fn bytes(&self, address: u64, length: usize) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.fill(address, &mut bytes).map(|()| bytes)
    }

    /// An unsigned number of at most 16 bytes.
    pub fn number(&self, address: u64, size: u64) -> Option<u128> {
        let mut bytes = [0; 16];
        self.fill(address, bytes.get_mut(..usize::try_from(size).ok()?)?)?;
        Some(u128::from_le_bytes(bytes))
    }

    pub fn word(&self, address: u64) -> Option<u64> {
        self.number(address, 8).map(|word| word as u64)
    }

    /// A C string, or as much of it as can be read.
    pub fn until_zero(&self, address: u64, longest: usize) -> Vec<u8> {
        let mut text = Vec::new();
        while text.len() < longest
            && let Some(rest) = self.rest_of_page(address.wrapping_add(text.len() as u64))
        {
            let end = memchr::memchr(0, &rest);
            text.extend(&rest[..end.unwrap_or(rest.len())]);
            if end.is_some() {
                break;
            }
        }
        text
    }

    /// Makes `bytes` appear at an address that no process uses, and returns that.
    pub fn place(&self, mut bytes: Vec<u8>) -> u64 {
        bytes.resize(PAGE, 0);
        self.pages.borrow_mut().insert(UNUSED, Some(bytes));
        UNUSED
    }

    /// What the value at an address prints. The functions are those of a [`FormatRequest`].
    pub fn format(&self, address: u64, format: u32, write: u32, longest: u64) -> Option<String> {
        let mut request = FormatRequest { address, longest, format, write, ..Default::default() };
        if let Some(offset) = address.checked_sub(UNUSED) {
            let registers = self.number(UNUSED, 16)?;
            request = FormatRequest { registers, address: offset, is_in_registers: 1, ..request };
        }
        String::from_utf8(self.thread.borrow_mut().format(&request)?).ok()
    }

    fn fill(&self, address: u64, bytes: &mut [u8]) -> Option<()> {
        let mut done = 0;
        while done < bytes.len() {
            let rest = self.rest_of_page(address.checked_add(done as u64)?)?;
            let length = rest.len().min(bytes.len() - done);
            bytes[done..][..length].copy_from_slice(&rest[..length]);
            done += length;
        }
        Some(())
    }

    fn rest_of_page(&self, address: u64) -> Option<Ref<'_, [u8]>> {
        let (start, offset) = (address - address % PAGE as u64, address as usize % PAGE);
        let mut pages = self.pages.borrow_mut();
        let has_room = pages.len() < MOST_PAGES;
        let fetch = || has_room.then(|| self.thread.borrow_mut().page(start)).flatten();
        pages.entry(start).or_insert_with(fetch);
        drop(pages);
        Ref::filter_map(self.pages.borrow(), |pages| pages[&start].as_ref()?.get(offset..)).ok()
    }
}
