pub fn kind(a: u32, b: u32, c: u32) -> &'static str {
    let longest = a.max(b).max(c);
    if a + b + c <= 2 * longest { //~ <= => <
        return "none";
    }
    if a == b && b == c { //~ && => ||
        "equilateral" //~ equilateral => isosceles
    } else if a == b || b == c || a == c { //~ a == c => a == b
        "isosceles"
    } else {
        "scalene" //~ scalene => none
    }
}

#[test] fn flat() { assert_eq!(kind(1, 2, 3), "none"); }
#[test] fn regular() { assert_eq!(kind(2, 2, 2), "equilateral"); }
#[test] fn two_first() { assert_eq!(kind(3, 3, 2), "isosceles"); }
#[test] fn two_outer() { assert_eq!(kind(3, 2, 3), "isosceles"); }
#[test] fn uneven() { assert_eq!(kind(3, 4, 5), "scalene"); }
