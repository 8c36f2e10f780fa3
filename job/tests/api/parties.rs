//! Two jobs across a network.

use std::sync::mpsc;
use std::thread;

use waterfall_job::{Endpoint, Event, Job, Key, Link, Report, Role, plain_spelling};

use super::*;

/// The publisher's result and the advertiser's, each under its own terms and with the ledger beside its key.
fn meet(folder: &Folder, [ours, theirs]: [&str; 2]) -> [Result<Report, Error>; 2] {
    let [our_key, their_key] =
        ["ours", "theirs"].map(|name| Key::generate(&folder.path(name)).unwrap());
    let (our_print, their_print) = (our_key.fingerprint(), their_key.fingerprint());
    let (sender, address) = mpsc::channel();
    let announce = |event: Event<'_>| {
        if let Event::Listening(address) = event {
            sender.send(address.to_string()).unwrap();
        }
    };
    let run = |role: Role, text: &str, file: &str, link: Link| {
        let job = Job::new(&terms(text))?.with_observer(&announce);
        job.run_party(role, folder.input(file), &link)
    };
    thread::scope(|scope| {
        let link = Link::new(
            Endpoint::Listen("127.0.0.1:0".parse().unwrap()),
            our_key,
            their_print,
        );
        let publisher = scope.spawn(|| run(Role::Publisher, ours, "visitors.csv", link));
        let address = address
            .recv_timeout(std::time::Duration::from_secs(60))
            .unwrap();
        let link = Link::new(
            Endpoint::Connect(address.parse().unwrap()),
            their_key,
            our_print,
        );
        let advertiser = run(Role::Advertiser, theirs, "orders.csv", link);
        [publisher.join().unwrap(), advertiser]
    })
}

#[test]
fn only_the_advertiser_gets_its_sum_and_own_terms_may_differ() {
    let with_own = format!("{CHARGED}\nregion = 'DE'\nignore = 'bo@example.com'");
    let folder = Folder::new();
    let [publisher, advertiser] = meet(&folder, [&with_own, CHARGED]).map(Result::unwrap);
    assert_eq!(
        advertiser.to_json(plain_spelling)["sums"]["amount"],
        "25.50"
    );
    assert!(publisher.sums.is_empty());
    assert_eq!([publisher.runs_left, advertiser.runs_left], [Some(1); 2]);
    for report in [publisher, advertiser] {
        let receipt = report.receipt.unwrap();
        let name = format!("{}.ledger", report.peer.unwrap().fingerprint);
        assert!(receipt.ledger.ends_with(name) && receipt.ledger.is_file());
        assert_eq!(receipt.run, 1);
    }
}

#[test]
fn other_terms_are_named_and_cost_neither_party() {
    let folder = Folder::new();
    for result in meet(&folder, [CHARGED, &format!("{CHARGED}\nrules = 'meta'")]) {
        let error = fails(result, ErrorKind::Peer, "the parties disagree on rules");
        assert!(!error.charge().is_charged());
    }
    let mut names = folder.0.path().read_dir().unwrap();
    assert!(names.all(|name| name.unwrap().path().extension() != Some("ledger".as_ref())));
}
