//! TLS 1.3 with raw public keys (RFC 7250), and a hybrid post-quantum key exchange. Each end accepts
//! one key, so there are no certificates, names or dates to get wrong.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpStream};
use std::sync::Arc;
use std::time::Instant;

use rustls::client::{AlwaysResolvesClientRawPublicKeys, Resumption};
use rustls::crypto::aws_lc_rs::kx_group::X25519MLKEM768;
use rustls::crypto::{SupportedKxGroup, aws_lc_rs};
use rustls::pki_types::ServerName;
use rustls::server::{AlwaysResolvesServerRawPublicKeys, NoServerSessionStorage};
use rustls::version::TLS13;
use rustls::{ClientConfig, ClientConnection, Connection, Error, ServerConfig, ServerConnection};

use crate::pin::Pin;
use crate::refusal::Refusal;
use crate::{Address, Fingerprint, Key};

/// Names the framing inside TLS.
const ALPN: &[u8] = b"waterfall-link/2";

/// Our key, and the one key that we accept.
#[derive(Clone)]
pub(crate) struct TlsConfig {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
}

/// A connection with a deadline, for the greetings before the tunnel takes it over.
pub(crate) struct TlsStream<'a> {
    pub tls: Connection,
    socket: TimedSocket<'a>,
}

impl TlsConfig {
    pub fn new(key: &Key, peer: Fingerprint) -> Result<Self, crate::Error> {
        Self::with_key_exchange(key, peer, X25519MLKEM768)
    }

    fn with_key_exchange(
        key: &Key,
        peer: Fingerprint,
        group: &'static dyn SupportedKxGroup,
    ) -> Result<Self, crate::Error> {
        let mut provider = aws_lc_rs::default_provider();
        provider.kx_groups = vec![group];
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
        client.alpn_protocols = vec![ALPN.into()];
        client.resumption = Resumption::disabled();

        let mut server = ServerConfig::builder_with_provider(provider)
            .with_protocol_versions(&[&TLS13])
            .map_err(no_tls)?
            .with_client_cert_verifier(pin)
            .with_cert_resolver(Arc::new(AlwaysResolvesServerRawPublicKeys::new(
                key.signer.clone(),
            )));
        server.alpn_protocols = vec![ALPN.into()];
        server.session_storage = Arc::new(NoServerSessionStorage {});
        server.send_tls13_tickets = 0;
        Ok(Self {
            client: Arc::new(client),
            server: Arc::new(server),
        })
    }

    /// The listener's side of a handshake.
    pub fn accept<'a>(&self, socket: TimedSocket<'a>) -> Result<TlsStream<'a>, Refusal> {
        handshake(ServerConnection::new(self.server.clone())?.into(), socket)
    }

    /// The other side. It ends before the listener has judged our key, so the next read may fail.
    pub fn open<'a>(
        &self,
        peer: &Address,
        socket: TimedSocket<'a>,
    ) -> Result<TlsStream<'a>, Refusal> {
        let tls = ClientConnection::new(self.client.clone(), server_name(peer))?;
        handshake(tls.into(), socket)
    }
}

/// The hello names the peer's host for the sake of egress filters. Neither end checks that name. For an
/// IP address, which also stands in for any host that is no DNS name, rustls sends none.
fn server_name(peer: &Address) -> ServerName<'static> {
    let host = peer.host_and_port().0.to_owned();
    ServerName::try_from(host).unwrap_or(Ipv4Addr::UNSPECIFIED.into())
}

fn handshake(mut tls: Connection, mut socket: TimedSocket<'_>) -> Result<TlsStream<'_>, Refusal> {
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
    if tls.alpn_protocol() != Some(ALPN) {
        return Err(Refusal::Protocol);
    }
    Ok(TlsStream { tls, socket })
}

impl TlsStream<'_> {
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.tls.writer().write_all(bytes)?;
        while self.tls.wants_write() {
            self.tls.write_tls(&mut self.socket)?;
        }
        Ok(())
    }

    /// Waits until the other end has sent some data, and leaves it unread.
    pub fn wait_for_data(&mut self) -> io::Result<()> {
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

impl Read for TlsStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait_for_data()?;
        self.tls.reader().read(buffer)
    }
}

/// A socket with one deadline for all reads, so that a trickle of bytes cannot hold it open. The
/// writes of a handshake fit its buffer.
#[derive(Clone, Copy)]
pub(crate) struct TimedSocket<'a> {
    socket: &'a TcpStream,
    deadline: Instant,
}

impl<'a> TimedSocket<'a> {
    pub fn new(socket: &'a TcpStream, deadline: Instant) -> Self {
        Self { socket, deadline }
    }
}

impl Read for TimedSocket<'_> {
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

impl Write for TimedSocket<'_> {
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
