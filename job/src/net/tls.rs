//! TLS 1.3 with raw public keys (RFC 7250), and a hybrid post-quantum key exchange. Each end accepts
//! one key, so there are no certificates, names or dates to get wrong.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpStream};
use std::sync::Arc;
use std::time::Instant;

use rustls::client::{AlwaysResolvesClientRawPublicKeys, Resumption};
use rustls::crypto::aws_lc_rs::kx_group::{SECP256R1, X25519, X25519MLKEM768};
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::ServerName;
use rustls::server::{AlwaysResolvesServerRawPublicKeys, NoServerSessionStorage};
use rustls::version::TLS13;
use rustls::{
    ClientConfig, ClientConnection, Connection, Error, NamedGroup, ServerConfig, ServerConnection,
};

use super::pin::Pin;
use super::refusal::Refusal;
use super::{Fingerprint, Key, earlier};

/// Names the framing inside TLS.
pub(super) const ALPN: &[u8] = b"waterfall-link/2";

/// Our key, and the one key that we accept.
#[derive(Clone)]
pub(super) struct Trust {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
}

/// A connection with a deadline, for the few words before the tunnel takes it over.
pub(super) struct Secured<'a> {
    pub tls: Connection,
    socket: Timed<'a>,
}

impl Trust {
    pub fn new(key: &Key, peer: Fingerprint) -> Result<Self, crate::Error> {
        let mut provider = aws_lc_rs::default_provider();
        // The others only serve to recognise a peer that lacks the first, and to say so.
        provider.kx_groups = vec![X25519MLKEM768, X25519, SECP256R1];
        Self::with_provider(key, peer, provider)
    }

    fn with_provider(
        key: &Key,
        peer: Fingerprint,
        provider: CryptoProvider,
    ) -> Result<Self, crate::Error> {
        let provider = Arc::new(provider);
        let algorithms = provider.signature_verification_algorithms;
        let pin = Arc::new(Pin { peer, algorithms });
        let no_tls = |error: Error| crate::Error::internal(format!("cannot set up TLS: {error}"));

        let mut client = ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&[&TLS13])
            .map_err(no_tls)?
            .dangerous()
            .with_custom_certificate_verifier(pin.clone())
            .with_client_cert_resolver(Arc::new(AlwaysResolvesClientRawPublicKeys::new(
                key.signer.clone(),
            )));
        client.alpn_protocols = vec![ALPN.into(), earlier::ALPN.into()];
        client.resumption = Resumption::disabled();

        let mut server = ServerConfig::builder_with_provider(provider)
            .with_protocol_versions(&[&TLS13])
            .map_err(no_tls)?
            .with_client_cert_verifier(pin)
            .with_cert_resolver(Arc::new(AlwaysResolvesServerRawPublicKeys::new(
                key.signer.clone(),
            )));
        server.alpn_protocols = vec![ALPN.into(), earlier::ALPN.into()];
        server.session_storage = Arc::new(NoServerSessionStorage {});
        server.send_tls13_tickets = 0;
        Ok(Self {
            client: Arc::new(client),
            server: Arc::new(server),
        })
    }

    /// The listener's side of a handshake.
    pub fn accept<'a>(&self, socket: Timed<'a>) -> Result<Secured<'a>, Refusal> {
        handshake(ServerConnection::new(self.server.clone())?.into(), socket)
    }

    /// The other side. It ends before the listener has judged our key, so the next read may fail.
    pub fn open<'a>(&self, socket: Timed<'a>) -> Result<Secured<'a>, Refusal> {
        // An address in place of a name means that none is sent.
        let name = ServerName::from(Ipv4Addr::UNSPECIFIED);
        handshake(
            ClientConnection::new(self.client.clone(), name)?.into(),
            socket,
        )
    }
}

fn handshake(mut tls: Connection, mut socket: Timed<'_>) -> Result<Secured<'_>, Refusal> {
    socket.socket.set_nonblocking(false)?;
    socket.socket.set_nodelay(true)?;
    while tls.is_handshaking() || tls.wants_write() {
        if let Err(error) = tls.complete_io(&mut socket) {
            // Closing with bytes unread would reset the connection, and could lose our alert.
            let _ = socket.socket.shutdown(Shutdown::Write);
            let _ = socket.read(&mut [0; 4096]);
            return Err(error.into());
        }
    }
    let group = tls
        .negotiated_key_exchange_group()
        .map(|group| group.name());
    match (tls.alpn_protocol(), group) {
        (Some(ALPN), Some(NamedGroup::X25519MLKEM768)) => Ok(Secured { tls, socket }),
        (Some(ALPN), _) => Err(Refusal::Classical),
        (Some(earlier::ALPN), _) => Err(earlier::turn_away(Secured { tls, socket })),
        _ => Err(Refusal::Protocol),
    }
}

impl Secured<'_> {
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.tls.writer().write_all(bytes)?;
        while self.tls.wants_write() {
            self.tls.write_tls(&mut self.socket)?;
        }
        Ok(())
    }

    /// Waits until the other end has said something, and leaves that unread.
    pub fn wait_for_words(&mut self) -> io::Result<()> {
        loop {
            let state = self.tls.process_new_packets().map_err(io::Error::other)?;
            if state.plaintext_bytes_to_read() > 0 {
                return Ok(());
            }
            if self.tls.read_tls(&mut self.socket)? == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
    }
}

impl Read for Secured<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait_for_words()?;
        self.tls.reader().read(buffer)
    }
}

/// A socket with one deadline for all reads, so that a trickle of bytes cannot hold it open. The
/// writes of a handshake fit its buffer.
#[derive(Clone, Copy)]
pub(super) struct Timed<'a> {
    pub socket: &'a TcpStream,
    pub deadline: Instant,
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        if left.is_zero() {
            return Err(ErrorKind::TimedOut.into());
        }
        self.socket.set_read_timeout(Some(left))?;
        // rustls takes `WouldBlock` as a reason to be called again.
        self.socket
            .read(buffer)
            .map_err(|error| match error.kind() {
                ErrorKind::WouldBlock => ErrorKind::TimedOut.into(),
                _ => error,
            })
    }
}

impl Write for Timed<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.socket.write(bytes)
    }

    fn write_vectored(&mut self, pieces: &[io::IoSlice<'_>]) -> io::Result<usize> {
        self.socket.write_vectored(pieces)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
#[path = "tls_tests.rs"]
mod tests;
