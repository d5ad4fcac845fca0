//! Reads `#[hla(…)]`. A setting that has no meaning where it stands is an error.

use syn::ext::IdentExt;
use syn::{Attribute, DeriveInput, Error, Ident, LitStr, Result};

#[derive(Default)]
pub struct Settings {
    /// From `name` or `class`.
    pub name: Option<String>,
    pub order: Option<Ident>,
    pub transportation: Option<Ident>,
    pub skip: bool,
    pub other: bool,
}

impl Settings {
    pub fn parse(attributes: &[Attribute], allowed: &[&str]) -> Result<Self> {
        let mut settings = Self::default();
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("hla")) {
            attribute.parse_nested_meta(|meta| {
                match allowed.iter().copied().find(|key| meta.path.is_ident(key)) {
                    Some("name" | "class") => {
                        settings.name = Some(meta.value()?.parse::<LitStr>()?.value())
                    }
                    Some("order") => settings.order = Some(meta.value()?.parse()?),
                    Some("transportation") => {
                        settings.transportation = Some(meta.value()?.parse()?)
                    }
                    Some("skip") => settings.skip = true,
                    Some("other") => settings.other = true,
                    _ if allowed.is_empty() => return Err(meta.error("no setting applies here")),
                    _ => {
                        let allowed = allowed.join(", ");
                        return Err(meta.error(format!("the settings here are: {allowed}")));
                    }
                }
                Ok(())
            })?;
        }
        Ok(settings)
    }

    /// The FOM's name for a type or a variant.
    pub fn type_name(&self, identifier: &Ident) -> String {
        self.name.clone().unwrap_or_else(|| identifier.unraw().to_string())
    }

    /// The FOM's name for a field: `SpeedOverGround` for `speed_over_ground`.
    pub fn field_name(&self, identifier: &Ident) -> String {
        self.name.clone().unwrap_or_else(|| {
            let identifier = identifier.unraw().to_string();
            let words = identifier.split('_').flat_map(|word| {
                let mut letters = word.chars();
                letters.next().into_iter().flat_map(char::to_uppercase).chain(letters)
            });
            words.collect()
        })
    }
}

pub fn refuse_generics(input: &DeriveInput) -> Result<()> {
    if input.generics.params.is_empty() {
        Ok(())
    } else {
        Err(Error::new_spanned(&input.generics, "a FOM has no generic types"))
    }
}
