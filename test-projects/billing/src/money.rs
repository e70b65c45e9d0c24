use std::fmt;
use std::ops::{Add, Sub};

/// An amount in cents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Money(pub i64);

impl Money {
    /// `part / whole` of this amount, to the nearest cent.
    pub fn share(self, part: i64, whole: i64) -> Money {
        Money((self.0 * part + whole / 2) / whole)
    }
}

impl Add for Money {
    type Output = Money;

    fn add(self, other: Money) -> Money {
        Money(self.0 + other.0)
    }
}

impl Sub for Money {
    type Output = Money;

    fn sub(self, other: Money) -> Money {
        Money(self.0 - other.0)
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let cents = self.0.abs();
        write!(f, "{sign}${}.{:02}", cents / 100, cents % 100)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_round_to_the_nearest_cent() {
        assert_eq!(Money(100).share(1, 3), Money(33));
        assert_eq!(Money(100).share(2, 3), Money(67));
    }

    #[test]
    fn amounts_print_as_dollars() {
        assert_eq!(Money(1205).to_string(), "$12.05");
        assert_eq!(Money(-50).to_string(), "-$0.50");
    }
}
