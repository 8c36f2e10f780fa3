//! What goes inside TLS: a kind byte, a length as a little-endian `u32`, and a body.

use std::io::{self, ErrorKind, Read};
use std::time::Duration;

pub(crate) const MAX_DATA: usize = 1 << 16;

const DATA: u8 = 0;
const BEAT: u8 = 1;
const DONE: u8 = 2;
const ABORT: u8 = 3;
const GREETING: u8 = 4;
const RESUME: u8 = 5;
const BYE: u8 = 6;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Frame {
    /// The next bytes of the protocol.
    Data(Vec<u8>),
    /// A sign of life.
    Beat {
        /// The bytes of data that the sender's protocol has taken so far.
        consumed: u64,
        /// How long ago the sender last heard anything.
        silence: Duration,
    },
    /// The sender has its result.
    Done,
    /// The sender has given up.
    Abort(Reason),
    /// The first frame of a connection.
    Greeting {
        /// The sender's.
        timeout: Duration,
        /// That this connection continues a run. Without one, it starts a run.
        proof: Option<[u8; 32]>,
    },
    /// The second frame of a connection.
    Resume {
        /// The bytes of data that have reached the sender, on all connections.
        received: u64,
    },
    /// The sender has both Dones, and needs nothing more.
    Bye,
}

/// All that a party tells the other of its failure.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Reason {
    #[error("the peer stopped with an error; its own output says why")]
    Failed = 0,
    #[error("the peer was interrupted")]
    Interrupted = 1,
    #[error("the peer stopped at its time-out, having heard nothing from us")]
    TimedOut = 2,
    #[error("the peer could not start its run; its own error says why")]
    CannotStart = 3,
}

impl Frame {
    pub fn encode(&self) -> Vec<u8> {
        let frame = |kind: u8, body: &[u8]| {
            [&[kind], &(body.len() as u32).to_le_bytes()[..], body].concat()
        };
        match self {
            Self::Data(bytes) => frame(DATA, bytes),
            Self::Beat { consumed, silence } => {
                let words = [*consumed, silence.as_millis() as u64].map(u64::to_le_bytes);
                frame(BEAT, words.as_flattened())
            }
            Self::Done => frame(DONE, &[]),
            Self::Abort(reason) => frame(ABORT, &[*reason as u8]),
            Self::Greeting { timeout, proof } => {
                let timeout = (timeout.as_millis() as u64).to_le_bytes();
                frame(
                    GREETING,
                    &[&timeout, proof.as_slice().as_flattened()].concat(),
                )
            }
            Self::Resume { received } => frame(RESUME, &received.to_le_bytes()),
            Self::Bye => frame(BYE, &[]),
        }
    }

    pub fn read(stream: &mut impl Read) -> io::Result<Self> {
        let [kind, length @ ..] = take::<5>(stream)?;
        Ok(match (kind, u32::from_le_bytes(length) as usize) {
            (DATA, length @ 1..=MAX_DATA) => {
                let mut bytes = vec![0; length];
                stream.read_exact(&mut bytes)?;
                Self::Data(bytes)
            }
            (BEAT, 16) => Self::Beat {
                consumed: u64::from_le_bytes(take(stream)?),
                silence: Duration::from_millis(u64::from_le_bytes(take(stream)?)),
            },
            (DONE, 0) => Self::Done,
            // Later versions may have more reasons.
            (ABORT, 1) => Self::Abort(match take(stream)? {
                [1] => Reason::Interrupted,
                [2] => Reason::TimedOut,
                [3] => Reason::CannotStart,
                _ => Reason::Failed,
            }),
            (GREETING, length @ (8 | 40)) => Self::Greeting {
                timeout: Duration::from_millis(u64::from_le_bytes(take(stream)?)),
                proof: (length == 40).then(|| take(stream)).transpose()?,
            },
            (RESUME, 8) => Self::Resume {
                received: u64::from_le_bytes(take(stream)?),
            },
            (BYE, 0) => Self::Bye,
            _ => return Err(io::Error::new(ErrorKind::InvalidData, "an invalid frame")),
        })
    }
}

pub(crate) fn take<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes).map(|()| bytes)
}
