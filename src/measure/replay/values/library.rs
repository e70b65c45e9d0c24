//! The standard library's pointers and wrappers, which `Debug` and `.` look through.
//!
//! This rests on their private fields. If a later Rust renames one, the value is left out.

use super::object::{Object, Pointee, Process, unsized_at};
use super::types::{Kind, Type};

/// The module and name of a type of the standard library.
pub fn std_name(ty: &Type) -> Option<(&str, &str)> {
    let module = ty.module.split("::").nth(1).filter(|_| ty.is_from_std())?;
    Some((module, ty.short_name()))
}

/// What an object dereferences to: `None` if it is no such pointer, and `Some(None)` if it is one
/// that cannot be followed.
pub fn dereference(process: Process, object: &Object) -> Option<Option<Pointee>> {
    let name = &object.ty.name;
    let pointee = ["&mut ", "&", "alloc::boxed::Box<"].iter().find_map(|it| name.strip_prefix(it));
    if let Some(pointee) = pointee {
        return Some(process.follow(object, pointee));
    }
    let pointee = name.split_once('<').map_or("", |(_, arguments)| arguments);
    let behind = |field| process.follow(&pointer_in(process, object, field)?, pointee);
    let inside = |object: &Object, path| process.field(object, path).map(Pointee::Sized);
    Some(match std_name(&object.ty)? {
        ("rc", "Rc") => shared(process, object, "value", pointee),
        ("sync", "Arc") => shared(process, object, "data", pointee),
        ("pin", "Pin") => object.ty.fields().first().and_then(|it| inside(object, &it.name)),
        ("borrow", "Cow") => process.variant(object).and_then(|variant| inside(&variant, "0")),
        ("cell", "Ref" | "RefMut") => behind("value"),
        ("sync", "RwLockReadGuard") => behind("data"),
        ("sync", "MutexGuard" | "RwLockWriteGuard") => match behind("lock") {
            Some(Pointee::Sized(lock)) => inside(&lock, "data.value"),
            _ => None,
        },
        _ => return None,
    })
}

/// The raw pointer at the bottom of a field.
pub fn pointer_in(process: Process, object: &Object, field: &str) -> Option<Object> {
    let is_pointer = |ty: &Type| matches!(ty.kind, Kind::Pointer(_)) || ty.name.starts_with('*');
    process.innermost(&process.field(object, field)?, is_pointer)
}

/// The value beside the counts of an `Rc` or an `Arc`.
fn shared(process: Process, object: &Object, field: &str, pointee: &str) -> Option<Pointee> {
    let pointer = pointer_in(process, object, "ptr")?;
    // Whatever its tail, a wide pointer gives the counts first.
    match process.follow(&pointer, "[")? {
        Pointee::Sized(counted) => process.field(&counted, field).map(Pointee::Sized),
        Pointee::Slice(counted, length) => {
            Some(unsized_at(process.field(&counted, field)?, length, pointee))
        }
        _ => Some(Pointee::Unknown),
    }
}
