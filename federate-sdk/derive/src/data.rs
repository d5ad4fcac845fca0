//! `#[derive(HlaData)]`. Every method is `#[inline]`, so that only the types a federate uses
//! are compiled to machine code: a generated FOM has hundreds.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DataEnum, DeriveInput, Error, Expr, Fields, Ident, Lit, Result, Type, UnOp};

use crate::settings::{Settings, refuse_generics};

/// The bodies of the trait's methods.
struct Methods {
    declare: TokenStream,
    check: TokenStream,
    encode: TokenStream,
    decode: TokenStream,
}

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    refuse_generics(input)?;
    let identifier = &input.ident;
    let name = || Ok::<_, Error>(Settings::parse(&input.attrs, &["name"])?.type_name(identifier));
    let Methods { declare, check, encode, decode } = match &input.data {
        Data::Struct(data) => match only_unnamed(&data.fields)? {
            Some(inner) => Settings::parse(&input.attrs, &[]).map(|_| wrapper(inner))?,
            None => record(&name()?, identifier, &data.fields)?,
        },
        Data::Enum(data) => choice(&name()?, identifier, data)?,
        Data::Union(_) => return Err(Error::new_spanned(identifier, "use an enum, not a union")),
    };
    Ok(quote! {
        #[automatically_derived]
        impl __HlaData for #identifier {
            #[inline]
            fn declare(__types: &mut __hla::DataTypes) -> ::std::string::String { #declare }
            #[inline]
            fn check(__layout: &__hla::Layout) -> __hla::Result<()> { #check }
            #[inline]
            fn encode(&self, __layout: &__hla::Layout, __writer: &mut __hla::Writer) -> __hla::Result<()> { #encode }
            #[inline]
            fn decode(__layout: &__hla::Layout, __reader: &mut __hla::Reader) -> __hla::Result<Self> { #decode }
        }
    })
}

/// The type of the one unnamed field, if the fields are unnamed.
fn only_unnamed(fields: &Fields) -> Result<Option<&Type>> {
    match fields {
        Fields::Unnamed(list) if list.unnamed.len() == 1 => {
            Settings::parse(&list.unnamed[0].attrs, &[]).map(|_| Some(&list.unnamed[0].ty))
        }
        Fields::Unnamed(_) => {
            Err(Error::new_spanned(fields, "put these in a struct with named fields"))
        }
        _ => Ok(None),
    }
}

fn wrapper(inner: &Type) -> Methods {
    Methods {
        declare: quote!(<#inner as __HlaData>::declare(__types)),
        check: quote!(<#inner as __HlaData>::check(__layout)),
        encode: quote!(__HlaData::encode(&self.0, __layout, __writer)),
        decode: quote!(<#inner as __HlaData>::decode(__layout, __reader).map(Self)),
    }
}

fn record(name: &str, identifier: &Ident, fields: &Fields) -> Result<Methods> {
    let mut members = Vec::new();
    let mut names = Vec::new();
    let mut types = Vec::new();
    for (field, member) in fields.iter().filter_map(|field| Some((field, field.ident.as_ref()?))) {
        names.push(Settings::parse(&field.attrs, &["name"])?.field_name(member));
        members.push(member);
        types.push(&field.ty);
    }
    let rust_name = identifier.to_string();
    Ok(Methods {
        declare: quote!(__types.record(#name, &[#((#names, <#types as __HlaData>::declare)),*])),
        check: quote!(__hla::check_record(__layout, #rust_name, &[#((#names, <#types as __HlaData>::check)),*])),
        encode: quote! {
            let __record = &mut __writer.record(__layout)?;
            #(__record.field(&self.#members)?;)*
            __Ok(())
        },
        decode: quote! {
            let __record = &mut __reader.record(__layout)?;
            __Ok(Self { #(#members: __record.field()?),* })
        },
    })
}

fn choice(name: &str, identifier: &Ident, data: &DataEnum) -> Result<Methods> {
    let rust_name = identifier.to_string();
    let mut otherwise = None;
    let mut declared = vec![];
    let mut checked = vec![];
    let mut encoded = vec![];
    let mut decoded = vec![];
    let mut value = -1_i64;
    for variant in &data.variants {
        let given = variant.discriminant.as_ref();
        value = given.map_or(Ok(value.wrapping_add(1)), |(_, given)| integer(given))?;
        let settings = Settings::parse(&variant.attrs, &["name", "other"])?;
        let case = &variant.ident;
        let name = settings.type_name(&variant.ident);
        match only_unnamed(&variant.fields)? {
            Some(_) if settings.other && otherwise.is_none() => {
                encoded.push(quote!(Self::#case(__value) => *__value));
                otherwise = Some(quote!(Self::#case(__choice.value())));
            }
            _ if settings.other => {
                let message = "one variant may be `other`, and it holds an i64";
                return Err(Error::new_spanned(case, message));
            }
            Some(data) => {
                declared.push(quote!((#name, #value, __Some(<#data as __HlaData>::declare))));
                checked.push(quote!((#name, #value, __Some(<#data as __HlaData>::check))));
                encoded.push(quote!(Self::#case(__data) => return __writer.alternative(__layout, #value, __data)));
                decoded.push(quote!(#value => Self::#case(__choice.data()?)));
            }
            None if variant.fields.is_empty() => {
                declared.push(quote!((#name, #value, __None)));
                checked.push(quote!((#name, #value, __None)));
                encoded.push(quote!(Self::#case {} => #value));
                decoded.push(quote!(#value => Self::#case {}));
            }
            None => {
                let message = "put these in a struct, and that in the variant";
                return Err(Error::new_spanned(&variant.fields, message));
            }
        }
    }
    if data.variants.is_empty() {
        return Err(Error::new_spanned(identifier, "an enum with no variants has no values"));
    }
    let otherwise =
        otherwise.unwrap_or_else(|| quote!(return __Err(__choice.unlisted(#rust_name))));
    Ok(Methods {
        declare: quote!(__types.choice(#name, &[#(#declared),*])),
        check: quote!(__hla::check_choice(__layout, #rust_name, &[#(#checked),*])),
        encode: quote! {
            let __value: i64 = match self { #(#encoded),* };
            #[allow(unreachable_code)]
            __writer.enumerator(__layout, __value)
        },
        decode: quote! {
            let __choice = __reader.choice(__layout)?;
            __Ok(match __choice.value() { #(#decoded,)* _ => #otherwise })
        },
    })
}

fn integer(expression: &Expr) -> Result<i64> {
    fn wide(expression: &Expr) -> Option<i128> {
        match expression {
            Expr::Lit(syn::ExprLit { lit: Lit::Int(digits), .. }) => digits.base10_parse().ok(),
            Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. }) => Some(-wide(expr)?),
            Expr::Group(group) => wide(&group.expr),
            _ => None,
        }
    }
    let value = wide(expression).map(|value| value as i64);
    value.ok_or_else(|| Error::new_spanned(expression, "write the value as a plain integer"))
}
