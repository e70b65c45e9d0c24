//! Each variable is printed as `name=value`, for the report's values to be compared with.
#![allow(dead_code)]

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::convert::Infallible;
use std::num::NonZeroU8;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::Duration;

#[derive(Debug)]
struct Reordered { small: u8, large: u64, middle: u16, r#type: bool }
#[derive(Debug)]
struct Pair<A, B>(A, B);
#[derive(Debug)]
struct Unit;
#[derive(Debug)]
#[repr(i8)]
enum Level { Low = -2, High = 7 }
#[derive(Debug)]
enum Only { One }
#[derive(Debug)]
enum Shape<T> { Dot, Circle(T), Named { name: String, sides: u8 } }
#[derive(Debug)]
enum List { Nil, Cons(i32, Box<List>) }
#[derive(Debug)]
#[repr(align(128))]
struct Aligned(u32);

struct NoDebug { count: u8, next: Option<Box<NoDebug>> }

pub fn scalars() {
    let (a, b, c, d, e, f) = (-128i8, 65535u16, i64::MIN, u128::MAX, -5i128, 7usize);
    println!("a={a:?}\nb={b:?}\nc={c:?}\nd={d:?}\ne={e:?}\nf={f:?}");
    let (g, h, i, j, k, l) = (0.1f32, -1e21f64, f64::NAN, true, '\'', '🦀');
    println!("g={g:?}\nh={h:?}\ni={i:?}\nj={j:?}\nk={k:?}\nl={l:?}");
}

pub fn texts() {
    let (text, empty, owned) = ("größer \"x\"\n\u{1b}", "", String::from("it's"));
    let (boxed, counted, shared): (Box<str>, Rc<str>, Arc<str>) = ("b".into(), "rc".into(), "arc".into());
    println!("text={text:?}\nempty={empty:?}\nowned={owned:?}\nboxed={boxed:?}\ncounted={counted:?}\nshared={shared:?}");
    let (path, buffer, cow, fat_cow) = (Path::new("a/b"), PathBuf::from("c"), Cow::from("x"), Cow::from(owned));
    println!("path={path:?}\nbuffer={buffer:?}\ncow={cow:?}\nfat_cow={fat_cow:?}");
}

pub fn collections() {
    let (array, vector, nested, units) = ([1u8, 2, 3], vec![-1, 2], vec![vec!["a"], vec![]], vec![(); 2]);
    let (slice, boxed_slice, rc_slice) = (&array[1..], Box::<[u16]>::from([4, 5]), Rc::<[u64]>::from([6]));
    println!("array={array:?}\nvector={vector:?}\nnested={nested:?}\nunits={units:?}\nslice={slice:?}\nboxed_slice={boxed_slice:?}\nrc_slice={rc_slice:?}");
    let mut ring = VecDeque::from([2, 3, 4, 5]);
    ring.rotate_left(3);
    let (map, set) = (HashMap::from([("a", 1u8), ("b", 2), ("c", 3)].map(|it| ("a", it.1))), HashSet::from([9]));
    let (tree, sorted) = (BTreeMap::from_iter((0..30).zip('a'..)), BTreeSet::from(["y", "x"]));
    println!("ring={ring:?}\nmap={map:?}\nset={set:?}\ntree={tree:?}\nsorted={sorted:?}");
}

pub fn pointers() {
    let (boxed_number, rc, arc, mut target) = (Box::new(5), Rc::new((1u8, 2u64)), Arc::new(vec![1]), 8);
    let (twice, exclusive, cell, refcell) = (&&3, &mut target, Cell::new(1), RefCell::new("r"));
    println!("boxed_number={boxed_number:?}\nrc={rc:?}\narc={arc:?}\ntwice={twice:?}\nexclusive={exclusive:?}\ncell={cell:?}\nrefcell={refcell:?}");
    let lock = Mutex::new(vec![7]);
    let (guard, borrowed) = (lock.lock().unwrap(), refcell.borrow());
    println!("guard={guard:?}\nborrowed={borrowed:?}");
}

pub fn composites() {
    let (tuple, single, unit, nothing) = ((1u8, "two", 3.0), (1,), Unit, ());
    let (reordered, pair) = (Reordered { small: 1, large: 2, middle: 3, r#type: true }, Pair('a', [Some(1), None]));
    println!("tuple={tuple:?}\nsingle={single:?}\nunit={unit:?}\nnothing={nothing:?}\nreordered={reordered:?}\npair={pair:?}");
    let (level, only, list) = (Level::Low, Only::One, List::Cons(1, Box::new(List::Cons(2, Box::new(List::Nil)))));
    let shapes = [Shape::Dot, Shape::Circle(1.5), Shape::Named { name: "square".into(), sides: 4 }];
    println!("level={level:?}\nonly={only:?}\nlist={list:?}\nshapes={shapes:?}");
    let niches = (Some(Some(false)), None::<Option<bool>>, Some(None::<char>), None::<String>, Some(&1), None::<u128>, Some(2u128));
    let results = (Ok::<u8, Infallible>(1), Err::<Infallible, _>("no"), Err::<(), _>(Level::High));
    let (ranges, time, nonzero, order) = ((1..3, 'a'..='z', 4..), Duration::from_millis(1500), NonZeroU8::new(3), 1.cmp(&2));
    println!("niches={niches:?}\nresults={results:?}\nranges={ranges:?}\ntime={time:?}\nnonzero={nonzero:?}\norder={order:?}");
}

pub fn over_aligned(beside: u8) {
    let aligned = Aligned(9);
    println!("aligned={aligned:?}\nbeside={beside:?}");
}

pub fn generic<T: std::fmt::Debug>(anything: T) {
    println!("anything={anything:?}");
}

pub fn without_debug() -> u8 {
    let plain = NoDebug { count: 1, next: Some(Box::new(NoDebug { count: 2, next: None })) };
    let (error, lock): (Box<dyn std::error::Error>, _) = ("x".into(), Mutex::new(1));
    drop((&plain, &error, &lock)); //= plain = NoDebug { count: 1, next: Some(NoDebug { count: 2, next: None }) }, error = <Box<dyn Error>>, lock = <Mutex<i32>>
    plain.count
}

#[test]
fn simple_types() {
    scalars();
    texts();
    collections();
    generic(Some(vec![(1, 'x')]));
    panic!();
}

#[test]
fn other_types() {
    pointers();
    composites();
    over_aligned(3);
    assert_eq!(without_debug(), 0);
}
