//! The values of `--method`.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::diagnosis::method::Method;

impl ValueEnum for Method {
    fn value_variants<'a>() -> &'a [Self] {
        &Method::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let value = PossibleValue::new(self.name());
        Some(match self {
            Method::Fpafl => value.help(
                "The paper's pipeline with learned evidence from traces, names and the change",
            ),
            Method::Paper => value.help("FPA-FL as Feyzi and Parsa published it"),
            _ => value,
        })
    }
}
