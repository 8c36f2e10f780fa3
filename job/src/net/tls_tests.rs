//! Handshakes over a loopback socket.

use rustls::crypto::SupportedKxGroup;
use rustls::sign::CertifiedKey;

use super::*;
use crate::net::frame::Frame;
use crate::net::tests::{at_both_ends, key, soon};

/// The group that the listener has agreed on, and that of the other end.
fn groups([listening, connecting]: [&Trust; 2]) -> [Result<NamedGroup, Refusal>; 2] {
    let exchange = |mut connection: Secured<'_>| {
        connection.send(b"x")?;
        connection.wait_for_words()?;
        Ok(connection
            .tls
            .negotiated_key_exchange_group()
            .unwrap()
            .name())
    };
    at_both_ends(
        |socket| exchange(listening.accept(soon(&socket))?),
        |socket| exchange(connecting.open(soon(&socket))?),
    )
}

fn trusting([ours, theirs]: [&Key; 2]) -> [Trust; 2] {
    [(ours, theirs), (theirs, ours)].map(|(key, peer)| Trust::new(key, peer.fingerprint).unwrap())
}

fn with_only(group: &'static dyn SupportedKxGroup, key: &Key, peer: &Key) -> Trust {
    let mut provider = aws_lc_rs::default_provider();
    provider.kx_groups = vec![group];
    Trust::with_provider(key, peer.fingerprint, provider).unwrap()
}

#[test]
fn the_right_public_key_without_its_private_key_is_refused_at_either_end() {
    let [honest, real, other] = [key(), key(), key()];
    let impostor = Key {
        signer: Arc::new(CertifiedKey::new(
            real.signer.cert.clone(),
            other.signer.key.clone(),
        )),
        fingerprint: real.fingerprint,
        path: real.path.clone(),
        warning: None,
    };
    for keys in [[&honest, &impostor], [&impostor, &honest]] {
        assert!(groups(trusting(keys).each_ref()).iter().all(Result::is_err));
    }
}

#[test]
fn the_key_exchange_is_the_hybrid_one() {
    let agreed = groups(trusting([&key(), &key()]).each_ref()).map(Result::unwrap);
    assert_eq!(agreed, [NamedGroup::X25519MLKEM768; 2]);
}

#[test]
fn a_classical_key_exchange_is_refused_by_name_at_either_end() {
    let [ours, theirs] = [key(), key()];
    let hybrid = Trust::new(&ours, theirs.fingerprint).unwrap();
    for group in [X25519, SECP256R1] {
        let classical = with_only(group, &theirs, &ours);
        let [listener, _] = groups([&hybrid, &classical]);
        let [_, dialer] = groups([&classical, &hybrid]);
        for refusal in [listener, dialer].map(Result::unwrap_err) {
            let reason = refusal.reason().to_string();
            assert!(reason.contains("post-quantum key exchange"), "{reason}");
        }
    }
}

#[test]
fn an_earlier_release_gets_a_first_message_with_another_version_at_either_end() {
    let [ours, theirs] = [key(), key()];
    let trust = Trust::new(&ours, theirs.fingerprint).unwrap();
    let mut old = with_only(X25519, &theirs, &ours);
    Arc::make_mut(&mut old.client).alpn_protocols = vec![b"waterfall-link/1".into()];
    Arc::make_mut(&mut old.server).alpn_protocols = vec![b"waterfall-link/1".into()];
    let listen_to = |mut tls: Connection, socket: Arc<TcpStream>| {
        let mut socket = soon(&socket);
        tls.complete_io(&mut socket).unwrap();
        let message = b"\x01\x20\0\0\0\0\0\0\0waterfall-link/2\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";
        let first = Frame::read(&mut Secured { tls, socket }).unwrap();
        assert_eq!(first, Frame::Data(message.into()));
        None
    };
    let name = ServerName::from(Ipv4Addr::UNSPECIFIED);
    let client = ClientConnection::new(old.client, name).unwrap().into();
    let server = ServerConnection::new(old.server).unwrap().into();
    let [listener, _] = at_both_ends(
        |socket| trust.accept(soon(&socket)).err(),
        |socket| listen_to(client, socket),
    );
    let [_, dialer] = at_both_ends(
        |socket| listen_to(server, socket),
        |socket| trust.open(soon(&socket)).err(),
    );
    for refusal in [listener, dialer] {
        assert!(
            matches!(refusal, Some(Refusal::EarlierRelease)),
            "{refusal:?}"
        );
    }
}
