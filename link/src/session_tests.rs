//! Greetings between ends that all have the right keys, and of which only some have the run's secret.

use super::*;
use crate::Key;
use crate::tests::{at_both_ends, key, loopback, soon};

const TIMEOUT: Duration = Duration::from_secs(60);

type Outcome = Result<Arc<Session>, Refusal>;

/// A new process at each end.
fn greeters([ours, theirs]: &[Key; 2]) -> [Greeter; 2] {
    [(ours, theirs), (theirs, ours)]
        .map(|(key, peer)| Greeter::new(TlsConfig::new(key, peer.fingerprint).unwrap(), TIMEOUT))
}

/// With `answers`, the listener goes on to say something, as its tunnel would.
fn connect([listener, dialer]: [&Greeter; 2], answers: bool) -> [Outcome; 2] {
    let deadline = Instant::now() + TIMEOUT;
    at_both_ends(
        |socket| {
            let mut greeted = listener.accept(socket, deadline)?;
            listener.choose(&greeted.session)?;
            if answers {
                std::io::Write::write_all(&mut greeted.tls.writer(), b"x")?;
                let _ = greeted.tls.write_tls(&mut &*greeted.socket);
            }
            Ok(greeted.session)
        },
        |socket| {
            let session = dialer.open(socket, &loopback(), deadline)?.session;
            dialer.choose(&session).map(|()| session)
        },
    )
}

fn running(keys: &[Key; 2]) -> [Greeter; 2] {
    let greeters = greeters(keys);
    assert!(connect(greeters.each_ref(), true).iter().all(Result::is_ok));
    greeters
}

#[test]
fn quotes_stay_bound_to_the_first_connection_even_if_only_the_listener_saw_it_succeed() {
    let greeters = greeters(&[key(), key()]);
    let [first, cut] = connect(greeters.each_ref(), false);
    assert!(cut.is_err());
    let first = first.unwrap();
    assert_ne!(first.attestation, *first.secret);
    for _ in 0..2 {
        for session in connect(greeters.each_ref(), true) {
            assert_eq!(session.unwrap().attestation, first.attestation);
        }
    }
}

#[test]
fn a_process_that_is_new_or_in_another_run_is_refused_at_either_end() {
    let keys = [key(), key()];
    let [listener, dialer] = running(&keys);
    for [other_listener, other_dialer] in [greeters(&keys), running(&keys)] {
        for ends in [[&listener, &other_dialer], [&other_listener, &dialer]] {
            for outcome in connect(ends, true) {
                assert!(matches!(outcome, Err(Refusal::OtherRun)));
            }
        }
    }
    assert!(
        connect([&listener, &dialer], true)
            .iter()
            .all(Result::is_ok)
    );
}

/// Whoever has both keys can get a true proof from either end, and can stand between the two.
#[test]
fn a_proof_that_is_sent_back_or_passed_on_is_refused() {
    let [listener, dialer] = running(&[key(), key()]);
    let deadline = Instant::now() + TIMEOUT;
    let greeting = |proof| {
        Frame::Greeting {
            timeout: TIMEOUT,
            proof,
        }
        .encode()
    };
    let overheard = Mutex::new(None);
    let refuses = |outcome: Result<Greeted, Refusal>| matches!(outcome, Err(Refusal::OtherRun));

    let to_listener = |forge: &(dyn Fn(Option<[u8; 32]>) -> Option<[u8; 32]> + Sync)| {
        let forger = |socket: Arc<TcpStream>| {
            let mut connection = dialer.config.open(&loopback(), soon(&socket)).unwrap();
            let proof = read_greeting(&mut connection).unwrap().1;
            connection.send(&greeting(forge(proof))).unwrap();
            lock(&overheard).replace(proof.unwrap());
            true
        };
        at_both_ends(|socket| refuses(listener.accept(socket, deadline)), forger)
    };
    assert_eq!(to_listener(&|its_own| its_own), [true; 2]);

    let forger = |socket: Arc<TcpStream>| {
        let mut connection = listener.config.accept(soon(&socket)).unwrap();
        connection.send(&greeting(*lock(&overheard))).unwrap();
        *lock(&overheard) = read_greeting(&mut connection).unwrap().1;
        true
    };
    let to_dialer = at_both_ends(forger, |socket| {
        refuses(dialer.open(socket, &loopback(), deadline))
    });
    assert_eq!(to_dialer, [true; 2]);

    let of_the_dialer = lock(&overheard).unwrap();
    assert_eq!(to_listener(&|_| Some(of_the_dialer)), [true; 2]);
}
