//! Handshakes over a loopback socket.

use rustls::NamedGroup;
use rustls::crypto::aws_lc_rs::kx_group::{SECP256R1, X25519};
use rustls::sign::CertifiedKey;

use super::*;
use crate::tests::{at_both_ends, key, loopback, soon};

/// The group that the listener has agreed on, and that of the other end.
fn groups([listening, connecting]: [&TlsConfig; 2]) -> [Result<NamedGroup, Refusal>; 2] {
    let exchange = |mut connection: TlsStream<'_>| {
        connection.send(b"x")?;
        connection.wait_for_data()?;
        Ok(connection
            .tls
            .negotiated_key_exchange_group()
            .unwrap()
            .name())
    };
    at_both_ends(
        |socket| exchange(listening.accept(soon(&socket))?),
        |socket| exchange(connecting.open(&loopback(), soon(&socket))?),
    )
}

fn trusting([ours, theirs]: [&Key; 2]) -> [TlsConfig; 2] {
    [(ours, theirs), (theirs, ours)]
        .map(|(key, peer)| TlsConfig::new(key, peer.fingerprint).unwrap())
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
    let hybrid = TlsConfig::new(&ours, theirs.fingerprint).unwrap();
    for group in [X25519, SECP256R1] {
        let classical = TlsConfig::with_key_exchange(&theirs, ours.fingerprint, group).unwrap();
        let [listener, _] = groups([&hybrid, &classical]);
        let [_, dialer] = groups([&classical, &hybrid]);
        for refusal in [listener, dialer].map(Result::unwrap_err) {
            let reason = refusal.reason().to_string();
            assert!(reason.contains("post-quantum key exchange"), "{reason}");
        }
    }
}

#[test]
fn another_version_of_the_link_is_named_as_such_at_either_end() {
    let [ours, mut theirs] = trusting([&key(), &key()]);
    Arc::make_mut(&mut theirs.client).alpn_protocols = vec![b"waterfall-link/3".into()];
    Arc::make_mut(&mut theirs.server).alpn_protocols = vec![b"waterfall-link/3".into()];
    let [listener, _] = groups([&ours, &theirs]);
    let [_, dialer] = groups([&theirs, &ours]);
    for refusal in [listener, dialer].map(Result::unwrap_err) {
        let reason = refusal.reason().to_string();
        assert!(reason.contains("another version"), "{reason}");
    }
}

#[test]
fn a_peer_of_another_release_is_said_to_be_one_at_either_end_and_is_not_tried_again() {
    let [our_key, their_key] = [key(), key()];
    let ours = TlsConfig::new(&our_key, their_key.fingerprint).unwrap();
    // The first releases had the first name, and only classical key exchanges.
    for (name, group) in [
        ("waterfall-link/1", X25519),
        ("waterfall-link/3", X25519MLKEM768),
    ] {
        let mut theirs =
            TlsConfig::with_key_exchange(&their_key, our_key.fingerprint, group).unwrap();
        Arc::make_mut(&mut theirs.client).alpn_protocols = vec![name.into()];
        Arc::make_mut(&mut theirs.server).alpn_protocols = vec![name.into()];
        let [listener, _] = groups([&ours, &theirs]);
        let [_, dialer] = groups([&theirs, &ours]);
        for refusal in [listener, dialer].map(Result::unwrap_err) {
            let reason = refusal.reason().to_string();
            let advice = "another release of Waterfall. Both parties need the same release";
            assert!(reason.contains(advice) && !refusal.may_pass(), "{reason}");
        }
    }
}
