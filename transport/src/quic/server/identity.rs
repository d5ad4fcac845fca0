//! A server's certificate and key, and the files that keep them. Only its owner can read a key that
//! is written here, and no file is ever seen half written.

use std::collections::BTreeSet;
use std::fs::{self, DirBuilder};
use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::RwLock;
use quartic_model::Result;
use quinn::crypto::rustls::QuicServerConfig;
use quinn::rustls::client::verify_server_name;
use quinn::rustls::pki_types::{PrivateKeyDer, ServerName};
use quinn::rustls::server::danger::ClientCertVerifier;
use quinn::rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use quinn::rustls::sign::{CertifiedKey, SingleCertAndKey};
use quinn::rustls::{self};
use tempfile::NamedTempFile;

use crate::host_name;
use crate::quic::trust::{self, Fingerprint, failed};
use crate::quic::wire::greeting::APPLICATION_PROTOCOL;

/// A certificate chain, and the key of its first certificate. Also whose certificates clients need.
/// Clones share them, so every listener follows when a server is given new ones.
#[derive(Clone)]
pub struct Identity(Arc<RwLock<Credentials>>);

#[derive(Clone)]
struct Credentials {
    key: Arc<CertifiedKey>,
    clients: Arc<dyn ClientCertVerifier>,
}

impl Identity {
    /// The name of the file that [`kept_in`](Self::kept_in) writes.
    pub const FILE: &str = "identity.pem";

    fn new(key: Arc<CertifiedKey>) -> Self {
        let clients = WebPkiClientVerifier::no_client_auth();
        Self(Arc::new(RwLock::new(Credentials { key, clients })))
    }

    /// A new self-signed certificate, in memory only.
    pub fn generate() -> Result<Self> {
        let rcgen::CertifiedKey { cert, signing_key } = self_signed(&[])?;
        let key = PrivateKeyDer::Pkcs8(signing_key.serialize_der().into());
        let key = CertifiedKey::from_der(vec![cert.into()], key, &trust::provider());
        Ok(Self::new(key.map_err(trust::failed_by)?.into()))
    }

    /// The chain and the key in these PEM files, which may be the same file.
    pub fn read(certificate: &Path, key: &Path) -> Result<Self> {
        trust::read_certified_key(certificate, key).map(Self::new)
    }

    /// The identity kept in this folder, which is made on first use.
    pub fn kept_in(folder: &Path) -> Result<Self> {
        Self::kept_with_names(folder, &[], &[])
    }

    /// The identity kept in this folder. A new certificate has all these names.
    ///
    /// Clients pin the kept one, so it is
    /// replaced only if it lacks a name that is `required`.
    pub fn kept_with_names(folder: &Path, wanted: &[String], required: &[String]) -> Result<Self> {
        let path = folder.join(Self::FILE);
        let is_new = !path.exists();
        if !is_new {
            let kept = Self::read(&path, &path)?;
            if required.iter().all(|name| kept.has_name(name)) {
                return Ok(kept);
            }
        }
        let rcgen::CertifiedKey { cert, signing_key } = self_signed(&[wanted, required].concat())?;
        let file = draft(&path, &(cert.pem() + &signing_key.serialize_pem()));
        let written = file.and_then(|file| match is_new {
            true => Ok(file.persist_noclobber(&path)?),
            false => Ok(file.persist(&path)?),
        });
        match written {
            Ok(_) if is_new => {}
            Ok(_) => tracing::warn!("made a certificate with new names, and so a new fingerprint"),
            // Of two servers that start at once, both use the identity of the first.
            Err(_) if is_new && path.exists() => {}
            Err(error) => {
                return Err(failed(format!("cannot write {path:?}: {error}")).with_source(error));
            }
        }
        Self::read(&path, &path)
    }

    /// Whether its certificate is valid for this host name or IP address.
    pub fn has_name(&self, name: &str) -> bool {
        let key = self.key();
        match (ParsedCertificate::try_from(&key.cert[0]), ServerName::try_from(name)) {
            (Ok(certificate), Ok(name)) => verify_server_name(&certificate, &name).is_ok(),
            _ => false,
        }
    }

    /// Demands of every client a certificate that an authority in this PEM file has signed.
    pub fn with_client_authority(self, path: &Path) -> Result<Self> {
        let roots = trust::read_authorities(path)?;
        let clients = WebPkiClientVerifier::builder_with_provider(roots, trust::provider()).build();
        let clients = clients.map_err(|error| trust::no_authority(path, error))?;
        Ok(Self(Arc::new(RwLock::new(Credentials { key: self.key(), clients }))))
    }

    /// Takes the other's certificates for all handshakes from now on.
    pub(super) fn replace(&self, other: &Self) {
        let credentials = other.0.read().clone();
        *self.0.write() = credentials;
    }

    fn key(&self) -> Arc<CertifiedKey> {
        self.0.read().key.clone()
    }

    /// The SHA-256 of the first certificate, as clients pin it.
    pub fn fingerprint(&self) -> String {
        Fingerprint::of(&self.key().cert[0]).to_string()
    }

    /// The settings for a handshake that begins now.
    pub(crate) fn tls_config(&self) -> Result<rustls::ServerConfig> {
        let Credentials { key, clients } = self.0.read().clone();
        let mut tls = rustls::ServerConfig::builder_with_provider(trust::provider())
            .with_protocol_versions(&[&rustls::version::TLS13])
            .map_err(trust::failed_by)?
            .with_client_cert_verifier(clients)
            .with_cert_resolver(Arc::new(SingleCertAndKey::from(key)));
        tls.send_tls13_tickets = 0;
        Ok(tls)
    }

    pub(super) fn tls_config_for_quartic(&self) -> Result<rustls::ServerConfig> {
        let mut tls = self.tls_config()?;
        tls.alpn_protocols = vec![APPLICATION_PROTOCOL.into()];
        Ok(tls)
    }

    pub(super) fn server_config(
        &self,
        transport: Arc<quinn::TransportConfig>,
    ) -> Result<quinn::ServerConfig> {
        let tls = self.tls_config_for_quartic()?;
        let quic = QuicServerConfig::try_from(tls).map_err(trust::failed_by)?;
        let mut config = quinn::ServerConfig::with_crypto(Arc::new(quic));
        config.transport_config(transport);
        Ok(config)
    }
}

/// The addresses at which a listener can be reached, as a certificate names them.
pub fn names_of(listener: SocketAddr) -> Vec<String> {
    if !listener.ip().is_unspecified() {
        return vec![listener.ip().to_canonical().to_string()];
    }
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let addresses = interfaces.filter(|it| !it.is_link_local()).map(|interface| interface.ip());
    addresses.filter(|ip| ip.is_ipv4() || listener.is_ipv6()).map(|ip| ip.to_string()).collect()
}

/// It names this computer, and these as well.
fn self_signed(more_names: &[String]) -> Result<rcgen::CertifiedKey<rcgen::KeyPair>> {
    if let Some(name) = more_names.iter().find(|name| ServerName::try_from(name.as_str()).is_err())
    {
        return Err(failed(format!("{name:?} is neither a host name nor an IP address")));
    }
    let mut names = BTreeSet::from(["localhost", "127.0.0.1", "::1"].map(String::from));
    names.extend(Some(host_name()).filter(|name| ServerName::try_from(name.as_str()).is_ok()));
    names.extend(more_names.iter().cloned());
    rcgen::generate_simple_self_signed(Vec::from_iter(names))
        .map_err(|error| failed(format!("cannot make a certificate: {error}")).with_source(error))
}

/// A private file with this text, beside `path` and ready to be renamed to it.
fn draft(path: &Path, text: &str) -> io::Result<NamedTempFile> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// The fingerprint left for this user's clients, for as long as the server runs.
pub struct Announcement(PathBuf);

impl Announcement {
    pub fn new(home: &Path, port: u16) -> Self {
        Self(trust::announcement(home, port))
    }

    pub fn write(&self, fingerprint: &str) -> Result<()> {
        let path = &self.0;
        let written = draft(path, fingerprint).and_then(|file| Ok(file.persist(path)?));
        written
            .map(drop)
            .map_err(|error| failed(format!("cannot write {path:?}: {error}")).with_source(error))
    }
}

impl Drop for Announcement {
    fn drop(&mut self) {
        // One that stays behind only makes a client wait for its time-out.
        let _ = fs::remove_file(&self.0);
    }
}
