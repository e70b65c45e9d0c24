const FULL: u32 = 300;

fn discount(age: u32) -> u32 {
    if age < 6 {
        100
    } else if age < 18 { //~ < 18 => <= 18
        50 //~ 50 => 5
    } else if age >= 65 { //~ >= => >
        30 //~ 30 => 50
    } else {
        0 //~ 0 => 10
    }
}

pub fn fare(age: u32) -> u32 {
    let off = FULL * discount(age) / 100;
    FULL - off //~ - => +
}

#[test] fn toddler() { assert_eq!(fare(3), 0); }
#[test] fn pupil() { assert_eq!(fare(12), 150); }
#[test] fn grown() { assert_eq!(fare(18), 300); }
#[test] fn working() { assert_eq!(fare(40), 300); }
#[test] fn retired() { assert_eq!(fare(65), 210); }
