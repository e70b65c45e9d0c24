//! Makes the end of a long run a trace of its own.
//!
//! The ring has lost the starts of the calls in progress. But each thread records its stack now and
//! then, so its trace can begin there, as if it had just made those calls.

use rustc_hash::FxHashMap;

use super::layout::{CALL_SITE, CALLER, Record, STACK};

enum Thread {
    /// Its first stack is being read. That has the innermost call first.
    Resuming(Vec<Record>),
    Running,
}

/// The records without those of stacks, but for the one that each thread of a `truncated` run begins
/// with.
pub fn from_whole_stacks(mut records: Vec<Record>, truncated: bool) -> Vec<Record> {
    let is_of_a_stack = |record: &Record| matches!(record.kind, STACK | CALLER);
    if !truncated {
        records.retain(|record| !is_of_a_stack(record));
        return records;
    }
    let mut threads: FxHashMap<(u32, u32), Thread> = FxHashMap::default();
    // No more are kept than have been read, so this needs no second list of a million records.
    let mut kept = 0;
    for index in 0..records.len() {
        let record = records[index];
        let id = (record.process, record.thread);
        match (threads.get_mut(&id), record.kind) {
            (None, STACK) => _ = threads.insert(id, Thread::Resuming(Vec::new())),
            (Some(Thread::Resuming(callers)), CALLER) => {
                callers.push(Record { kind: CALL_SITE, ..record });
            }
            (Some(thread), _) if !is_of_a_stack(&record) => {
                let callers = match std::mem::replace(thread, Thread::Running) {
                    Thread::Resuming(callers) => callers,
                    Thread::Running => Vec::new(),
                };
                for record in callers.into_iter().rev().chain([record]) {
                    records[kept] = record;
                    kept += 1;
                }
            }
            _ => {}
        }
    }
    records.truncate(kept);
    records
}

#[cfg(test)]
mod tests {
    use super::super::layout::BLOCK;
    use super::*;

    /// Each record is a thread, a kind and a value.
    fn check(records: &[(u32, u16, u32)], truncated: bool) -> Vec<(u16, u32)> {
        let record = |&(thread, kind, value)| {
            let (frame, path, process, module) = Default::default();
            Record { frame, path, value, process, thread, module, kind }
        };
        let kept = from_whole_stacks(records.iter().map(record).collect(), truncated);
        kept.iter().map(|it| (it.kind, it.value)).collect()
    }

    #[test]
    fn each_thread_begins_at_its_first_whole_stack() {
        let records = [
            [(1, CALLER, 1), (1, BLOCK, 2), (1, STACK, 0), (1, CALLER, 3), (2, BLOCK, 4)],
            [(1, CALLER, 5), (1, BLOCK, 6), (1, STACK, 0), (1, CALLER, 7), (1, BLOCK, 8)],
        ];
        let records = records.as_flattened();
        assert_eq!(check(records, true), [(CALL_SITE, 5), (CALL_SITE, 3), (BLOCK, 6), (BLOCK, 8)]);
        assert_eq!(check(records, false), [2, 4, 6, 8].map(|value| (BLOCK, value)));
    }
}
