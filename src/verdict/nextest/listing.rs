//! Nextest's list of tests: <https://nexte.st/docs/machine-readable/list/>.

use std::collections::BTreeMap;

use camino::Utf8PathBuf;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Listing {
    /// By the binary's id, which is unique.
    #[serde(rename = "rust-suites")]
    pub suites: BTreeMap<String, ListedSuite>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct ListedSuite {
    pub package_name: String,
    pub binary_name: String,
    pub binary_path: Utf8PathBuf,
    #[serde(default)]
    pub testcases: BTreeMap<String, ListedTest>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct ListedTest {
    pub filter_match: FilterMatch,
}

#[derive(Deserialize)]
pub struct FilterMatch {
    /// Why the test is not to run.
    pub reason: Option<String>,
}
