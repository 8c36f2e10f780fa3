//! Why a connection did not turn out to be the peer.

use std::io::{self, ErrorKind};

use rustls::{AlertDescription, CertificateError, Error, OtherError, PeerIncompatible};
use waterfall_phrase::{Phrase, Setting, phrase};

use crate::Fingerprint;
use crate::fault::Fault;
use crate::pin::WrongKey;

/// A release with another link fails in TLS, before the two releases can be compared.
const OTHER_RELEASE: &str = concat!(
    "The peer may run another release of Waterfall. Both parties need the same release; ours is ",
    env!("CARGO_PKG_VERSION")
);

#[derive(Debug)]
pub(crate) enum Refusal {
    ItsKey(Fingerprint),
    OurKey,
    Protocol,
    /// Its key exchange would not keep a recording closed to a quantum computer.
    Classical,
    /// It ended the handshake and did not say why, as a listener does that lacks the key exchange.
    HandshakeFailure,
    /// It has the peer's key, but it does not continue our run, or we do not continue its run.
    OtherRun,
    /// The proxy will not let us through.
    Proxy(String),
    /// This machine has no thread for the handshake.
    Exhausted(Fault),
    /// Trying again may help.
    Other(String),
}

impl Refusal {
    /// Whether to try again before the run has started. Afterwards, anything is worth another try.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Other(_) | Self::OtherRun)
    }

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
            Self::Protocol => phrase!(
                "it speaks another protocol, or another version of this one. ",
                OTHER_RELEASE
            ),
            Self::Classical => phrase!(
                "it does not offer the post-quantum key exchange X25519MLKEM768, which is required. ",
                OTHER_RELEASE
            ),
            Self::HandshakeFailure => phrase!(
                "it is not a waterfall party, or it lacks the post-quantum key exchange. ",
                OTHER_RELEASE
            ),
            Self::OtherRun => {
                "it has the right key, but one of us is in a run with another process".into()
            }
            Self::Exhausted(fault) => fault.to_string().into(),
            Self::Proxy(reason) | Self::Other(reason) => reason.clone().into(),
        }
    }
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
            Error::PeerIncompatible(PeerIncompatible::NoKxGroupsInCommon) => Self::Classical,
            Error::AlertReceived(AlertDescription::HandshakeFailure) => Self::HandshakeFailure,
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
