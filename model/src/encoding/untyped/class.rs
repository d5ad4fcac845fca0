//! A class whose members are chosen at run time, in the place of a derived struct.

use bytes::Bytes;

use super::{Builder, Source, read, write};
use crate::Result;
use crate::encoding::binding::{Binding, Bound, MemberReader, MemberWriter, find_class};
use crate::encoding::check::same_name;
use crate::encoding::class::{Family, Member};
use crate::encoding::layout::{Layout, Scalar};
use crate::encoding::reader::Reader;
use crate::encoding::writer::{Writer, refusal};
use crate::encoding::{HlaClass, HlaObject};
use crate::fom::ObjectModel;
use crate::fom::tables::PRIVILEGE_TO_DELETE;

pub type UntypedBinding = Binding<Values>;
pub type UntypedMember = Bound;

/// Members' encoded values, by their handles.
#[derive(Clone)]
pub struct Values(Vec<(u32, Bytes)>);

impl Values {
    pub fn new(values: Vec<(u32, Bytes)>) -> Self {
        Self(values)
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &Bytes)> {
        self.0.iter().map(|(handle, bytes)| (*handle, bytes))
    }
}

fn check_value(layout: Option<&Layout>, bytes: &[u8]) -> Result<()> {
    let Some(layout) = layout else { return Ok(()) };
    Reader::whole(layout, bytes, |layout, reader| read(&(), layout, reader))
}

impl HlaClass for Values {
    const NAME: &'static str = "HLAobjectRoot";
    const FAMILY: Family = Family::Object;
    const MEMBERS: &'static [Member] = &[];

    fn encode(&self, members: &mut MemberWriter) -> Result<()> {
        self.iter().for_each(|(handle, bytes)| members.put_encoded(handle, bytes));
        Ok(())
    }

    fn decode(members: &MemberReader) -> Result<Self> {
        members.check()?;
        Ok(Self(members.encoded().map(|(it, bytes)| (it, Bytes::copy_from_slice(bytes))).collect()))
    }

    fn bind_again(binding: &UntypedBinding, model: &ObjectModel) -> Result<UntypedBinding> {
        let members = binding.members.iter().map(|it| (it.name.to_string(), it.is_optional));
        let class = Binding::of_class(model, &binding.name, binding.is_object)?;
        class.select(Some(&Vec::from_iter(members)))
    }
}

impl HlaObject for Values {
    fn apply(&mut self, members: &MemberReader) -> Result<()> {
        for (handle, bytes) in Self::decode(members)?.0 {
            match self.0.iter_mut().find(|(known, _)| *known == handle) {
                Some((_, value)) => *value = bytes,
                None => self.0.push((handle, bytes)),
            }
        }
        Ok(())
    }
}

impl UntypedBinding {
    /// A class with all its members, each optional. One whose data type cannot be decoded is bytes.
    pub fn of_class(model: &ObjectModel, name: &str, is_object: bool) -> Result<Self> {
        let (hierarchy, class) = find_class(model, is_object, name)?;
        let mut lineage = Vec::from_iter(hierarchy.lineage(class));
        lineage.reverse();
        let members = lineage.into_iter().flat_map(|(_, class)| &class.members);
        let members = members.map(|(name, (handle, properties))| Bound {
            handle: *handle,
            name: name.clone(),
            layout: properties.data_type.as_ref().and_then(|name| model.layout(name).ok()),
            is_optional: true,
            check_value,
        });
        let name = hierarchy.classes.get_index(class as usize).map_or(name, |(name, _)| name);
        Self::of_members(name.into(), is_object, class, members.collect())
    }

    /// The same class with only the named members, and whether each is optional. With `None`, it has
    /// all but the privilege to delete.
    pub fn select(&self, members: Option<&[(String, bool)]>) -> Result<Self> {
        let named = |(name, is_optional): &(String, bool)| {
            Ok(Bound { is_optional: *is_optional, ..self.member(name)?.clone() })
        };
        let members = match members {
            Some(members) => members.iter().map(named).collect::<Result<_>>()?,
            None => {
                self.members.iter().filter(|it| &*it.name != PRIVILEGE_TO_DELETE).cloned().collect()
            }
        };
        Self::of_members(self.name.clone(), self.is_object, self.class, members)
    }

    pub fn raw_class(&self) -> u32 {
        self.class
    }

    /// Case and punctuation count only if they tell two members apart. A subclass's hides its parent's.
    pub fn member(&self, name: &str) -> Result<&UntypedMember> {
        let members = || self.members.iter().rev();
        let exact = members().find(|member| &*member.name == name);
        exact.or_else(|| members().find(|member| same_name(&member.name, name))).ok_or_else(|| {
            let what = if self.is_object { "attribute" } else { "parameter" };
            crate::fom::not_found(&self.name, what, name, members().map(|it| &*it.name))
        })
    }

    pub fn member_by_handle(&self, handle: u32) -> Option<&UntypedMember> {
        let found = self.by_handle.binary_search_by_key(&handle, |&(handle, _)| handle).ok()?;
        Some(&self.members[self.by_handle[found].1])
    }
}

impl UntypedMember {
    pub fn handle(&self) -> u32 {
        self.handle
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// `None` if it has no data type, and its bytes are its value.
    pub fn decode<B: Builder>(&self, builder: &B, bytes: &[u8]) -> Result<Option<B::Value>> {
        let decode =
            |layout| Reader::whole(layout, bytes, |part, reader| read(builder, part, reader));
        self.layout.as_deref().map(decode).transpose()
    }

    pub fn encode(&self, value: &impl Source) -> Result<Bytes> {
        let mut writer = Writer::default();
        match &self.layout {
            Some(layout) => write(value, layout, &mut writer)?,
            None => {
                let needs_bytes = || {
                    refusal(format!(
                        "it has no data type, so needs bytes, not {}",
                        value.describe()
                    ))
                };
                let (_, parts) = value.packed(Scalar::OCTET).ok_or_else(needs_bytes)?;
                for part in parts {
                    writer.bytes.extend_from_slice(part.ok_or_else(needs_bytes)?.as_ref());
                }
            }
        }
        Ok(writer.bytes.into())
    }
}
