pub fn within(level: u8, quietest: u8, loudest: u8) -> u8 {
    if level < quietest {
        quietest
    } else if level > loudest {
        quietest // place 2
    } else {
        level
    }
}

pub fn volume(level: u8) -> u8 {
    within(level, 10, 90)
}

#[test] fn whisper() { assert_eq!(volume(2), 10) }
#[test] fn talk() { assert_eq!(volume(40), 40) }
#[test] fn shout() { assert_eq!(volume(120), 90) }
