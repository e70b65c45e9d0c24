//! Invoices for monthly subscriptions.

mod date;
mod invoice;
mod money;
mod period;
mod plan;
mod subscription;

pub use date::Date;
pub use invoice::{Coupon, Invoice};
pub use money::Money;
pub use plan::Plan;
pub use subscription::Subscription;
