//! The flags of `quartic serve` that say who it is and whom it lets in, and the lists of tokens.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use quartic_transport::access::{Right, Tokens};
use quartic_transport::quic::{self, Identity};
use toml::Spanned;
use toml::de::DeValue;

use super::document::Document;
use super::plain;

/// The key of the list of tokens, in the configuration and in a file of tokens.
pub const TOKENS: &str = "tokens";
const KEYS: [&str; 4] = ["token", "federation", "right", "federate"];

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Access")]
pub struct Arguments {
    /// A token with every right; some token is needed to listen beyond loopback
    #[arg(long)]
    token: Option<String>,
    /// A TOML file of tokens, each with a right and perhaps a federation and a federate's name
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    #[command(flatten)]
    pub certificates: Certificates,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Access")]
pub struct Certificates {
    /// A PEM certificate chain to use instead of the server's own
    #[arg(long, value_name = "FILE", requires = "key")]
    certificate: Option<PathBuf>,
    /// The PEM private key of that certificate
    #[arg(long, value_name = "FILE", requires = "certificate")]
    key: Option<PathBuf>,
    /// A host name or IP address that the server's own certificate must have; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',', conflicts_with = "certificate")]
    certificate_name: Vec<String>,
    /// Demand of each client a certificate that an authority in this PEM file has signed
    #[arg(long, value_name = "FILE")]
    client_ca: Option<PathBuf>,
}

impl Arguments {
    /// Those of the flag, of the file of tokens and of the configuration.
    pub fn tokens(&self, configuration: Option<&Document>) -> Result<Tokens> {
        let mut tokens = match self.token.as_deref() {
            None | Some("") => Tokens::default(),
            Some(token) => Tokens::only(token).map_err(plain)?,
        };
        if let Some(document) = configuration {
            let settings = document.settings()?;
            if let Some(list) = settings.get(TOKENS) {
                add_all(&mut tokens, document, list)?;
            }
            if settings.contains_key(TOKENS) || settings.contains_key("token") {
                warn_unless_private(&document.path);
            }
        }
        if let Some(path) = &self.token_file {
            let document = Document::read(path)?;
            let settings = document.settings()?;
            if let Some(key) = settings.keys().find(|key| key.get_ref() != TOKENS) {
                return Err(document.unknown(key, &[TOKENS, "version"]));
            }
            // Without any token, a server on loopback would let everyone in.
            let Some(list) = settings.get(TOKENS) else { bail!("{path:?} has no [[{TOKENS}]]") };
            add_all(&mut tokens, &document, list)?;
            warn_unless_private(path);
        }
        Ok(tokens)
    }
}

impl Certificates {
    /// Whether the certificate is the server's own, and not the operator's.
    pub fn has_own_certificate(&self) -> bool {
        self.certificate.is_none()
    }

    /// The operator's certificate, or else the one that is kept in the data folder. A new one gets
    /// these `names` too.
    pub fn identity(
        &self,
        data: Option<PathBuf>,
        names: &[String],
    ) -> quartic_model::Result<Identity> {
        let (identity, key) = match (&self.certificate, &self.key) {
            (Some(certificate), Some(key)) => (Identity::read(certificate, key)?, key.clone()),
            _ => {
                let data = data.map_or_else(quic::home, Ok)?;
                let identity = Identity::kept_with_names(&data, names, &self.certificate_name)?;
                (identity, data.join(Identity::FILE))
            }
        };
        warn_unless_private(&key);
        match &self.client_ca {
            Some(authority) => identity.with_client_authority(authority),
            None => Ok(identity),
        }
    }
}

fn add_all(tokens: &mut Tokens, document: &Document, list: &Spanned<DeValue<'_>>) -> Result<()> {
    let misshapen = || document.fault(list, &format!("each token needs a [[{TOKENS}]] of its own"));
    let entries = list.get_ref().as_array().filter(|entries| !entries.is_empty());
    for entry in entries.ok_or_else(misshapen)?.iter() {
        let table = entry.get_ref().as_table().ok_or_else(misshapen)?;
        if let Some(key) = table.keys().find(|key| !KEYS.contains(&&**key.get_ref())) {
            return Err(document.unknown(key, &KEYS));
        }
        let text = |key: &str| {
            let text = table.get(key).map(|value| match value.get_ref().as_str() {
                Some(text) if !text.is_empty() => Ok((text, value)),
                _ => Err(document.fault(value, &format!("{key}: expected a text in quotes"))),
            });
            text.transpose()
        };
        let required = |key| {
            text(key)?.ok_or_else(|| document.fault(entry, &format!("this entry has no {key}")))
        };
        let (token, token_place) = required("token")?;
        let (right, right_place) = required("right")?;
        let Some(right) = Right::ALL.into_iter().find(|known| known.name() == right) else {
            let rights = Right::ALL.map(Right::name).join(", ");
            return Err(document.fault(right_place, &format!("right: expected one of {rights}")));
        };
        let name = |key| text(key).map(|found| found.map(|(name, _)| name));
        (tokens.add_for(token, name("federation")?, name("federate")?, right))
            .map_err(|error| document.fault(token_place, error.message()))?;
    }
    Ok(())
}

#[cfg(unix)]
fn warn_unless_private(file: &Path) {
    use std::os::unix::fs::MetadataExt;
    // A group is how a service is given a key that another user owns.
    if file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.mode() & 0o006 != 0) {
        tracing::warn!(
            file = &*file.to_string_lossy(),
            "other users can read or change this secret; use chmod o-rw"
        );
    }
}

#[cfg(not(unix))]
fn warn_unless_private(_: &Path) {}
