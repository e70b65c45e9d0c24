//! Writes records to the ring that all processes of a test share.

use core::ffi::{c_int, c_void};
use core::sync::atomic::Ordering::Relaxed;

use crate::layout::{CALL_SITE, CALLER, EPOCH_RECORDS, RING_RECORDS, Record, STACK};
use crate::state::{Code, Setup};
use crate::sys;

/// Of a deeper stack, only the innermost calls are recorded.
const MOST_CALLERS: usize = 256;

pub struct Ring(*mut Record);

/// What a frame pointer points to.
#[repr(C)]
pub struct Frame {
    caller: usize,
    return_address: usize,
}

impl Frame {
    pub fn address(&self) -> usize {
        (&raw const *self).addr()
    }
}

impl Ring {
    /// # Safety
    ///
    /// There must be room at `start` for the records and the text, for as long as the process runs.
    pub unsafe fn at(start: *mut u8) -> Ring {
        Ring(start.cast())
    }

    /// Where the text that programs wrote is kept.
    pub fn text(&self) -> *mut u8 {
        self.0.wrapping_add(RING_RECORDS).cast()
    }

    pub fn record(&self, setup: &Setup, kind: u16, value: u32, frame: usize) {
        let epoch = setup.header.written.load(Relaxed) / EPOCH_RECORDS;
        if epoch != setup.thread.epoch.get() {
            setup.thread.epoch.set(epoch);
            self.record_stack(setup);
        }
        self.push(setup, kind, value, frame);
    }

    /// Notes where the nearest caller in the workspace stands, looking past the frames of libraries.
    /// One block can make several calls, so this is what orders a callee among its caller's
    /// statements.
    pub fn record_call_site(&self, setup: &Setup, mut frame: &Frame) {
        const LARGEST_FRAME: usize = 1 << 16;
        // A thread's descriptor lies just above its stack.
        let descriptor = sys::pthread_self();
        let top = if frame.address() < descriptor { descriptor } else { setup.main_stack_top };
        while !setup.code.is_wanted(frame.return_address.wrapping_sub(1)) {
            // Code without frame pointers may have left anything here.
            let caller = frame.caller;
            let step = caller.wrapping_sub(frame.address());
            if step == 0 || step > LARGEST_FRAME || !caller.is_multiple_of(16) || caller >= top {
                return;
            }
            // SAFETY: it is aligned, and lies on this thread's stack between a frame and the top.
            frame = unsafe { &*(caller as *const Frame) };
        }
        self.record(setup, CALL_SITE, setup.code.offset(frame.return_address), frame.caller);
    }

    /// Records where the nearest caller in the workspace stands. This is slow, but it finds that
    /// caller whatever lies between.
    pub fn record_position(&self, setup: &Setup, kind: u16) {
        let mut nearest = None;
        unwind(&setup.code, |offset, frame| {
            nearest = Some((offset, frame));
            false
        });
        if let Some((offset, frame)) = nearest {
            self.record(setup, kind, offset, frame);
        }
    }

    /// The ring may lose the starts of the calls in progress, so each thread repeats them now and
    /// then. The innermost is left to the record that follows.
    #[cold]
    fn record_stack(&self, setup: &Setup) {
        self.push(setup, STACK, 0, 0);
        let mut depth = 0;
        sys::keeping_errno(|| {
            unwind(&setup.code, |offset, frame| {
                if depth > 0 {
                    self.push(setup, CALLER, offset, frame);
                }
                depth += 1;
                depth <= MOST_CALLERS
            })
        });
    }

    fn push(&self, setup: &Setup, kind: u16, value: u32, frame: usize) {
        let Setup { process, module, .. } = *setup;
        let (path, thread) = (setup.thread.path.get(), setup.thread.id());
        let record = Record { frame: frame as u64, path, value, process, thread, module, kind };
        let place = setup.header.written.fetch_add(1, Relaxed) as usize % RING_RECORDS;
        // SAFETY: the place is in the ring, and no other thread gets it until the ring comes round.
        unsafe { self.0.add(place).write(record) };
    }
}

/// Gives `visit` the return address and frame pointer of each call in the workspace's code, the
/// innermost first, for as long as it returns true.
fn unwind(code: &Code, mut visit: impl FnMut(u32, usize) -> bool) {
    type Walk<'a> = (&'a Code, &'a mut dyn FnMut(u32, usize) -> bool);

    unsafe extern "C" fn step(context: *mut c_void, walk: *mut c_void) -> c_int {
        const CONTINUE: c_int = 0;
        const STOP: c_int = 4;
        // SAFETY: the unwinder passes its own context, and the `Walk` that it was given below.
        let goes_on = unsafe {
            let ((code, visit), address) = (&mut *walk.cast::<Walk>(), sys::_Unwind_GetIP(context));
            let frame = || sys::_Unwind_GetGR(context, sys::FRAME_POINTER_REGISTER);
            !code.is_wanted(address.wrapping_sub(1)) || visit(code.offset(address), frame())
        };
        if goes_on { CONTINUE } else { STOP }
    }

    const ON_SIGNAL_STACK: c_int = 1;
    // The stack on which an overflow is reported may be too small for the unwinder.
    let mut stack = sys::SignalStack::default();
    if sys::sigaltstack(None, &mut stack) == 0 && stack.flags & ON_SIGNAL_STACK == 0 {
        let mut walk: Walk = (code, &mut visit);
        // SAFETY: `walk` outlives the call.
        unsafe { sys::_Unwind_Backtrace(step, (&raw mut walk).cast()) };
    }
}
