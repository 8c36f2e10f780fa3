//! The connection between two companies: TLS 1.3 between two pinned keys, kept alive.

mod frame;
mod key;
mod meet;
mod pump;
mod state;
mod tls;
mod tunnel;

pub use frame::Reason;
pub use key::{Fingerprint, Key};
pub use meet::{Address, connect, listen};
pub use tls::Trust;
pub use tunnel::Tunnel;
