//! Has a value print itself, if its fields would only show raw pointers.
//!
//! The runtime calls its `Debug::fmt` in a copy of the stopped process. Whatever goes wrong there, the
//! value is shown by its fields instead.

use std::cell::{Cell, OnceCell, RefCell};
use std::time::{Duration, Instant};

use gimli::constants as dw;
use rustc_hash::FxHashSet;

use super::executable::Executable;
use super::library::std_name;
use super::object::{Object, Process};
use super::types::{Kind, Type, Types, type_of};
use super::unit::Unit;
use crate::measure::trace::Reader;

/// A call takes a millisecond or two. One that fails after this long has met the runtime's limit.
const SLOW: Duration = Duration::from_millis(200);

/// The `Debug::fmt`s of one executable. Functions are given by their offsets in its code.
pub struct Formatters<'a> {
    executable: &'a Executable,
    symbols: OnceCell<Symbols>,
    /// Those that hang, or only print addresses.
    useless: RefCell<FxHashSet<u32>>,
    calls: Cell<usize>,
}

#[derive(Default)]
struct Symbols {
    /// `core::fmt::write`.
    write: Option<u32>,
    /// Each with the type that its name has, which may lack generic arguments.
    formatters: Vec<(String, u32)>,
}

impl<'a> Formatters<'a> {
    pub fn new(executable: &'a Executable) -> Self {
        let (symbols, useless, calls) = Default::default();
        Formatters { executable, symbols, useless, calls }
    }

    /// How many were called so far.
    pub fn calls(&self) -> usize {
        self.calls.get()
    }

    /// On one line. `None` for a type whose fields say enough.
    pub fn print(&self, process: Process, object: &Object, longest: u64) -> Option<String> {
        let format = self.needed_by(process.types, &object.ty)?;
        let write = self.symbols().write.filter(|_| !self.useless.borrow().contains(&format))?;
        self.calls.update(|calls| calls + 1);
        let start = Instant::now();
        let text = process.memory.format(object.address, format, write, longest);
        if text.as_deref().map_or(start.elapsed() > SLOW, has_address) {
            self.useless.borrow_mut().insert(format);
            return None;
        }
        let escaped =
            |it: char| if it.is_control() { it.escape_debug().collect() } else { it.to_string() };
        Some(text.filter(|text| !text.is_empty())?.chars().map(escaped).collect())
    }

    fn needed_by(&self, types: &Types, ty: &Type) -> Option<u32> {
        *ty.formatter.get_or_init(|| {
            let is_needed = match std_name(ty) {
                Some(name) => name == ("io", "Error"),
                None => !ty.module.is_empty() && self.has_raw_pointer(types, ty),
            };
            is_needed.then(|| self.find(types, ty))?
        })
    }

    /// Whether its fields would show one, outside of a part that prints itself.
    fn has_raw_pointer(&self, types: &Types, ty: &Type) -> bool {
        let is_wide_pointer = ty.name.starts_with('&') || ty.name.starts_with("alloc::boxed::Box<");
        let parts = match &ty.kind {
            _ if ty.name.starts_with('*') || std_name(ty) == Some(("ptr", "NonNull")) => {
                return true;
            }
            _ if is_wide_pointer || ty.name.starts_with('{') => return false,
            Kind::Struct(_) if ty.is_from_std() => return false,
            Kind::Enum { variants, .. } => {
                let variants = variants.iter().filter_map(|&(_, variant)| types.get(variant));
                variants.flat_map(|variant| variant.fields().to_vec()).collect()
            }
            _ => ty.fields().to_vec(),
        };
        let mut parts = parts.iter().filter_map(|field| types.get(field.ty));
        parts.any(|it| self.needed_by(types, &it).is_none() && self.has_raw_pointer(types, &it))
    }

    fn find(&self, types: &Types, ty: &Type) -> Option<u32> {
        let path = format!("{}::{}", ty.module, ty.short_name());
        let named = self.symbols().formatters.iter().filter(|(name, _)| *name == path);
        // A name does not tell a crate's versions apart, nor a generic type's instances. The standard
        // library has one version, and no types in its debug information.
        let mut functions = named.map(|&(_, function)| function);
        functions.find(|&it| ty.is_from_std() || self.takes(it, types, ty) == Some(true))
    }

    /// Whether a function's first parameter is a reference to this type.
    fn takes(&self, function: u32, types: &Types, ty: &Type) -> Option<bool> {
        let (dwarf, start) = (self.executable.dwarf(), self.executable.map.text_address);
        let address = start + u64::from(function);
        let unit = Unit::at(&dwarf, unit_of(&dwarf, address)?).ok()?;
        let own = unit.types(&dwarf);
        let entries = own.children(*own.index.functions.get(&address)?)?;
        let first = entries.iter().find(|it| it.tag() == dw::DW_TAG_formal_parameter)?;
        let Kind::Pointer(taken) = own.get(type_of(first)?)?.kind else { return None };
        Some(is_same((&own, &*own.get(taken)?), (types, ty)))
    }

    fn symbols(&self) -> &Symbols {
        self.symbols.get_or_init(|| {
            let mut symbols = Symbols::default();
            let functions = self.executable.functions().into_iter();
            for (name, function) in functions.filter(|(name, _)| name.contains("3fmt")) {
                let name = format!("{:#}", rustc_demangle::demangle(name));
                if name == "core::fmt::write" {
                    symbols.write = Some(function);
                }
                symbols.formatters.extend(formatted_by(&name).map(|it| (it.to_owned(), function)));
            }
            symbols
        })
    }
}

/// The path of the type whose `Debug::fmt` has this name, without generic arguments.
fn formatted_by(function: &str) -> Option<&str> {
    let implementation = function.strip_suffix(">::fmt")?;
    let ty = match implementation.strip_prefix('<') {
        Some(rest) => rest.strip_suffix(" as core::fmt::Debug")?,
        None => implementation.rsplit_once("<impl ")?.1.strip_prefix("core::fmt::Debug for ")?,
    };
    ty.split('<').next()
}

/// The offset of the unit that describes the code at an address.
fn unit_of(dwarf: &gimli::Dwarf<Reader>, address: u64) -> Option<usize> {
    let mut headers = dwarf.debug_aranges.headers();
    let header = std::iter::from_fn(|| headers.next().ok()?).find(|header| {
        let mut entries = header.entries();
        let mut ranges = std::iter::from_fn(|| entries.next().ok()?).map(|it| it.range());
        // The linker moves the code that it dropped to address zero.
        ranges.any(|range| range.begin > 0 && (range.begin..range.end).contains(&address))
    })?;
    Some(header.debug_info_offset().0)
}

/// Whether two units describe a type alike, as far as it does not lie behind pointers.
fn is_same((these, this): (&Types, &Type), (those, that): (&Types, &Type)) -> bool {
    let (own, other) = (this.parts(), that.parts());
    (&this.name, &this.module, this.size, own.len())
        == (&that.name, &that.module, that.size, other.len())
        && own.into_iter().zip(other).all(|((place, a), (other_place, b))| {
            let types = these.get(a).zip(those.get(b));
            place == other_place && types.is_some_and(|(a, b)| is_same((these, &a), (those, &b)))
        })
}

/// An address says nothing, and differs from run to run.
fn has_address(text: &str) -> bool {
    const SHORTEST: usize = 12;
    let digits = |rest: &str| rest.bytes().take_while(u8::is_ascii_hexdigit).count();
    text.split("0x").skip(1).any(|rest| digits(rest) >= SHORTEST)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_fmt_of_debug_is_taken() {
        assert_eq!(formatted_by("<a::B<T> as core::fmt::Debug>::fmt"), Some("a::B"));
        assert_eq!(formatted_by("a::show::<impl core::fmt::Debug for a::B>::fmt"), Some("a::B"));
        for other in [
            "<a::B as core::fmt::Display>::fmt",
            "<a::B as core::fmt::Debug>::fmt::{{closure}}",
            "a::<impl core::fmt::Debug for a::B>::fmt::<impl core::fmt::Display for a::B>::fmt",
        ] {
            assert_eq!(formatted_by(other), None, "{other}");
        }
    }
}
