//! Prints a tree as `Debug` would, within a number of columns. `..` stands for what is left out.

use std::cmp::Reverse;

use unicode_width::UnicodeWidthStr;

use super::tree::{Group, Part, Quotes, Shape, Text, Tree, Weight};

/// With less room than this, a part is not worth cutting.
const LEAST_ROOM: usize = 16;

/// The result can be somewhat longer than `room`, since numbers and names are never cut.
pub fn cut(tree: &Tree, room: usize) -> String {
    match tree {
        Tree::Atom(name) if name.starts_with('<') && name.width() > room.max(2 * LEAST_ROOM) => {
            let outermost = name[1..].split(['<', '>']).next().unwrap_or_default();
            format!("<{outermost}>")
        }
        Tree::Atom(atom) => atom.clone(),
        Tree::Text(text) => cut_text(text, room),
        Tree::Group(group) => cut_group(group, room),
    }
}

/// Likewise, and less like `Debug` where that says more in the room.
pub fn cut_freely(tree: Tree, room: usize) -> String {
    let mut tree = tree.with_bytes_as_text();
    if whole(&tree).width() > room {
        tree.drop_inner_names();
        tree.put_own_fields_first();
    }
    cut(&tree, room)
}

pub fn whole(tree: &Tree) -> String {
    cut(tree, usize::MAX)
}

/// Keeps both ends, since text is mostly read from the one and written at the other.
fn cut_text(Text { start, end, length, quotes }: &Text, room: usize) -> String {
    let quoted = |text: &str| match quotes {
        Quotes::Text => format!("{text:?}"),
        Quotes::Bytes => format!("b{text:?}"),
        Quotes::None if text.len() as u64 == *length => text.to_owned(),
        // A piece may leave brackets and quotes open.
        Quotes::None => format!("`{text}`"),
    };
    let is_whole = start.len() as u64 >= *length;
    if is_whole && quoted(start).width() <= room {
        return quoted(start);
    }
    let note = format!(" ({length} bytes)");
    let half =
        room.saturating_sub(note.len() + 4 * "\"".len() + "..".len()).max(LEAST_ROOM / 2) / 2;
    let fitting = |letters: &mut dyn Iterator<Item = char>| {
        let mut used = 0;
        let fits = |letter: &char| {
            used += letter.escape_debug().to_string().width();
            used <= half
        };
        letters.take_while(fits).map(char::len_utf8).sum::<usize>()
    };
    let (first, rest) = start.split_at(fitting(&mut start.chars()));
    let end = if is_whole { rest } else { end };
    let last = &end[end.len() - fitting(&mut end.chars().rev())..];
    match last {
        _ if is_whole && last == rest => quoted(start),
        "" => format!("{}..{note}", quoted(first)),
        _ => format!("{}..{}{note}", quoted(first), quoted(last)),
    }
}

fn cut_group(group: &Group, room: usize) -> String {
    let mut shown: Vec<Option<String>> =
        group.parts.iter().map(|it| Some(whole_part(it))).collect();
    let all = join(group, &shown);
    if all.width() <= room {
        return all;
    }
    let wholes = std::mem::replace(&mut shown, vec![None; group.parts.len()]);
    let spare = |shown: &[Option<String>]| room.saturating_sub(join(group, shown).width() + 2);

    // What matters most shares the room, and what matters less shares the rest. The others are shown
    // whole or not at all, as long as any fits.
    let weight = |index: usize| group.parts[index].weight;
    let (mut important, others): (Vec<usize>, Vec<usize>) =
        by_priority(group).partition(|&index| weight(index) > Weight::None);
    important.sort_by_cached_key(|&index| {
        (Reverse(weight(index)), wholes[index].as_ref().map(|whole| whole.width()))
    });
    for equals in important.chunk_by(|&a, &b| weight(a) == weight(b)) {
        for (done, &index) in equals.iter().enumerate() {
            let (spare, is_first) = (spare(&shown), index == important[0]);
            if spare == 0 && !is_first {
                break;
            }
            let share = (spare / (equals.len() - done)).max(LEAST_ROOM);
            let part = cut_part(&group.parts[index], share);
            if is_first || part.width() <= spare {
                shown[index] = Some(part);
            }
        }
    }
    let is_list = matches!(group.shape, Shape::List { .. } | Shape::Entries);
    let mut too_long = None;
    for index in others {
        shown[index] = wholes[index].clone();
        if join(group, &shown).width() > room {
            shown[index] = None;
            too_long.get_or_insert(index);
            if is_list {
                break;
            }
        }
    }
    if let Some(index) = too_long.filter(|_| spare(&shown) >= LEAST_ROOM) {
        let part = cut_part(&group.parts[index], spare(&shown));
        shown[index] = Some(part).filter(|part| part.width() <= spare(&shown) + "..".len());
    }
    // Cutting `Some(35)` down to `Some(..)` saves nothing.
    Some(join(group, &shown))
        .filter(|cut| cut.width() + LEAST_ROOM / 2 < all.width())
        .unwrap_or(all)
}

/// A list's first and last elements come first, and the neighbours of one that matters.
fn by_priority(group: &Group) -> impl Iterator<Item = usize> {
    let Group { shape, parts, length } = group;
    let mut order: Vec<usize> = (0..parts.len()).collect();
    if matches!(shape, Shape::List { .. }) {
        let important = parts.iter().filter(|it| it.weight > Weight::None);
        let important: Vec<u64> = important.map(|it| it.position).collect();
        let is_near = |at: u64| {
            (at.saturating_sub(1)..=at + 1).any(|it| important.binary_search(&it).is_ok())
        };
        order.sort_by_cached_key(|&index| {
            let position = parts[index].position;
            (!is_near(position), position != 0 && position + 1 != *length)
        });
    }
    order.into_iter()
}

fn whole_part(part: &Part) -> String {
    match &part.label {
        Some(label) => format!("{}: {}", whole(label), whole(&part.tree)),
        None => whole(&part.tree),
    }
}

fn cut_part(part: &Part, room: usize) -> String {
    let label = part.label.as_ref().map(|it| cut(it, room / 2) + ": ").unwrap_or_default();
    let tree = cut(&part.tree, room.saturating_sub(label.width()));
    label + &tree
}

fn join(group: &Group, shown: &[Option<String>]) -> String {
    let (open, close) = brackets(group, shown.iter().flatten().count() as u64 == group.length);
    format!("{open}{}{close}", items(group, shown).join(", "))
}

/// The texts of the parts that are shown, and `..` for the others.
pub fn items(Group { shape, parts, length }: &Group, shown: &[Option<String>]) -> Vec<String> {
    let (mut items, mut next) = (Vec::new(), 0);
    let is_complete = shown.iter().flatten().count() as u64 == *length;
    let has_order = !matches!(shape, Shape::Struct { .. } | Shape::Entries);
    for (part, text) in parts.iter().zip(shown).filter_map(|(part, it)| Some((part, it.as_ref()?)))
    {
        let follows_gap = has_order && part.position != next;
        items.extend(follows_gap.then(|| "..".to_owned()));
        // After a gap, nothing else says which element this is.
        let is_lost = follows_gap && matches!(shape, Shape::List { .. });
        items.push(match part.position + 1 {
            end if is_lost && end != *length => format!("[{}]: {text}", part.position),
            _ => text.clone(),
        });
        next = part.position + 1;
    }
    items.extend((!is_complete && (next != *length || !has_order)).then(|| "..".to_owned()));
    items
}

/// What stands before and after the items.
pub fn brackets(Group { shape, length, .. }: &Group, is_complete: bool) -> (String, String) {
    let note = match length {
        _ if is_complete => String::new(),
        1 => " (1 item)".to_owned(),
        _ => format!(" ({length} items)"),
    };
    match shape {
        Shape::Struct { name, .. } if name.is_empty() => ("{ ".into(), " }".into()),
        Shape::Struct { name, .. } => (format!("{name} {{ "), " }".into()),
        Shape::Tuple(name) if name.is_empty() && *length == 1 => ("(".into(), ",)".into()),
        Shape::Tuple(name) => (format!("{name}("), ")".into()),
        Shape::List { .. } => ("[".into(), format!("]{note}")),
        Shape::Entries => ("{".into(), format!("}}{note}")),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::tree::samples::{numbers, parser, text};
    use super::*;

    #[test]
    fn a_long_text_keeps_its_ends() {
        assert_eq!(cut(&text("größer\n"), 30), r#""größer\n""#);
        assert_eq!(cut(&text(&"0123456789".repeat(9)), 30), r#""012345".."456789" (90 bytes)"#);
    }

    #[test]
    fn a_long_list_keeps_its_ends_and_what_has_changed() {
        let mut list = numbers(0..100);
        assert_eq!(cut(&list, 30), "[0, 1, 2, .., 99] (100 items)");
        list.mark_changes(&numbers((0..100).map(|it| if it == 40 { 0 } else { it })));
        assert_eq!(cut(&list, 46), "[0, .., [39]: 39, 40, 41, .., 99] (100 items)");
    }

    #[test]
    fn a_long_struct_keeps_the_fields_that_are_named_or_have_changed() {
        assert_eq!(cut(&parser(7), 30), "Parser { depth: 100000, .. }");
        let mut named = parser(7);
        named.mark_fields(&BTreeSet::from(["position"]), Weight::Touched);
        assert_eq!(cut(&named, 30), "Parser { position: 7, .. }");
        let mut changed = parser(7);
        changed.mark_changes(&parser(6));
        assert_eq!(changed, named);
    }
}
