//! Prints all of a tree, over several lines as `{:#?}` does where a part does not fit on one.

use unicode_width::UnicodeWidthStr;

use super::cut::{self, whole};
use super::tree::{Group, Shape, Tree};

const WIDTH: usize = 80;
const INDENT: usize = 4;

pub fn lines(tree: &Tree) -> String {
    print(tree, 0, 0)
}

/// It starts in column `used` of a line that is indented by `indent`.
fn print(tree: &Tree, indent: usize, used: usize) -> String {
    let room = WIDTH.saturating_sub(used + ",".len());
    let group = match tree {
        Tree::Group(group) if !group.parts.is_empty() && !fits(tree, room) => group,
        _ => return whole(tree),
    };
    let inner = indent + INDENT;
    let parts = group.parts.iter().map(|part| {
        let label = part.label.as_ref().map(|it| whole(it) + ": ").unwrap_or_default();
        let value = print(&part.tree, inner, inner + label.width());
        Some(label + &value)
    });
    let mut rows: Vec<String> = Vec::new();
    let fills_lines = has_only_scalars(group);
    for item in cut::items(group, &Vec::from_iter(parts)) {
        match rows.last_mut() {
            Some(row) if fills_lines && inner + row.width() + item.width() + 2 <= WIDTH => {
                *row += &format!(" {item},");
            }
            _ => rows.push(format!("{item},")),
        }
    }
    let (open, close) = cut::brackets(group, group.parts.len() as u64 == group.length);
    let rows: String = rows.iter().map(|row| format!("{:inner$}{row}\n", "")).collect();
    format!("{}\n{rows}{:indent$}{}", open.trim_end(), "", close.trim_start_matches([' ', ',']))
}

/// Counts first, so that a large tree is not printed once for each of its levels.
fn fits(tree: &Tree, room: usize) -> bool {
    fn left_after(tree: &Tree, allowed: usize) -> Option<usize> {
        let Tree::Group(group) = tree else { return Some(allowed) };
        group.parts.iter().try_fold(allowed, |left, it| left_after(&it.tree, left.checked_sub(1)?))
    }
    left_after(tree, room).is_some() && whole(tree).width() <= room
}

fn has_only_scalars(Group { shape, parts, .. }: &Group) -> bool {
    matches!(shape, Shape::List { .. } | Shape::Entries)
        && parts.iter().all(|part| part.label.is_none() && matches!(part.tree, Tree::Atom(_)))
}

#[cfg(test)]
mod tests {
    use super::super::tree::samples::{group, numbers, parser};
    use super::*;

    #[test]
    fn only_what_does_not_fit_is_broken_into_lines() {
        let parts = vec![(None, numbers(0..3)), (None, numbers(1000..1015)), (None, parser(7))];
        let expected = format!(
            "Some(
    [0, 1, 2],
    [
        1000, 1001, 1002, 1003, 1004, 1005, 1006, 1007, 1008, 1009, 1010, 1011,
        1012, 1013, 1014,
    ],
    Parser {{
        depth: 100000,
        input: {:?},
        position: 7,
    }},
)",
            "abc ".repeat(50)
        );
        assert_eq!(lines(&group(Shape::Tuple("Some".to_owned()), parts)), expected);
    }

    #[test]
    fn what_was_not_read_is_marked() {
        let Tree::Group(mut list) = numbers(1000..1015) else { unreachable!() };
        list.length = 99;
        assert!(lines(&Tree::Group(list)).ends_with("1013, 1014, ..,\n] (99 items)"));
    }
}
