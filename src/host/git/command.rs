//! Running git.

use std::env;
use std::io::{Read, Seek, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use camino::{Utf8Path, Utf8PathBuf};

/// Each of these ties git to one repository, whatever folder it is started in.
const REPOSITORY_VARIABLES: [&str; 12] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_DIR",
    "GIT_GRAFT_FILE",
    "GIT_IMPLICIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_NO_REPLACE_OBJECTS",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
    "GIT_REPLACE_REF_BASE",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];

/// Git sets these for a hook. Outside one they are the user's own, and tests may rely on them.
const COMMIT_VARIABLES: [&str; 6] = [
    "GIT_AUTHOR_DATE",
    "GIT_AUTHOR_EMAIL",
    "GIT_AUTHOR_NAME",
    "GIT_CONFIG",
    "GIT_CONFIG_PARAMETERS",
    "GIT_EDITOR",
];

/// Each of these changes which files a pathspec means. Magit sets the first, and hooks inherit it.
const PATHSPEC_VARIABLES: [&str; 4] =
    ["GIT_LITERAL_PATHSPECS", "GIT_GLOB_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_ICASE_PATHSPECS"];

/// The variables to keep from builds and tests. With them, a test that runs git in a folder of its
/// own would act on the user's repository.
pub fn hook_variables() -> Vec<&'static str> {
    let mut variables = REPOSITORY_VARIABLES.to_vec();
    if env::var_os("GIT_INDEX_FILE").is_some() || env::var_os("GIT_PREFIX").is_some() {
        variables.extend(COMMIT_VARIABLES);
    }
    variables
}

/// A repository to read from. Paths are relative to its root.
pub struct Git {
    root: Utf8PathBuf,
    /// The index that a hook was given. `git commit -a` and `git commit FILE` use a temporary one.
    index: Option<PathBuf>,
}

impl Git {
    /// Opens the repository that `dir` is in, which may be bare.
    pub fn open(dir: &Utf8Path) -> Result<Self> {
        let here = Self {
            root: dir.canonicalize_utf8().with_context(|| format!("cannot open `{dir}`"))?,
            index: None,
        };
        let answer = here.text(&["rev-parse", "--absolute-git-dir", "--show-cdup"])?;
        let mut lines = answer.lines();
        let git_dir = Utf8Path::new(lines.next().unwrap_or_default()).canonicalize()?;
        let root = here.root.join(lines.next().unwrap_or_default()).canonicalize_utf8()?;
        // The hook may be that of another repository, such as one that has this as a submodule.
        let index = env::var_os("GIT_INDEX_FILE")
            .and_then(|file| root.as_std_path().join(file).canonicalize().ok())
            .filter(|file| file.parent() == Some(&git_dir));
        Ok(Self { root, index })
    }

    pub fn root(&self) -> &Utf8Path {
        &self.root
    }

    /// Git's name for a file or folder that exists, if it is inside the repository.
    pub fn path_of(&self, path: &Utf8Path) -> Option<Utf8PathBuf> {
        let real = path.canonicalize_utf8().ok()?;
        let parts: Vec<_> = real.strip_prefix(&self.root).ok()?.iter().collect();
        Some(parts.join("/").into())
    }

    pub fn is_shallow(&self) -> bool {
        let answer = self.text(&["rev-parse", "--is-shallow-repository"]);
        answer.is_ok_and(|answer| answer.trim() == "true")
    }

    /// The id of the commit that `revision` names, if the repository has it.
    pub fn commit(&self, revision: &str) -> Option<String> {
        let verify = |name: &str| {
            let id = self.text(&["rev-parse", "--verify", "--quiet", "--end-of-options", name]);
            id.ok().map(|id| id.trim().to_owned())
        };
        // In two steps, as a suffix would become part of the pattern in `:/words`.
        let object = verify(revision).filter(|id| !id.starts_with('^'))?;
        verify(&format!("{object}^{{commit}}"))
    }

    /// The text of each `REVISION:PATH` or `:PATH` as rustc would read it, if there is such a file.
    pub fn files(&self, names: &[String]) -> Result<Vec<Option<String>>> {
        let text =
            |bytes: Vec<u8>| crate::base::files::as_rustc_reads(&String::from_utf8_lossy(&bytes));
        Ok(self.blobs(names)?.into_iter().map(|blob| blob.map(text)).collect())
    }

    /// Likewise, byte for byte. A name may also be that of an object.
    pub fn blobs(&self, names: &[String]) -> Result<Vec<Option<Vec<u8>>>> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        // Requests go one to a line, so a name with a line break cannot be asked for.
        let input: String = names.iter().map(|name| name.replace('\n', "?") + "\n").collect();
        let output = self.run(&["cat-file", "--batch=%(objectsize)"], &input, u64::MAX)?;
        let mut rest = output.as_slice();
        names.iter().map(|_| next_file(&mut rest).context("`git cat-file` stopped early")).collect()
    }

    pub fn text(&self, args: &[&str]) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.run(args, "", u64::MAX)?).into_owned())
    }

    /// What git prints for `input`. It is stopped after `limit` bytes.
    pub fn run(&self, args: &[&str], input: &str, limit: u64) -> Result<Vec<u8>> {
        // With a single pipe, neither process can be left waiting for the other.
        let mut stdin = tempfile::tempfile()?;
        stdin.write_all(input.as_bytes())?;
        stdin.rewind()?;
        let mut stderr = tempfile::tempfile()?;
        let mut command = self.command();
        crate::console::debug_log::command(command.args(args));
        let mut child = command
            .stdin(stdin)
            .stdout(Stdio::piped())
            .stderr(stderr.try_clone()?)
            .spawn()
            .context("cannot run git")?;

        let mut output = Vec::new();
        let stdout = child.stdout.take().context("git has no output")?;
        let cut_short = stdout.take(limit).read_to_end(&mut output)? as u64 == limit;
        if cut_short {
            child.kill()?;
        }
        if !child.wait()?.success() && !cut_short {
            let mut message = Vec::new();
            stderr.rewind()?;
            stderr.read_to_end(&mut message)?;
            let message = String::from_utf8_lossy(&message);
            let reason = message.lines().next().unwrap_or("it failed");
            bail!("git says: {}", reason.trim_start_matches("fatal: "));
        }
        Ok(output)
    }

    fn command(&self) -> Command {
        let mut command = Command::new("git");
        command
            .current_dir(&self.root)
            .args(["-c", "core.quotePath=false", "-c", "core.fsmonitor=false"])
            .env("GIT_OPTIONAL_LOCKS", "0")
            // A partial clone would otherwise download, and store, whatever it lacks.
            .env("GIT_NO_LAZY_FETCH", "1")
            .env_remove("GIT_DIFF_OPTS");
        // A hook's `GIT_DIR` would make git take any subfolder for the root.
        for variable in REPOSITORY_VARIABLES.into_iter().chain(PATHSPEC_VARIABLES) {
            command.env_remove(variable);
        }
        if let Some(index) = &self.index {
            command.env("GIT_INDEX_FILE", index);
        }
        command
    }
}

/// Takes one answer of `git cat-file` off `rest`: a size and that many bytes, or a refusal.
fn next_file(rest: &mut &[u8]) -> Option<Option<Vec<u8>>> {
    let end = rest.iter().position(|&byte| byte == b'\n')?;
    let header = rest.split_off(..=end)?;
    let Ok(size) = String::from_utf8_lossy(&header[..end]).parse::<usize>() else {
        return Some(None);
    };
    Some(Some(rest.split_off(..=size)?[..size].to_vec()))
}
