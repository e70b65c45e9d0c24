pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
}

pub fn apply(op: Op, a: i32, b: i32) -> Option<i32> {
    let result = match op {
        Op::Add => a + b,
        Op::Sub => a - b, //~ a - b => b - a
        Op::Mul => a * b, //~ * => +
        Op::Div => {
            if b == 0 { //~ b => a
                return None; //~ None => Some(0)
            }
            a / b //~ / => %
        }
    };
    Some(result) //~ result => a
}

#[test] fn sum() { assert_eq!(apply(Op::Add, 2, 3), Some(5)); }
#[test] fn difference() { assert_eq!(apply(Op::Sub, 7, 3), Some(4)); }
#[test] fn product() { assert_eq!(apply(Op::Mul, 4, 3), Some(12)); }
#[test] fn quotient() { assert_eq!(apply(Op::Div, 9, 3), Some(3)); }
#[test] fn by_nothing() { assert_eq!(apply(Op::Div, 9, 0), None); }
