use crate::Money;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    Starter,
    Team { seats: i64 },
}

/// Seats beyond these cost less.
const FULL_PRICE_SEATS: i64 = 10;

impl Plan {
    pub fn monthly_price(self) -> Money {
        match self {
            Plan::Starter => Money(900),
            Plan::Team { seats } => {
                let full = seats.min(FULL_PRICE_SEATS);
                Money(full * 800 + (seats - full) * 600)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_team_pays_by_the_seat() {
        assert_eq!(Plan::Team { seats: 3 }.monthly_price(), Money(2400));
    }

    #[test]
    fn seats_beyond_ten_cost_less() {
        assert_eq!(Plan::Team { seats: 12 }.monthly_price(), Money(9200));
    }
}
