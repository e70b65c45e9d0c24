//! Which suites to measure: those that fail, and enough of those that may run the same code.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Deref;

use cargo_metadata::DependencyKind;

use super::build::Builder;
use crate::host::cargo::{Build, Target, package_name};
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::run::{Outcome, TargetKind};
use crate::source::Syntax;
use crate::verdict::{RunMode, Suite, Verdict};

/// The syntax of the snapshot, which another thread is parsing meanwhile.
pub type LazySyntax<'a> = dyn Deref<Target = Syntax> + Sync + 'a;

/// Each further suite has to be built, and beyond this many passing tests, more hardly improve a
/// ranking.
pub const ENOUGH_TESTS: usize = 64;
/// Stands for all local packages that are not members, of whose dependencies cargo has not told.
const OTHER_LOCAL: &str = "";

pub struct Plan<'a> {
    pub session: &'a Session<'a>,
    pub users_build: &'a Build,
    pub snapshot: &'a Snapshot,
    pub syntax: &'a LazySyntax<'a>,
    pub verdict: &'a Verdict,
    /// Every test is wanted, whatever it costs and even if it has nothing to do with a failure.
    pub all_tests: bool,
    /// Indices into the verdict's suites.
    wanted: Vec<usize>,
    /// Likewise, of those that may run suspected code and are not measured.
    left_out: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(
        Builder { session, users_build, snapshot }: Builder<'a>,
        syntax: &'a LazySyntax,
        verdict: &'a Verdict,
        all_tests: bool,
    ) -> Plan<'a> {
        let (wanted, left_out) = Default::default();
        let mut plan =
            Plan { session, users_build, snapshot, syntax, verdict, all_tests, wanted, left_out };
        let local = verdict.suites.iter().enumerate().filter(|(_, suite)| plan.is_local(suite));
        let (failing, mut others): (Vec<_>, Vec<_>) = local.partition(|it| it.1.has_failures());
        let suspected = BTreeSet::from_iter(failing.iter().flat_map(|it| plan.reach(it.1)));
        others.retain(|(_, suite)| {
            passes(suite) > 0 && (all_tests || !plan.reach(suite).is_disjoint(&suspected))
        });
        // Doctests have to be compiled one by one, and a neighbour's tests are the likelier to tell.
        others.sort_by_key(|(_, suite)| {
            let is_near = failing.iter().any(|it| it.1.target.package == suite.target.package);
            (suite.mode == RunMode::Doctests, !is_near, Reverse(passes(suite)))
        });
        let of_binaries = failing.iter().filter(|it| it.1.mode != RunMode::Doctests);
        let mut tests: usize = of_binaries.map(|it| passes(it.1)).sum();
        plan.wanted.extend(failing.iter().map(|&(index, _)| index));
        for (index, suite) in others {
            let is_wanted = all_tests || tests < ENOUGH_TESTS;
            if is_wanted { &mut plan.wanted } else { &mut plan.left_out }.push(index);
            tests += passes(suite);
        }
        plan.wanted.sort_unstable();
        plan
    }

    pub fn builder(&self) -> Builder<'a> {
        Builder { session: self.session, users_build: self.users_build, snapshot: self.snapshot }
    }

    /// The suites to measure, each with its index in the verdict.
    pub fn suites(&self) -> impl Iterator<Item = (usize, &'a Suite)> {
        self.wanted.iter().map(|&index| (index, &self.verdict.suites[index]))
    }

    /// Those of the suites to measure that `is_needed`.
    pub fn targets(&self, is_needed: fn(&Suite) -> bool) -> Vec<&'a Target> {
        self.suites().filter(|(_, it)| is_needed(it)).map(|(_, suite)| &suite.target).collect()
    }

    pub fn left_out(&self) -> impl Iterator<Item = (usize, &'a Suite)> {
        self.left_out.iter().map(|&index| (index, &self.verdict.suites[index]))
    }

    /// The failing suites of packages from a registry or from git, whose code is not instrumented.
    pub fn foreign_failures(&self) -> impl Iterator<Item = (usize, &'a Suite)> {
        let suites = self.verdict.suites.iter().enumerate();
        suites.filter(|(_, it)| it.has_failures() && !self.is_local(it))
    }

    fn is_local(&self, suite: &Suite) -> bool {
        let package = &suite.target.package;
        self.session.workspace.member(package).is_some()
            || self.builder().other_local_packages().any(|it| package_name(it) == package)
    }

    /// The packages whose code a suite may run.
    fn reach(&self, suite: &'a Suite) -> BTreeSet<&'a str> {
        use DependencyKind::{Build, Development, Normal};
        let (workspace, own) = (self.session.workspace, suite.target.package.as_str());
        if workspace.member(own).is_none() {
            return BTreeSet::from([OTHER_LOCAL]);
        }
        let mut direct = workspace.dependencies(own, &[Normal, Development, Build]);
        // An integration test can start or load a program of a package that it does not depend on.
        if !matches!(suite.target.kind, TargetKind::Lib | TargetKind::Doc) {
            let with_programs = workspace.metadata.packages.iter().filter(|package| {
                package.targets.iter().any(|target| target.is_bin() || target.is_cdylib())
            });
            direct.extend(with_programs.map(|package| package.name.as_str()));
        }
        let mut reached = workspace.with_dependencies(direct);
        reached.insert(own);
        reached.extend(self.builder().other_local_packages().next().map(|_| OTHER_LOCAL));
        reached
    }
}

pub fn passes(suite: &Suite) -> usize {
    suite.tests.iter().filter(|test| test.outcome == Outcome::Passed).count()
}
