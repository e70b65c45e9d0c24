//! How likely a statement is to need a fix, judged from its code and its past, before any test.

mod model;

pub use self::model::{Coefficient, Model, Origin};
