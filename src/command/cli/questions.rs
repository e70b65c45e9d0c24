//! The flags that question a failing test.

use clap::Args;

use super::help;
use crate::questions::{Place, Start};

#[derive(Args, Debug)]
#[command(next_help_heading = help::QUESTION)]
pub struct QuestionFlags {
    /// Show the calls that the failure depends on, every call of FUNCTION, or those in one CALL
    #[arg(long, value_name = "FUNCTION|CALL", num_args = 0..=1)]
    pub calls: Option<Option<String>>,

    /// Show each time that a line ran, or why it never did; FILE:LINE#N shows its Nth time in full
    #[arg(long, value_name = "FILE:LINE")]
    pub at: Option<Place>,

    /// Show where a line's values came from, and what led there, in its last or its #Nth execution
    #[arg(long, value_name = "FILE:LINE")]
    pub why: Option<Place>,

    /// How many steps back --why goes [default: 3]
    #[arg(long, value_name = "N", requires = "why")]
    pub hops: Option<std::num::NonZeroUsize>,

    /// Show the chain from a suspect, by its number or as FILE:LINE, to the failure
    #[arg(long, value_name = "SUSPECT")]
    pub chain: Option<Start>,

    /// With --at or --calls CALL, show one value in full, such as `self.rows[2]` or `return`
    #[arg(long, value_name = "PATH", conflicts_with_all = ["why", "chain", "wrong", "right", "unsure", "ask"])]
    pub value: Option<String>,

    /// Which failing test a question is about [default: that of the first fault]
    #[arg(long, value_name = "TEST")]
    pub of: Option<String>,

    /// Be asked about one call after another
    #[arg(long, help_heading = help::JUDGE)]
    pub ask: bool,

    /// Say that a call's result is wrong for its arguments, and get the call to judge next
    #[arg(long, value_name = "CALL", value_delimiter = ',', help_heading = help::JUDGE)]
    pub wrong: Vec<u32>,

    /// Say that it is right
    #[arg(long, value_name = "CALL", value_delimiter = ',', help_heading = help::JUDGE)]
    pub right: Vec<u32>,

    /// Say that you don't know
    #[arg(long, value_name = "CALL", value_delimiter = ',', help_heading = help::JUDGE)]
    pub unsure: Vec<u32>,
}
