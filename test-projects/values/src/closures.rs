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

/// Debug information gives each of these the type of its first element.
fn borrows(title: &str, marks: &mut [u16], boxed: Box<str>, byte: &u8, shown: &dyn ToString) -> usize {
    let sizes = [1].iter().map(|at| {
        marks[*at] += 1; //= marks = [20, 30], at = 1, then marks = [20, 31]
        let size = title.len() + boxed.len(); //= title = "report", boxed = "box", then size = 9
        size + shown.to_string().len() + usize::from(*byte) //= size = 9, byte = 114, returns 124
    });
    sizes.sum()
}

#[test]
fn closures() {
    borrows("report", &mut [20, 30], "box".into(), &114, &5);
    assert_eq!(captures(Scale { factor: 3, name: "ab".to_owned() }, 10), 0);
}
