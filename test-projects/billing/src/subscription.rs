use crate::period::Period;
use crate::{Coupon, Date, Invoice, Money, Plan};

#[derive(Clone, Debug)]
pub struct Subscription {
    plan: Plan,
    period: Period,
    pub coupon: Option<Coupon>,
}

impl Subscription {
    pub fn start(plan: Plan, today: Date) -> Subscription {
        let period = Period::month_from(today);
        Subscription {
            plan,
            period,
            coupon: None,
        }
    }

    pub fn renews_on(&self) -> Date {
        self.period.end
    }

    pub fn renew(&mut self) -> Invoice {
        self.period = Period::month_from(self.period.end);
        Invoice::new(self.plan.monthly_price(), self.coupon)
    }

    /// An upgrade is charged for the rest of the period. A downgrade is not refunded.
    pub fn change_plan(&mut self, plan: Plan, today: Date) -> Invoice {
        let extra = plan.monthly_price() - self.plan.monthly_price();
        self.plan = plan;
        if extra <= Money(0) {
            return Invoice::new(Money(0), None);
        }
        let charge = self.period.prorate(extra, today);
        Invoice::new(charge, self.coupon)
    }
}
