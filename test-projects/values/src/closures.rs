pub struct Scale { factor: u32, name: String }

fn captures(scale: Scale, offset: u32) -> u32 {
    let mut calls = 0;
    let mut by_reference = |n: u32| {
        calls += 1; //= calls = 0, then calls = 1
        n * scale.factor + offset //= n = 2, scale.factor = 3, offset = 10, returns 16
    };
    let first = by_reference(2);
    let name = scale.name;
    let by_value = move || {
        let bytes = name.into_bytes(); //= name = "ab", then bytes = [97, 98]
        bytes.len() as u32 //: bytes = [97, 98]
    };
    first + by_value() + calls
}

#[test]
fn closures() {
    assert_eq!(captures(Scale { factor: 3, name: "ab".to_owned() }, 10), 0);
}
