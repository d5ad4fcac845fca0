//! The connect call, and the token that it must carry. That is never logged.

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, Result};

use crate::access::{Pass, Right, Tokens};

/// Its name, the RTI's address, and the additional settings.
pub type RtiConfiguration = (String, String, String);
/// Their type and their data.
pub type Credentials = (String, Bytes);

const PASSWORD: &str = "HLAplainTextPassword";
/// HLA Evolved has no credentials, so the token may also come among the settings.
const TOKEN_SETTING: &str = "quartic.token";
const SETTINGS_IGNORED: u32 = 0;
const SETTINGS_APPLIED: u32 = 2;

/// The edition of the standard whose API the federate uses.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Edition {
    #[default]
    Hla4,
    Evolved,
}

/// The arguments of a connect call.
pub struct Greeting {
    pub configuration: Option<RtiConfiguration>,
    pub credentials: Option<Credentials>,
}

impl Greeting {
    fn setting(&self, wanted: &str) -> Option<&str> {
        let (_, _, settings) = self.configuration.as_ref()?;
        let mut pairs = settings.split(['\n', ',']).filter_map(|pair| pair.split_once('='));
        pairs.find(|(name, _)| name.trim() == wanted).map(|(_, value)| value.trim())
    }

    /// Pitch's clients say when it is an Evolved federate that they speak for.
    pub fn edition(&self) -> Edition {
        match self.setting("API.version") {
            Some(version) if version.contains("2010") => Edition::Evolved,
            _ => Edition::Hla4,
        }
    }

    /// Whether the configuration was used, whether its address was, and what came of its settings.
    pub fn result(&self) -> (bool, bool, u32) {
        let has_address = self.configuration.as_ref().is_some_and(|it| !it.1.is_empty());
        let has_token = self.setting(TOKEN_SETTING).is_some();
        (false, has_address, if has_token { SETTINGS_APPLIED } else { SETTINGS_IGNORED })
    }

    fn token(&self) -> Option<String> {
        match &self.credentials {
            // An HLAunicodeString: a count, and then UTF-16.
            Some((kind, data)) if kind == PASSWORD => {
                let (units, _) = data.get(4..).unwrap_or_default().as_chunks();
                let units: Vec<_> = units.iter().copied().map(u16::from_be_bytes).collect();
                Some(String::from_utf16_lossy(&units))
            }
            _ => self.setting(TOKEN_SETTING).map(str::to_owned),
        }
    }
}

/// Whom a gateway lets in.
pub struct Access {
    pub tokens: Tokens,
    /// Whether a client without a known token may join all the same.
    pub allow_anonymous: bool,
}

impl Access {
    pub fn needs_token(&self) -> bool {
        !self.tokens.is_empty() && !self.allow_anonymous
    }

    pub fn check(&self, greeting: &Greeting) -> Result<Pass> {
        let token = greeting.token();
        match self.tokens.admit(token.as_deref()) {
            Ok(pass) if !self.tokens.is_empty() => Ok(pass),
            _ if self.allow_anonymous => Ok(Pass::anonymous(Right::Join)),
            Err(_) if token.is_none() => Err(Error::new(
                ErrorKind::Unauthorized,
                format!("the server needs its token, as an {PASSWORD} or in {TOKEN_SETTING}"),
            )),
            other => other,
        }
    }
}
