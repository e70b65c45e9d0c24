//! Rust's types, as one unit of debug information describes them.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use gimli::{AttributeValue, UnitOffset, constants as dw};
use rustc_hash::FxHashMap;

use super::unit_index::UnitIndex;
use crate::measure::trace::Reader;

pub type TypeId = UnitOffset;
pub type KnownTypes = RefCell<FxHashMap<TypeId, Option<Rc<Type>>>>;
pub type Entry<'a> = gimli::DebuggingInformationEntry<Reader<'a>>;

pub struct Type {
    /// With its generic arguments. Only a pointer's name has paths in front.
    pub name: String,
    /// Its path without its name, such as `core::cell`.
    pub module: Rc<str>,
    pub size: u64,
    pub alignment: u64,
    pub kind: Kind,
    pub parameters: Vec<TypeId>,
    /// The function that is to print it, once [`super::own_debug`] has looked for one.
    pub formatter: OnceCell<Option<u32>>,
}

pub enum Kind {
    Bool,
    Char,
    Signed,
    Unsigned,
    Float,
    Pointer(TypeId),
    Array(TypeId, u64),
    /// Also a tuple, `()` and a wide pointer. The fields are in the order of the source.
    Struct(Vec<Field>),
    /// Each variant is a struct that lies over the whole enum.
    Enum {
        tag: Option<Field>,
        variants: Vec<(Option<u128>, TypeId)>,
    },
    /// An enum without fields.
    Constants(Vec<(u128, String)>),
    Other,
}

#[derive(Clone)]
pub struct Field {
    /// `__0` for the first of a tuple.
    pub name: String,
    pub offset: u64,
    pub ty: TypeId,
    visibility: Visibility,
}

#[derive(Clone, Copy)]
enum Visibility {
    Module,
    /// At most.
    Crate,
    Public,
}

/// Reads each type when it is first needed.
pub struct Types<'a> {
    pub unit: gimli::UnitRef<'a, Reader<'a>>,
    pub index: &'a UnitIndex,
    known: &'a KnownTypes,
}

impl Type {
    /// Without its path and generic arguments.
    pub fn short_name(&self) -> &str {
        let name = self.name.split('<').next().unwrap_or_default();
        name.rsplit("::").next().unwrap_or_default()
    }

    pub fn is_from_std(&self) -> bool {
        matches!(self.module.split("::").next(), Some("core" | "alloc" | "std"))
    }

    pub fn is_scalar(&self) -> bool {
        use Kind::{Bool, Char, Float, Signed, Unsigned};
        matches!(self.kind, Bool | Char | Signed | Unsigned | Float)
    }

    pub fn is_reference(&self) -> bool {
        self.name.starts_with('&')
    }

    pub fn is_wide_reference(&self) -> bool {
        self.is_reference() && self.size == 16
    }

    /// Whether the code of the function at `path` can name a field.
    pub fn shows(&self, field: &str, path: &str) -> bool {
        let scope = match self.fields().iter().find(|it| it.is_named(field)).map(|it| it.visibility)
        {
            Some(Visibility::Module) => &self.module,
            Some(Visibility::Crate) => self.module.split("::").next().unwrap_or_default(),
            _ => return true,
        };
        path.strip_prefix(scope).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
    }

    /// Its fields with their offsets, its variants with their tags, or its element with their number.
    pub fn parts(&self) -> Vec<(Option<u128>, TypeId)> {
        match &self.kind {
            &Kind::Array(element, length) => vec![(Some(length.into()), element)],
            Kind::Enum { variants, .. } => variants.clone(),
            _ => self.fields().iter().map(|it| (Some(it.offset.into()), it.ty)).collect(),
        }
    }

    pub fn fields(&self) -> &[Field] {
        match &self.kind {
            Kind::Struct(fields) => fields,
            _ => &[],
        }
    }
}

impl Field {
    pub fn is_named(&self, name: &str) -> bool {
        self.name == name || self.position() == Some(name)
    }

    /// The number that the source spells for it, if it is named as those of a tuple are.
    pub fn position(&self) -> Option<&str> {
        self.name.strip_prefix("__").filter(|rest| rest.parse::<u32>().is_ok())
    }
}

impl<'a> Types<'a> {
    pub fn new(
        unit: gimli::UnitRef<'a, Reader<'a>>,
        index: &'a UnitIndex,
        known: &'a KnownTypes,
    ) -> Self {
        Types { unit, index, known }
    }

    pub fn get(&self, id: TypeId) -> Option<Rc<Type>> {
        if let Some(known) = self.known.borrow().get(&id) {
            return known.clone();
        }
        let read = self.read(id).map(Rc::new);
        self.known.borrow_mut().insert(id, read.clone());
        read
    }

    pub fn name_of(&self, entry: &Entry<'a>) -> Option<String> {
        let name = self.unit.attr_string(entry.attr_value(dw::DW_AT_name)?).ok()?;
        Some(name.to_string_lossy().into_owned())
    }

    pub fn children(&self, parent: UnitOffset) -> Option<Vec<Entry<'a>>> {
        let mut tree = self.unit.entries_tree(Some(parent)).ok()?;
        let mut nodes = tree.root().ok()?.children();
        let mut children = Vec::new();
        while let Some(node) = nodes.next().ok()? {
            children.push(node.entry().clone());
        }
        Some(children)
    }

    fn read(&self, id: TypeId) -> Option<Type> {
        let entry = self.unit.entry(id).ok()?;
        let children = self.children(id)?;
        let tagged = |tag| children.iter().filter(move |child| child.tag() == tag);
        let mut size = number(&entry, dw::DW_AT_byte_size).unwrap_or(0);
        let kind = match entry.tag() {
            dw::DW_TAG_base_type if size == 0 => Kind::Struct(Vec::new()),
            dw::DW_TAG_base_type => scalar(&entry),
            dw::DW_TAG_pointer_type => {
                size = 8;
                type_of(&entry).map_or(Kind::Other, Kind::Pointer)
            }
            dw::DW_TAG_array_type => {
                let (element, count) = (type_of(&entry)?, children.first()?);
                let count = number(count, dw::DW_AT_count)?;
                size = self.get(element)?.size.checked_mul(count)?;
                Kind::Array(element, count)
            }
            dw::DW_TAG_enumeration_type => {
                let base = self.get(type_of(&entry)?)?;
                let constant =
                    |it| Some((tag(it, dw::DW_AT_const_value, &base)?, self.name_of(it)?));
                Kind::Constants(tagged(dw::DW_TAG_enumerator).map(constant).collect::<Option<_>>()?)
            }
            dw::DW_TAG_structure_type => match tagged(dw::DW_TAG_variant_part).next() {
                Some(part) => self.variants(part)?,
                None => {
                    let fields = tagged(dw::DW_TAG_member).map(|member| self.field(member));
                    Kind::Struct(fields.collect::<Option<_>>()?)
                }
            },
            _ => Kind::Other,
        };
        Some(Type {
            name: self.name_of(&entry).unwrap_or_default(),
            module: self.index.namespace(id),
            size,
            alignment: number(&entry, dw::DW_AT_alignment).unwrap_or(1),
            kind,
            parameters: tagged(dw::DW_TAG_template_type_parameter).filter_map(type_of).collect(),
            formatter: OnceCell::new(),
        })
    }

    fn field(&self, member: &Entry<'a>) -> Option<Field> {
        Some(Field {
            name: self.name_of(member).unwrap_or_default(),
            offset: number(member, dw::DW_AT_data_member_location)?,
            ty: type_of(member)?,
            visibility: match member.attr_value(dw::DW_AT_accessibility) {
                Some(AttributeValue::Accessibility(dw::DW_ACCESS_private)) => Visibility::Module,
                Some(AttributeValue::Accessibility(dw::DW_ACCESS_protected)) => Visibility::Crate,
                _ => Visibility::Public,
            },
        })
    }

    fn variants(&self, part: &Entry<'a>) -> Option<Kind> {
        let children = self.children(part.offset())?;
        let tagged = |tag| children.iter().filter(move |child| child.tag() == tag);
        let tag_field = match tagged(dw::DW_TAG_member).next() {
            Some(member) => Some(self.field(member)?),
            None => None,
        };
        let base = tag_field.as_ref().and_then(|field| self.get(field.ty));
        let variants = tagged(dw::DW_TAG_variant).map(|variant| {
            let fields = type_of(self.children(variant.offset())?.first()?)?;
            Some((base.as_ref().and_then(|base| tag(variant, dw::DW_AT_discr_value, base)), fields))
        });
        Some(Kind::Enum { variants: variants.collect::<Option<_>>()?, tag: tag_field })
    }
}

pub fn type_of(entry: &Entry) -> Option<TypeId> {
    match entry.attr_value(dw::DW_AT_type)? {
        AttributeValue::UnitRef(offset) => Some(offset),
        _ => None,
    }
}

pub fn number(entry: &Entry, name: gimli::DwAt) -> Option<u64> {
    entry.attr(name)?.udata_value()
}

fn scalar(entry: &Entry) -> Kind {
    match entry.attr_value(dw::DW_AT_encoding) {
        Some(AttributeValue::Encoding(dw::DW_ATE_boolean)) => Kind::Bool,
        Some(AttributeValue::Encoding(dw::DW_ATE_UTF)) => Kind::Char,
        Some(AttributeValue::Encoding(dw::DW_ATE_signed)) => Kind::Signed,
        Some(AttributeValue::Encoding(dw::DW_ATE_unsigned)) => Kind::Unsigned,
        Some(AttributeValue::Encoding(dw::DW_ATE_float)) => Kind::Float,
        _ => Kind::Other,
    }
}

/// The number that stands for a variant, as the bits of a tag of type `base`.
///
/// LLVM writes it in the fewest bytes that hold it, so -1 and 255 differ only in that type and the
/// number of bytes.
fn tag(entry: &Entry, name: gimli::DwAt, base: &Type) -> Option<u128> {
    let bits = match entry.attr_value_raw(name)? {
        AttributeValue::Data16(number) => number,
        AttributeValue::Block(bytes) => {
            bytes.slice().iter().rfold(0, |number, &byte| number << 8 | u128::from(byte))
        }
        AttributeValue::Sdata(number) => i128::from(number) as u128,
        other if matches!(base.kind, Kind::Signed) => i128::from(other.sdata_value()?) as u128,
        other => other.udata_value()?.into(),
    };
    Some(bits & u128::MAX.checked_shr(128u64.checked_sub(8 * base.size)? as u32)?)
}
