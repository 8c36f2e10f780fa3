//! TLS 1.3 with raw public keys (RFC 7250). Each end accepts one key, so there are no certificates,
//! names or dates to get wrong.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpStream};
use std::sync::Arc;
use std::time::Instant;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{AlwaysResolvesClientRawPublicKeys, Resumption};
use rustls::crypto::{WebPkiSupportedAlgorithms, aws_lc_rs, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::server::{AlwaysResolvesServerRawPublicKeys, NoServerSessionStorage};
use rustls::version::TLS13;
use rustls::{
    AlertDescription, CertificateError, ClientConfig, ClientConnection, Connection,
    DigitallySignedStruct, DistinguishedName, Error, OtherError, ServerConfig, ServerConnection,
    SignatureScheme,
};

use waterfall_input::{Phrase, Setting, phrase};

use super::{Fingerprint, Key};

/// Names the framing inside TLS.
const ALPN: &[u8] = b"waterfall-link/1";

/// Our key, and the one key that we accept.
#[derive(Clone)]
pub struct Trust {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
}

/// Why a connection did not turn out to be the peer.
#[derive(Debug)]
pub(super) enum Refusal {
    ItsKey(Fingerprint),
    OurKey,
    Protocol,
    /// Trying again may help.
    Other(String),
}

/// How the fingerprint of a wrong key gets from the verifier through rustls.
#[derive(Debug, thiserror::Error)]
#[error("the key {0} is not the peer's")]
struct WrongKey(Fingerprint);

impl Refusal {
    pub fn reason(&self) -> Phrase {
        match self {
            Self::ItsKey(shown) => phrase!(
                format!(
                    "it showed a key with the fingerprint {shown}, which is not the one given as "
                ),
                Setting::Peer
            ),
            Self::OurKey => phrase!(
                "it refused our key, so its ",
                Setting::Peer,
                " is not our fingerprint"
            ),
            Self::Protocol => "it speaks another protocol, or another version of this one".into(),
            Self::Other(reason) => reason.clone().into(),
        }
    }
}

impl Trust {
    pub fn new(key: &Key, peer: Fingerprint) -> Result<Self, crate::Error> {
        let provider = Arc::new(aws_lc_rs::default_provider());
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
    pub(super) fn accept(
        &self,
        socket: &TcpStream,
        deadline: Instant,
    ) -> Result<Connection, Refusal> {
        let tls = ServerConnection::new(self.server.clone())?;
        handshake(tls.into(), Timed { socket, deadline })
    }

    /// The other side. Its handshake ends before the listener has judged its key, so it also waits
    /// for the listener's first words.
    pub(super) fn open(
        &self,
        socket: &TcpStream,
        deadline: Instant,
    ) -> Result<Connection, Refusal> {
        // An address in place of a name means that none is sent.
        let name = ServerName::from(Ipv4Addr::UNSPECIFIED);
        let tls = ClientConnection::new(self.client.clone(), name)?;
        let mut socket = Timed { socket, deadline };
        let mut tls = handshake(tls.into(), socket)?;
        while tls.process_new_packets()?.plaintext_bytes_to_read() == 0 {
            if tls.read_tls(&mut socket)? == 0 {
                return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
            }
        }
        Ok(tls)
    }
}

fn handshake(mut tls: Connection, mut socket: Timed<'_>) -> Result<Connection, Refusal> {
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
    (tls.alpn_protocol() == Some(ALPN))
        .then_some(tls)
        .ok_or(Refusal::Protocol)
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error {
            Error::InvalidCertificate(CertificateError::Other(OtherError(cause))) => {
                match cause.downcast_ref() {
                    Some(&WrongKey(fingerprint)) => Self::ItsKey(fingerprint),
                    _ => Self::Protocol,
                }
            }
            Error::AlertReceived(AlertDescription::CertificateUnknown) => Self::OurKey,
            Error::AlertReceived(AlertDescription::NoApplicationProtocol)
            | Error::NoApplicationProtocol => Self::Protocol,
            error => Self::Other(format!("it is not a waterfall party ({error})")),
        }
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        match (error.kind(), error.downcast::<Error>()) {
            (_, Ok(error)) => error.into(),
            (ErrorKind::WouldBlock | ErrorKind::TimedOut, _) => {
                Self::Other("it did not answer in time".into())
            }
            (ErrorKind::UnexpectedEof, _) => Self::Other("it closed the connection".into()),
            (_, Err(error)) => Self::Other(error.to_string()),
        }
    }
}

/// A socket with one deadline for all reads, so that a trickle of bytes cannot hold it open. The
/// writes of a handshake fit its buffer.
#[derive(Clone, Copy)]
struct Timed<'a> {
    socket: &'a TcpStream,
    deadline: Instant,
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

/// Accepts one public key, from an end that proves that it has the private one.
#[derive(Debug)]
struct Pin {
    peer: Fingerprint,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Pin {
    fn check(&self, public_key: &[u8]) -> Result<(), Error> {
        let shown = Fingerprint::of(public_key);
        let wrong = || CertificateError::Other(OtherError(Arc::new(WrongKey(shown)))).into();
        (shown == self.peer).then_some(()).ok_or_else(wrong)
    }
}

/// What the two verifier traits have in common.
macro_rules! verify_signatures {
    () => {
        fn verify_tls12_signature(
            &self,
            _: &[u8],
            _: &CertificateDer<'_>,
            _: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            Err(Error::General("TLS 1.2 is not offered".into()))
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            key: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            verify_tls13_signature_with_raw_key(
                message,
                &key[..].into(),
                signature,
                &self.algorithms,
            )
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            vec![SignatureScheme::ED25519]
        }

        fn requires_raw_public_keys(&self) -> bool {
            true
        }
    };
}

impl ServerCertVerifier for Pin {
    fn verify_server_cert(
        &self,
        key: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.check(key).map(|()| ServerCertVerified::assertion())
    }

    verify_signatures!();
}

impl ClientCertVerifier for Pin {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        key: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        self.check(key).map(|()| ClientCertVerified::assertion())
    }

    verify_signatures!();
}
