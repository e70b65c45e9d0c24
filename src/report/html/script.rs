//! Joins the script's modules into one, since the page may load nothing.

/// Each comes after those that it imports. They end up in one scope, so no two may declare the
/// same name, and an import has to fit on one line and rename nothing.
const MODULES: [&str; 13] = [
    include_str!("dom.js"),
    include_str!("data.js"),
    include_str!("highlight.js"),
    include_str!("code.js"),
    include_str!("targets.js"),
    include_str!("rows.js"),
    include_str!("ranking.js"),
    include_str!("findings.js"),
    include_str!("source.js"),
    include_str!("values.js"),
    include_str!("detail.js"),
    include_str!("theme.js"),
    include_str!("page.js"),
];

pub fn text() -> String {
    let lines = MODULES.iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
}
