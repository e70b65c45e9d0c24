//! Cuts a long failure message down to the lines that tell the most.

use std::fmt;

/// Stands between the two ends of a long output.
pub const LEFT_OUT: &str = "\n[output left out]\n";

/// Two lines that differ keep this many characters at each end of a longer common start.
const LEAD_CHARS: usize = 30;
/// Enough to say what kind of failure it is.
const OPENING_LINES: usize = 3;
/// How the two sides of a comparison begin, each on a line of its own.
const SIDES: [(&str, &str); 3] = [("  left: ", " right: "), ("<", ">"), ("-", "+")];
const DIFF_TITLES: [&str; 4] = ["--- ", "+++ ", "-old snapshot", "+new results"];
const LABELS: [&str; 4] = ["left:", "right:", "minimal failing input", "Caused by:"];
/// How `assert_cmd` names the program that it ran, below all that the program printed.
const COMMAND: &str = "command=`";

#[derive(Debug, PartialEq, Eq)]
pub enum Row {
    Line(String),
    /// This many lines are left out.
    Gap(usize),
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Row::Line(line) => f.write_str(line),
            Row::Gap(1) => f.write_str("… 1 more line"),
            Row::Gap(lines) => write!(f, "… {lines} more lines"),
        }
    }
}

pub fn text(message: &str, limit: usize) -> String {
    rows(message, limit).iter().map(Row::to_string).collect::<Vec<_>>().join("\n")
}

/// At most `limit` lines, in their order, and the gaps between them.
pub fn rows(message: &str, limit: usize) -> Vec<Row> {
    let mut lines: Vec<String> = message.trim_end().lines().map(String::from).collect();
    let chosen = choose(&lines, limit);
    for second in 1..lines.len() {
        if let Some(pair) = contrasted(&lines[second - 1], &lines[second]) {
            [lines[second - 1], lines[second]] = pair;
        }
    }
    let mut rows = Vec::new();
    for (index, line) in lines.into_iter().enumerate() {
        match rows.last_mut() {
            _ if chosen.contains(&index) => rows.push(Row::Line(line)),
            Some(Row::Gap(hidden)) => *hidden += 1,
            _ => rows.push(Row::Gap(1)),
        }
    }
    rows
}

/// The changed lines of a message's diff, if it has some of both sides.
pub fn differences(message: &str) -> Option<Vec<&str>> {
    let is_title = |line: &&str| DIFF_TITLES.iter().any(|title| line.starts_with(title));
    let lines: Vec<&str> = message.lines().filter_map(changed).filter(|it| !is_title(it)).collect();
    let has = |signs: [char; 2]| lines.iter().any(|line| line.starts_with(signs));
    (has(['<', '-']) && has(['>', '+'])).then_some(lines)
}

fn choose(lines: &[String], limit: usize) -> Vec<usize> {
    let depths = depths(lines);
    let command = lines.iter().position(|line| line.starts_with(COMMAND));
    let room = limit.saturating_sub(usize::from(command.is_some_and(|index| index >= limit)));
    let start_tells_all = depths.iter().skip(room).all(Option::is_none);
    let tells = |index: usize| depths.get(index).is_some_and(Option::is_some);
    let urgency = |index: usize| match depths[index] {
        _ if index == 0 || Some(index) == command => Some((0, 0)),
        _ if start_tells_all => Some((1, 0)),
        Some(depth) => Some((1, depth)),
        None if index < OPENING_LINES => Some((2, 0)),
        None => (tells(index - 1) || tells(index + 1)).then_some((3, 0)),
    };
    let mut wanted: Vec<_> = (0..lines.len()).filter_map(|it| Some((urgency(it)?, it))).collect();
    wanted.sort_unstable();
    wanted.into_iter().take(limit).map(|(_, index)| index).collect()
}

/// For each line that tells something, how many of its kind come right before it. Taking the
/// shallow ones first keeps one side of a long diff from crowding out the other.
fn depths(lines: &[String]) -> Vec<Option<usize>> {
    let mut depths: Vec<Option<usize>> = vec![None; lines.len()];
    let mut panics = std::collections::BTreeSet::new();
    for (index, line) in lines.iter().enumerate() {
        let is_new_panic = line.contains(" panicked at ") && panics.insert(line);
        if let Some(sign) = diff_sign(line) {
            let before = index.checked_sub(1).filter(|&it| diff_sign(&lines[it]) == Some(sign));
            depths[index] = Some(before.and_then(|it| depths[it]).map_or(0, |depth| depth + 1));
        } else if is_new_panic || LABELS.iter().any(|label| line.trim_start().starts_with(label)) {
            // A line that ends in a colon only announces the next.
            let end = lines.len().min(index + 1 + usize::from(line.ends_with(':')));
            depths[index..end].fill(Some(0));
        }
    }
    depths
}

fn diff_sign(line: &str) -> Option<char> {
    changed(line)?.chars().next()
}

/// A changed line from its sign on, which insta puts after line numbers and `predicates` in a tree.
fn changed(line: &str) -> Option<&str> {
    let text = match line.split_once('│') {
        Some(("", branch)) => branch.strip_prefix("   ")?,
        Some((numbers, text)) if numbers.chars().all(|c| c == ' ' || c.is_ascii_digit()) => text,
        _ => line,
    };
    text.starts_with(['<', '>', '-', '+']).then_some(text)
}

/// The two sides of a comparison, with their difference in view. Without colours, one in spacing
/// would not show, and one far along a line would be cut off.
fn contrasted(first: &str, second: &str) -> Option<[String; 2]> {
    let ((label_a, a), (label_b, b)) = SIDES
        .into_iter()
        .find_map(|(a, b)| Some(((a, first.strip_prefix(a)?), (b, second.strip_prefix(b)?))))?;
    let common: Vec<usize> =
        a.char_indices().zip(b.chars()).take_while(|((_, a), b)| a == b).map(|it| it.0.0).collect();
    let only_spacing = a != b && a.split_whitespace().eq(b.split_whitespace());
    let side = |label: &str, text: &str| {
        let mut text = text.to_owned();
        if common.len() > 3 * LEAD_CHARS && a != b {
            text.replace_range(common[LEAD_CHARS]..common[common.len() - LEAD_CHARS], "…");
        }
        if only_spacing {
            text = text.replace(' ', "·").replace('\t', "→");
        }
        format!("{label}{text}")
    };
    Some([side(label_a, a), side(label_b, b)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_without_landmarks_keeps_its_start() {
        assert_eq!(text("a\nb\nc\nd\n", 2), "a\nb\n… 2 more lines");
        assert_eq!(text("a\nb", 2), "a\nb");
    }

    #[test]
    fn a_late_difference_is_kept_with_its_neighbours() {
        let message = format!("failed\n{} x\n<a\n>b\n y\n z", " same\n".repeat(20));
        let expected = "failed\n same\n same\n… 18 more lines\n x\n<a\n>b\n y\n… 1 more line";
        assert_eq!(text(&message, 8), expected);
    }

    #[test]
    fn both_sides_of_a_long_diff_are_shown() {
        let message = format!("failed\n{}{}", "  1   │-a\n".repeat(9), "    1 │+b\n".repeat(9));
        let expected = "failed\n  1   │-a\n… 8 more lines\n    1 │+b\n… 8 more lines";
        assert_eq!(text(&message, 3), expected);
    }

    #[test]
    fn the_command_of_a_failed_program_is_kept() {
        let command = r#"command=`cd "/demo" && "/demo/app" "eight"`"#;
        let cut = |printed: &str| text(&format!("{printed}{command}\ncode=1\nstdout=\"\""), 5);

        let start = "Unexpected failure.\ncode=1\nstderr=```\nerror: no number\n";
        assert_eq!(
            cut(&format!("{start}{}", "usage\n".repeat(20))),
            format!("{start}… 20 more lines\n{command}\n… 2 more lines")
        );
        let (title, change) = ("Unexpected stdout\n", "│   -4\n");
        let diff = format!("{change}│   +2\n");
        assert_eq!(
            cut(&format!("{title}{}", diff.repeat(10))),
            format!("{title}{diff}{change}… 17 more lines\n{command}\n… 2 more lines")
        );
    }

    #[test]
    fn a_list_is_no_diff() {
        assert_eq!(differences("failed\n│   --- orig\n│   -4\n│   +2").unwrap(), ["-4", "+2"]);
        assert_eq!(differences("missing:\n- a\n- b"), None);
    }

    #[test]
    fn a_difference_that_only_colour_showed_stays_in_view() {
        assert_eq!(text("<a b \n>a b\n c", 8), "<a·b·\n>a·b\n c");
        let (long, lead) = ("é".repeat(500), "é".repeat(LEAD_CHARS));
        assert_eq!(
            text(&format!("  left: {long}1\n right: {long}2"), 8),
            format!("  left: {lead}…{lead}1\n right: {lead}…{lead}2")
        );
    }
}
