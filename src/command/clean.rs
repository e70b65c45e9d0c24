//! `cargo fpafl --clean`: removes what this tool has put into the target folder, and nothing else.

use anyhow::Result;
use camino::Utf8Path;

use crate::base::exit::Exit;
use crate::console::Console;
use crate::host::cargo::{Workspace, ledger};
use crate::host::process;
use crate::report::text::count;

pub fn execute(workspace: &Workspace, console: Console) -> Result<Exit> {
    let mut units = 0;
    for folder in workspace.all_folders().iter().filter(|folder| folder.exists()) {
        let lock_file = Workspace::lock_file_in(folder);
        let lock = process::lock(&lock_file, console)?;
        let beside = ledger::entries(folder, workspace.build_folder());
        units += beside.len();
        beside.iter().try_for_each(|path| remove(path))?;
        // The lock's file stays, since another run may be waiting for it.
        for entry in folder.read_dir_utf8()?.flatten().filter(|it| it.path() != lock_file) {
            remove(entry.path())?;
        }
        drop(lock);
    }
    let (folder, others) = (workspace.folder(), count(units, "other item"));
    console.status(
        "Removed",
        format_args!("what `{folder}` held, and {others} of this tool's builds"),
    );
    Ok(Exit::Passed)
}

fn remove(path: &Utf8Path) -> Result<()> {
    let is_folder = fs_err::symlink_metadata(path)?.is_dir();
    Ok(if is_folder { fs_err::remove_dir_all(path) } else { fs_err::remove_file(path) }?)
}
