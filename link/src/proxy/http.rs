//! HTTP's CONNECT, with Basic authentication.

use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use zeroize::Zeroizing;

use super::{Credentials, Denial};

const MAX_HEAD_BYTES: usize = 1 << 15;

pub(super) fn connect(
    stream: &mut (impl Read + Write),
    host: &str,
    port: u16,
    credentials: Option<&Credentials>,
) -> Result<(), Denial> {
    let mut request = Zeroizing::new(format!(
        "CONNECT {host}:{port} HTTP/1.1\r\nHost: {host}:{port}\r\n"
    ));
    if let Some(Credentials { user, password }) = credentials {
        let login = Zeroizing::new([&user[..], b":", password].concat());
        // So that no copy is left behind by growing.
        request.reserve(64 + 2 * login.len());
        request.push_str("Proxy-Authorization: Basic ");
        STANDARD.encode_string(&login[..], &mut request);
        request.push_str("\r\n");
    }
    request.push_str("\r\n");
    stream.write_all(request.as_bytes())?;

    loop {
        return match read_status(stream)? {
            100..200 => continue,
            200..300 => Ok(()),
            407 => Err(Denial::of_login(credentials)),
            status @ (408 | 429 | 500 | 502..=504) => Err(Denial::Passing(format!(
                "could not reach the peer (HTTP status {status})"
            ))),
            status => Err(Denial::Lasting(format!(
                "refused to connect to {host}:{port} (HTTP status {status}). Many proxies allow \
                 only port 443, or only the hosts on a list"
            ))),
        };
    }
}

/// Reads the head of a response byte by byte, since what follows it belongs to TLS.
fn read_status(stream: &mut impl Read) -> Result<u16, Denial> {
    const START: &[u8] = b"HTTP/1.";
    let not_http = || Denial::Lasting("does not answer in HTTP".into());
    let mut head = Vec::new();
    while !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") {
        let mut byte = [0];
        stream.read_exact(&mut byte)?;
        head.extend(byte);
        if head.len() > MAX_HEAD_BYTES || !(head.starts_with(START) || START.starts_with(&head)) {
            return Err(not_http());
        }
    }
    let head = String::from_utf8_lossy(&head);
    let status = head.split_ascii_whitespace().nth(1);
    (status.and_then(|status| status.parse().ok())).ok_or_else(not_http)
}
