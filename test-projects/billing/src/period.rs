use crate::{Date, Money};

/// The days that one payment covers, without `end`.
#[derive(Clone, Copy, Debug)]
pub struct Period {
    pub start: Date,
    pub end: Date,
}

impl Period {
    pub fn month_from(start: Date) -> Period {
        let end = start.next_month();
        Period { start, end }
    }

    /// The part of a whole period's `price` that falls on or after `today`.
    pub fn prorate(self, price: Money, today: Date) -> Money {
        let days_left = today.days_until(self.end);
        price.share(days_left, self.start.days_until(self.end))
    }
}
