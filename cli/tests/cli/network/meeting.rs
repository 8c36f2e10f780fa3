//! Finding each other, among strangers.

use std::io::Write;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::mpsc;

use super::parties::*;
use super::wire::Wire;

#[test]
fn either_side_can_listen_and_either_can_start_first() {
    let parties = Parties::new();
    for (listener, first) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let address = free_address();
        let start = |me: usize| {
            let end = if me == listener { "listen" } else { "connect" };
            parties.start(me, &format!("{EXACT} --{end} {address}"))
        };
        let mut early = start(first);
        early.wait_for(if first == listener {
            "listening"
        } else {
            "waiting"
        });
        let mut outputs = [early, start(1 - first)].map(Process::finish);
        outputs.rotate_left(first);
        are_right(&outputs);
    }
}

#[test]
fn private_results_agree_and_only_the_advertiser_gets_sums() {
    let flags = "--id email --id phone --sum amount --clip amount=5 --json";
    let [publisher, advertiser] = Parties::new().run([&format!("{flags} --pad-to 9"), flags]);
    advertiser
        .says("the same terms, and 9 records")
        .says("matching on phone (2 of 2): done");
    let (publisher, advertiser) = (publisher.json(), advertiser.json());
    assert_eq!(publisher["levels"], advertiser["levels"]);
    assert!((200..330).contains(&publisher["levels"][0]["matched"].as_u64().unwrap()));
    for field in ["/sums", "/clipped", "/sum_intervals", "/privacy/sigma"] {
        assert_eq!(publisher.pointer(field), Some(&serde_json::json!({})));
        assert!(!advertiser.pointer(field).unwrap()["amount"].is_null());
    }
}

#[test]
fn the_garbled_backend_streams_more_than_the_links_window() {
    let flags = format!("{EXACT} --prf gc --pad-to 150");
    let outputs = Parties::new().run([&flags; 2]);
    are_right(&outputs);
    assert!(outputs[0].says("exchange up to 15").json()["bytes"].as_u64() > Some(140_000_000));
}

#[test]
fn strangers_neither_end_nor_block_the_wait() {
    let mut parties = Parties::new();
    let mut publisher = parties.start(0, &format!("{EXACT} --listen 127.0.0.1:0"));
    let address = publisher.address();
    let connect = format!("{EXACT} --connect {address}");

    drop(TcpStream::connect(address).unwrap());
    publisher.wait_for("waiting: ignored");
    let mut browser = TcpStream::connect(address).unwrap();
    browser.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    assert!(
        publisher
            .wait_for("waiting: ignored")
            .contains("not a waterfall party")
    );

    let stranger = keygen(&parties.folder, "stranger.key");
    let arguments = parties
        .arguments(1, &connect)
        .replace("advertiser.key", "stranger.key");
    Process::start(parties.folder.command(&arguments))
        .finish()
        .fails(4, "it refused our key");
    assert!(publisher.wait_for("waiting: ignored").contains(&stranger));

    let real = std::mem::replace(&mut parties.fingerprints[0], stranger);
    (parties.start(1, &connect).finish())
        .fails(4, "not the one given as --peer")
        .says(&real);
    assert!(
        publisher
            .wait_for("waiting: ignored")
            .contains("it refused our key")
    );
    parties.fingerprints[0] = real;

    // More silent connections than the listener keeps, and one that stops inside a TLS record.
    let mut silent: Vec<_> = (0..140)
        .map(|_| TcpStream::connect(address).unwrap())
        .collect();
    silent[139].write_all(&[22, 3, 1, 2, 0, 1]).unwrap();
    are_right(
        &[
            publisher,
            parties.start(1, &format!("{connect} --timeout 10")),
        ]
        .map(Process::finish),
    );
}

#[test]
fn a_peer_that_never_comes_or_has_the_wrong_key_ends_the_wait_at_the_time_out() {
    let mut parties = Parties::new();
    let flags = format!("{EXACT} --timeout 1");
    let mute = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let taken = mute.local_addr().unwrap();
    let cases = [
        ("--listen 127.0.0.1:0".into(), "no connection from the peer"),
        (format!("--listen {taken}"), "cannot listen"),
        (
            format!("--connect {}", free_address()),
            "within the time-out of 1 s",
        ),
        (format!("--connect {taken}"), "it did not answer"),
    ];
    in_parallel(&cases, 4, |(end, phrase): &(String, &str)| {
        parties
            .start(0, &format!("{flags} {end}"))
            .finish()
            .fails(4, phrase);
    });

    let real = std::mem::replace(&mut parties.fingerprints[1], "ab".repeat(32));
    let [publisher, advertiser] = parties.run([&format!("{EXACT} --timeout 5"), EXACT]);
    publisher
        .fails(4, "within the time-out of 5 s. One came from")
        .says(&real);
    advertiser.fails(4, "it refused our key");
}

#[test]
fn nothing_goes_in_the_clear() {
    let (seen, pieces) = mpsc::channel();
    let wire = Wire::new(move |piece| seen.send(piece.bytes.to_vec()).ok().and(None));
    are_right(
        &wire
            .start(&Parties::new(), 0, [EXACT; 2])
            .0
            .map(Process::finish),
    );
    let bytes: Vec<u8> = pieces.try_iter().flatten().collect();
    let text = String::from_utf8_lossy(&bytes);
    assert!(text.contains("waterfall-link/2") && !text.contains("advertiser"));
}
