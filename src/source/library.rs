//! What the standard library's methods and macros do to their operands, going by name alone.
//!
//! These lists only matter for calls that a trace does not enter. A method that is on none of them
//! is assumed to change its receiver, and to return a pointer into it.

/// Leaves its receiver as it is, and returns nothing that could change it.
pub fn only_reads(method: &str) -> bool {
    [
        "is_",
        "to_",
        "checked_",
        "wrapping_",
        "saturating_",
        "overflowing_",
        "trim",
        "strip_",
        "contains",
    ]
    .iter()
    .any(|prefix| method.starts_with(prefix))
        && !method.ends_with("_mut")
        || matches!(
            method,
            "len"
                | "capacity"
                | "iter"
                | "get"
                | "first"
                | "last"
                | "keys"
                | "values"
                | "chars"
                | "char_indices"
                | "bytes"
                | "lines"
                | "split"
                | "split_at"
                | "windows"
                | "chunks"
                | "as_str"
                | "as_bytes"
                | "as_slice"
                | "starts_with"
                | "ends_with"
                | "cmp"
                | "partial_cmp"
                | "eq"
                | "ne"
                | "min"
                | "max"
                | "abs"
                | "pow"
                | "cloned"
                | "copied"
                | "size_hint"
                | "binary_search"
                | "len_utf8"
                | "get_unchecked"
                | "load"
                | "borrow"
                | "sqrt"
                | "signum"
                | "leading_zeros"
                | "trailing_zeros"
                | "count_ones"
                | "parse"
        )
}

/// Leaves its receiver as it is, and hands on whatever that points to.
pub fn passes_on(method: &str) -> bool {
    matches!(
        method,
        "clone"
            | "unwrap"
            | "expect"
            | "unwrap_or"
            | "unwrap_or_else"
            | "ok_or"
            | "as_ref"
            | "as_ptr"
            | "into"
            | "into_iter"
            | "map"
            | "and_then"
            | "enumerate"
            | "zip"
            | "rev"
            | "skip"
            | "cast"
            | "add"
            | "offset"
    )
}

/// May change its receiver, but returns a value of its own.
pub fn returns_owned(method: &str) -> bool {
    matches!(
        method,
        "pop"
            | "pop_front"
            | "pop_back"
            | "remove"
            | "collect"
            | "count"
            | "sum"
            | "position"
            | "split_off"
    )
}

/// Changes its receiver through a shared reference, and no common type has another of its name.
pub fn unlocks(method: &str, arguments: usize) -> bool {
    method.starts_with("fetch_")
        || method.starts_with("compare_exchange")
        || method == "write" && arguments == 0
        || matches!(
            method,
            "store"
                | "borrow_mut"
                | "try_borrow_mut"
                | "lock"
                | "try_lock"
                | "get_or_init"
                | "call_once"
                | "with_borrow_mut"
        )
}

/// May change its receiver through a shared reference.
pub fn writes_shared(method: &str, arguments: usize) -> bool {
    // The `replace` of a string has two.
    unlocks(method, arguments)
        || method == "replace" && arguments == 1
        || matches!(method, "set" | "replace_with" | "take" | "swap" | "update" | "write" | "with")
}

/// Sees what was written through other handles to the same value.
pub fn reads_shared(method: &str, arguments: usize) -> bool {
    writes_shared(method, arguments)
        || method == "get" && arguments == 0
        || matches!(method, "load" | "borrow" | "try_borrow" | "read" | "upgrade" | "into_inner")
}

pub fn sends(method: &str) -> bool {
    matches!(method, "send" | "try_send" | "blocking_send" | "unbounded_send")
}

pub fn receives(method: &str) -> bool {
    matches!(method, "recv" | "try_recv" | "recv_timeout" | "blocking_recv")
}

pub fn makes_channel(function: &str) -> bool {
    matches!(function, "channel" | "sync_channel" | "unbounded_channel" | "bounded" | "unbounded")
}

/// Writes through a raw pointer that it is given.
pub fn writes_pointer(function: &str) -> bool {
    matches!(
        function,
        "write"
            | "write_bytes"
            | "write_unaligned"
            | "copy"
            | "copy_nonoverlapping"
            | "swap"
            | "replace"
            | "drop_in_place"
    )
}

/// A type whose values can change behind a shared reference.
pub fn is_shared_type(name: &str) -> bool {
    name.starts_with("Atomic")
        || matches!(
            name,
            "Cell"
                | "RefCell"
                | "UnsafeCell"
                | "OnceCell"
                | "OnceLock"
                | "Mutex"
                | "RwLock"
                | "Rc"
                | "Arc"
        )
}

/// A method whose result has the fields of its receiver, or of what that wraps.
pub fn keeps_fields(method: &str) -> bool {
    matches!(method, "clone" | "unwrap" | "expect")
}

/// A function whose result has the fields of its one argument.
pub fn wraps(function: &syn::Path) -> bool {
    let mut names = function.segments.iter().rev().map(|segment| segment.ident.to_string());
    matches!(
        (names.next().as_deref(), names.next().as_deref()),
        (Some("Ok" | "Some"), None) | (Some("new" | "clone"), Some("Box" | "Rc" | "Arc"))
    )
}

/// A macro that only evaluates its arguments.
pub fn is_plain_macro(name: &str) -> bool {
    name.contains("assert")
        || matches!(
            name,
            "format"
                | "format_args"
                | "print"
                | "println"
                | "eprint"
                | "eprintln"
                | "panic"
                | "unreachable"
                | "todo"
                | "unimplemented"
                | "vec"
                | "matches"
                | "dbg"
                | "cfg"
                | "write"
                | "writeln"
                | "try"
                | "trace"
                | "debug"
                | "info"
                | "warn"
                | "error"
        )
}
