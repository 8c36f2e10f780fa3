//! Reaching the peer through a proxy. TLS runs inside, so the proxy sees no more than the network.

mod http;
mod socks;

use std::str::FromStr;
use std::{fmt, io};

use waterfall_phrase::{Setting, phrase};
use zeroize::Zeroizing;

use crate::refusal::Refusal;
use crate::tls::TimedSocket;
use crate::{Address, Error};

/// A proxy, parsed from `http://HOST:PORT` or `socks5://HOST:PORT`. It resolves the peer's name.
///
/// The URL may have `USER:PASSWORD@` before the host, with percent escapes. They reach no message,
/// and neither `Display` nor `Debug` shows them.
#[derive(Clone)]
pub struct Proxy {
    scheme: Scheme,
    address: Address,
    credentials: Option<Credentials>,
}

#[derive(Clone, Copy)]
enum Scheme {
    Http,
    Socks5,
}

#[derive(Clone)]
struct Credentials {
    user: Zeroizing<Vec<u8>>,
    password: Zeroizing<Vec<u8>>,
}

/// Why a proxy did not lead to the peer. The words follow its name, and none are its own.
enum Denial {
    /// Asking again will not help.
    Lasting(String),
    /// The peer may only be late.
    Passing(String),
}

impl Proxy {
    /// Logs in with these, unless the URL had its own.
    #[must_use]
    pub fn with_default_credentials(mut self, user: &str, password: &str) -> Self {
        self.credentials.get_or_insert_with(|| Credentials {
            user: Zeroizing::new(user.into()),
            password: Zeroizing::new(password.into()),
        });
        self
    }

    pub(crate) fn address(&self) -> &Address {
        &self.address
    }

    pub(crate) fn unreachable(&self, error: &io::Error) -> Refusal {
        Refusal::Other(format!("the proxy {self} cannot be reached: {error}"))
    }

    /// Asks the proxy at the other end of `socket` to join it to `peer`.
    pub(crate) fn reach(&self, peer: &Address, mut socket: TimedSocket<'_>) -> Result<(), Refusal> {
        let (host, port) = peer.host_and_port();
        let credentials = self.credentials.as_ref();
        let reached = match self.scheme {
            _ if !is_host(host) => Err(Denial::Lasting(
                "cannot be asked for the peer's host, which is no name or address in ASCII".into(),
            )),
            Scheme::Http => http::connect(&mut socket, host, port, credentials),
            Scheme::Socks5 => socks::connect(&mut socket, host, port, credentials),
        };
        reached.map_err(|denial| match denial {
            Denial::Lasting(why) => Refusal::Proxy(format!("the proxy {self} {why}")),
            Denial::Passing(why) => Refusal::Other(format!("the proxy {self} {why}")),
        })
    }
}

impl Denial {
    fn of_login(credentials: Option<&Credentials>) -> Self {
        Self::Lasting(match credentials {
            Some(_) => "refused the user name and password".into(),
            None => "needs a user name and a password".into(),
        })
    }
}

impl From<io::Error> for Denial {
    fn from(error: io::Error) -> Self {
        Self::Passing(match error.kind() {
            io::ErrorKind::TimedOut => "did not answer in time".into(),
            io::ErrorKind::UnexpectedEof => "closed the connection".into(),
            _ => format!("failed: {error}"),
        })
    }
}

impl FromStr for Proxy {
    type Err = Error;

    /// The error does not repeat the text, which may hold a password.
    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text.trim()).ok_or_else(|| {
            Error::usage(phrase!(
                Setting::Proxy,
                " must be http://HOST:PORT or socks5://HOST:PORT. USER:PASSWORD@ may come before \
                 the host, with %25 for a percent sign"
            ))
        })
    }
}

fn parse(url: &str) -> Option<Proxy> {
    let (scheme, rest) = url.split_once("://")?;
    let (scheme, default_port) = match scheme.to_ascii_lowercase().as_str() {
        "http" => (Scheme::Http, 80),
        "socks5" | "socks5h" => (Scheme::Socks5, 1080),
        _ => return None,
    };
    let (credentials, place) = match rest.rsplit_once('@') {
        Some((login, place)) => {
            let (user, password) = login.split_once(':').unwrap_or((login, ""));
            let user = unescape(user)?;
            let password = unescape(password)?;
            (Some(Credentials { user, password }), place)
        }
        None => (None, rest),
    };
    let place = place.strip_suffix('/').unwrap_or(place);
    let address: Address = if place.contains(':') && !place.ends_with(']') {
        place.parse().ok()?
    } else {
        format!("{place}:{default_port}").parse().ok()?
    };
    is_host(address.host_and_port().0).then_some(Proxy {
        scheme,
        address,
        credentials,
    })
}

/// A name, an IPv4 address, or an IPv6 address in brackets. None can break out of a request.
fn is_host(host: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
    ipv6(host).is_some() || (host.len() <= 255 && host.bytes().all(is_plain))
}

fn ipv6(host: &str) -> Option<std::net::Ipv6Addr> {
    host.strip_prefix('[')?.strip_suffix(']')?.parse().ok()
}

fn unescape(text: &str) -> Option<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(text.len()));
    let mut pieces = text.as_bytes().split(|&byte| byte == b'%');
    bytes.extend(pieces.next()?);
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        let mut byte = [0];
        hex::decode_to_slice(digits, &mut byte).ok()?;
        bytes.extend(byte.iter().chain(rest));
    }
    Some(bytes)
}

impl fmt::Display for Proxy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.scheme {
            Scheme::Http => write!(f, "http://{}", self.address),
            Scheme::Socks5 => write!(f, "socks5://{}", self.address),
        }
    }
}

impl fmt::Debug for Proxy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Proxy({self})")
    }
}

#[cfg(test)]
mod tests;
