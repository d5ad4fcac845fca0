//! `#[derive(HlaObject)]` and `#[derive(HlaInteraction)]`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Error, Fields, Result};

use crate::settings::{Settings, refuse_generics};

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Object,
    Interaction,
}

pub fn derive(input: &DeriveInput, family: Family) -> Result<TokenStream> {
    refuse_generics(input)?;
    let identifier = &input.ident;
    let fields = match &input.data {
        Data::Struct(data) if !matches!(data.fields, Fields::Unnamed(_)) => &data.fields,
        _ => return Err(Error::new_spanned(identifier, "a class is a struct with named fields")),
    };
    let class = Settings::parse(&input.attrs, &["class", "order", "transportation"])?;
    let allowed: &[_] = match family {
        Family::Object => &["name", "skip", "order", "transportation"],
        Family::Interaction => &["name", "skip"],
    };
    let mut members = Vec::new();
    let mut descriptions = Vec::new();
    let mut skipped = Vec::new();
    for (field, member) in fields.iter().filter_map(|field| Some((field, field.ident.as_ref()?))) {
        let settings = Settings::parse(&field.attrs, allowed)?;
        if settings.skip {
            skipped.push(member);
            continue;
        }
        let name = settings.field_name(member);
        let rust_type = &field.ty;
        let sending = sending(&settings, &class);
        descriptions.push(quote!(__hla::Member::new::<#rust_type>(#name, #sending)));
        members.push(member);
    }
    let positions: Vec<_> = (0..members.len()).collect();
    let changes: Vec<_> =
        positions.iter().map(|position| format_ident!("__change{position}")).collect();
    let name = class.type_name(identifier);
    let sending = sending(&class, &class);
    let (family, specific) = match family {
        Family::Object => (
            quote!(Object),
            quote! {
                impl ::quartic_rti::encoding::HlaObject for #identifier {
                    #[inline]
                    fn apply(&mut self, __members: &__hla::MemberReader) -> __hla::Result<()> {
                        #(let #changes = __members.change(#positions)?;)*
                        #(if let __Some(__value) = #changes { self.#members = __value; })*
                        __Ok(())
                    }
                }
            },
        ),
        Family::Interaction => (
            quote!(Interaction(#sending)),
            quote!(impl ::quartic_rti::encoding::HlaInteraction for #identifier {}),
        ),
    };
    Ok(quote! {
        #[automatically_derived]
        impl ::quartic_rti::encoding::HlaClass for #identifier {
            const NAME: &'static str = #name;
            const FAMILY: __hla::Family = __hla::Family::#family;
            const MEMBERS: &'static [__hla::Member] = &[#(#descriptions),*];

            #[inline]
            fn encode(&self, __members: &mut __hla::MemberWriter) -> __hla::Result<()> {
                #(__members.put(#positions, &self.#members)?;)*
                __Ok(())
            }

            #[inline]
            fn decode(__members: &__hla::MemberReader) -> __hla::Result<Self> {
                __Ok(Self {
                    #(#members: __members.get(#positions)?,)*
                    #(#skipped: ::core::default::Default::default(),)*
                })
            }
        }

        #[automatically_derived]
        #specific
    })
}

/// `order, transportation`
fn sending(own: &Settings, class: &Settings) -> TokenStream {
    let timestamp = format_ident!("Timestamp");
    let reliable = format_ident!("Reliable");
    let order = own.order.as_ref().or(class.order.as_ref()).unwrap_or(&timestamp);
    let transportation =
        own.transportation.as_ref().or(class.transportation.as_ref()).unwrap_or(&reliable);
    quote!(__hla::Order::#order, __hla::Transportation::#transportation)
}
