//! Variables that are in scope, and yet hold no value.

fn consume(mut list: Vec<u32>) -> u32 {
    list.clear();
    1
}

fn deferred(flag: bool) -> u32 {
    let late: u32;
    let early = u32::from(flag); //: flag = true
    let next = early + 1; //: flag = true, early = 1
    late = next * 2; //= next = 2, then late = 4
    late + 1 //: flag = true, late = 4, early = 1, next = 2
}

fn moved(given: Vec<u32>, name: &str) -> u32 {
    let mut own = vec![7];
    let borrowed = &own[0];
    let kept = vec![*borrowed];
    let a = consume(given); //= given = [1], then a = 1
    let b = consume(own); //= own = [7], then b = 1
    let c = a + b; //: name = "x", kept = [7], a = 1, b = 1
    own = vec![c];
    own[0] + kept[0] + name.len() as u32
}

fn consumed_by_a_method() -> u32 {
    let mut list = vec![1, 2];
    list.push(3);
    let sum: u32 = list.into_iter().sum(); //= list = [1, 2, 3], then sum = 6
    sum + 1
}

fn stopped_short(text: &str) -> Option<u32> {
    let mut word = text.to_owned();
    word = word.into_bytes().pop().filter(u8::is_ascii_digit)?.to_string(); //= word = "x", returns None
    word.parse().ok()
}

fn never_bound(text: &str) -> Option<u32> {
    let number: u32 = text.parse().ok()?; //= text = "x", returns None
    Some(number + 1)
}

fn not_a_read(value: Option<u32>) -> bool {
    let list = vec![1];
    consume(list);
    matches!(value, Some(list) if list > 5) //= value = Some(3), returns false
}

#[test]
fn lifetimes() {
    let failed = stopped_short("x").or(never_bound("x")).unwrap_or(not_a_read(Some(3)).into());
    assert_eq!(deferred(true) + moved(vec![1], "x") + consumed_by_a_method() + failed, 0);
}
