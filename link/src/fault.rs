//! Why a tunnel is of no more use, and whose fault that is.

use std::io;
use std::time::Duration;

use crate::Error;
use crate::frame::Reason;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Fault {
    #[error("the peer has been silent for the time-out of {} s", .0.as_secs_f64())]
    Silent(Duration),
    #[error("nothing of ours has reached the peer for the time-out of {} s", .0.as_secs_f64())]
    Unheard(Duration),
    #[error("the peer closed the connection before the run was over")]
    Closed,
    #[error(
        "the connection to the peer was lost, and was not made again within the time-out of {} s \
         ({why}). Either the network is down, or the peer's process has died",
        .timeout.as_secs_f64()
    )]
    Lost { timeout: Duration, why: String },
    #[error(
        "for the time-out of {} s, each new connection to the peer was cut before any data got through",
        .0.as_secs_f64()
    )]
    Stuck(Duration),
    #[error(transparent)]
    Aborted(Reason),
    #[error("the peer broke the protocol: {0}")]
    Protocol(&'static str),
    #[error("this party has closed the connection")]
    GivenUp,
    /// This machine is short of memory or threads.
    #[error("{0}")]
    Exhausted(String),
}

impl Fault {
    pub fn no_thread(error: io::Error) -> Self {
        Self::Exhausted(format!("cannot start a thread: {error}"))
    }

    pub fn no_memory() -> Self {
        Self::Exhausted("there is no room for the data on its way".into())
    }

    /// What the peer is told of it.
    pub fn reason(&self) -> Reason {
        match self {
            Self::Silent(_) | Self::Unheard(_) | Self::Lost { .. } | Self::Stuck(_) => {
                Reason::TimedOut
            }
            _ => Reason::Failed,
        }
    }
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Exhausted(_) => Self::new(io::ErrorKind::OutOfMemory, fault),
            _ => Self::other(fault),
        }
    }
}

/// In the same words as when it comes by way of the channel.
impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        io::Error::from(fault).into()
    }
}
