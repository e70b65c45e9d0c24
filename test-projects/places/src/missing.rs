#[derive(Default)]
pub struct Basket {
    prices: Vec<u32>,
    total: u32,
}

impl Basket {
    pub fn add(&mut self, price: u32) {
        self.prices.push(price);
        self.total += price;
    }

    pub fn empty(&mut self) {
        self.prices.clear(); // place 2
    }

    pub fn mean(&self) -> u32 {
        self.total.checked_div(self.prices.len() as u32).unwrap_or(0)
    }
}

#[test]
fn two_items() {
    let mut basket = Basket::default();
    basket.add(4);
    basket.add(8);
    assert_eq!(basket.mean(), 6);
}

#[test]
fn second_visit() {
    let mut basket = Basket::default();
    basket.add(4);
    basket.empty();
    basket.add(8);
    assert_eq!(basket.mean(), 8);
}
