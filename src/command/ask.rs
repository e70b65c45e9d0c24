//! `--ask`: has the user judge one call after another. The dialogue is on stderr, so that stdout
//! gets the report alone.

use std::io::BufRead;

use anyhow::{Context, Result};

use crate::base::exit::Exit;
use crate::console::Console;
use crate::diagnosis::Diagnosis;
use crate::diagnosis::answers::{CallId, Judgement};
use crate::execution::values::Reader;
use crate::questions::{Calls, Inquiry, Questions};
use crate::report;

const PROMPT: &str = "For these arguments, is that [r]ight or [w]rong? \
                      Or [d]on't know, [b]ack, [s]how PATH, [q]uit";

pub struct Dialogue<'a> {
    pub inquiry: &'a Inquiry<'a>,
    pub diagnosis: &'a Diagnosis,
    pub options: &'a report::Options,
    pub console: Console,
}

enum Reply {
    Judged(Judgement),
    Back,
    Show(String),
    Quit,
}

impl Dialogue<'_> {
    /// Adds to `judged` until no call is left to judge, or the user has had enough.
    pub fn hold(
        &self,
        judged: &mut Vec<(CallId, Judgement)>,
        reader: &mut dyn Reader,
    ) -> Result<()> {
        let mut next = self.inquiry.next_call(judged)?;
        while let Some(id) = next {
            let call = self.inquiry.describe(id, reader)?.context("a call to judge has a trace")?;
            self.console.line(&report::question(
                self.diagnosis,
                &call,
                judged.len() + 1,
                self.options,
            ));
            next = loop {
                match self.prompt()? {
                    Reply::Judged(judgement) => {
                        judged.push((id, judgement));
                        break self.inquiry.next_call(judged)?;
                    }
                    Reply::Back => break judged.pop().map(|(earlier, _)| earlier).or(next),
                    Reply::Show(path) => self.show(id, path, reader)?,
                    Reply::Quit => break None,
                }
            };
        }
        Ok(())
    }

    fn prompt(&self) -> Result<Reply> {
        loop {
            self.console.line(PROMPT);
            let mut line = Vec::new();
            let read = std::io::stdin().lock().read_until(b'\n', &mut line);
            if read.context("cannot read the reply")? == 0 {
                return Ok(Reply::Quit);
            }
            if let Some(reply) = parse(&String::from_utf8_lossy(&line)) {
                return Ok(reply);
            }
        }
    }

    fn show(&self, call: CallId, path: String, reader: &mut dyn Reader) -> Result<()> {
        let questions = Questions {
            calls: Some(Calls::Within(call)),
            value: Some(path),
            ..Questions::default()
        };
        match self.inquiry.answer(&questions, self.diagnosis, reader, &mut Vec::new()) {
            Ok(answers) => self
                .console
                .line(&report::opened(&answers.opened.unwrap_or_default(), self.options)),
            Err(error) if Exit::of(&error) == Exit::Usage => self.console.error(error),
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

fn parse(line: &str) -> Option<Reply> {
    let (word, rest) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
    Some(match word.to_lowercase().as_str() {
        "r" | "right" => Reply::Judged(Judgement::Right),
        "w" | "wrong" => Reply::Judged(Judgement::Wrong),
        "d" | "?" | "don't" | "dont" => Reply::Judged(Judgement::Unsure),
        "b" | "back" => Reply::Back,
        "s" | "show" if !rest.is_empty() => Reply::Show(rest.trim().to_owned()),
        "q" | "quit" => Reply::Quit,
        _ => return None,
    })
}
