fn split(seconds: u32) -> (u32, u32) {
    let minutes = seconds / 60; //~ 60 => 100
    let rest = seconds % 60;
    (minutes, rest) //~ minutes, rest => rest, minutes
}

pub fn show(seconds: u32) -> String {
    let (minutes, rest) = split(seconds);
    if minutes == 0 {
        format!("{rest}s") //~ {rest} => {minutes}
    } else if rest == 0 { //~ == 0 => == 1
        format!("{minutes}m") //~ {minutes} => {seconds}
    } else {
        format!("{minutes}m {rest}s") //~ m { => m{
    }
}

#[test] fn brief() { assert_eq!(show(42), "42s"); }
#[test] fn even() { assert_eq!(show(120), "2m"); }
#[test] fn mixed() { assert_eq!(show(135), "2m 15s"); }
