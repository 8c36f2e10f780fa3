//! The public API, between two threads or against a mock, on loopback.
#![allow(clippy::unwrap_used)]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use waterfall_link::{Channel, Endpoint, Error, ErrorKind, Event, Key, Link, Setting, Tunnel};

const TIMEOUT: Duration = Duration::from_secs(60);

fn key() -> Key {
    Key::generate(&tempfile::tempdir().unwrap().path().join("key")).unwrap()
}

fn connecting_to(host: &str, port: u16) -> Endpoint {
    Endpoint::Connect(format!("{host}:{port}").parse().unwrap())
}

/// The outcome of the end that listens on 127.0.0.1, and that of the end that calls it `host`.
fn meet<T: Send>(
    host: &str,
    listening: impl FnOnce(&Tunnel<'_>) -> Result<T, Error> + Send,
    connecting: impl FnOnce(&Tunnel<'_>) -> Result<T, Error>,
) -> [Result<T, Error>; 2] {
    let [ours, theirs] = [key(), key()];
    let our_fingerprint = ours.fingerprint();
    let endpoint = Endpoint::Listen("127.0.0.1:0".parse().unwrap());
    let link = Link::new(endpoint, ours, theirs.fingerprint()).with_timeout(TIMEOUT);
    let (sender, ports) = mpsc::channel();
    let observer = |event: Event<'_>| {
        if let Event::Listening(address) = event {
            sender.send(address.port()).unwrap();
        }
    };
    thread::scope(|scope| {
        let listener = scope.spawn(|| link.meet(&observer, &|| false, listening));
        let endpoint = connecting_to(host, ports.recv_timeout(TIMEOUT).unwrap());
        let link = Link::new(endpoint, theirs, our_fingerprint).with_timeout(TIMEOUT);
        let connected = link.run(connecting);
        [listener.join().unwrap(), connected]
    })
}

fn swap(tunnel: &Tunnel<'_>, byte: u8) -> Result<u8, Error> {
    let mut answer = [0];
    tunnel.send(&[byte])?;
    tunnel.recv(&mut answer)?;
    Ok(answer[0])
}

#[test]
fn bytes_cross_both_ways_whatever_the_listener_is_called() {
    for host in ["127.0.0.1", "localhost"] {
        let listening = |tunnel: &Tunnel<'_>| {
            let answer = swap(tunnel, 1)?;
            tunnel.finish().map(|()| answer)
        };
        let answers = meet(host, listening, |tunnel| swap(tunnel, 2));
        assert_eq!(answers.map(Result::unwrap), [2, 1]);
    }
}

#[test]
fn a_run_fails_unless_the_peer_finishes_and_says_how_the_peer_left() {
    type Leave = fn(&Tunnel<'_>) -> Result<(), Error>;
    let interrupt: Leave = |tunnel| {
        thread::spawn(tunnel.interrupter()).join().unwrap();
        Ok(())
    };
    let cases: [(Leave, &str); 3] = [
        (|_| Ok(()), "the peer stopped with an error"),
        (|tunnel| tunnel.decline(), "the peer could not start"),
        (interrupt, "the peer was interrupted"),
    ];
    for (leave, words) in cases {
        let [left, stayed] = meet("127.0.0.1", leave, |_| Ok(()));
        left.unwrap();
        let error = stayed.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Peer);
        assert!(error.to_string().starts_with(words), "{error}");
    }
}

#[test]
fn attestation_needs_two_roles_and_gives_no_quote_unless_one_is_required() {
    let attest = |tunnel: &Tunnel<'_>, roles| {
        let refusal = tunnel.attest([0; 32], ["same"; 2]).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Usage);
        tunnel.attest([0; 32], roles)
    };
    let quotes = meet(
        "127.0.0.1",
        |tunnel| attest(tunnel, ["a", "b"]).and_then(|quote| tunnel.finish().map(|()| quote)),
        |tunnel| attest(tunnel, ["b", "a"]),
    );
    assert_eq!(quotes.map(Result::unwrap), [None, None]);
}

#[test]
fn a_key_is_read_back_and_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("key");
    assert_eq!(Key::read(&path).unwrap_err().kind(), ErrorKind::Input);
    let fingerprint = Key::generate(&path).unwrap().fingerprint();
    assert_eq!(Key::generate(&path).unwrap_err().kind(), ErrorKind::Usage);

    let key = Key::read(&path).unwrap();
    assert_eq!((key.fingerprint(), key.path()), (fingerprint, &*path));
    let own = fingerprint.to_string().parse().unwrap();
    let link = Link::new(connecting_to("127.0.0.1", 0), key, own);
    let warnings: Vec<_> = link.warnings().collect();
    assert!(matches!(&warnings[..], [warning] if warning.names(Setting::Peer)));
}

/// The server name in the hello of a link to `host`. The mock is that host, or else a proxy to it.
fn name_in_hello(host: &str, is_proxied: bool) -> Option<String> {
    let mock = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = mock.local_addr().unwrap();
    let endpoint = connecting_to(host, address.port());
    let mut link = Link::new(endpoint, key(), key().fingerprint()).with_timeout(TIMEOUT);
    if is_proxied {
        link = link.with_proxy(format!("http://{address}").parse().unwrap());
    }
    let has_hello = AtomicBool::new(false);
    thread::scope(|scope| {
        let hello = scope.spawn(|| {
            let mut socket = mock.accept().unwrap().0;
            if is_proxied {
                let mut request = BufReader::new(&socket).lines();
                request.find(|line| line.as_ref().unwrap().is_empty());
                socket.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
            }
            let mut header = [0; 5];
            socket.read_exact(&mut header).unwrap();
            let mut hello = vec![0; u16::from_be_bytes([header[3], header[4]]).into()];
            socket.read_exact(&mut hello).unwrap();
            has_hello.store(true, Ordering::Release);
            hello
        });
        let is_interrupted = || has_hello.load(Ordering::Acquire);
        let outcome = link.meet(&|_| {}, &is_interrupted, |tunnel| tunnel.finish());
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Interrupted);
        server_name(&hello.join().unwrap())
    })
}

/// It is read by hand, since a TLS library would hide an IP address that was sent as a name.
fn server_name(hello: &[u8]) -> Option<String> {
    /// Takes a field whose length comes first, in so many bytes.
    fn field<'a>(bytes: &mut &'a [u8], width: usize) -> &'a [u8] {
        let length = bytes.split_off(..width).unwrap();
        let length = length.iter().fold(0, |n, &byte| n << 8 | usize::from(byte));
        bytes.split_off(..length).unwrap()
    }
    // After the type, length, version and random come the session, the suites and the compressions.
    let mut rest = &hello[38..];
    let [_, _, _, mut extensions] = [1, 2, 1, 2].map(|width| field(&mut rest, width));
    while let Some(kind) = extensions.split_off(..2) {
        let body = field(&mut extensions, 2);
        if kind == [0, 0] {
            return Some(String::from_utf8(field(&mut &body[3..], 2).into()).unwrap());
        }
    }
    None
}

#[test]
fn the_hello_has_the_peers_name_and_never_an_ip_address() {
    for (host, is_proxied, name) in [
        ("localhost", false, Some("localhost")),
        ("127.0.0.1", false, None),
        ("peer.test", true, Some("peer.test")),
        ("peer.test.", true, Some("peer.test")),
        ("127.0.0.1", true, None),
        ("[::1]", true, None),
        ("no..name", true, None),
    ] {
        assert_eq!(name_in_hello(host, is_proxied).as_deref(), name, "{host}");
    }
}
