//! The manual against the product: its shown output, its flags and its links.

use std::path::{Path, PathBuf};

use crate::support::Project;

fn page(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

#[test]
fn the_reference_has_each_of_our_own_flags() {
    let help = Project::empty("empty").fpafl(&["--help"]).exits(0).stdout;
    let (own, _cargos) = help.split_once("Select tests, as in").unwrap();
    let reference = read(&page("docs/flags.md"));
    let flags = own.lines().filter_map(|line| line.get(6..)?.split(' ').next());
    let flags = Vec::from_iter(flags.filter(|flag| flag.starts_with("--")));
    assert!(flags.contains(&"--confirm"), "{flags:?}");
    for flag in flags.into_iter().filter(|&flag| flag != "--version") {
        let is_there = [' ', '`'].iter().any(|end| reference.contains(&format!("`{flag}{end}")));
        assert!(is_there, "docs/flags.md lacks `{flag}`");
    }
}

#[test]
fn every_link_leads_somewhere() {
    let docs = page("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    for from in pages.chain([page("README.md")]) {
        let text = read(&from);
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let to = if file.is_empty() { from.clone() } else { from.with_file_name(file) };
            let leads = to.exists() && (anchor.is_empty() || has_heading(&read(&to), anchor));
            assert!(leads, "{} links to {link}", from.display());
        }
    }
}

fn has_heading(text: &str, anchor: &str) -> bool {
    let mut headings = text.lines().filter_map(|line| line.strip_prefix('#')?.split_once(' '));
    headings.any(|(_, heading)| heading.to_lowercase().replace(' ', "-") == anchor)
}

/// The examples show values.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod examples {
    use super::*;

    #[test]
    fn the_readme_shows_real_output() {
        let project = tinyvec();
        put_the_bug_back(&project);
        check_blocks("README.md", &project);
    }

    #[test]
    fn the_guide_shows_real_output() {
        let project = tinyvec();
        project.commit_all(".");
        put_the_bug_back(&project);
        check_blocks("docs/guide.md", &project);
    }

    /// The published crate, as a project of its own.
    fn tinyvec() -> Project {
        let user = Project::library("");
        user.append("Cargo.toml", "[dependencies]\ntinyvec = '=0.3.0'\n");
        user.cargo(&["vendor", "--respect-source-config"]).exits(0);
        let project = Project::empty("tinyvec");
        std::fs::rename(user.path("vendor/tinyvec"), project.path("")).unwrap();
        project
    }

    fn put_the_bug_back(project: &Project) {
        let mended = "Included(x) => x + 1,\n      Bound::Excluded(x) => *x,";
        let faulty = "Included(x) => *x,\n      Bound::Excluded(x) => x - 1,";
        project.replace("src/tinyvec.rs", mended, faulty);
    }

    /// Runs the command of each `console` block, and compares its output with the rest of the block.
    fn check_blocks(path: &str, project: &Project) {
        let shown = read(&page(path));
        let blocks = shown.split("```").map(|block| {
            let Some(rest) = block.strip_prefix("console\n$ cargo fpafl ") else {
                return block.to_owned();
            };
            let arguments = rest.lines().next().unwrap();
            let mut words = Vec::from_iter(arguments.split(' '));
            // On a busy machine, passing tests could otherwise be left out.
            words.extend((words[0] != "report").then_some("--all-tests"));
            format!("console\n$ cargo fpafl {arguments}\n{}", project.fpafl(&words).exits(1).stdout)
        });
        let real = Vec::from_iter(blocks).join("```");
        assert!(real.contains("test result: FAILED"), "{path} shows no run");
        if std::env::var_os("FPAFL_UPDATE_DOCS").is_some() {
            return std::fs::write(page(path), real).unwrap();
        }
        assert!(shown == real, "{path} is stale. FPAFL_UPDATE_DOCS=1 rewrites it as:\n{real}");
    }
}
