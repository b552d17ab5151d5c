//! Tokens and certificates.

use std::io::Read;
use std::path::{Path, PathBuf};

use psmdp_proto::Token;
use tonic::transport::{Certificate, Identity};

use crate::error::{Error, ErrorKind, Result};
use crate::message::Setting;
use crate::text::shown;

/// More than any token, key or bundle of certificates; it keeps a device from being read for ever.
const LARGEST_FILE: u64 = 4 << 20;

/// What a process shows to the other side, and whom it trusts. It has no `Debug`, so that no token reaches a log.
#[derive(Clone, Default)]
#[must_use]
pub struct Access {
    token: Option<Vec<u8>>,
    token_file: Option<PathBuf>,
    tls_identity: Option<(PathBuf, PathBuf)>,
    pub(super) tls_ca: Option<PathBuf>,
    tls_client_ca: Option<PathBuf>,
    pub(super) insecure: bool,
}

impl Access {
    /// No token and no TLS, which is enough on loopback.
    pub fn new() -> Access {
        Access::default()
    }

    /// The cluster's token: one word of printable ASCII.
    pub fn token(self, token: impl Into<Vec<u8>>) -> Access {
        Access { token: Some(token.into()), ..self }
    }

    /// A file that holds the token. It wins over [`Access::token`].
    pub fn token_file(self, path: impl Into<PathBuf>) -> Access {
        Access { token_file: Some(path.into()), ..self }
    }

    /// This process's TLS certificate chain and its private key, both in PEM.
    pub fn tls_identity(self, cert: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Access {
        Access { tls_identity: Some((cert.into(), key.into())), ..self }
    }

    /// For a caller: the authority that signed the coordinator's certificate, in PEM.
    pub fn tls_ca(self, path: impl Into<PathBuf>) -> Access {
        Access { tls_ca: Some(path.into()), ..self }
    }

    /// For a coordinator: admits only callers with a certificate from this authority, in PEM.
    pub fn tls_client_ca(self, path: impl Into<PathBuf>) -> Access {
        Access { tls_client_ca: Some(path.into()), ..self }
    }

    /// Lets a coordinator listen beyond loopback without a token. Whoever can connect can then read the model
    /// and falsify the result.
    pub fn insecure(self, insecure: bool) -> Access {
        Access { insecure, ..self }
    }

    pub(super) fn read_token(&self) -> Result<Option<Token>> {
        let (text, source) = match (&self.token_file, &self.token) {
            (Some(path), _) => (read("token_file", path)?, named("token_file", path)),
            (None, Some(text)) => (text.clone(), Setting("token").to_string()),
            (None, None) => return Ok(None),
        };
        Token::new(&text).map(Some).map_err(|why| refusal(format!("{source} holds no token: {why}")))
    }

    pub(super) fn read_identity(&self) -> Result<Option<Identity>> {
        let Some((cert, key)) = &self.tls_identity else { return Ok(None) };
        let cert = read_pem("tls_cert", cert, "CERTIFICATE")?;
        Ok(Some(Identity::from_pem(cert, read_pem("tls_key", key, "PRIVATE KEY")?)))
    }

    pub(super) fn read_client_ca(&self) -> Result<Option<Certificate>> {
        self.tls_client_ca.as_ref().map(|path| read_authority("tls_client_ca", path)).transpose()
    }
}

pub(super) fn refusal(why: String) -> Error {
    Error::new(ErrorKind::Access, why)
}

fn named(setting: &str, path: &Path) -> String {
    format!("{} {}", Setting(setting), shown(path))
}

pub(super) fn read_authority(setting: &str, path: &Path) -> Result<Certificate> {
    read_pem(setting, path, "CERTIFICATE").map(Certificate::from_pem)
}

fn read_pem(setting: &str, path: &Path, label: &str) -> Result<Vec<u8>> {
    let bytes = read(setting, path)?;
    if String::from_utf8_lossy(&bytes).contains(&format!("{label}-----")) {
        Ok(bytes)
    } else {
        Err(refusal(format!("{} is not PEM with a line -----BEGIN {label}-----", named(setting, path))))
    }
}

fn read(setting: &str, path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| refusal(format!("cannot read {}: {error}", named(setting, path))))
}
