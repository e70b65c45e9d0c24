pub enum Order { Count(u32), Label(String), Size { width: u8, height: u8 } }

fn by_value(order: Order) -> usize {
    match order {
        Order::Count(count) if count > 99 => { //= count = 150, returns 151
            count as usize + 1 //= count = 150, returns 151
        }
        Order::Label(label) if label.len() > 2 => { //= label = "fragile", returns 7
            label.into_bytes().len() //= label = "fragile", returns 7
        }
        Order::Size { width, height } if width > height => 2, //= width = 9, height = 4, returns 2
        _ => 0,
    }
}

fn by_reference(order: &Order) -> usize {
    match order {
        Order::Count(count) if *count > 99 => { //= count = 120, returns 121
            *count as usize + 1 //= count = 120, returns 121
        }
        _ => 0,
    }
}

#[test]
fn guards() {
    let orders = [Order::Count(150), Order::Label("fragile".into()), Order::Size { width: 9, height: 4 }];
    assert_eq!(orders.map(by_value).len() + by_reference(&Order::Count(120)), 0);
}
