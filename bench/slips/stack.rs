pub struct Stack {
    items: Vec<u8>,
    capacity: usize,
}

impl Stack {
    pub fn push(&mut self, item: u8) -> Result<(), u8> {
        if self.items.len() >= self.capacity { //~ >= => >
            return Err(item); //~ Err(item) => Ok(())
        }
        self.items.push(item); //~ push(item) => insert(0, item)
        Ok(())
    }

    pub fn top(&self) -> Option<u8> {
        self.items.last().copied() //~ last => first
    }
}

#[cfg(test)] fn of(items: &[u8]) -> Stack { Stack { items: items.to_vec(), capacity: 2 } }
#[test] fn bare() { assert_eq!(of(&[]).top(), None); }
#[test] fn takes_one() { assert_eq!(of(&[]).push(1), Ok(())); }
#[test] fn newest() { let mut s = of(&[1]); s.push(2).unwrap(); assert_eq!(s.top(), Some(2)); }
#[test] fn overflows() { assert_eq!(of(&[1, 2]).push(3), Err(3)); }
