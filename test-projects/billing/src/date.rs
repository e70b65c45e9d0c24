/// A day of the Gregorian calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    year: i64,
    month: i64,
    day: i64,
}

impl Date {
    pub fn new(year: i64, month: i64, day: i64) -> Date {
        assert!((1..=12).contains(&month), "no month {month}");
        assert!(
            (1..=month_length(year, month)).contains(&day),
            "no day {day}"
        );
        Date { year, month, day }
    }

    /// The same day a month later, or that month's last day if it is too short.
    pub fn next_month(self) -> Date {
        let (year, month) = match self.month {
            12 => (self.year, 1),
            month => (self.year, month + 1),
        };
        let day = self.day.min(month_length(year, month));
        Date { year, month, day }
    }

    pub fn days_until(self, later: Date) -> i64 {
        later.ordinal() - self.ordinal()
    }

    /// Days since the start of year 1.
    fn ordinal(self) -> i64 {
        let years = self.year - 1;
        let leap_days = years / 4 - years / 100 + years / 400;
        let months: i64 = (1..self.month).map(|m| month_length(self.year, m)).sum();
        years * 365 + leap_days + months + self.day
    }
}

fn month_length(year: i64, month: i64) -> i64 {
    match month {
        2 if is_leap(year) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn next_month_keeps_the_day() {
        assert_eq!(Date::new(2025, 3, 15).next_month(), Date::new(2025, 4, 15));
    }

    #[test]
    fn next_month_stops_at_the_end_of_a_short_month() {
        assert_eq!(Date::new(2025, 1, 31).next_month(), Date::new(2025, 2, 28));
        assert_eq!(Date::new(2024, 1, 31).next_month(), Date::new(2024, 2, 29));
    }

    #[test]
    fn days_are_counted_across_years() {
        assert_eq!(
            Date::new(2023, 12, 31).days_until(Date::new(2025, 1, 1)),
            367
        );
    }

    #[test]
    #[should_panic(expected = "no day 29")]
    fn most_centuries_have_no_leap_day() {
        Date::new(2100, 2, 29);
    }
}
