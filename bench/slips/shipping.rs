pub struct Parcel {
    pub grams: u32,
    pub express: bool,
}

pub fn postage(parcel: &Parcel, basket: u32) -> u32 {
    let (light, heavy) = (4, 9);
    if basket >= 50 && !parcel.express { //~ && => ||
        return 0; //~ 0 => light
    }
    let mut price = light;
    if parcel.grams > 2000 { //~ 2000 => 200
        price = heavy; //~ heavy => light
    }
    if parcel.express {
        price *= 2; //~ *= => +=
    }
    price
}

#[test] fn letter() { assert_eq!(postage(&Parcel { grams: 300, express: false }, 10), 4); }
#[test] fn free() { assert_eq!(postage(&Parcel { grams: 300, express: false }, 80), 0); }
#[test] fn bulky() { assert_eq!(postage(&Parcel { grams: 5000, express: false }, 10), 9); }
#[test] fn urgent() { assert_eq!(postage(&Parcel { grams: 100, express: true }, 10), 8); }
