//! The flags that we share with `cargo test`, and how they are passed on to cargo.

use camino::Utf8PathBuf;
use clap::{ArgAction, Args};

use super::help;

#[derive(Args, Debug)]
pub struct CargoFlags {
    #[command(flatten)]
    pub packages: PackageFlags,
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    features: FeatureFlags,
    #[command(flatten)]
    pub compilation: CompilationFlags,
    #[command(flatten)]
    pub manifest: ManifestFlags,
}

#[derive(Args, Debug)]
#[command(next_help_heading = help::SELECT)]
pub struct PackageFlags {
    /// Package to run tests for
    #[arg(short, long, value_name = "SPEC")]
    pub package: Vec<String>,
    /// Test all packages in the workspace
    #[arg(long)]
    workspace: bool,
    /// Cargo's older name for --workspace
    #[arg(long, hide = true)]
    all: bool,
    /// Exclude packages from the test
    #[arg(long, value_name = "SPEC")]
    exclude: Vec<String>,
}

#[derive(Args, Debug)]
#[command(next_help_heading = help::SELECT)]
struct TargetFlags {
    /// Test only this package's library
    #[arg(long)]
    lib: bool,
    /// Test all binaries
    #[arg(long)]
    bins: bool,
    /// Test only the specified binary
    #[arg(long, value_name = "NAME")]
    bin: Vec<String>,
    /// Test all examples
    #[arg(long)]
    examples: bool,
    /// Test only the specified example
    #[arg(long, value_name = "NAME")]
    example: Vec<String>,
    /// Test all targets that have `test = true` set
    #[arg(long)]
    tests: bool,
    /// Test only the specified test target
    #[arg(long, value_name = "NAME")]
    test: Vec<String>,
    /// Test all targets that have `bench = true` set
    #[arg(long)]
    benches: bool,
    /// Test only the specified bench target
    #[arg(long, value_name = "NAME")]
    bench: Vec<String>,
    /// Test all targets, but no doctests
    #[arg(long)]
    all_targets: bool,
    /// Test only this library's documentation
    #[arg(long)]
    doc: bool,
}

#[derive(Args, Debug)]
#[command(next_help_heading = help::SELECT)]
struct FeatureFlags {
    /// Space or comma separated list of features to activate
    #[arg(short = 'F', long, value_name = "FEATURES")]
    features: Vec<String>,
    /// Activate all available features
    #[arg(long)]
    all_features: bool,
    /// Do not activate the `default` feature
    #[arg(long)]
    no_default_features: bool,
}

#[derive(Args, Debug)]
#[command(next_help_heading = help::BUILD)]
pub struct CompilationFlags {
    /// Number of parallel compiler jobs
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    jobs: Option<String>,
    /// Build in release mode, with optimizations
    #[arg(short, long)]
    release: bool,
    /// Build with the specified profile
    #[arg(long, value_name = "PROFILE-NAME")]
    profile: Option<String>,
    /// Build for the target triple
    #[arg(long, value_name = "TRIPLE")]
    pub target: Vec<String>,
    /// Show the commands that cargo runs
    #[arg(short, long, action = ArgAction::Count)]
    verbose: u8,
    /// Accepted for `cargo test`'s sake: every test always runs
    #[arg(long, hide = true)]
    no_fail_fast: bool,
    /// Compile the tests, but don't run them
    #[arg(long)]
    pub no_run: bool,
    /// Write a report on how long the build took
    #[arg(long)]
    timings: bool,
    /// Report at the end of the build what a future compiler will refuse
    #[arg(long)]
    future_incompat_report: bool,
    /// Print the build graph in JSON, and build nothing (unstable)
    #[arg(long, hide = true)]
    pub unit_graph: bool,
    /// Ignore `rust-version` specification in packages
    #[arg(long)]
    ignore_rust_version: bool,
}

/// The flags that say where the workspace and its build are.
#[derive(Args, Debug, Default)]
#[command(next_help_heading = help::BUILD)]
pub struct ManifestFlags {
    /// Path to Cargo.toml
    #[arg(short, long, value_name = "PATH")]
    manifest_path: Option<Utf8PathBuf>,
    /// Directory for all generated artifacts
    #[arg(long, value_name = "DIRECTORY")]
    pub target_dir: Option<Utf8PathBuf>,
    /// Assert that `Cargo.lock` will remain unchanged
    #[arg(long)]
    locked: bool,
    /// Run without accessing the network
    #[arg(long)]
    offline: bool,
    /// Equivalent to specifying both --locked and --offline
    #[arg(long)]
    frozen: bool,
    /// Override a value of cargo's configuration
    #[arg(long, value_name = "KEY=VALUE|PATH")]
    pub config: Vec<String>,
    /// Unstable (nightly-only) flags to cargo
    #[arg(short = 'Z', value_name = "FLAG")]
    unstable: Vec<String>,
}

impl CargoFlags {
    /// What concerns only the user's own build.
    pub fn for_own_build(&self) -> Vec<String> {
        Words::default()
            .values("--target-dir", &self.manifest.target_dir)
            .switch("--timings", self.compilation.timings)
            .switch("--future-incompat-report", self.compilation.future_incompat_report)
            .0
    }

    pub fn profile(&self) -> &str {
        let default = if self.compilation.release { "release" } else { "test" };
        self.compilation.profile.as_deref().unwrap_or(default)
    }

    pub fn selects_only_doctests(&self) -> bool {
        self.targets.doc
    }

    /// What chooses packages, features and the profile, for any build of the tests.
    pub fn build_arguments(&self) -> Vec<String> {
        let CargoFlags { packages, features, compilation, .. } = self;
        Words(self.manifest.arguments())
            .values("--package", &packages.package)
            .switch("--workspace", packages.workspace || packages.all)
            .values("--exclude", &packages.exclude)
            .values("--features", &features.features)
            .switch("--all-features", features.all_features)
            .switch("--no-default-features", features.no_default_features)
            .values("--jobs", &compilation.jobs)
            .switch("--release", compilation.release)
            .values("--profile", &compilation.profile)
            .values("--target", &compilation.target)
            .switch("--verbose", compilation.verbose > 0)
            .switch("--verbose", compilation.verbose > 1)
            .switch("--ignore-rust-version", compilation.ignore_rust_version)
            .0
    }

    pub fn target_arguments(&self) -> Vec<String> {
        let targets = &self.targets;
        Words::default()
            .switch("--lib", targets.lib)
            .switch("--bins", targets.bins)
            .values("--bin", &targets.bin)
            .switch("--examples", targets.examples)
            .values("--example", &targets.example)
            .switch("--tests", targets.tests)
            .values("--test", &targets.test)
            .switch("--benches", targets.benches)
            .values("--bench", &targets.bench)
            .switch("--all-targets", targets.all_targets)
            .switch("--doc", targets.doc)
            .0
    }
}

impl ManifestFlags {
    /// Everything but the target folder, which `cargo metadata` has no flag for.
    pub fn arguments(&self) -> Vec<String> {
        Words::default()
            .values("--manifest-path", &self.manifest_path)
            .switch("--locked", self.locked)
            .switch("--offline", self.offline)
            .switch("--frozen", self.frozen)
            .values("--config", &self.config)
            .values("-Z", &self.unstable)
            .0
    }
}

#[derive(Default)]
struct Words(Vec<String>);

impl Words {
    fn switch(mut self, flag: &str, set: bool) -> Words {
        self.0.extend(set.then(|| flag.to_owned()));
        self
    }

    fn values(mut self, flag: &str, values: impl IntoIterator<Item: std::fmt::Display>) -> Words {
        self.0.extend(values.into_iter().map(|value| format!("{flag}={value}")));
        self
    }
}
