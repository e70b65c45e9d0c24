//! Rebuilds calls, returns and source positions from the runtime's records.
//!
//! Returns are not recorded. A call has ended once its thread is seen in a frame further up.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::code_map::CodeMap;
use super::layout::{BLOCK, CALL_SITE, KIND_BITS, PANIC, Record};
use crate::run::{Event, Trace};
use crate::span::Site;

pub fn decode(code: &CodeMap, records: &[Record]) -> Trace {
    let thread_of = |record: &Record| record.tag >> KIND_BITS;
    let last_records: FxHashMap<u32, usize> =
        records.iter().enumerate().map(|(index, record)| (thread_of(record), index)).collect();
    let mut decoder = Decoder { code, trace: Trace::default(), site_numbers: FxHashMap::default() };
    let mut threads: FxHashMap<u32, Thread> = FxHashMap::default();
    let mut current = None;
    for (index, record) in records.iter().enumerate() {
        let number = threads.len() as u32;
        let thread =
            threads.entry(thread_of(record)).or_insert(Thread { number, stack: Vec::new() });
        if current.replace(thread.number) != Some(thread.number) {
            decoder.trace.events.push(Event::Thread(thread.number));
        }
        decoder.apply(record, &mut thread.stack);
        // No later record will tell how far this thread's last block got.
        if last_records[&thread_of(record)] == index
            && let Some(frame) = thread.stack.last_mut()
        {
            decoder.finish_block(frame);
        }
    }
    decoder.trace
}

struct Decoder<'a> {
    code: &'a CodeMap,
    trace: Trace,
    site_numbers: FxHashMap<Site, u32>,
}

struct Thread {
    /// Threads are numbered as they appear, since their addresses differ from run to run.
    number: u32,
    stack: Vec<Frame>,
}

struct Frame {
    pointer: u64,
    function: usize,
    /// The part of the current block that is not yet in the trace.
    rest: Range<u32>,
}

impl Decoder<'_> {
    fn apply(&mut self, record: &Record, stack: &mut Vec<Frame>) {
        let kind = record.tag & ((1 << KIND_BITS) - 1);
        let address = match kind {
            BLOCK => self.code.blocks.get(record.value as usize).copied(),
            // A return address lies just past its call.
            CALL_SITE | PANIC => record.value.checked_sub(1),
            _ => None,
        };
        let Some((address, index)) =
            address.and_then(|address| Some((address, self.code.function_at(address)?)))
        else {
            return;
        };
        let function = &self.code.functions[index];
        let is_entry = kind == BLOCK && address == function.code.start;

        while let Some(mut ended) = stack.pop_if(|top| {
            top.pointer < record.frame
                || top.pointer == record.frame && (is_entry || top.function != index)
        }) {
            self.finish_block(&mut ended);
            self.trace.events.push(Event::Return);
        }
        if stack.last().is_none_or(|top| top.pointer != record.frame) {
            // A function that only panics has no blocks to announce it.
            if let Some(caller) = stack.last_mut().filter(|_| function.block_starts.is_empty()) {
                self.finish_block(caller);
            }
            self.announce_call(index);
            stack.push(Frame {
                pointer: record.frame,
                function: index,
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
        if kind == PANIC {
            self.trace.events.push(Event::Panic);
            for frame in stack {
                frame.rest = 0..0;
            }
        }
    }

    fn announce_call(&mut self, function: usize) {
        let function = &self.code.functions[function];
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
        for site in
            self.code.functions[frame.function].sites(frame.rest.start..to.min(frame.rest.end))
        {
            let event = Event::At(self.number(site));
            if self.trace.events.last() != Some(&event) {
                self.trace.events.push(event);
            }
        }
        frame.rest.start = frame.rest.start.max(to);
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

    use super::super::code_map::Function;
    use super::*;
    use crate::span::Point;

    /// Two functions of two blocks each. Every fourth byte starts a row, whose line is its address.
    fn code() -> CodeMap {
        let row = |line| (line, Some(Site { file: 0, point: Point { line, column: 1 } }));
        let function = |start: u32| Function {
            code: start..start + 16,
            is_closure: false,
            block_starts: vec![start, start + 12],
            rows: (start..start + 16).step_by(4).map(row).collect(),
        };
        CodeMap {
            blocks: vec![0, 12, 16, 28],
            functions: vec![function(0), function(16)],
            ..CodeMap::default()
        }
    }

    fn describe(records: &[(u32, u32, u64)]) -> String {
        let records: Vec<_> =
            records.iter().map(|&(tag, value, frame)| Record { frame, value, tag }).collect();
        let trace = decode(&code(), &records);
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
        let records = [(BLOCK, 0, 900), (CALL_SITE, 8, 900), (BLOCK, 2, 800), (BLOCK, 1, 900)];
        assert_eq!(describe(&records), "t0 ( 0 4 ( 16 20 24 ) 8 12");
    }

    #[test]
    fn nothing_after_a_panic_reads_as_run() {
        assert_eq!(describe(&[(BLOCK, 0, 900), (PANIC, 6, 900)]), "t0 ( 0 4 !");
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_records_give_no_more_returns_than_calls(
            records in proptest::collection::vec((0..12u32, 0..40u32, 0..5u64), 0..60),
        ) {
            let text = describe(&records);
            prop_assert!(text.matches(')').count() <= text.matches('(').count());
        }
    }
}
