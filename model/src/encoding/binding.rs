//! A struct tied to one model: names are resolved and types checked here, once, so that
//! encoding and decoding look nothing up.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use smallvec::{SmallVec, smallvec};

use super::check::{mismatch, same_name};
use super::class::{CheckValue, Family, Member, Slot, Value};
use super::codec::DataTypes;
use super::layout::Layout;
use super::reader::refusal;
use super::writer::Writer;
use super::{HlaClass, HlaInteraction, HlaObject};
use crate::fom::ObjectModel;
use crate::fom::data_type::Name;
use crate::fom::nearest::last_part;
use crate::fom::tables::{Hierarchy, Properties};
use crate::{AttributeHandle, InteractionClassHandle, ObjectClassHandle, ParameterHandle, Result};

/// The struct `T` checked against a model, ready to encode and decode messages.
pub struct Binding<T> {
    pub(super) class: u32,
    /// In the order of the struct's fields.
    pub(super) members: Vec<Bound>,
    /// Each member's handle and position, sorted.
    pub(super) by_handle: Vec<(u32, usize)>,
    pub(super) name: Name,
    pub(super) is_object: bool,
    values: PhantomData<fn(T) -> T>,
}

/// A field, with what the model says of its member.
#[derive(Clone)]
pub struct Bound {
    pub(super) handle: u32,
    pub(super) name: Name,
    pub(super) layout: Option<Arc<Layout>>,
    pub(super) is_optional: bool,
    pub(super) check_value: CheckValue,
}

/// What a [`Binding`] stands for in its model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Handles {
    /// An object class, with the attribute of each field.
    Object(ObjectClassHandle, Vec<AttributeHandle>),
    /// An interaction class.
    Interaction(InteractionClassHandle),
}

impl<T: HlaClass> Binding<T> {
    /// Checks `T` against the model.
    ///
    /// # Errors
    ///
    /// The error names the member at fault: `NameNotFound` if the model lacks it, and
    /// `InconsistentFOM` if its type does not fit.
    pub fn new(model: &ObjectModel) -> Result<Self> {
        let is_object = matches!(T::FAMILY, Family::Object);
        let (class, members) = bind(model, is_object, T::NAME, T::MEMBERS)?;
        Self::of_members(T::NAME.into(), is_object, class, members)
    }

    pub(super) fn of_members(
        name: Name,
        is_object: bool,
        class: u32,
        members: Vec<Bound>,
    ) -> Result<Self> {
        let mut by_handle: Vec<_> = members.iter().map(|member| member.handle).zip(0..).collect();
        by_handle.sort_unstable();
        if let Some(pair) = by_handle.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let member = &members[pair[0].1].name;
            return Err(mismatch(format!("two fields of {name} stand for {member}")));
        }
        Ok(Self { class, members, by_handle, name, is_object, values: PhantomData })
    }

    /// The class's name.
    #[doc(hidden)]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The class and its members.
    pub fn handles(&self) -> Handles {
        if self.is_object {
            let attributes = self.members.iter().map(|it| AttributeHandle::from_raw(it.handle));
            Handles::Object(ObjectClassHandle::from_raw(self.class), attributes.collect())
        } else {
            Handles::Interaction(InteractionClassHandle::from_raw(self.class))
        }
    }

    fn write(&self, value: &T) -> Result<MemberWriter<'_>> {
        let writer = Writer::with_capacity(size_of::<T>().min(1024));
        let mut members = MemberWriter { members: &self.members, writer, spans: SmallVec::new() };
        value.encode(&mut members).map_err(|error| error.context(&self.name))?;
        Ok(members)
    }

    /// Members that the struct lacks are passed over.
    fn read<'a>(&'a self, values: impl Iterator<Item = (u32, &'a [u8])>) -> MemberReader<'a> {
        let mut slots: SmallVec<_> = smallvec![None; self.members.len()];
        // The RTI sorts values by handle, so most are found right after the last.
        let mut next = 0;
        for (handle, bytes) in values {
            let found = match self.by_handle.get(next) {
                Some(&(expected, _)) if expected == handle => Ok(next),
                _ => self.by_handle.binary_search_by_key(&handle, |&(handle, _)| handle),
            };
            if let Ok(found) = found {
                slots[self.by_handle[found].1] = Some(bytes);
                next = found + 1;
            }
        }
        MemberReader { class: &self.name, members: &self.members, slots }
    }
}

impl<T: HlaObject> Binding<T> {
    /// The object class.
    pub fn object_class(&self) -> ObjectClassHandle {
        ObjectClassHandle::from_raw(self.class)
    }

    /// The value of each field that is not `None`. They share one buffer.
    ///
    /// # Errors
    ///
    /// `CouldNotEncode` if a data type cannot hold its field's value.
    pub fn encode_attributes(
        &self,
        value: &T,
    ) -> Result<impl ExactSizeIterator<Item = (AttributeHandle, Bytes)> + use<T>> {
        Ok(self.write(value)?.finish(AttributeHandle::from_raw))
    }

    /// Like [`encode_attributes`](Self::encode_attributes), without those whose bytes are the
    /// same as in `previous`.
    ///
    /// # Errors
    ///
    /// `CouldNotEncode` if a data type cannot hold its field's value.
    pub fn encode_changes(
        &self,
        previous: &T,
        value: &T,
    ) -> Result<impl ExactSizeIterator<Item = (AttributeHandle, Bytes)> + use<T>> {
        let old = self.write(previous)?;
        let mut new = self.write(value)?;
        new.spans.retain(|(handle, span)| {
            let was = old.spans.iter().find(|(known, _)| known == handle);
            was.is_none_or(|(_, was)| {
                old.writer.bytes[was.clone()] != new.writer.bytes[span.clone()]
            })
        });
        Ok(new.finish(AttributeHandle::from_raw))
    }

    /// A struct from one update, which must have every field that is not an `Option`.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` if a value is malformed or missing.
    pub fn decode_attributes<'a>(
        &'a self,
        values: impl IntoIterator<Item = (AttributeHandle, &'a [u8])>,
    ) -> Result<T> {
        T::decode(&self.read(values.into_iter().map(|(handle, bytes)| (handle.raw(), bytes))))
    }

    /// Sets the fields that an update has, and keeps the others. An error changes nothing.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` if a value is malformed.
    pub fn apply<'a>(
        &'a self,
        target: &mut T,
        values: impl IntoIterator<Item = (AttributeHandle, &'a [u8])>,
    ) -> Result<()> {
        target.apply(&self.read(values.into_iter().map(|(handle, bytes)| (handle.raw(), bytes))))
    }

    /// Like [`decode_attributes`](Self::decode_attributes), with `None` if a value is missing and
    /// none is malformed.
    #[doc(hidden)]
    pub fn decode_if_complete<'a>(
        &'a self,
        values: impl IntoIterator<Item = (AttributeHandle, &'a [u8])>,
    ) -> Result<Option<T>> {
        let reader = self.read(values.into_iter().map(|(handle, bytes)| (handle.raw(), bytes)));
        let mut fields = self.members.iter().zip(&reader.slots);
        if fields.all(|(field, bytes)| field.is_optional || bytes.is_some()) {
            return T::decode(&reader).map(Some);
        }
        reader.check().map(|()| None)
    }

    /// Each field's attribute, with its name in the FOM.
    #[doc(hidden)]
    pub fn attributes(&self) -> impl Iterator<Item = (AttributeHandle, &str)> {
        self.members.iter().map(|it| (AttributeHandle::from_raw(it.handle), &*it.name))
    }
}

impl<T: HlaInteraction> Binding<T> {
    /// The interaction class.
    pub fn interaction_class(&self) -> InteractionClassHandle {
        InteractionClassHandle::from_raw(self.class)
    }

    /// The value of each field that is not `None`. They share one buffer.
    ///
    /// # Errors
    ///
    /// `CouldNotEncode` if a data type cannot hold its field's value.
    pub fn encode_parameters(
        &self,
        value: &T,
    ) -> Result<impl ExactSizeIterator<Item = (ParameterHandle, Bytes)> + use<T>> {
        Ok(self.write(value)?.finish(ParameterHandle::from_raw))
    }

    /// A struct from an interaction, which must have every field that is not an `Option`.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` if a value is malformed or missing.
    pub fn decode_parameters<'a>(
        &'a self,
        values: impl IntoIterator<Item = (ParameterHandle, &'a [u8])>,
    ) -> Result<T> {
        T::decode(&self.read(values.into_iter().map(|(handle, bytes)| (handle.raw(), bytes))))
    }
}

impl<T: HlaClass> fmt::Debug for Binding<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Binding({}, {:?})", self.name, self.handles())
    }
}

pub(super) fn find_class<'a>(
    model: &'a ObjectModel,
    is_object: bool,
    name: &str,
) -> Result<(&'a Hierarchy, u32)> {
    let (hierarchy, found) = if is_object {
        (&model.tables.objects, model.object_class_handle(name).map(|class| class.raw()))
    } else {
        (&model.tables.interactions, model.interaction_class_handle(name).map(|class| class.raw()))
    };
    Ok((hierarchy, found.or_else(|error| only_class_called(hierarchy, name).ok_or(error))?))
}

fn bind(
    model: &ObjectModel,
    is_object: bool,
    name: &str,
    members: &[Member],
) -> Result<(u32, Vec<Bound>)> {
    let (hierarchy, class) = find_class(model, is_object, name)?;
    let what = if is_object { "attribute" } else { "parameter" };
    let known = || hierarchy.lineage(class).flat_map(|(_, class)| &class.members);
    let bound = members.iter().map(|member| {
        let exact = hierarchy
            .lineage(class)
            .find_map(|(_, class)| class.members.get_key_value(member.name));
        let (known_name, (handle, properties)) =
            exact.or_else(|| known().find(|(known, _)| same_name(known, member.name))).ok_or_else(
                || crate::fom::not_found(name, what, member.name, known().map(|(name, _)| &**name)),
            )?;
        let layout = layout(model, member, properties)
            .map_err(|error| error.context(format_args!("{name}.{known_name}")))?;
        let Member { is_optional, check_value, .. } = *member;
        Ok(Bound { handle: *handle, name: known_name.clone(), layout, is_optional, check_value })
    });
    Ok((class, bound.collect::<Result<_>>()?))
}

/// A struct may name its class without the superclasses, if that leaves no doubt.
fn only_class_called(hierarchy: &Hierarchy, name: &str) -> Option<u32> {
    let mut called =
        (0..).zip(hierarchy.classes.keys()).filter(|(_, full)| last_part(full) == name);
    called.next().filter(|_| called.next().is_none()).map(|(position, _)| position)
}

fn layout(
    model: &ObjectModel,
    member: &Member,
    properties: &Properties,
) -> Result<Option<Arc<Layout>>> {
    let Some((declare, check)) = member.data else { return Ok(None) };
    let layout = match &properties.data_type {
        Some(name) => model.layout(name).map_err(|cause| {
            let is_missing = cause.ends_with(super::resolve::MODULE_IS_MISSING);
            let remedy = if is_missing { "" } else { ", so the field must be Raw" };
            mismatch(format!("{cause}{remedy}"))
        })?,
        None => DataTypes::own_layout(declare)?,
    };
    check(&layout).map(|()| Some(layout))
}

/// Encodes the fields of a struct into one buffer.
pub struct MemberWriter<'a> {
    members: &'a [Bound],
    writer: Writer,
    spans: SmallVec<[(u32, Range<usize>); 8]>,
}

impl MemberWriter<'_> {
    /// Encodes the field at `position`, unless it is `None`.
    #[inline]
    pub fn put<S: Slot>(&mut self, position: usize, field: &S) -> Result<()> {
        let Some(value) = field.value() else { return Ok(()) };
        let member = &self.members[position];
        let writer = &mut self.writer;
        writer.start = writer.bytes.len();
        value
            .write(member.layout.as_deref(), writer)
            .map_err(|error| error.context(&member.name))?;
        self.spans.push((member.handle, writer.start..writer.bytes.len()));
        Ok(())
    }

    pub(super) fn put_encoded(&mut self, handle: u32, bytes: &[u8]) {
        let start = self.writer.bytes.len();
        self.writer.bytes.extend_from_slice(bytes);
        self.spans.push((handle, start..self.writer.bytes.len()));
    }

    fn finish<H>(self, handle: fn(u32) -> H) -> impl ExactSizeIterator<Item = (H, Bytes)> + use<H> {
        let mut rest = Bytes::from(self.writer.bytes);
        let mut offset = 0;
        self.spans.into_iter().map(move |(raw, span)| {
            bytes::Buf::advance(&mut rest, span.start - offset);
            offset = span.end;
            // Splitting off all that is left hands the buffer over without sharing it.
            (handle(raw), rest.split_to(span.len()))
        })
    }
}

/// Decodes the fields of a struct from the values of one message.
pub struct MemberReader<'a> {
    class: &'a str,
    members: &'a [Bound],
    slots: SmallVec<[Option<&'a [u8]>; 16]>,
}

impl MemberReader<'_> {
    /// Refuses a malformed value, and keeps none.
    pub(super) fn check(&self) -> Result<()> {
        for (member, bytes) in self.members.iter().zip(&self.slots) {
            let Some(bytes) = bytes else { continue };
            (member.check_value)(member.layout.as_deref(), bytes)
                .map_err(|error| error.context(format_args!("{}.{}", self.class, member.name)))?;
        }
        Ok(())
    }

    pub(super) fn encoded(&self) -> impl Iterator<Item = (u32, &[u8])> {
        self.members.iter().zip(&self.slots).filter_map(|(it, bytes)| Some((it.handle, (*bytes)?)))
    }

    /// The field at `position`, which the message must have unless it is an `Option`.
    #[inline]
    pub fn get<S: Slot>(&self, position: usize) -> Result<S> {
        S::filled(self.value(position)?).ok_or_else(|| {
            let class = self.class;
            let name = &self.members[position].name;
            refusal(format!("the message has no {class}.{name}, and its field is not an Option"))
        })
    }

    /// The field at `position`, if the message has it.
    #[inline]
    pub fn change<S: Slot>(&self, position: usize) -> Result<Option<S>> {
        Ok(self.value(position)?.and_then(|value| S::filled(Some(value))))
    }

    #[inline]
    fn value<V: Value>(&self, position: usize) -> Result<Option<V>> {
        let (Some(bytes), member) = (self.slots[position], &self.members[position]) else {
            return Ok(None);
        };
        let named =
            |error: crate::Error| error.context(format_args!("{}.{}", self.class, member.name));
        V::read(member.layout.as_deref(), bytes).map(Some).map_err(named)
    }
}
