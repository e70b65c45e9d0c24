//! Reads the output of `git diff-tree --stdin --patch --unified=0`.

use std::ops::Range;

#[derive(Debug, PartialEq)]
pub struct Commit<'a> {
    pub id: &'a str,
    pub files: Vec<FilePatch<'a>>,
}

/// A path that git had to quote is left empty, as is the missing side of a new or deleted file.
#[derive(Debug, Default, PartialEq)]
pub struct FilePatch<'a> {
    pub old_path: &'a str,
    pub new_path: &'a str,
    pub hunks: Vec<Hunk>,
}

/// The lines, counted from 0, that were taken out and those that took their place.
pub type Hunk = (Range<usize>, Range<usize>);

/// Whatever is not understood is passed over.
pub fn parse(text: &str) -> Vec<Commit<'_>> {
    let mut commits: Vec<Commit> = Vec::new();
    for line in text.lines() {
        if line.len() >= 40 && line.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            commits.push(Commit { id: line, files: Vec::new() });
        } else if let Some(commit) = commits.last_mut() {
            if line.starts_with("diff --git ") {
                commit.files.push(FilePatch::default());
            } else if let Some(file) = commit.files.last_mut() {
                file.read(line);
            }
        }
    }
    commits
}

impl<'a> FilePatch<'a> {
    fn read(&mut self, line: &'a str) {
        if let Some(header) = line.strip_prefix("@@ -") {
            self.hunks.extend(hunk(header));
        }
        // After the first hunk, `--- a/` is a removed line that began with `-- a/`.
        if !self.hunks.is_empty() {
            return;
        }
        let path = |prefixes: [&str; 2]| {
            let path = prefixes.iter().find_map(|prefix| line.strip_prefix(prefix))?;
            Some(path.trim_end_matches('\t'))
        };
        self.old_path = path(["--- a/", "rename from "]).unwrap_or(self.old_path);
        self.new_path = path(["+++ b/", "rename to "]).unwrap_or(self.new_path);
    }
}

fn hunk(header: &str) -> Option<Hunk> {
    let (old, new) = header.split_once(" @@")?.0.split_once(" +")?;
    Some((lines(old)?, lines(new)?))
}

fn lines(range: &str) -> Option<Range<usize>> {
    let (first, count) = range.split_once(',').unwrap_or((range, "1"));
    let (first, count) = (first.parse::<u32>().ok()?, count.parse::<u32>().ok()?);
    // An empty range names the line before it.
    let start = if count == 0 { first } else { first.checked_sub(1)? };
    Some(start as usize..start.checked_add(count)? as usize)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const SAMPLE: &str = "\
0123456789012345678901234567890123456789
diff --git a/old name.rs b/new name.rs
similarity index 90%
rename from old name.rs
rename to new name.rs
--- a/old name.rs\t
+++ b/new name.rs\t
@@ -3 +3,2 @@ fn f() {
--- a/text
+++ b/text
+@@ -1 +1 @@
@@ -9,2 +9,0 @@
-a
-b
\\ No newline at end of file
diff --git a/born.rs b/born.rs
--- /dev/null
+++ b/born.rs
@@ -0,0 +1 @@
+c
";

    #[test]
    fn reads_renames_new_files_and_lines_that_look_like_headers() {
        let files = vec![
            FilePatch {
                old_path: "old name.rs",
                new_path: "new name.rs",
                hunks: vec![(2..3, 2..4), (8..10, 9..9)],
            },
            FilePatch { old_path: "", new_path: "born.rs", hunks: vec![(0..0, 0..1)] },
        ];
        assert_eq!(parse(SAMPLE), [Commit { id: &SAMPLE[..40], files }]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, ..crate::seeded() })]

        #[test]
        fn a_damaged_patch_gives_only_forward_ranges(
            start in 0..SAMPLE.len(),
            length in 0..6_usize,
            noise in "[-+@, \né]{0,3}|0|4294967295|[0-9]{1,25}",
        ) {
            let mut text = SAMPLE.to_owned();
            text.replace_range(start..SAMPLE.len().min(start + length), &noise);
            for file in parse(&text).iter().flat_map(|commit| &commit.files) {
                for (old, new) in &file.hunks {
                    prop_assert!(old.start <= old.end && new.start <= new.end);
                }
            }
        }
    }
}
