pub fn minutes(hours: u32) -> u32 {
    hours * 60
}

pub fn seconds(minutes: u32) -> u32 {
    minutes * 6
}

#[test]
fn converts() {
    assert_eq!(minutes(2), 120);
}
