//! Structs as object and interaction classes, and the module that they declare.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::HlaData;
use super::binding::{Binding, MemberReader, MemberWriter};
use super::check::Check;
use super::codec::{DataTypes, Declare};
use super::layout::Layout;
use super::reader::{self, Reader};
use super::writer::{self, Writer};
use crate::fom::{ModuleBuilder, ObjectModel};
use crate::{Order, Result, Transportation};

/// A struct that stands for an object class or an interaction class.
#[diagnostic::on_unimplemented(
    note = "add `#[derive(HlaObject)]` or `#[derive(HlaInteraction)]` to `{Self}`"
)]
pub trait HlaClass: Sized + 'static {
    /// The class's dotted name.
    const NAME: &'static str;

    #[doc(hidden)]
    const FAMILY: Family;

    #[doc(hidden)]
    const MEMBERS: &'static [Member];

    #[doc(hidden)]
    fn encode(&self, members: &mut MemberWriter) -> Result<()>;

    #[doc(hidden)]
    fn decode(members: &MemberReader) -> Result<Self>;

    /// The binding in another model, as after a restore.
    #[doc(hidden)]
    fn bind_again(_: &Binding<Self>, model: &ObjectModel) -> Result<Binding<Self>> {
        Binding::new(model)
    }
}

/// A struct whose fields are attributes of an object class. Derive it.
#[diagnostic::on_unimplemented(note = "add `#[derive(HlaObject)]` to `{Self}`")]
pub trait HlaObject: HlaClass {
    #[doc(hidden)]
    fn apply(&mut self, members: &MemberReader) -> Result<()>;
}

/// A struct whose fields are parameters of an interaction class. Derive it.
#[diagnostic::on_unimplemented(note = "add `#[derive(HlaInteraction)]` to `{Self}`")]
pub trait HlaInteraction: HlaClass {}

/// An attribute or parameter as it was sent, whatever its data type.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Raw(pub Bytes);

/// Which kind of class a struct is.
#[derive(Clone, Copy)]
pub enum Family {
    /// An object class.
    Object,
    /// An interaction class, and how it is sent if the struct declares it.
    Interaction(Order, Transportation),
}

/// A field of a class's struct.
pub struct Member {
    pub(super) name: &'static str,
    /// `None` for a raw value.
    pub(super) data: Option<(Declare, Check)>,
    sending: (Order, Transportation),
    pub(super) is_optional: bool,
    pub(super) check_value: CheckValue,
}

/// Decodes a value of a field's type, and drops it.
pub(super) type CheckValue = fn(Option<&Layout>, &[u8]) -> Result<()>;

impl Member {
    /// A field of type `T`.
    pub const fn new<T: Slot>(
        name: &'static str,
        order: Order,
        transportation: Transportation,
    ) -> Self {
        Self {
            name,
            data: <T::Value as Value>::DATA,
            sending: (order, transportation),
            is_optional: T::IS_OPTIONAL,
            check_value: check_value::<T::Value>,
        }
    }
}

fn check_value<V: Value>(layout: Option<&Layout>, bytes: &[u8]) -> Result<()> {
    V::read(layout, bytes).map(drop)
}

/// The whole of an attribute's or parameter's value. It has a layout unless it is raw.
#[diagnostic::on_unimplemented(note = "add `#[derive(HlaData)]` to `{Self}`")]
pub trait Value: Sized {
    const DATA: Option<(Declare, Check)>;

    fn write(&self, layout: Option<&Layout>, writer: &mut Writer) -> Result<()>;

    fn read(layout: Option<&Layout>, bytes: &[u8]) -> Result<Self>;
}

impl<T: HlaData> Value for T {
    const DATA: Option<(Declare, Check)> = Some((T::declare, T::check));

    #[inline]
    fn write(&self, layout: Option<&Layout>, writer: &mut Writer) -> Result<()> {
        self.encode(layout.ok_or_else(|| writer::refusal("it has no data type".into()))?, writer)
    }

    #[inline]
    fn read(layout: Option<&Layout>, bytes: &[u8]) -> Result<Self> {
        let layout = layout.ok_or_else(|| reader::refusal("it has no data type".into()))?;
        Reader::whole(layout, bytes, T::decode)
    }
}

impl Value for Raw {
    const DATA: Option<(Declare, Check)> = None;

    fn write(&self, _: Option<&Layout>, writer: &mut Writer) -> Result<()> {
        writer.bytes.extend_from_slice(&self.0);
        Ok(())
    }

    fn read(_: Option<&Layout>, bytes: &[u8]) -> Result<Self> {
        Ok(Self(Bytes::copy_from_slice(bytes)))
    }
}

/// The type of a field: a value, or an `Option` of one that a message may leave out.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an attribute or a parameter",
    note = "a field is an `HlaData` type, `Raw`, or an `Option` of either"
)]
pub trait Slot: Sized {
    type Value: Value;

    const IS_OPTIONAL: bool = false;

    fn value(&self) -> Option<&Self::Value>;

    /// The field for what a message had, unless the field cannot do without.
    fn filled(value: Option<Self::Value>) -> Option<Self>;
}

impl<T: Value> Slot for T {
    type Value = T;

    fn value(&self) -> Option<&T> {
        Some(self)
    }

    fn filled(value: Option<T>) -> Option<Self> {
        value
    }
}

impl<T: Value> Slot for Option<T> {
    type Value = T;

    const IS_OPTIONAL: bool = true;

    fn value(&self) -> Option<&T> {
        self.as_ref()
    }

    fn filled(value: Option<T>) -> Option<Self> {
        Some(value)
    }
}

impl ModuleBuilder {
    /// Declares the class that `T` stands for, with its members and their data types.
    pub fn class<T: HlaClass>(self) -> Self {
        let mut types = DataTypes::default();
        let members = T::MEMBERS
            .iter()
            .map(|member| (member, member.data.map(|(declare, _)| declare(&mut types))));
        let module = match T::FAMILY {
            Family::Object => self.object(T::NAME, |class| {
                members.fold(class, |class, (member, data_type)| {
                    let Member { name, sending: (order, how), .. } = *member;
                    match data_type {
                        Some(data_type) => class.typed_attribute(name, &data_type, order, how),
                        None => class.attribute(name, order, how),
                    }
                })
            }),
            Family::Interaction(order, how) => self.interaction(T::NAME, order, how, |class| {
                members.fold(class, |class, (member, data_type)| match data_type {
                    Some(data_type) => class.typed_parameter(member.name, &data_type),
                    None => class.parameter(member.name),
                })
            }),
        };
        types.into_declared().fold(module, Self::data_type)
    }
}
