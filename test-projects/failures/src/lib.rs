//! Each function has a fault, which a test finds by way of another library.

use std::num::ParseIntError;

pub fn total(list: &str) -> Result<u64, ParseIntError> {
    let mut sum = 0;
    for part in list.split(',') {
        sum += part.trim_end().parse::<u64>()?;
    }
    Ok(sum)
}

pub fn encode(mut n: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    while n > 128 {
        bytes.push(n as u8 | 0x80);
        n >>= 7;
    }
    bytes.push(n as u8);
    bytes
}

pub fn decode(bytes: &[u8]) -> Option<u32> {
    let mut n = 0;
    for (index, byte) in bytes.iter().enumerate() {
        n |= u32::from(byte & 0x7f) << (7 * index);
        if byte & 0x80 == 0 {
            return Some(n);
        }
    }
    None
}

pub fn outline(items: &[&str]) -> String {
    let mut text = String::new();
    for item in items {
        match item.strip_prefix('>') {
            Some(nested) => text += &format!("- {nested}\n"),
            None => text += &format!("* {item}\n"),
        }
    }
    text
}

#[derive(Debug, Default, PartialEq)]
pub struct Address {
    pub path: [u8; 12],
    pub port: u16,
}

pub fn localhost() -> Address {
    Address { port: 8008, ..Address::default() }
}

pub fn port(scheme: &str) -> u16 {
    if scheme == "https" { 433 } else { 80 }
}
