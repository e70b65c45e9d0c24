//! Tests that end in other ways than by an assertion.

pub fn half(number: u32) -> Result<u32, u8> {
    if number % 2 == 1 {
        return Err(7);
    }
    Ok(number / 2)
}

#[test]
fn returns_an_error() -> Result<(), u8> {
    let once = half(6)?;
    half(once)?;
    Ok(())
}

pub fn wait(limit: u32, step: u32) {
    let done = limit / step; //: before the hang
    while done < limit {
        std::thread::park();
    }
}

#[test]
#[ignore]
fn hangs() {
    wait(8, 2);
}

pub fn read_setting(text: &str) -> usize {
    if text.is_empty() {
        return 0;
    }
    text.len() //: setting
}

#[test]
fn depends_on_a_file() {
    let text = std::fs::read_to_string("setting.txt").unwrap_or_default();
    assert!(read_setting(&text) > 100);
}
