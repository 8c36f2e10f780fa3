//! SOCKS5 (RFC 1928), with a user name and a password (RFC 1929).

use std::io::{Read, Write};
use std::net::Ipv4Addr;

use zeroize::Zeroizing;

use super::{Credentials, Denial, ipv6};
use crate::frame::take;

const VERSION: u8 = 5;
const NO_LOGIN: u8 = 0;
const PASSWORD: u8 = 2;
const LOGIN_VERSION: u8 = 1;
const CONNECT: u8 = 1;
const IPV4: u8 = 1;
const NAME: u8 = 3;
const IPV6: u8 = 4;

/// `host` has at most 255 bytes.
pub(super) fn connect(
    stream: &mut (impl Read + Write),
    host: &str,
    port: u16,
    credentials: Option<&Credentials>,
) -> Result<(), Denial> {
    stream.write_all(match credentials {
        Some(_) => &[VERSION, 2, NO_LOGIN, PASSWORD],
        None => &[VERSION, 1, NO_LOGIN],
    })?;
    match (take(stream)?, credentials) {
        ([VERSION, NO_LOGIN], _) => {}
        ([VERSION, PASSWORD], Some(credentials)) => log_in(stream, credentials)?,
        ([VERSION, _], Some(_)) => {
            return Err(Denial::Lasting(
                "needs a way of logging in other than a password".into(),
            ));
        }
        ([VERSION, _], None) => return Err(Denial::of_login(None)),
        _ => return Err(not_socks()),
    }

    let target = match (host.parse::<Ipv4Addr>(), ipv6(host)) {
        (Ok(address), _) => [&[IPV4][..], &address.octets()].concat(),
        (_, Some(address)) => [&[IPV6][..], &address.octets()].concat(),
        _ => [&[NAME, host.len() as u8], host.as_bytes()].concat(),
    };
    stream.write_all(&[&[VERSION, CONNECT, 0][..], &target, &port.to_be_bytes()].concat())?;
    match take(stream)? {
        [VERSION, 0] => skip_bound_address(stream),
        [VERSION, reply] => Err(denial(reply, host, port)),
        _ => Err(not_socks()),
    }
}

fn log_in(stream: &mut (impl Read + Write), credentials: &Credentials) -> Result<(), Denial> {
    let Credentials { user, password } = credentials;
    let [Ok(user_bytes), Ok(password_bytes)] = [user.len(), password.len()].map(u8::try_from)
    else {
        return Err(Denial::Lasting(
            "cannot take a user name or a password of more than 255 bytes".into(),
        ));
    };
    let parts = [
        &[LOGIN_VERSION, user_bytes][..],
        user,
        &[password_bytes],
        password,
    ];
    stream.write_all(&Zeroizing::new(parts.concat()))?;
    match take(stream)? {
        [_, 0] => Ok(()),
        _ => Err(Denial::of_login(Some(credentials))),
    }
}

/// The rest of a reply, which is of no use here.
fn skip_bound_address(stream: &mut impl Read) -> Result<(), Denial> {
    let bytes = match take(stream)? {
        [_, IPV4] => 4,
        [_, IPV6] => 16,
        [_, NAME] => usize::from(take::<1>(stream)?[0]),
        _ => return Err(not_socks()),
    };
    Ok(stream.read_exact(&mut vec![0; bytes + 2])?)
}

fn denial(reply: u8, host: &str, port: u16) -> Denial {
    let why = match reply {
        1 => "a failure of its own",
        2 => "its rules do not allow it",
        3 => "the network is unreachable",
        4 => "the host is unreachable",
        5 => "the connection was refused",
        6 => "the time ran out",
        _ => "it does not support the request",
    };
    match reply {
        1 | 3..=6 => Denial::Passing(format!("could not reach the peer ({why})")),
        _ => Denial::Lasting(format!("refused to connect to {host}:{port} ({why})")),
    }
}

fn not_socks() -> Denial {
    Denial::Lasting("does not answer in SOCKS5".into())
}
