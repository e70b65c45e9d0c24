//! Values that are not what their types say. They are never used, so the test does not notice.

use std::cell::RefCell;
use std::hint::black_box;
use std::mem::{forget, transmute};
use std::rc::Rc;

pub struct Ring { next: RefCell<Option<Rc<Ring>>> }

fn wild(sound: u32) -> u32 {
    let dangling: &[u32] = unsafe { transmute(black_box([16usize, 3])) };
    let endless: &str = unsafe { transmute(black_box([(&raw const sound) as usize, usize::MAX / 2])) };
    let boxed: Box<Box<u8>> = unsafe { transmute(black_box(0xdead_0000usize)) };
    let (mut letter, raw) = ('a', &raw const sound);
    unsafe { (&raw mut letter).cast::<u32>().write(black_box(0xd800)) };
    black_box((&dangling, &endless, &boxed, &letter, &raw, &sound)); //= raw = <*const u32>, sound = 1
    forget(boxed);
    sound
}

fn endless() -> usize {
    let ring = Rc::new(Ring { next: RefCell::new(None) });
    ring.next.replace(Some(ring.clone()));
    Rc::strong_count(&ring)
}

#[test]
fn pointers() {
    assert_eq!(wild(1) as usize + endless(), 0);
}
