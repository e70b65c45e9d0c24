#![allow(dead_code)]

/// The first two tags have the same low byte.
#[repr(i16)]
enum Step { Back(u8) = -1, Far(u8) = 255, Home = -200 }
#[repr(i64)]
enum Depth { Surface { waves: u8 } = 1 << 31, Floor { rocks: u8 } = -1 << 31 }

/// Debug information names the fields of a tuple in this way.
struct Numbered { __0: u8 }
struct Mixed { __0: u8, rest: u8 }
struct Tuple(u8);

fn tagged(steps: [Step; 3], depths: [Depth; 2]) -> usize {
    steps.iter().count() + depths.iter().count() //= steps = [Back(4), Far(5), Home], depths = [Surface { waves: 1 }, Floor { rocks: 2 }], returns 5
}

fn named(all: (Numbered, Mixed, Tuple)) -> u8 {
    let size = size_of_val(&all) as u8; //= all = (Numbered { __0: 1 }, Mixed { __0: 2, rest: 3 }, Tuple(4)), then size = 4
    size + all.0.__0 + all.2.0 //= size = 4, all.0.__0 = 1, all.2.0 = 4, returns 9
}

#[test]
fn tags() {
    tagged([Step::Back(4), Step::Far(5), Step::Home], [Depth::Surface { waves: 1 }, Depth::Floor { rocks: 2 }]);
    assert_eq!(named((Numbered { __0: 1 }, Mixed { __0: 2, rest: 3 }, Tuple(4))), 0);
}
