//! Rebuilds calls, returns and source positions from the runtime's records.
//!
//! Returns are not recorded. A call has ended once its thread is seen in a frame further up.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::code_map::CodeMap;
use super::file::Recording;
use super::function::CompiledFunction;
use super::layout::{BLOCK, CALL_SITE, EXIT, PANIC, Record, WAIT, WRITE};
use crate::base::span::Site;
use crate::run::{Event, EventId, Stream, Trace, Written};

/// The bits of a wait status that hold the signal which ended the process.
const SIGNAL_BITS: u64 = 0x7f;

/// The instruction at which an event happens, and how a thread gets there.
pub struct CodeLocation {
    pub event: EventId,
    /// The process and the thread.
    pub thread: (u32, u32),
    pub module: u16,
    pub address: u32,
    /// The last block to begin before it, and the path to there.
    pub block: u32,
    pub path: u64,
    /// How far its frame lies above that block's.
    pub frame: u64,
}

impl CodeLocation {
    pub fn instruction(&self) -> (u16, u32) {
        (self.module, self.address)
    }
}

/// `on_location` gets the location of each position and each return. If a thread's last block
/// returns, that location goes to the event after it.
pub fn decode<'a>(
    modules: &'a [&'a CodeMap],
    recording: &'a Recording,
    on_location: Option<&'a mut dyn FnMut(CodeLocation)>,
) -> Trace {
    let Recording { records, test_process, .. } = recording;
    let thread_of = |record: &Record| (record.process, record.thread);
    let last_records: FxHashMap<(u32, u32), usize> =
        records.iter().enumerate().map(|(index, record)| (thread_of(record), index)).collect();
    let killed = records.iter().filter(|it| it.kind == WAIT && it.frame & SIGNAL_BITS != 0);
    let killed: Vec<u32> = killed.map(|record| record.value).collect();
    let mut decoder = Decoder {
        modules,
        text: recording.text,
        trace: Trace { truncated: recording.truncated, ..Trace::default() },
        site_numbers: FxHashMap::default(),
        programs: FxHashMap::default(),
        on_location,
        thread: (0, 0),
        last_blocks: FxHashMap::default(),
    };
    let mut threads: FxHashMap<(u32, u32), Thread> = FxHashMap::default();
    let mut current = None;
    for (index, record) in records.iter().enumerate() {
        let known = threads.len() as u32;
        let thread =
            threads.entry(thread_of(record)).or_insert(Thread { number: known, stack: Vec::new() });
        if current.replace(thread.number) != Some(thread.number) {
            decoder.trace.events.push(Event::Thread(thread.number));
        }
        if thread.number == known && record.process != *test_process {
            let next = decoder.programs.len() as u32 + 1;
            let program = *decoder.programs.entry(record.process).or_insert(next);
            decoder.trace.events.push(Event::Program(program));
        }
        decoder.thread = thread_of(record);
        decoder.apply(record, &mut thread.stack);
        if record.kind == BLOCK && decoder.on_location.is_some() {
            decoder.last_blocks.insert((decoder.thread, record.module), record);
        }
        // No later record will tell how far this thread's last block got.
        if last_records[&thread_of(record)] == index
            && let Some(frame) = thread.stack.last_mut()
        {
            let epilogue = frame.epilogue();
            decoder.finish_block(frame);
            if let Some(address) = epilogue {
                decoder.note_location(decoder.trace.events.len(), frame, address);
            }
            if killed.contains(&record.process) && record.kind != EXIT {
                decoder.trace.events.push(Event::Exit);
            }
        }
    }
    decoder.trace
}

struct Decoder<'a> {
    modules: &'a [&'a CodeMap],
    text: &'a [u8],
    trace: Trace,
    site_numbers: FxHashMap<Site, u32>,
    /// The number of each started process.
    programs: FxHashMap<u32, u32>,
    on_location: Option<&'a mut dyn FnMut(CodeLocation)>,
    /// That of the current record.
    thread: (u32, u32),
    /// For each thread and module.
    last_blocks: FxHashMap<((u32, u32), u16), &'a Record>,
}

struct Thread<'a> {
    /// Threads are numbered as they appear, since their addresses differ from run to run.
    number: u32,
    stack: Vec<Frame<'a>>,
}

struct Frame<'a> {
    pointer: u64,
    module: u16,
    function: &'a CompiledFunction,
    /// The part of the current block that is not yet in the trace.
    rest: Range<u32>,
}

impl Frame<'_> {
    /// Where it begins to return, if the rest of its block does.
    fn epilogue(&self) -> Option<u32> {
        self.function.epilogues.iter().copied().find(|it| self.rest.contains(it))
    }
}

impl<'a> Decoder<'a> {
    fn apply(&mut self, record: &Record, stack: &mut Vec<Frame<'a>>) {
        match record.kind {
            WRITE => self.write(record),
            WAIT => {
                let program = self.programs.get(&record.value);
                self.trace.events.extend(program.map(|&it| Event::Wait(it, record.frame == 0)));
            }
            _ => self.move_on(record, stack),
        }
    }

    fn write(&mut self, record: &Record) {
        let stream = match record.value {
            1 => Stream::Stdout,
            2 => Stream::Stderr,
            _ => Stream::Other,
        };
        let (start, length) = ((record.frame >> 32) as usize, record.frame as u32 as usize);
        let text =
            String::from_utf8_lossy(self.text.get(start..start + length).unwrap_or_default());
        self.trace.events.push(Event::Write(self.trace.writes.len() as u32));
        self.trace.writes.push(Written { stream, text: text.into_owned() });
    }

    fn move_on(&mut self, record: &Record, stack: &mut Vec<Frame<'a>>) {
        let (kind, Some(&code)) = (record.kind, self.modules.get(usize::from(record.module)))
        else {
            return;
        };
        let address = match kind {
            BLOCK => code.blocks.get(record.value as usize).copied(),
            // A return address lies just past its call.
            CALL_SITE | PANIC | EXIT => record.value.checked_sub(1),
            _ => None,
        };
        let Some((address, index)) = address.and_then(|it| Some((it, code.function_at(it)?)))
        else {
            return;
        };
        let function = &code.functions[index];
        let is_entry = kind == BLOCK && address == function.code.start;

        while let Some(mut ended) = stack.pop_if(|top| {
            top.pointer < record.frame
                || top.pointer == record.frame
                    && (is_entry || !std::ptr::eq(top.function, function))
        }) {
            let epilogue = ended.epilogue();
            self.finish_block(&mut ended);
            self.trace.events.push(Event::Return);
            if let Some(address) = epilogue {
                self.note_location(self.trace.events.len() - 1, &ended, address);
            }
        }
        if stack.last().is_none_or(|top| top.pointer != record.frame) {
            // Nothing says where a call was made into another module, or to a function that only
            // panics and so has no blocks.
            let is_unannounced =
                |it: &&mut Frame| it.module != record.module || function.block_starts.is_empty();
            if let Some(caller) = stack.last_mut().filter(is_unannounced) {
                self.finish_block(caller);
            }
            self.announce_call(function);
            stack.push(Frame {
                pointer: record.frame,
                module: record.module,
                function,
                rest: function.block_around(address),
            });
            if kind == BLOCK {
                return;
            }
        }
        let Some(frame) = stack.last_mut() else {
            return;
        };
        if kind == BLOCK {
            self.finish_block(frame);
            frame.rest = function.block_around(address);
        } else {
            self.advance(frame, address + 1);
        }
        if kind == PANIC || kind == EXIT {
            self.trace.events.push(if kind == PANIC { Event::Panic } else { Event::Exit });
            for frame in stack {
                frame.rest = 0..0;
            }
        }
    }

    fn announce_call(&mut self, function: &CompiledFunction) {
        if let Some(site) = function.start() {
            let site = self.number(site);
            self.trace.events.push(if function.is_closure {
                Event::CallClosure(site)
            } else {
                Event::Call(site)
            });
        }
    }

    fn finish_block(&mut self, frame: &mut Frame) {
        self.advance(frame, frame.rest.end);
    }

    fn advance(&mut self, frame: &mut Frame, to: u32) {
        for (address, site) in frame.function.positions(frame.rest.start..to.min(frame.rest.end)) {
            let event = Event::At(self.number(site));
            if self.trace.events.last() != Some(&event) {
                self.trace.events.push(event);
                self.note_location(self.trace.events.len() - 1, frame, address);
            }
        }
        frame.rest.start = frame.rest.start.max(to);
    }

    fn note_location(&mut self, event: usize, frame: &Frame, address: u32) {
        let (thread, module) = (self.thread, frame.module);
        if let Some(on_location) = &mut self.on_location
            && let Some(last) = self.last_blocks.get(&(thread, module))
        {
            let event = EventId::new(event);
            let (block, path, frame) =
                (last.value, last.path, frame.pointer.wrapping_sub(last.frame));
            on_location(CodeLocation { event, thread, module, address, block, path, frame });
        }
    }

    fn number(&mut self, site: Site) -> u32 {
        *self.site_numbers.entry(site).or_insert_with(|| {
            self.trace.sites.push(site);
            self.trace.sites.len() as u32 - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::span::Point;

    /// Two functions of two blocks each. Every fourth byte starts a row, whose line is its address.
    fn code() -> CodeMap {
        let row = |line| (line, Some(Site { file: 0, point: Point { line, column: 1 } }));
        let function = |start: u32| CompiledFunction {
            code: start..start + 16,
            block_starts: vec![start, start + 12],
            rows: (start..start + 16).step_by(4).map(row).collect(),
            ..CompiledFunction::default()
        };
        CodeMap {
            blocks: vec![0, 12, 16, 28],
            functions: vec![function(0), function(16)],
            ..CodeMap::default()
        }
    }

    /// Each record is a kind, a value, a frame and a process. The test's process is 0.
    fn describe(records: &[(u16, u32, u64, u32)]) -> String {
        let record = |&(kind, value, frame, process)| Record {
            frame,
            path: 0,
            value,
            process,
            thread: 0,
            module: 0,
            kind,
        };
        let records = records.iter().map(record).collect();
        let recording = Recording { records, text: b"hello", test_process: 0, truncated: false };
        let trace = decode(&[&code()], &recording, None);
        let words = trace.events.iter().map(|event| match *event {
            Event::Call(_) | Event::CallClosure(_) => "(".to_owned(),
            Event::At(site) => trace.sites[site as usize].point.line.to_string(),
            Event::Return => ")".to_owned(),
            Event::Panic => "!".to_owned(),
            Event::Thread(number) => format!("t{number}"),
            other => format!("{other:?}"),
        });
        words.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_callee_stands_in_the_middle_of_its_callers_block() {
        let records =
            [(BLOCK, 0, 900, 0), (CALL_SITE, 8, 900, 0), (BLOCK, 2, 800, 0), (BLOCK, 1, 900, 0)];
        assert_eq!(describe(&records), "t0 ( 0 4 ( 16 20 24 ) 8 12");
    }

    #[test]
    fn nothing_after_a_panic_reads_as_run() {
        assert_eq!(describe(&[(BLOCK, 0, 900, 0), (PANIC, 6, 900, 0)]), "t0 ( 0 4 !");
    }

    #[test]
    fn a_program_has_its_own_stack_and_is_waited_for() {
        let program =
            [(BLOCK, 2, 900, 7), (CALL_SITE, 18, 900, 7), (WRITE, 1, 5, 7), (EXIT, 22, 900, 7)];
        let wait = [(CALL_SITE, 6, 900, 0), (WAIT, 7, 256, 0)];
        assert_eq!(
            describe(&[&[(BLOCK, 0, 900, 0)], &program[..], &wait].concat()),
            "t0 ( t1 Program(1) ( 16 Write(0) 16 20 Exit t0 0 4 Wait(1, false) 4 8"
        );
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_records_give_no_more_returns_than_calls(
            records in proptest::collection::vec((0..8u16, 0..40u32, 0..5u64, 0..3u32), 0..60),
        ) {
            let text = describe(&records);
            prop_assert!(text.matches(" )").count() <= text.matches(" (").count());
        }
    }
}
