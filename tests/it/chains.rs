//! Each link of a chain happened, and its values are those of the execution that it went through.

use crate::support::{Project, Report};

/// The lines of the chain, each with the value that it shows for `name`, if any.
fn steps<'a>(report: &'a Report, name: &str) -> Vec<(u64, Option<&'a str>)> {
    let chain = report["groups"][0]["chain"].as_array().unwrap();
    let value = |step: &'a serde_json::Value| {
        step["values"].as_array()?.iter().find(|it| it["name"] == name)?["value"].as_str()
    };
    chain.iter().map(|step| (step["line"].as_u64().unwrap(), value(step))).collect()
}

fn lines(report: &Report) -> Vec<u64> {
    steps(report, "").into_iter().map(|(line, _)| line).collect()
}

#[test]
fn a_clone_is_no_way_back_to_its_source() {
    let project = Project::library(
        "pub fn padded(mut items: Vec<u8>, len: usize) -> Vec<u8> {
            if items.len() < len {
                items.resize(len + 1, 0);
            }
            items
        }
        #[test] fn full() { assert_eq!(padded(vec![1], 1).len(), 1) }
        #[test] fn short() {
            let given = vec![1, 2];
            let got = padded(given.clone(), 3);
            assert_eq!(got.len(), given.len() + 1);
        }",
    );
    assert_eq!(lines(&project.diagnose(&[])), [3, 5, 10, 11]);
}

#[test]
fn a_clone_of_a_handle_leads_to_what_it_shares() {
    let project = Project::library(
        "#[derive(Clone, Default)]
        pub struct Log(std::rc::Rc<std::cell::RefCell<Vec<u8>>>);
        pub fn note(log: Log, code: u8) {
            log.0.borrow_mut().push(code + 1);
        }
        #[test] fn noted() {
            let log = Log::default();
            note(log.clone(), 3);
            assert_eq!(log.0.borrow()[0], 3);
        }",
    );
    assert_eq!(lines(&project.diagnose(&[])), [4, 9]);
}

/// Each of `senders` threads sends the tolls of all the weights.
fn tolls(senders: u32) -> Report {
    let project = Project::library(&format!(
        "fn toll(weight: u32) -> u32 {{
            if weight > 100 {{
                return weight * 3;
            }}
            weight
        }}
        pub fn total(weights: &'static [u32]) -> u32 {{
            let (sender, receiver) = std::sync::mpsc::channel();
            for sender in vec![sender; {senders}] {{
                std::thread::spawn(move || for &weight in weights {{
                    sender.send(toll(weight)).unwrap();
                }});
            }}
            let mut sum = 0;
            for paid in receiver {{
                sum += paid;
            }}
            sum
        }}
        #[test] fn light() {{ assert_eq!(total(&[1, 2]), 3 * {senders}) }}
        #[test] fn heavy() {{ assert_eq!(total(&[1, 200, 2, 3]), 406 * {senders}) }}"
    ));
    if senders == 1 {
        project.replace("src/lib.rs", "for sender in vec![sender; 1] ", "");
    }
    project.diagnose(&[])
}

#[test]
fn a_send_leads_to_its_own_receive() {
    assert!(steps(&tolls(1), "paid").contains(&(16, Some("600"))));
}

#[test]
fn a_receive_that_may_be_of_another_send_shows_no_values() {
    let report = tolls(3);
    assert!(steps(&report, "paid").contains(&(16, None)), "{:?}", steps(&report, "paid"));
    assert!(steps(&report, "weight").contains(&(11, Some("200"))));
}

#[test]
fn a_value_is_followed_through_its_setter_and_not_past_a_question_mark() {
    let project = Project::library(
        "pub struct Ruler { start: u32, step: u32 }
        impl Ruler {
            fn set_start(&mut self, start: u32) {
                self.start = start;
            }
            fn mark(&self) -> u32 {
                let first = self.start;
                let second = first;
                let third = second;
                third + self.step
            }
        }
        pub fn measure(text: &str) -> Result<u32, std::num::ParseIntError> {
            let start = text.parse::<u32>()? * 2 + 1 - 1;
            let mut ruler = Ruler { start: 0, step: 1 };
            ruler.set_start(start);
            Ok(ruler.mark())
        }
        #[test] fn from_two() { assert_eq!(measure(\"2\"), Ok(3)) }",
    );
    let chain = lines(&project.diagnose(&[]));
    assert!(chain[0] == 14 && chain.contains(&4) && chain.contains(&7), "{chain:?}");
}

#[test]
fn a_branch_gives_its_value_through_the_side_that_it_chose() {
    let project = Project::fixture("places");
    let report = project.diagnose(&["branch::"]);
    let fault = report.suspect_at(&project, "src/branch.rs", "// place ");
    let chain = report["groups"][0]["chain"].as_array().unwrap();
    assert!(chain.iter().any(|step| step["line"] == fault["line"]), "{chain:#?}");
}
