//! The model and its file.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use serde::{Deserialize, Serialize};

use super::features::FEATURES;
use crate::base::files;

/// Far beyond any fitted number, and far below any that could overflow a sum.
const MAX_MAGNITUDE: f64 = 1e6;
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
    /// `coefficients` go with [`FEATURES`].
    pub fn new(intercept: f64, coefficients: &[Coefficient], origin: Vec<Origin>) -> Self {
        let names = FEATURES.iter().map(|feature| feature.name.to_owned());
        Self {
            version: VERSION,
            intercept,
            features: names.zip(coefficients.iter().copied()).collect(),
            origin,
        }
    }

    /// The model that comes with the tool.
    pub fn shipped() -> Self {
        Self::parse(include_str!("shipped.json")).expect("the shipped model is valid")
    }

    pub fn load(path: &Utf8Path) -> Result<Self> {
        let bytes = fs_err::read(path).context("cannot read the model")?;
        let model = files::decode(&bytes).and_then(|text| Self::parse(&text));
        model.with_context(|| format!("cannot use the model `{path}`"))
    }

    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }

    /// One for each of [`FEATURES`].
    pub fn coefficients(&self) -> [Coefficient; FEATURES.len()] {
        FEATURES.map(|feature| self.features.get(feature.name).copied().unwrap_or_default())
    }

    fn parse(text: &str) -> Result<Self> {
        let json: serde_json::Value = serde_json::from_str(text).context("it is not JSON")?;
        let version =
            json["version"].as_u64().context("it has no `version` that is a whole number")?;
        ensure!(
            version == VERSION,
            "it has version {version}, and this tool reads {VERSION}; run `cargo fpafl train` again"
        );
        let model: Self = serde_json::from_value(json)?;
        ensure!(model.intercept.abs() <= MAX_MAGNITUDE, "its intercept is out of range");
        for (name, Coefficient { weight, mean }) in &model.features {
            ensure!(
                FEATURES.iter().any(|feature| feature.name == name),
                "there is no feature `{name}`"
            );
            ensure!(weight.abs().max(mean.abs()) <= MAX_MAGNITUDE, "`{name}` is out of range");
        }
        Ok(model)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = r#"{
        "version": 1,
        "intercept": -0.25,
        "features": {"arithmetic": {"weight": 0.5, "mean": 0.125}},
        "origin": [{"repository": "calendar", "commit": "0123abcd", "fixes": 31}]
    }"#;

    #[test]
    fn version_1_stays_readable() {
        let model = Model::parse(VERSION_1).unwrap();
        assert_eq!((model.intercept, model.origin[0].fixes), (-0.25, 31));
        let weights = model.coefficients().map(|coefficient| coefficient.weight);
        assert_eq!(weights.iter().sum::<f64>(), 0.5);
        assert_eq!(Model::parse(&model.to_json().unwrap()).unwrap(), model);
    }

    #[test]
    fn a_bad_model_is_refused_with_its_fault() {
        for (old, new, complaint) in [
            ("\"version\": 1", "\"version\": 2", "it has version 2"),
            ("\"version\": 1,", "", "it has no `version`"),
            ("arithmetic", "arithmetik", "no feature `arithmetik`"),
            ("0.5", "1e308", "`arithmetic` is out of range"),
            ("intercept", "bias", "unknown field `bias`"),
            ("}]", "", "it is not JSON"),
        ] {
            let error = Model::parse(&VERSION_1.replace(old, new)).unwrap_err();
            assert!(error.to_string().contains(complaint), "{error}");
        }
    }

    fn load(bytes: &[u8]) -> Result<Model> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        Model::load(file.path().try_into().unwrap())
    }

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn a_model_saved_on_windows_reads_the_same() {
        let text = VERSION_1.replace("calendar", "größe 🗓");
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let (little, big) = (utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes));
        for bytes in [marked.as_bytes(), &little, &big] {
            assert_eq!(load(bytes).unwrap(), Model::parse(&text).unwrap());
        }
    }

    #[test]
    fn any_other_encoding_is_refused_by_name() {
        for (bytes, complaint) in [
            (&utf16(VERSION_1, u16::to_le_bytes)[..], "UTF-16 without a byte-order mark"),
            (b"\xff\xfe{\0}", "not valid UTF-16"),
            (b"\xff\xfe\0\0{\0\0\0", "it is UTF-32"),
            (b"{\"gr\xf6\xdfe\": 1}", "it is not UTF-8"),
        ] {
            let error = format!("{:#}", load(bytes).unwrap_err());
            assert!(error.contains(complaint), "{error}");
        }
    }

    #[test]
    fn the_shipped_model_weighs_every_feature() {
        let model = Model::shipped();
        assert!(model.coefficients().iter().all(|coefficient| coefficient.weight != 0.0));
        assert!(model.origin.len() >= 15);
    }
}
