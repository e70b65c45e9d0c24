//! Where the elements of the standard library's collections lie.
//!
//! This rests on their private fields. If a later Rust renames one, the value is left out.

use super::library::{pointer_in, std_name};
use super::object::{Object, Process};
use super::types::Kind;

/// How many buckets of a hash table are searched for each entry that is wanted.
const BUCKETS_PER_ENTRY: u64 = 1024;
/// No tree that fits into memory is higher.
const HIGHEST_TREE: u64 = 24;

pub enum Collection {
    Sequence(Sequence),
    /// Text, as [`super::object::Pointee::Text`].
    Text(u64, u64, bool),
    /// The first entries in the order of iteration, and how many there are. A set has no values.
    Entries(Vec<(Object, Option<Object>)>, u64),
}

pub struct Sequence {
    pub length: u64,
    /// The buffer's first place, which may be empty.
    pub buffer: Object,
    /// For a ring, the place of the first element and the number of places.
    pub ring: Option<(u64, u64)>,
}

impl Sequence {
    pub fn get(&self, index: u64) -> Object {
        let wrapped = self.ring.and_then(|(head, room)| head.wrapping_add(index).checked_rem(room));
        self.buffer.element(wrapped.unwrap_or(index))
    }
}

/// `None` if the object is no known collection, and `Some(None)` if it is one that cannot be read.
/// Of a map or a set, the first `most` entries are looked for.
pub fn collection(process: Process, object: &Object, most: usize) -> Option<Option<Collection>> {
    let text = |is_utf8| {
        let bytes = process.innermost(object, |ty| ty.short_name() == "Vec")?;
        let Sequence { length, buffer, .. } = vector(process, &bytes)?;
        Some(Collection::Text(buffer.address, length, is_utf8))
    };
    let within = |path| process.field(object, path);
    Some(match std_name(&object.ty)? {
        ("vec", "Vec") | ("collections", "VecDeque") => {
            vector(process, object).map(Collection::Sequence)
        }
        ("string", "String") => text(true),
        ("path", "PathBuf") | ("ffi", "OsString") => text(false),
        ("collections", "HashMap") => {
            within("base").and_then(|it| hashed(process, &it, true, most))
        }
        ("collections", "HashSet") => {
            within("base.map").and_then(|it| hashed(process, &it, false, most))
        }
        ("collections", "BTreeMap") => ordered(process, object, true, most),
        ("collections", "BTreeSet") => {
            within("map").and_then(|it| ordered(process, &it, false, most))
        }
        _ => return None,
    })
}

fn vector(process: Process, object: &Object) -> Option<Sequence> {
    let (length, room) = (process.word(object, "len")?, process.word(object, "buf.inner.cap")?);
    let buffer = process.object(*object.ty.parameters.first()?, process.word(object, "buf")?)?;
    let ring = process.word(object, "head").map(|head| (head, room));
    (length <= room || buffer.ty.size == 0).then_some(Sequence { length, buffer, ring })
}

/// Hashbrown keeps a control byte for each bucket, and the buckets backwards in front of those.
fn hashed(process: Process, map: &Object, has_values: bool, most: usize) -> Option<Collection> {
    const IS_FREE: u8 = 0x80;
    let table = process.field(map, "table")?;
    let word = |name| process.word(&table, name);
    let (control, length) = (word("table.ctrl")?, word("table.items")?);
    let buckets = word("table.bucket_mask")?.checked_add(1).filter(|&it| it >= length)?;
    let end = process.object(*table.ty.parameters.first()?, control)?;
    let bytes =
        process.memory.bytes(control, buckets.min(most as u64 * BUCKETS_PER_ENTRY) as usize)?;
    let full = (0u64..).zip(bytes).filter(|&(_, byte)| byte & IS_FREE == 0);
    let entries = full.take(most).map(|(bucket, _)| {
        let pair = end.element((bucket + 1).wrapping_neg());
        Some((process.field(&pair, "0")?, process.field(&pair, "1").filter(|_| has_values)))
    });
    Some(Collection::Entries(entries.collect::<Option<_>>()?, length))
}

fn ordered(process: Process, map: &Object, has_values: bool, most: usize) -> Option<Collection> {
    let length = process.word(map, "length")?;
    let mut entries = Vec::new();
    if length > 0 {
        let root = process.field(&process.variant(&process.field(map, "root")?)?, "0")?;
        let node = process.follow(&pointer_in(process, &root, "node")?, "")?.sized()?;
        let height = process.word(&root, "height").filter(|&it| it <= HIGHEST_TREE)?;
        walk(process, map, &node, height, most, &mut entries)?;
    }
    let entries = entries.into_iter().map(|(key, value)| (key, has_values.then_some(value)));
    Some(Collection::Entries(entries.collect(), length))
}

/// A node that is not a leaf has the pointers to its children behind a leaf's fields.
fn walk(
    process: Process,
    map: &Object,
    node: &Object,
    height: u64,
    most: usize,
    entries: &mut Vec<(Object, Object)>,
) -> Option<()> {
    let (keys, values) = (process.field(node, "keys")?, process.field(node, "vals")?);
    let Kind::Array(_, room) = keys.ty.kind else {
        return None;
    };
    let length = process.word(node, "len").filter(|length| (1..=room).contains(length))?;
    let keys = process.object(*map.ty.parameters.first()?, keys.address)?;
    let values = process.object(*map.ty.parameters.get(1)?, values.address)?;
    for index in 0..=length {
        if height > 0 && entries.len() < most {
            let address = process.memory.word(node.element(1).address.wrapping_add(8 * index))?;
            walk(process, map, &Object { address, ..node.clone() }, height - 1, most, entries)?;
        }
        if index < length && entries.len() < most {
            entries.push((keys.element(index), values.element(index)));
        }
    }
    Some(())
}
