//! Calls a value's `Debug::fmt` for the tool.

use core::fmt::{self, Arguments, Debug, Formatter, Write};
use core::mem::transmute;

use crate::layout::FormatRequest;
use crate::sandbox::{self, Output};

/// `core::fmt::write`, which the runtime cannot link against, but the executable has.
type WriteFn = fn(&mut dyn Write, Arguments) -> fmt::Result;
type FormatFn = fn(*const u8, &mut Formatter) -> fmt::Result;

struct Value(*const u8, FormatFn);

struct Sink<'a>(&'a mut Output, WriteFn);

/// The text, if the call succeeds in time. `code` is where the module's code starts.
pub fn format(request: &FormatRequest, code: usize) -> Option<Output> {
    let address = |offset: u32| (code + offset as usize) as *const ();
    // SAFETY: the tool found functions of these signatures there. The rustc that compiled them compiles
    // this too, and they are only called in the sandbox.
    let (write, format) = unsafe {
        (
            transmute::<*const (), WriteFn>(address(request.write)),
            transmute::<*const (), FormatFn>(address(request.format)),
        )
    };
    let base =
        if request.is_in_registers != 0 { &raw const request.registers } else { core::ptr::null() };
    let value = Value(base.cast::<u8>().wrapping_add(request.address as usize), format);
    sandbox::run(request.longest as usize, |output| {
        Sink(output, write).write_fmt(format_args!("{value:?}")).is_ok()
    })
}

impl Debug for Value {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        self.1(self.0, formatter)
    }
}

// The provided methods would call into `core`.
impl Write for Sink<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.0.push(text.as_bytes()) { Ok(()) } else { Err(fmt::Error) }
    }

    fn write_char(&mut self, letter: char) -> fmt::Result {
        self.write_str(letter.encode_utf8(&mut [0; 4]))
    }

    fn write_fmt(&mut self, arguments: Arguments) -> fmt::Result {
        self.1(self, arguments)
    }
}
