use crate::Money;

#[derive(Clone, Copy, Debug)]
pub enum Coupon {
    Percent(i64),
    Amount(Money),
}

#[derive(Clone, Debug)]
pub struct Invoice {
    charge: Money,
    discount: Money,
}

impl Invoice {
    pub fn new(charge: Money, coupon: Option<Coupon>) -> Invoice {
        let discount = match coupon {
            Some(Coupon::Percent(percent)) => charge.share(percent, 100),
            Some(Coupon::Amount(amount)) => amount.min(charge),
            None => Money(0),
        };
        Invoice { charge, discount }
    }

    pub fn total(&self) -> Money {
        self.charge - self.discount
    }

    pub fn total_with_tax(&self, percent: i64) -> Money {
        self.total() + self.total().share(percent, 100)
    }
}
