use billing::{Coupon, Date, Money, Plan, Subscription};

const TEAM: Plan = Plan::Team { seats: 5 };

#[test]
fn renewal_charges_a_month_and_moves_the_date() {
    let mut account = Subscription::start(TEAM, Date::new(2025, 3, 10));
    assert_eq!(account.renew().total(), Money(4000));
    assert_eq!(account.renews_on(), Date::new(2025, 5, 10));
}

#[test]
fn tax_follows_the_discount() {
    let mut account = Subscription::start(TEAM, Date::new(2025, 6, 1));
    account.coupon = Some(Coupon::Percent(25));
    assert_eq!(account.renew().total_with_tax(20), Money(3600));
}

#[test]
fn a_coupon_never_pays_out() {
    let mut account = Subscription::start(Plan::Starter, Date::new(2025, 6, 1));
    account.coupon = Some(Coupon::Amount(Money(2000)));
    assert_eq!(account.renew().total(), Money(0));
}

#[test]
fn a_downgrade_is_free() {
    let mut account = Subscription::start(TEAM, Date::new(2025, 8, 5));
    let invoice = account.change_plan(Plan::Starter, Date::new(2025, 8, 20));
    assert_eq!(invoice.total(), Money(0));
}

#[test]
fn an_upgrade_on_the_first_day_costs_the_whole_difference() {
    let mut account = Subscription::start(Plan::Starter, Date::new(2025, 2, 3));
    let invoice = account.change_plan(TEAM, Date::new(2025, 2, 3));
    assert_eq!(invoice.total(), Money(3100));
}

#[test]
fn an_upgrade_halfway_costs_half() {
    let mut account = Subscription::start(Plan::Starter, Date::new(2025, 4, 1));
    let invoice = account.change_plan(TEAM, Date::new(2025, 4, 16));
    assert_eq!(invoice.total(), Money(1550));
}

#[test]
fn a_late_upgrade_costs_little() {
    let mut account = Subscription::start(Plan::Starter, Date::new(2025, 12, 1));
    let invoice = account.change_plan(TEAM, Date::new(2025, 12, 29));
    assert_eq!(invoice.total(), Money(300));
}
