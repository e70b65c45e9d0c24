//! Where each function of the sources is, with digests in place of text. Two outlines tell whether
//! only the bodies of functions were edited, and where the rest has moved to.

use camino::Utf8PathBuf;
use cargo_metadata::DependencyKind;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh64::{Xxh64, xxh64};

use crate::base::paths;
use crate::base::span::{Point, Span};
use crate::base::text::Text;
use crate::measure::plan::Plan;
use crate::run::Region;

const FIRST: Point = Point { line: 1, column: 1 };

#[derive(Serialize, Deserialize)]
pub struct Outline {
    /// Of the files' names, and of all their text but the bodies.
    frame: u64,
    /// For each file, its functions and the stretches around them.
    files: Vec<Vec<Piece>>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Piece {
    start: Point,
    /// Zero for a stretch between functions.
    body: u64,
}

/// From the places of one outline to those of a later one.
pub struct Moves<'a>(&'a Outline, &'a Outline);

impl Outline {
    /// A function counts only if `regions` tell who runs it. They do not tell what the compiler runs.
    pub fn of(plan: &Plan, regions: &[Region]) -> Outline {
        let (mut frame, mut files) = (Xxh64::new(0), Vec::new());
        let in_the_build = folders_run_by_the_build(plan);
        for (file, source) in (0..).zip(&plan.snapshot.files) {
            let text = Text::new(&source.text);
            let is_built_in = in_the_build.iter().any(|folder| source.path.starts_with(folder));
            let (mut pieces, mut done) = (vec![Piece { start: FIRST, body: 0 }], FIRST);
            frame.update(source.path.as_str().as_bytes());
            for (signature, body) in plan.syntax.signatures_and_bodies(file) {
                let is_const = text.of(signature).starts_with("const");
                let start = counted_start(regions, file, signature);
                let Some(start) = start.filter(|_| !is_const && !is_built_in) else { continue };
                let before = text.of(Span { start: done, end: body.start });
                frame.update(&xxh64(before.as_bytes(), 0).to_le_bytes());
                pieces.push(Piece { start, body: xxh64(text.of(body).as_bytes(), 0) });
                pieces.push(Piece { start: body.end, body: 0 });
                done = body.end;
            }
            frame.update(&xxh64(text.split(done).1.as_bytes(), 0).to_le_bytes());
            files.push(pieces);
        }
        Outline { frame: frame.digest(), files }
    }
}

/// Those of procedural macros, of what they and build scripts link, and of packages that may be such.
fn folders_run_by_the_build(plan: &Plan) -> Vec<Utf8PathBuf> {
    let workspace = plan.session.workspace;
    let mut direct = Vec::new();
    for package in &workspace.metadata.packages {
        direct.extend(workspace.dependencies(&package.name, &[DependencyKind::Build]));
        direct.extend(
            package.targets.iter().any(|it| it.is_proc_macro()).then_some(package.name.as_str()),
        );
    }
    let members =
        workspace.with_dependencies(direct).into_iter().flat_map(|it| workspace.member(it));
    let others = plan.builder().other_local_packages().map(|artifact| &artifact.manifest_path);
    let manifests = members.map(|package| &package.manifest_path).chain(others);
    manifests.map(|it| paths::relative(&it.with_file_name(""), workspace.root())).collect()
}

/// Where the region starts that counts a function's calls, if it has one. That includes a `pub`.
fn counted_start(regions: &[Region], file: u32, signature: Span) -> Option<Point> {
    let after = regions.partition_point(|it| (it.file, it.span.start) < (file, signature.end));
    let last = regions[..after].last().filter(|it| it.file == file && it.span.overlaps(signature));
    Some(last?.span.start.min(signature.start))
}

impl<'a> Moves<'a> {
    /// `None` if more than bodies has changed.
    pub fn between(then: &'a Outline, now: &'a Outline) -> Option<Self> {
        let lengths = |outline: &'a Outline| outline.files.iter().map(Vec::len);
        (then.frame == now.frame && lengths(then).eq(lengths(now))).then_some(Moves(then, now))
    }

    /// Where an earlier place is now. `None` if it is in a function that has changed.
    pub fn point(&self, file: u32, point: Point) -> Option<Point> {
        let after = self.0.files.get(file as usize)?.partition_point(|it| it.start <= point);
        let index = after.checked_sub(1)?;
        let [then, now] = [self.0, self.1].map(|it| it.files[file as usize][index]);
        let (from, to) = (then.start, now.start);
        let column = if point.line == from.line {
            point.column - from.column + to.column
        } else {
            point.column
        };
        (then.body == now.body).then(|| Point { line: point.line - from.line + to.line, column })
    }

    /// Likewise for the end of a span, which goes with the text before it.
    pub fn end(&self, file: u32, end: Point) -> Option<Point> {
        let last = self.point(file, Point { column: end.column.checked_sub(1)?, ..end })?;
        Some(Point { column: last.column + 1, ..last })
    }

    /// Whether a place of today is in a function that has changed.
    pub fn is_new(&self, file: u32, point: Point) -> bool {
        Moves(self.1, self.0).point(file, point).is_none()
    }
}
