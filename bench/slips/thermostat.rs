#[derive(Debug, PartialEq)]
pub enum Action {
    Heat,
    Cool,
    Rest,
}

pub fn decide(measured: i32, wanted: i32) -> Action {
    let gap = measured - wanted; //~ measured - wanted => wanted - measured
    if gap < -2 {
        Action::Heat //~ Heat => Rest
    } else if gap > 2 { //~ > 2 => > 0
        Action::Cool //~ Cool => Heat
    } else {
        Action::Rest //~ Rest => Cool
    }
}

#[test] fn winter() { assert_eq!(decide(12, 20), Action::Heat); }
#[test] fn summer() { assert_eq!(decide(29, 20), Action::Cool); }
#[test] fn mild() { assert_eq!(decide(21, 20), Action::Rest); }
#[test] fn exact() { assert_eq!(decide(20, 20), Action::Rest); }
