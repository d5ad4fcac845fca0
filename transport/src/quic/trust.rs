//! How a client knows its server: by a pinned fingerprint or by a certificate authority. There is
//! no way to connect without one of them.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use quartic_model::{Error, ErrorKind, Result};
use quinn::rustls::client::WebPkiServerVerifier;
use quinn::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use quinn::rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use quinn::rustls::pki_types::pem::PemObject;
use quinn::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use quinn::rustls::sign::CertifiedKey;
use quinn::rustls::{self, DigitallySignedStruct, RootCertStore, SignatureScheme};

/// Where this user's Quartic keeps its files: `QUARTIC_HOME`, or `quartic` in the user's data folder.
pub fn home() -> Result<PathBuf> {
    path_variable("QUARTIC_HOME")?
        .or_else(|| Some(dirs::data_local_dir()?.join("quartic")))
        .ok_or_else(|| failed("this user has no data folder: set QUARTIC_HOME to one"))
}

/// The path in an environment variable, unless that is unset or empty.
pub fn path_variable(name: &str) -> Result<Option<PathBuf>> {
    let path = std::env::var_os(name).filter(|path| !path.is_empty());
    path.map(|path| resolve_path(Path::new(""), path)).transpose()
}

/// A path from a setting, as seen from `folder`. A first component `~` is the user's home folder,
/// unless the path exists as it is written.
pub fn resolve_path(folder: &Path, path: impl Into<PathBuf>) -> Result<PathBuf> {
    let path = path.into();
    let written = folder.join(&path);
    match path.strip_prefix("~") {
        Ok(rest) if !written.exists() => dirs::home_dir()
            .map(|home| home.join(rest))
            .ok_or_else(|| failed(format!("this user has no home folder for the ~ in {path:?}"))),
        _ => Ok(written),
    }
}

/// Where a server on this port leaves its fingerprint for clients of the same user.
pub fn announcement(home: &Path, port: u16) -> PathBuf {
    home.join("servers").join(format!("{port}.fingerprint"))
}

pub fn failed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::ConnectionFailed, message)
}

// aws-lc would add post-quantum key exchange, but is a far larger C build for every federate.
#[allow(deprecated)]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    let digest = ring::digest::digest(&ring::digest::SHA256, bytes);
    digest.as_ref().try_into().expect("SHA-256 gives 32 bytes")
}

/// The SHA-256 of a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint([u8; 32]);

impl Fingerprint {
    pub fn of(certificate: &CertificateDer<'_>) -> Self {
        Self(sha256(certificate))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(formatter, "{byte:02x}"))
    }
}

/// Takes either case, and the colons that OpenSSL prints.
impl FromStr for Fingerprint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.trim().chars().filter(|&digit| digit != ':');
        match digits.map(|digit| digit.to_digit(16)).collect::<Option<Vec<_>>>() {
            Some(digits) if digits.len() == 64 => {
                Ok(Self(std::array::from_fn(|at| (digits[2 * at] << 4 | digits[2 * at + 1]) as u8)))
            }
            _ => Err(failed(format!("the fingerprint {text:?} is not 64 hexadecimal digits"))),
        }
    }
}

/// A PEM file's text, whatever its encoding, line endings and indentation.
pub fn read_pem(path: &Path) -> Result<Vec<u8>> {
    const MOST_BYTES: u64 = 4 << 20;
    let mut bytes = Vec::new();
    (File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes)))
        .map_err(|error| failed(format!("cannot read {path:?}: {error}")).with_source(error))?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(failed(format!("{path:?} is past the limit of 4 MiB for a PEM file")));
    }
    // PEM is ASCII, so this drops byte-order marks and the other half of UTF-16.
    let text: String =
        bytes.into_iter().filter(|byte| (1..0x80).contains(byte)).map(char::from).collect();
    Ok(text.split(['\r', '\n']).flat_map(|line| [line.trim(), "\n"]).collect::<String>().into())
}

/// The certificates of a PEM file, of which there is at least one.
pub fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    match CertificateDer::pem_slice_iter(&read_pem(path)?).collect::<Result<Vec<_>, _>>() {
        Ok(none) if none.is_empty() => Err(failed(format!("{path:?} holds no PEM certificate"))),
        Ok(certificates) => Ok(certificates),
        Err(error) => {
            Err(failed(format!("{path:?} is not a sound PEM file: {error}")).with_source(error))
        }
    }
}

/// The chain and the key in these PEM files, which may be the same file.
pub fn read_certified_key(certificate: &Path, key: &Path) -> Result<Arc<CertifiedKey>> {
    let chain = read_certificates(certificate)?;
    // The parser's own words could quote the key.
    let private = PrivateKeyDer::from_pem_slice(&read_pem(key)?)
        .map_err(|_| failed(format!("{key:?} holds no unencrypted PEM private key")))?;
    (CertifiedKey::from_der(chain, private, &provider()).map(Arc::new)).map_err(|error| {
        failed(format!("cannot use the key {key:?} with {certificate:?}: {error}"))
            .with_source(error)
    })
}

/// `ConnectionFailed`, in the words of its cause.
pub fn failed_by(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    failed(cause.to_string()).with_source(cause)
}

pub fn no_authority(path: &Path, cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    failed(format!("{path:?} is no authority: {cause}")).with_source(cause)
}

pub fn read_authorities(path: &Path) -> Result<Arc<RootCertStore>> {
    let mut roots = RootCertStore::empty();
    for certificate in read_certificates(path)? {
        roots.add(certificate).map_err(|error| no_authority(path, error))?;
    }
    Ok(roots.into())
}

/// Accepts a certificate for the server's name that an authority in this PEM file has signed.
pub fn authority(path: &Path) -> Result<Arc<dyn ServerCertVerifier>> {
    let verifier = WebPkiServerVerifier::builder_with_provider(read_authorities(path)?, provider());
    Ok(verifier.build().map_err(|error| no_authority(path, error))?)
}

/// Accepts this one certificate, from a server that proves that it has the key.
pub fn pin(fingerprint: Fingerprint) -> Arc<dyn ServerCertVerifier> {
    Arc::new(Pinned { fingerprint, algorithms: provider().signature_verification_algorithms })
}

#[derive(Debug)]
struct Pinned {
    fingerprint: Fingerprint,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp_response: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let found = Fingerprint::of(certificate);
        let expected = self.fingerprint;
        if found == expected {
            return Ok(ServerCertVerified::assertion());
        }
        let cause = format!("the server's certificate has the fingerprint {found}, not {expected}");
        Err(rustls::Error::General(cause))
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
