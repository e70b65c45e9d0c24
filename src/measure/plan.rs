//! Which suites to measure: those that fail, and those that may run the same code.

use std::collections::BTreeSet;
use std::ops::Deref;

use cargo_metadata::{Artifact, DependencyKind, Package};

use crate::cargo::{Build, is_local, package_name};
use crate::run::{Outcome, TargetKind};
use crate::session::Session;
use crate::snapshot::Snapshot;
use crate::source::Syntax;
use crate::verdict::{Suite, Verdict};

/// The syntax of the snapshot, which another thread is parsing meanwhile.
pub type LazySyntax<'a> = dyn Deref<Target = Syntax> + Sync + 'a;

/// Stands for all local packages that are not members, of whose dependencies cargo has not told.
const OTHER_LOCAL: &str = "";

pub struct Plan<'a> {
    pub session: &'a Session<'a>,
    pub users_build: &'a Build,
    pub snapshot: &'a Snapshot,
    pub syntax: &'a LazySyntax<'a>,
    pub verdict: &'a Verdict,
    /// Even tests that have nothing to do with a failure are wanted.
    pub everything: bool,
    /// Indices into the verdict's suites.
    wanted: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(
        session: &'a Session,
        users_build: &'a Build,
        snapshot: &'a Snapshot,
        syntax: &'a LazySyntax,
        verdict: &'a Verdict,
        everything: bool,
    ) -> Plan<'a> {
        let mut plan =
            Plan { session, users_build, snapshot, syntax, verdict, everything, wanted: vec![] };
        let failing = verdict.suites.iter().filter(|suite| suite.has_failures());
        let suspected: BTreeSet<&str> = failing.flat_map(|suite| plan.reach(suite)).collect();
        let is_wanted = |suite: &Suite| {
            let has_passes = suite.tests.iter().any(|test| test.outcome == Outcome::Passed);
            let matters = || everything || !plan.reach(suite).is_disjoint(&suspected);
            plan.is_local(suite) && (suite.has_failures() || has_passes && matters())
        };
        let suites = verdict.suites.iter().enumerate();
        plan.wanted =
            suites.filter(|(_, suite)| is_wanted(suite)).map(|(index, _)| index).collect();
        plan
    }

    /// The suites to measure, each with its index in the verdict.
    pub fn suites(&self) -> impl Iterator<Item = (usize, &'a Suite)> {
        self.wanted.iter().map(|&index| (index, &self.verdict.suites[index]))
    }

    /// The failing suites of packages from a registry or from git, whose code is not instrumented.
    pub fn foreign_failures(&self) -> impl Iterator<Item = (usize, &'a Suite)> {
        let suites = self.verdict.suites.iter().enumerate();
        suites.filter(|(_, it)| it.has_failures() && !self.is_local(it))
    }

    pub fn is_optimised(&self) -> bool {
        let artifacts = self.users_build.artifacts.iter();
        let mut own = artifacts.filter(|artifact| is_local(artifact));
        own.any(|it| it.profile.opt_level != "0" && !it.target.is_custom_build())
    }

    /// The artifacts of path dependencies that are not members.
    pub fn other_local_packages(&self) -> impl Iterator<Item = &'a Artifact> {
        let artifacts = self.users_build.artifacts.iter();
        artifacts
            .filter(|artifact| is_local(artifact) && !self.session.workspace.has_member(artifact))
    }

    fn is_local(&self, suite: &Suite) -> bool {
        let package = &suite.target.package;
        self.member(package).is_some()
            || self.other_local_packages().any(|it| package_name(it) == package)
    }

    /// The packages whose code a suite may run.
    fn reach(&self, suite: &Suite) -> BTreeSet<&'a str> {
        let Some(own) = self.member(&suite.target.package) else {
            return BTreeSet::from([OTHER_LOCAL]);
        };
        let named = |package: &'a Package| package.dependencies.iter();
        let mut pending: Vec<&Package> =
            named(own).filter_map(|it| self.member(&it.name)).collect();
        // An integration test can start or load a program of a package that it does not depend on.
        if !matches!(suite.target.kind, TargetKind::Lib | TargetKind::Doc) {
            pending.extend(self.session.workspace.metadata.packages.iter().filter(|package| {
                package.targets.iter().any(|target| target.is_bin() || target.is_cdylib())
            }));
        }
        let mut reached = BTreeSet::from([own.name.as_str()]);
        reached.extend(self.other_local_packages().next().map(|_| OTHER_LOCAL));
        while let Some(package) = pending.pop() {
            if reached.insert(package.name.as_str()) {
                let linked = named(package).filter(|it| it.kind == DependencyKind::Normal);
                pending.extend(linked.filter_map(|dependency| self.member(&dependency.name)));
            }
        }
        reached
    }

    fn member(&self, name: &str) -> Option<&'a Package> {
        self.session.workspace.metadata.packages.iter().find(|package| package.name == name)
    }
}
