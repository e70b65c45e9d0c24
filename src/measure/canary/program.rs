//! The canary: a program whose path and values are known. Its comments have the right answers.
//!
//! - `//~ name` is a step of the path. The constant `PATH` has their order.
//! - `//= kind: text` is what a variable holds at the step `look`, or what a call returns. A kind in
//!   capitals names the standard library's types that are read in the same way. The text `nothing`
//!   is for a value that has to be left out.

#![allow(unused, reason = "the variables are read from outside")]

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hint::black_box;
use std::num::NonZero;
use std::path::PathBuf;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock};
use std::time::Duration;

/// Brackets enclose a call, and `!` is the panic.
const PATH: &str = "start ( even ) ( odd ) ( even ) ( closure ) end ( !";

struct Mixed {
    small: u8,
    large: u64,
    flag: bool,
}

enum Shape {
    Point,
    Line(u32),
    Square { side: i16 },
}

#[derive(Clone, Copy)]
enum Sign {
    Minus = -1,
    Plus = 1,
}

#[repr(C)]
struct Foreign<T>(T);

fn main() {
    variables(black_box(true));
    results();
    path(black_box(3));
}

fn path(rounds: u32) {
    let mut sum = black_box(rounds); //~ start
    for round in 0..rounds {
        sum ^= parity(round);
    }
    if sum > 100 {
        let limit = 5; //~ never
        sum ^= limit; //~ never
    }
    let flipped = Some(sum).map(|sum| {
        black_box(!sum) //~ closure
    });
    black_box(flipped); //~ end
    fail();
}

fn parity(number: u32) -> u32 {
    if number & 1 == 0 {
        black_box(2) //~ even
    } else {
        black_box(4) //~ odd
    }
}

fn fail() {
    panic!("as planned");
}

fn variables(go_on: bool) {
    let number = black_box(-7i32); //= variable: -7
    let wide = black_box(1u128 << 70); //= variable: 1180591620717411303424
    let others = (1.5f64, 'é', [true, false]); //= variable: (1.5, 'é', [true, false])
    let text = black_box("text"); //= variable: "text"
    let slice = black_box(&[1u16, 2][..]); //= variable: [1, 2]
    let boxed = Box::new(3u8); //= variable: 3
    let (small, large, flag) = (1, 2, true);
    let mixed = Mixed { small, large, flag }; //= variable: Mixed { small: 1, large: 2, flag: true }
    let shapes = [Shape::Point, Shape::Line(4)]; //= variable: [Point, Line(4)]
    let square = Shape::Square { side: -2 }; //= variable: Square { side: -2 }
    let niches = (Some(Sign::Minus), None::<&u8>); //= variable: (Some(Minus), None)

    let mut vector = Vec::with_capacity(5); //= Vec: [1, 2]
    vector.extend([1u16, 2]);
    let string = String::from("string"); //= String: "string"
    let file = PathBuf::from("a/b"); //= PathBuf OsString: "a/b"
    let mut ring = VecDeque::with_capacity(4); //= VecDeque: [1, 2]
    ring.push_back(2u16);
    ring.push_front(1);
    let mut hashed = HashMap::new(); //= HashMap HashSet: {1: 2}
    hashed.insert(1u16, 2u64);
    // One more than a node holds.
    let mut tree = BTreeMap::new(); //= BTreeMap BTreeSet: {0: 9, 1: 8, 2: 11, 3: 10, 4: 13, 5: 12, 6: 15, 7: 14, 8: 1, 9: 0, 10: 3, 11: 2}
    for key in 0..12u16 {
        tree.insert(key, key ^ 9);
    }
    let counted = Rc::new(5u16); //= Rc: 5
    let shared = Arc::new(6u16); //= Arc: 6
    let borrowed = Cow::Borrowed("cow"); //= Cow: "cow"
    let pinned = Pin::new(&7u16); //= Pin: 7
    let cell = Cell::new(8u16); //= Cell: Cell { value: 8 }
    let checked = RefCell::new(9u16); //= RefCell: RefCell { value: 9 }
    let lent = checked.borrow(); //= Ref RefMut: 9
    let (mutex, lock) = (Mutex::new(10u16), RwLock::new(11u16));
    let locked = mutex.lock().unwrap(); //= MutexGuard RwLockWriteGuard: 10
    let read = lock.read().unwrap(); //= RwLockReadGuard: 11
    let time = Duration::from_millis(1500); //= Duration: 1.5s
    let range = 1..=4u16; //= RangeInclusive: 1..=4
    let positive = NonZero::<u16>::MIN; //= NonZero: 1

    // A coverage counter at the start of this block claims to be its last statement.
    let mut changed = black_box(1); //= variable: 3
    if go_on {
        changed ^= 2;
        changed ^= 4; //~ look
    }
}

fn results() {
    give(-3i16); //= result: -3
    give(1u128 << 70); //= result: 1180591620717411303424
    give(2.5f64); //= result: 2.5
    give(Sign::Plus); //= result: Plus
    give("text"); //= result: "text"
    give((1u8, 2u64)); //= result: (1, 2)
    give(Some(4u32)); //= result: Some(4)
    give(Some("some")); //= result: Some("some")
    give([1u64, 2, 3]); //= result: [1, 2, 3]
    give((1u128, 2u8)); //= result: (1, 2)
    // Pairs of scalars.
    give((1.5f32, 2.5f32)); //= result: (1.5, 2.5)
    give((1.5f64, true)); //= result: (1.5, true)
    give(Some(2.5f64)); //= result: Some(2.5)
    give(Err::<u8, i8>(-2)); //= result: Err(-2)
    give(Err::<usize, &u8>(&3)); //= result: Err(3)
    give(Some((4u16, 'x'))); //= result: Some((4, 'x'))
    // One scalar.
    give(Some(Some(false))); //= result: Some(Some(false))
    give((2.5f32,)); //= result: (2.5,)
    // Memory, in a register and behind a pointer.
    give([1u8, 2, 3]); //= result: [1, 2, 3]
    give([1.5f32, 2.5]); //= result: [1.5, 2.5]
    give(Shape::Square { side: -2 }); //= result: Square { side: -2 }
    give(Err::<u32, f32>(1.5)); //= result: Err(1.5)
    give(Some((1u8, 2u8))); //= result: Some((1, 2))
    give([1u32, 2, 3]); //= result: [1, 2, 3]
    give(Err::<u64, u8>(5)); //= result: Err(5)
    give(Err::<&str, u8>(6)); //= result: Err(6)
    // What looks like a pair and is none must be noticed.
    give((Foreign(1u16), 2u16)); //= result: nothing
    give((Foreign(1u64), 2u64)); //= result: nothing
}

fn give<T>(value: T) -> T {
    black_box(value)
}
