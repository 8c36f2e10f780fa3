//! Where the other party is, and how to recognise it.

use std::time::Duration;

use waterfall_phrase::{Phrase, Setting, phrase};

use crate::{Address, Attestation, Fingerprint, Key, Proxy};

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
    pub(crate) endpoint: Endpoint,
    pub(crate) key: Key,
    pub(crate) peer: Fingerprint,
    pub(crate) timeout: Duration,
    pub(crate) proxy: Option<Proxy>,
    pub(crate) attestation: Attestation,
}

impl Link {
    /// The default of [`Link::with_timeout`].
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(300);

    /// A link on which we show `key`, and accept only the key with the fingerprint `peer`.
    pub fn new(endpoint: Endpoint, key: Key, peer: Fingerprint) -> Self {
        Self {
            endpoint,
            key,
            peer,
            timeout: Self::DEFAULT_TIMEOUT,
            proxy: None,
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

    /// Gives a quote of our code, or requires one of the peer's. That happens in [`Tunnel::attest`],
    /// and not before.
    ///
    /// [`Tunnel::attest`]: crate::Tunnel::attest
    pub fn with_attestation(mut self, attestation: Attestation) -> Self {
        self.attestation = attestation;
        self
    }

    /// The key that we show.
    pub fn key(&self) -> &Key {
        &self.key
    }

    /// The fingerprint of the one key that we accept.
    pub fn peer(&self) -> Fingerprint {
        self.peer
    }

    /// Whether this party proves which code it runs, if the peer asks.
    pub fn gives_quotes(&self) -> bool {
        self.attestation.quoter.is_some()
    }

    /// What the user should hear about the two keys before the peer is met.
    pub fn warnings(&self) -> impl Iterator<Item = Phrase> {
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
