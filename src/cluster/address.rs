//! Where a process listens.

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};

use psmdp_formats::printable;

use crate::error::{Error, ErrorKind, Result};
use crate::message::Setting;

pub(super) struct Address {
    /// The setting and its value, for messages.
    given: String,
    candidates: Vec<SocketAddr>,
}

impl Address {
    pub(super) fn resolve(setting: &str, text: &str) -> Result<Address> {
        let given = format!("{} {}", Setting(setting), printable(text));
        match text.to_socket_addrs() {
            Ok(candidates) => Ok(Address { given, candidates: candidates.collect() }),
            Err(error) => Err(Error::new(
                ErrorKind::Setting,
                format!("{given}: {error}; give HOST:PORT, such as 127.0.0.1:50051"),
            )),
        }
    }

    pub(super) fn is_loopback(&self) -> bool {
        self.candidates.iter().all(|address| address.ip().to_canonical().is_loopback())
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
