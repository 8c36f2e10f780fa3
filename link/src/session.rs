//! The greetings, which say whether a connection starts a run or continues one, and prove it.
//!
//! A run's secret comes from the TLS exporter of its first connection, and is never sent or stored.
//! A later connection continues the run if each end shows a MAC of *that* connection's exporter under
//! the secret. So a proof is of no use on another connection, and the key alone cannot make one.

use std::collections::VecDeque;
use std::net::TcpStream;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use rustls::crypto::aws_lc_rs::cipher_suite::TLS13_AES_128_GCM_SHA256;
use rustls::crypto::tls13::OkmBlock;
use rustls::{Connection, Error};
use zeroize::Zeroizing;

use crate::Address;
use crate::frame::Frame;
use crate::lock::lock;
use crate::refusal::Refusal;
use crate::tls::{TimedSocket, TlsConfig, TlsStream};

const SECRET: &[u8] = b"EXPORTER-waterfall-run-secret";
const ATTESTATION: &[u8] = b"EXPORTER-waterfall-attestation";
/// Each end has its own label, so that neither can send the other's proof back.
const LISTENER: &[u8] = b"EXPORTER-waterfall-resume-listener";
const DIALER: &[u8] = b"EXPORTER-waterfall-resume-dialer";
const MAX_OFFERS: usize = 16;

/// What a run keeps of its first connection.
pub(crate) struct Session {
    secret: Zeroizing<[u8; 32]>,
    /// What quotes are bound to.
    pub attestation: [u8; 32],
}

/// A connection whose other end is the peer, and which is ready for the tunnel.
pub(crate) struct Greeted {
    pub tls: Connection,
    pub socket: Arc<TcpStream>,
    pub session: Arc<Session>,
    pub peer_timeout: Duration,
}

/// Makes sockets into connections of one run. Its clones serve the same run.
#[derive(Clone)]
pub(crate) struct Greeter {
    config: TlsConfig,
    pub timeout: Duration,
    chosen: Arc<OnceLock<Arc<Session>>>,
    /// The connections on which a dialer has offered to start. If one was cut before the answer, the
    /// listener may have started on it all the same, and will then prove that it continues it.
    offers: Arc<Mutex<VecDeque<Arc<Session>>>>,
}

impl Greeter {
    pub fn new(config: TlsConfig, timeout: Duration) -> Self {
        Self {
            config,
            timeout,
            chosen: Arc::default(),
            offers: Arc::default(),
        }
    }

    pub fn has_chosen(&self) -> bool {
        self.chosen.get().is_some()
    }

    /// Makes this the run's session, unless another is already.
    pub fn choose(&self, session: &Arc<Session>) -> Result<(), Refusal> {
        lock(&self.offers).clear();
        let chosen = self.chosen.get_or_init(|| Arc::clone(session));
        (Arc::ptr_eq(chosen, session).then_some(())).ok_or(Refusal::OtherRun)
    }

    /// The listener speaks first, since it knows whether the run has started.
    pub fn accept(&self, socket: Arc<TcpStream>, deadline: Instant) -> Result<Greeted, Refusal> {
        let mut connection = self.config.accept(TimedSocket::new(&socket, deadline))?;
        let chosen = self.chosen.get();
        self.greet(&mut connection, chosen, LISTENER)?;
        let (peer_timeout, proof) = read_greeting(&mut connection)?;
        let tls = connection.tls;
        let session = match (chosen, proof) {
            (None, None) => Session::of(&tls)?,
            (Some(session), Some(proof)) if session.is_proved(&tls, DIALER, proof) => {
                Arc::clone(session)
            }
            _ => return Err(Refusal::OtherRun),
        };
        Ok(Greeted {
            tls,
            socket,
            session,
            peer_timeout,
        })
    }

    pub fn open(
        &self,
        socket: Arc<TcpStream>,
        peer: &Address,
        deadline: Instant,
    ) -> Result<Greeted, Refusal> {
        let mut connection = self
            .config
            .open(peer, TimedSocket::new(&socket, deadline))?;
        let (peer_timeout, proof) = read_greeting(&mut connection)?;
        let chosen = self.chosen.get();
        let session = if chosen.is_none() && proof.is_none() {
            self.offer_to_start(&mut connection)?
        } else {
            let offers = lock(&self.offers).clone();
            let continued = chosen.into_iter().chain(&offers).find(|session| {
                proof.is_some_and(|proof| session.is_proved(&connection.tls, LISTENER, proof))
            });
            // We answer even a listener that is not ours, so that it can say why it ignores us.
            self.greet(&mut connection, continued.or(chosen), DIALER)?;
            Arc::clone(continued.ok_or(Refusal::OtherRun)?)
        };
        let tls = connection.tls;
        Ok(Greeted {
            tls,
            socket,
            session,
            peer_timeout,
        })
    }

    /// Succeeds once the listener's tunnel speaks, which shows that it has chosen this connection.
    fn offer_to_start(&self, connection: &mut TlsStream<'_>) -> Result<Arc<Session>, Refusal> {
        let session = Session::of(&connection.tls)?;
        let mut offers = lock(&self.offers);
        offers.truncate(MAX_OFFERS - 1);
        offers.push_front(Arc::clone(&session));
        drop(offers);
        self.greet(connection, None, DIALER)?;
        connection.wait_for_data()?;
        Ok(session)
    }

    fn greet(
        &self,
        connection: &mut TlsStream<'_>,
        session: Option<&Arc<Session>>,
        end: &[u8],
    ) -> Result<(), Refusal> {
        let proof = session.map(|session| session.proof(&connection.tls, end));
        let greeting = Frame::Greeting {
            timeout: self.timeout,
            proof: proof.transpose()?,
        };
        Ok(connection.send(&greeting.encode())?)
    }
}

fn read_greeting(connection: &mut TlsStream<'_>) -> Result<(Duration, Option<[u8; 32]>), Refusal> {
    match Frame::read(connection)? {
        Frame::Greeting { timeout, proof } => Ok((timeout, proof)),
        _ => Err(Refusal::Protocol),
    }
}

impl Session {
    fn of(tls: &Connection) -> Result<Arc<Self>, Error> {
        let mut secret = Zeroizing::new([0; 32]);
        tls.export_keying_material(&mut secret[..], SECRET, None)?;
        let attestation = tls.export_keying_material([0; 32], ATTESTATION, None)?;
        Ok(Arc::new(Self {
            secret,
            attestation,
        }))
    }

    /// HMAC-SHA-256 of what `tls` exports for this end.
    fn proof(&self, tls: &Connection, end: &[u8]) -> Result<[u8; 32], Error> {
        let no_hmac = || Error::General("there is no HMAC-SHA-256".into());
        let suite = TLS13_AES_128_GCM_SHA256.tls13().ok_or_else(no_hmac)?;
        let binding = tls.export_keying_material([0; 32], end, None)?;
        let tag = (suite.hkdf_provider).hmac_sign(&OkmBlock::new(&self.secret[..]), &binding);
        tag.as_ref().try_into().map_err(|_| no_hmac())
    }

    /// Each connection has another right answer and one guess at it, so timing gives nothing away.
    fn is_proved(&self, tls: &Connection, end: &[u8], proof: [u8; 32]) -> bool {
        self.proof(tls, end) == Ok(proof)
    }
}

#[cfg(test)]
#[path = "session_tests.rs"]
mod tests;
