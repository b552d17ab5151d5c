//! Where a process listens.

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::Path;

use psmdp_formats::printable;

use crate::error::{Error, ErrorKind, Result};
use crate::message::Setting;
use crate::text::shown;

pub(super) struct Address {
    /// The setting and its value, for messages.
    given: String,
    host: String,
    candidates: Vec<SocketAddr>,
}

impl Address {
    pub(super) fn resolve(setting: &str, text: &str) -> Result<Address> {
        let given = format!("{} {}", Setting(setting), printable(text));
        let host = text.rsplit_once(':').map_or(text, |(host, _)| host).to_owned();
        match text.to_socket_addrs() {
            Ok(candidates) => Ok(Address { given, host, candidates: candidates.collect() }),
            Err(error) => Err(Error::new(
                ErrorKind::Setting,
                format!("{given}: {error}; give HOST:PORT, such as 127.0.0.1:50051"),
            )),
        }
    }

    pub(super) fn is_loopback(&self) -> bool {
        self.candidates.iter().all(|address| address.ip().to_canonical().is_loopback())
    }

    /// `HOST:PORT` as others reach a listener that got the address `bound`.
    pub(super) fn for_callers(&self, bound: SocketAddr) -> String {
        let machine = || host_name().unwrap_or("localhost".to_owned());
        format!(
            "{}:{}",
            if bound.ip().is_unspecified() { machine() } else { self.host.clone() },
            bound.port()
        )
    }

    /// The listener, and the address that it got.
    pub(super) fn bind(&self) -> Result<(TcpListener, SocketAddr)> {
        let bound = TcpListener::bind(&self.candidates[..]);
        bound.and_then(|listener| listener.local_addr().map(|address| (listener, address))).map_err(|error| {
            let message = format!("cannot listen on {}: {error}", self.given);
            match error.kind() {
                std::io::ErrorKind::AddrInUse => {
                    Error::new(ErrorKind::System, message + "; choose another port")
                }
                _ => Error::new(ErrorKind::Setting, message),
            }
        })
    }
}

/// This machine's name, which in Kubernetes is the pod's.
pub(super) fn host_name() -> Option<String> {
    let name = std::fs::read_to_string("/proc/sys/kernel/hostname").ok();
    let name = name.or_else(|| ["HOSTNAME", "COMPUTERNAME"].iter().find_map(|name| std::env::var(name).ok()));
    let ask = || String::from_utf8(std::process::Command::new("hostname").output().ok()?.stdout).ok();
    name.or_else(ask).map(|name| name.trim().to_owned()).filter(|name| !name.is_empty())
}

/// Replaces the file by a rename, so that a worker never reads half of an address.
pub(super) fn publish(path: &Path, url: &str) -> Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".{}", std::process::id()));
    let written = std::fs::write(&draft, format!("{url}\n")).and_then(|()| std::fs::rename(&draft, path));
    written.map_err(|error| {
        let _ = std::fs::remove_file(&draft);
        let why = format!("cannot write {}: {error}; name a file in a folder that exists", shown(path));
        Error::setting("address_file", why)
    })
}
