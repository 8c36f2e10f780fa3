//! Where the other party is, and how to recognise it.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use waterfall_input::{Phrase, Setting, phrase};

use super::{Fingerprint, Key, Proxy};
use crate::{Attestation, Error};

/// `HOST:PORT`, not yet resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address(String);

/// Which end of the connection this party is. Either role can be either end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Endpoint {
    /// Waits for the peer here, and ignores all other connections.
    Listen(Address),
    /// Reaches the peer there, and tries again until the time-out.
    Connect(Address),
}

/// The way to the other party: TLS 1.3 between our key and the one key that we accept.
#[derive(Debug)]
#[must_use]
pub struct Link {
    pub(super) endpoint: Endpoint,
    pub(super) key: Key,
    pub(crate) peer: Fingerprint,
    pub(super) timeout: Duration,
    pub(super) proxy: Option<Proxy>,
    pub(crate) max_peer_records: usize,
    pub(crate) attestation: Attestation,
}

impl Link {
    /// The default of [`Link::with_timeout`].
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(300);
    /// The default of [`Link::with_max_peer_records`].
    pub const DEFAULT_MAX_PEER_RECORDS: usize = 100_000_000;

    /// A link on which we show `key`, and accept only the key with the fingerprint `peer`.
    pub fn new(endpoint: Endpoint, key: Key, peer: Fingerprint) -> Self {
        Self {
            endpoint,
            key,
            peer,
            timeout: Self::DEFAULT_TIMEOUT,
            proxy: None,
            max_peer_records: Self::DEFAULT_MAX_PEER_RECORDS,
            attestation: Attestation::default(),
        }
    }

    /// Sets how long to wait for the peer, and later through any silence or outage. A busy peer is
    /// not silent. The time is kept between one second and 10^7 seconds.
    pub fn with_timeout(self, timeout: Duration) -> Self {
        let timeout = timeout.clamp(Duration::from_secs(1), Duration::from_secs(10_000_000));
        Self { timeout, ..self }
    }

    /// Reaches the peer through a proxy. Only [`Endpoint::Connect`] can, so the run of a listener
    /// that has one fails.
    pub fn with_proxy(self, proxy: Proxy) -> Self {
        let proxy = Some(proxy);
        Self { proxy, ..self }
    }

    /// Refuses a peer with more records, which bounds the memory and time that it can cost us.
    pub fn with_max_peer_records(self, max_peer_records: usize) -> Self {
        Self {
            max_peer_records,
            ..self
        }
    }

    /// Gives a quote of our code, or requires one of the peer's.
    pub fn with_attestation(self, attestation: Attestation) -> Self {
        Self {
            attestation,
            ..self
        }
    }

    pub(crate) fn key_path(&self) -> &std::path::Path {
        &self.key.path
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = Phrase> {
        let is_own_key = self.peer == self.key.fingerprint;
        let own_key = is_own_key.then(|| {
            phrase!(
                Setting::Peer,
                " is the fingerprint of our own key; it should be the other party's"
            )
        });
        self.key.warning.clone().into_iter().chain(own_key)
    }
}

impl Address {
    pub(super) fn as_str(&self) -> &str {
        &self.0
    }

    /// An IPv6 host keeps its brackets.
    pub(super) fn host_and_port(&self) -> (&str, u16) {
        let (host, port) = self.0.rsplit_once(':').unwrap_or_default();
        (host, port.parse().unwrap_or_default())
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let is_valid = |(host, port): (&str, &str)| {
            !host.is_empty() && !host.contains('/') && port.parse::<u16>().is_ok()
        };
        match text.rsplit_once(':').is_some_and(is_valid) {
            true => Ok(Self(text.into())),
            false => Err(Error::usage(
                "write it as HOST:PORT, such as 0.0.0.0:7040 or [::1]:7040",
            )),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
