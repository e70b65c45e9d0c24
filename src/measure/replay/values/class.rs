//! Whether rustc handles a small type as one scalar, as two, or as memory.
//!
//! This repeats the rules of rustc's `rustc_abi::layout` on what debug information says.

use super::object::{Object, Process};
use super::types::{Field, Kind, TypeId};

pub struct Class {
    /// One or two, in the order of memory. None for a type that is handled as memory.
    pub scalars: Vec<Scalar>,
    /// It is memory after all if a struct around one of its scalars is `repr(C)`, which debug
    /// information does not say.
    pub depends_on_repr: bool,
}

#[derive(Clone, Copy)]
pub struct Scalar {
    pub offset: u64,
    pub size: u64,
    pub is_float: bool,
    /// It is always 0 or 1, so a register may have anything in its other bits.
    pub is_bit: bool,
}

const MEMORY: Class = Class { scalars: Vec::new(), depends_on_repr: false };

/// Here an object's address is its offset in the outermost value. `None` if there is no telling, as
/// for a union.
pub fn class_of(process: Process, object: &Object) -> Option<Class> {
    match &object.ty.kind {
        Kind::Array(..) => Some(MEMORY),
        // The states of a future.
        Kind::Enum { .. } if object.ty.name.starts_with('{') => Some(MEMORY),
        Kind::Enum { tag, variants } => of_enum(process, object, tag.as_ref(), variants),
        Kind::Struct(_) => {
            let fields = filled_fields(process, object)?;
            let mut class = of_fields(process, object, &fields)?;
            class.depends_on_repr |= class.scalars.len() == 1 && !object.ty.is_from_std();
            Some(class)
        }
        _ => Some(Class { scalars: vec![scalar(object)?], depends_on_repr: false }),
    }
}

/// All the scalars that lie anywhere in a value, in whichever variant.
pub fn scalars_in(process: Process, object: &Object) -> Option<Vec<Scalar>> {
    let inner = |ty, offset| process.object(ty, object.address + offset);
    let parts: Vec<Object> = match &object.ty.kind {
        _ if object.ty.size == 0 => Vec::new(),
        Kind::Struct(_) => filled_fields(process, object)?,
        &Kind::Array(element, length) => {
            let first = inner(element, 0)?;
            (0..length).map(|index| first.element(index)).collect()
        }
        Kind::Enum { tag, variants } => {
            let tag = tag.iter().map(|tag| inner(tag.ty, tag.offset));
            tag.chain(variants.iter().map(|&(_, ty)| inner(ty, 0))).collect::<Option<_>>()?
        }
        _ => return Some(vec![scalar(object)?]),
    };
    let scalars = parts.iter().map(|part| scalars_in(process, part));
    Some(scalars.collect::<Option<Vec<_>>>()?.concat())
}

fn scalar(object: &Object) -> Option<Scalar> {
    let is_bit = match &object.ty.kind {
        Kind::Bool => true,
        Kind::Constants(constants) => constants.iter().all(|&(tag, _)| tag <= 1),
        Kind::Char | Kind::Signed | Kind::Unsigned | Kind::Float | Kind::Pointer(_) => false,
        _ => return None,
    };
    let is_float = matches!(object.ty.kind, Kind::Float);
    Some(Scalar { offset: object.address, size: object.ty.size, is_float, is_bit })
}

/// Those that take any room, in the order of memory.
fn filled_fields(process: Process, object: &Object) -> Option<Vec<Object>> {
    let fields = object.ty.fields().iter();
    let fields = fields.map(|it| process.object(it.ty, object.address + it.offset));
    let mut fields: Vec<Object> = fields.collect::<Option<_>>()?;
    fields.retain(|field| field.ty.size > 0);
    fields.sort_by_key(|field| field.address);
    Some(fields)
}

fn of_fields(process: Process, whole: &Object, fields: &[Object]) -> Option<Class> {
    if fields.len() > 2 {
        return Some(MEMORY);
    }
    let mut all = MEMORY;
    for field in fields {
        let class = class_of(process, field)?;
        if class.scalars.is_empty() {
            return Some(MEMORY);
        }
        all.scalars.extend(class.scalars);
        all.depends_on_repr |= class.depends_on_repr;
    }
    Some(if fill(&all.scalars, whole) { all } else { MEMORY })
}

fn of_enum(
    process: Process,
    whole: &Object,
    tag: Option<&Field>,
    variants: &[(Option<u128>, TypeId)],
) -> Option<Class> {
    let mut payloads = Vec::new();
    for &(_, variant) in variants {
        let fields = filled_fields(process, &process.object(variant, whole.address)?)?;
        payloads.extend(Some(fields).filter(|fields| !fields.is_empty()));
    }
    let Some(tag) = tag else {
        let [fields] = &payloads[..] else { return None };
        return of_fields(process, whole, fields);
    };
    let mut tag = scalar(&process.object(tag.ty, whole.address + tag.offset)?)?;
    let mut possible = variants.iter().filter(|&&(_, variant)| process.can_exist(variant));
    tag.is_bit = possible.all(|(tag, _)| tag.is_none_or(|tag| tag <= 1));

    let holds_tag = |it: &Object| (it.address..it.address + it.ty.size).contains(&tag.offset);
    if !payloads.iter().flatten().any(holds_tag) {
        return of_tagged(process, whole, tag, &payloads);
    }
    // The tag lies in a niche of one variant's data.
    let [fields] = &payloads[..] else { return Some(MEMORY) };
    let mut class = of_fields(process, whole, fields)?;
    for scalar in class.scalars.iter_mut().filter(|it| it.offset == tag.offset) {
        scalar.is_bit &= tag.is_bit;
    }
    Some(class)
}

/// The tag makes a pair with the data if that is the same kind of scalar in each variant.
fn of_tagged(
    process: Process,
    whole: &Object,
    tag: Scalar,
    payloads: &[Vec<Object>],
) -> Option<Class> {
    let (mut common, mut depends_on_repr) = (None::<Scalar>, false);
    for fields in payloads {
        let [field] = &fields[..] else { return Some(MEMORY) };
        let class = class_of(process, field)?;
        let [data] = class.scalars[..] else { return Some(MEMORY) };
        let kind = |it: Scalar| (it.offset, it.size, it.is_float);
        if common.is_some_and(|common| kind(common) != kind(data)) {
            return Some(MEMORY);
        }
        common = Some(Scalar { is_bit: data.is_bit && common.is_none_or(|it| it.is_bit), ..data });
        depends_on_repr |= class.depends_on_repr;
    }
    let scalars = Vec::from_iter([tag].into_iter().chain(common));
    Some(if fill(&scalars, whole) { Class { scalars, depends_on_repr } } else { MEMORY })
}

/// Whether one or two scalars would by themselves be laid out just as `whole` is.
fn fill(scalars: &[Scalar], whole: &Object) -> bool {
    let (mut end, mut alignment) = (0u64, 1);
    for scalar in scalars {
        let offset = end.next_multiple_of(scalar.size);
        if scalar.offset != whole.address + offset {
            return false;
        }
        (end, alignment) = (offset + scalar.size, alignment.max(scalar.size));
    }
    scalars.len() <= 2
        && (end.next_multiple_of(alignment), alignment) == (whole.ty.size, whole.ty.alignment)
}
