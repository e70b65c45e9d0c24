//! The model and its file.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use serde::{Deserialize, Serialize};

/// Raised whenever a feature's meaning changes, as older weights would then mislead.
const VERSION: u64 = 1;

/// A logistic model: the log-odds are `intercept + sum of weight * (value - mean)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    version: u64,
    pub intercept: f64,
    /// By name. A feature that is not listed has no weight.
    pub features: BTreeMap<String, Coefficient>,
    pub origin: Vec<Origin>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coefficient {
    pub weight: f64,
    pub mean: f64,
}

/// A repository that the model was fitted on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    pub repository: String,
    /// The newest commit that was read.
    pub commit: String,
    pub fixes: usize,
}

impl Model {
    /// The model that comes with the tool.
    pub fn shipped() -> Self {
        Self::parse(include_str!("shipped.json")).expect("the shipped model is valid")
    }

    pub fn load(path: &Utf8Path) -> Result<Self> {
        let text = fs_err::read_to_string(path).context("cannot read the model")?;
        Self::parse(&text).with_context(|| format!("cannot use the model `{path}`"))
    }

    fn parse(text: &str) -> Result<Self> {
        let json: serde_json::Value = serde_json::from_str(text).context("it is not JSON")?;
        let version = json["version"].as_u64().context("it has no `version`")?;
        ensure!(
            version == VERSION,
            "it has version {version}, and this tool reads {VERSION}; run `cargo fpafl train` again"
        );
        Ok(serde_json::from_value(json)?)
    }
}
