fn is_leap(year: u32) -> bool {
    if year % 400 == 0 {
        return true; //~ true => false
    }
    if year % 100 == 0 { //~ 100 => 1000
        return false; //~ false => true
    }
    year % 4 == 0 //~ == => !=
}

pub fn days_in(year: u32) -> u32 {
    if is_leap(year) {
        366 //~ 366 => 364
    } else {
        365
    }
}

#[test] fn ordinary() { assert_eq!(days_in(2023), 365); }
#[test] fn fourth() { assert_eq!(days_in(2024), 366); }
#[test] fn century() { assert_eq!(days_in(1900), 365); }
#[test] fn millennium() { assert_eq!(days_in(2000), 366); }
