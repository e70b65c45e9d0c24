pub fn encode(mut number: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        let low = number as u8 & 0x7f;
        bytes.push(low & 0x80); // place 1
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}

pub fn decode(bytes: &[u8]) -> u32 {
    let mut number = 0;
    for (index, byte) in bytes.iter().enumerate() {
        number |= u32::from(byte & 0x7f) << (7 * index);
    }
    number
}

#[test] fn zero() { assert_eq!(decode(&encode(0)), 0) }
#[test] fn short() { assert_eq!(decode(&encode(99)), 99) }
#[test] fn given() { assert_eq!(decode(&[0x81, 1]), 129) }
#[test] fn long() { assert_eq!(decode(&encode(300)), 300) }
#[test] fn longer() { assert_eq!(decode(&encode(70_001)), 70_001) }
