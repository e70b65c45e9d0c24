use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub fn locals(n: u32) -> u32 {
    let used = n + 1; // in
    let _unused = n + 2; // out
    let mut value = n + 3; // out
    std::hint::black_box(value); // out
    value = used * 2; // in
    value // in
}

#[test]
fn through_locals_and_wrapped_structs() {
    assert_eq!((locals(1), wrapped(1)), (0, Ok(0)));
}

pub struct Pair {
    left: u32,
    right: u32,
}

impl Pair {
    pub fn new(n: u32) -> Pair {
        let left = n + 1; // in
        let right = n + 2; // out
        Pair { left, right } // in
    }

    pub fn grow(&mut self) {
        self.right += 1; // out
        self.left += 1; // in
    }

    pub fn left(&self) -> u32 {
        self.left // in
    }
}

#[test]
fn through_fields() {
    let mut pair = Pair::new(1);
    pair.grow();
    assert_eq!(pair.left(), 0);
}

fn first(wanted: u32, _ignored: u32) -> u32 {
    wanted + 1 // in
}

pub fn arguments(n: u32) -> u32 {
    let a = n * 2; // in
    let b = n * 3; // out
    first(a, b) // in
}

#[test]
fn through_arguments() {
    assert_eq!(arguments(1), 0);
}

pub fn set_both(seen: &mut u32, unseen: &mut u32) {
    *unseen += 2; // out
    let alias = &mut *seen; // in
    *alias += 1; // in
}

#[test]
fn through_mutable_references() {
    let (mut seen, mut unseen) = (0, 0);
    set_both(&mut seen, &mut unseen);
    assert_eq!(seen, 0);
}

pub fn fill(seen: &mut Vec<u32>, unseen: &mut Vec<u32>) {
    unseen.push(2); // out
    seen.push(1); // in
    for item in seen.iter_mut() {
        *item += 1; // in
    }
    seen[0] *= 2; // in
}

#[test]
fn through_collections() {
    let (mut seen, mut unseen) = (Vec::new(), Vec::new());
    fill(&mut seen, &mut unseen);
    assert_eq!(seen, [0]);
}

pub struct Logger {
    lines: Rc<RefCell<Vec<u32>>>,
}

impl Logger {
    pub fn log(&self, n: u32, calls: &Cell<u32>) {
        calls.set(7); // out
        self.lines.borrow_mut().push(n + 1); // in
    }
}

#[test]
fn through_cells() {
    let lines = Rc::new(RefCell::new(Vec::new()));
    let calls = Cell::new(0);
    let logger = Logger { lines: Rc::clone(&lines) };
    logger.log(1, &calls);
    assert_eq!(*lines.borrow(), [0]);
}

const STEP: u32 = 2; // in
const OTHER: u32 = 3; // out

pub fn stepped(n: u32) -> u32 {
    let _other = n + OTHER; // out
    n + STEP // in
}

#[test]
fn through_constants() {
    assert_eq!(stepped(1), 0);
}

pub fn scale(n: u32) -> u32 {
    if n < 10 { // in
        n * 2 // out
    } else {
        n * 3 // in
    }
}

#[test]
fn past_an_assertion_that_held() {
    assert_eq!(scale(1), 2);
    assert_eq!(scale(10), 20);
}

#[derive(Clone)]
pub struct Settings {
    width: u32,
    height: u32,
}

fn settings(n: u32) -> Result<Settings, String> {
    let width = n + 1; // in
    let height = n + 2; // out
    Ok(Settings { width, height }) // in
}

fn width_of(shared: Rc<Settings>) -> u32 {
    let copy = Rc::clone(&shared); // in
    copy.width // in
}

pub fn wrapped(n: u32) -> Result<u32, String> {
    let settings = settings(n)?; // in
    Ok(width_of(Rc::new(settings.clone()))) // in
}
