//! Rust's types, as one unit of debug information describes them.

use std::cell::RefCell;
use std::rc::Rc;

use gimli::{AttributeValue, UnitOffset, constants as dw};
use rustc_hash::FxHashMap;

use crate::measure::trace::Reader;

pub type TypeId = UnitOffset;
pub type Entry<'a> = gimli::DebuggingInformationEntry<Reader<'a>>;

pub struct Type {
    /// With its generic arguments. Only a pointer's name has paths in front.
    pub name: String,
    /// The first two parts of its path, such as `core::cell`.
    pub module: Rc<str>,
    pub size: u64,
    pub alignment: u64,
    pub kind: Kind,
    pub parameters: Vec<TypeId>,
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
    /// `0` for the first of a tuple.
    pub name: String,
    pub offset: u64,
    pub ty: TypeId,
}

/// Reads each type when it is first needed.
pub struct Types<'a> {
    pub unit: gimli::UnitRef<'a, Reader<'a>>,
    /// The points in the unit at which the module changes, in order.
    modules: &'a [(UnitOffset, Rc<str>)],
    known: RefCell<FxHashMap<TypeId, Option<Rc<Type>>>>,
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

    pub fn fields(&self) -> &[Field] {
        match &self.kind {
            Kind::Struct(fields) => fields,
            _ => &[],
        }
    }
}

impl<'a> Types<'a> {
    pub fn new(unit: gimli::UnitRef<'a, Reader<'a>>, modules: &'a [(UnitOffset, Rc<str>)]) -> Self {
        Types { unit, modules, known: RefCell::default() }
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
                let constant = |it| Some((tag(it, dw::DW_AT_const_value)?, self.name_of(it)?));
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
        let module = self.modules[..self.modules.partition_point(|&(start, _)| start <= id)].last();
        Some(Type {
            name: self.name_of(&entry).unwrap_or_default(),
            module: module.map(|(_, name)| name.clone()).unwrap_or_default(),
            size,
            alignment: number(&entry, dw::DW_AT_alignment).unwrap_or(1),
            kind,
            parameters: tagged(dw::DW_TAG_template_type_parameter).filter_map(type_of).collect(),
        })
    }

    fn field(&self, member: &Entry<'a>) -> Option<Field> {
        let name = self.name_of(member).unwrap_or_default();
        let position = name.strip_prefix("__").filter(|rest| rest.parse::<u32>().is_ok());
        Some(Field {
            name: position.unwrap_or(&name).to_owned(),
            offset: number(member, dw::DW_AT_data_member_location)?,
            ty: type_of(member)?,
        })
    }

    fn variants(&self, part: &Entry<'a>) -> Option<Kind> {
        let (mut tag_field, mut variants) = (None, Vec::new());
        for child in self.children(part.offset())? {
            if child.tag() == dw::DW_TAG_member {
                tag_field = Some(self.field(&child)?);
            } else if child.tag() == dw::DW_TAG_variant {
                let fields = type_of(self.children(child.offset())?.first()?)?;
                variants.push((tag(&child, dw::DW_AT_discr_value), fields));
            }
        }
        Some(Kind::Enum { tag: tag_field, variants })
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

/// The number that stands for a variant. Only as many bytes of it count as the enum's tag has.
fn tag(entry: &Entry, name: gimli::DwAt) -> Option<u128> {
    match entry.attr_value_raw(name)? {
        AttributeValue::Sdata(number) => Some(i128::from(number) as u128),
        AttributeValue::Data16(number) => Some(number),
        AttributeValue::Block(bytes) => {
            Some(bytes.slice().iter().rfold(0, |number, &byte| number << 8 | u128::from(byte)))
        }
        other => other.udata_value().map(u128::from),
    }
}
