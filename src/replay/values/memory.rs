//! The memory of a halted thread's process.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::trace::PAGE;

/// The most that is read at one hit, whatever the values there point to.
const MOST_PAGES: usize = 4096;

/// Gives the page that starts at an address, if that can be read.
type Fetch = dyn FnMut(u64) -> Option<Vec<u8>>;

/// Each page is fetched once, when it is first needed.
pub struct Memory {
    fetch: RefCell<Box<Fetch>>,
    pages: RefCell<FxHashMap<u64, Option<Vec<u8>>>>,
}

impl Memory {
    #[cfg_attr(not(unix), expect(dead_code, reason = "no thread halts there"))]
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
