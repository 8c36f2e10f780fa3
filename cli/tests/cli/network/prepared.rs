//! A prepared table against a peer in another process.

use super::parties::*;
use super::relay::*;

#[test]
fn either_party_may_have_a_prepared_table_but_not_both() {
    let mut parties = Parties::new();
    for me in [0, 1] {
        parties.prepare(me, &format!("{EXACT} --pad-to 20000"), ROLES[me]);
    }
    for output in parties.run([EXACT; 2]) {
        output.fails(4, "prepared").says("no run was charged");
    }
    let prepared = parties.tables.clone();
    for me in [0, 1] {
        parties.tables = crate::fixture::TABLES.map(String::from);
        parties.tables[me] = prepared[me].clone();
        let mut flags = [EXACT.to_owned(), EXACT.to_owned()];
        flags[1 - me] += " --max-peer-records 19999";
        parties.run([&flags[0], &flags[1]])[me].fails(4, "we have 20000 records");
        are_right(&parties.run([EXACT; 2]));
    }
}

#[test]
fn a_table_that_one_run_has_opened_is_refused_to_another_until_that_one_ends_uncharged() {
    let mut parties = Parties::new();
    parties.prepare(0, EXACT, "table");
    let listen = || parties.start(0, &format!("{EXACT} --listen 127.0.0.1:0"));
    let mut first = listen();
    first.address();
    listen().finish().fails(5, "another run is using it");
    drop(first);
    are_right(&parties.run([EXACT; 2]));
    listen().finish().fails(5, "it has served its run");
}

#[cfg(target_os = "linux")]
#[test]
fn no_spool_file_is_left_however_a_run_ends() {
    for signal in ["KILL", "INT", "CONT"] {
        let mut parties = Parties::new();
        parties.prepare(0, EXACT, "table");
        std::fs::create_dir(parties.folder.path("spool")).unwrap();
        let flags = format!("{EXACT} --spool spool");
        let mut is_signalled = false;
        let outputs = relayed(&parties, [&flags; 2], |message, processes| {
            if (message.sender, message.kind) != (0, 0x27) {
                return Fate::Pass;
            }
            let spool = parties.folder.path("spool").canonicalize().unwrap();
            for files in processes.iter().map(Process::open_files) {
                assert!(files.iter().any(|file| file.starts_with(&spool)));
            }
            processes[1].signal(signal);
            is_signalled = true;
            // On a fast machine the run could otherwise end before the party has noticed the signal.
            match signal {
                "CONT" => Fate::Pass,
                _ => Fate::Late(std::time::Duration::from_secs(600)),
            }
        });
        assert!(is_signalled);
        assert_eq!(outputs[1].status == Some(0), signal == "CONT");
        assert_eq!(parties.folder.list("spool"), [""; 0]);
    }
}

#[test]
fn a_part_that_changes_during_the_run_fails_it_and_gives_no_answer() {
    let mut parties = Parties::new();
    parties.prepare(1, EXACT, "table");
    let outputs = relayed(&parties, [EXACT; 2], |message, _| {
        if (message.sender, message.kind) == (1, 0x01) {
            let path = parties.folder.path("table/part-00000.column-3");
            let mut values = std::fs::read(&path).unwrap();
            values[20] ^= 1;
            std::fs::write(path, values).unwrap();
        }
        Fate::Pass
    });
    outputs[1].fails(1, "since it was checked").says("is spent");
    outputs[0].fails(4, "the peer stopped");
}

/// The next month's table takes the place of one that is in use. Any tag of it that left would be of use
/// to the peer in its own run.
#[cfg(unix)]
#[test]
fn a_table_that_takes_anothers_place_is_neither_sent_nor_spent() {
    use std::fs::{remove_file, rename};
    use std::os::unix::fs::symlink;
    // Before the charge, and after it. A link is followed once, so the run can go on.
    for (is_link, kind) in [(true, 0x01), (true, 0x20), (false, 0x01), (false, 0x20)] {
        let mut parties = Parties::new();
        for name in ["february", "january"] {
            parties.prepare(0, &format!("{EXACT} --pad-to 20000"), name);
        }
        let path = |name: &str| parties.folder.path(name);
        if is_link {
            symlink("january", path("current")).unwrap();
        } else {
            rename(path("january"), path("current")).unwrap();
        }
        parties.tables[0] = "current".into();
        let mut has_sent_tags = false;
        let outputs = relayed(&parties, [EXACT; 2], |message, _| {
            has_sent_tags |= (message.sender, message.kind) == (0, 0x30);
            match (message.sender, message.kind == kind, is_link) {
                (0, true, true) => {
                    remove_file(path("current")).unwrap();
                    symlink("february", path("current")).unwrap();
                }
                (0, true, false) => {
                    rename(path("current"), path("january")).unwrap();
                    rename(path("february"), path("current")).unwrap();
                }
                _ => {}
            }
            Fate::Pass
        });
        assert_eq!(has_sent_tags, is_link);
        if is_link {
            are_right(&outputs);
        } else if kind == 0x01 {
            outputs[0]
                .fails(3, "another table")
                .says("no run was charged");
        } else {
            outputs[0].fails(1, "replaced since it was checked");
        }
        are_right(&parties.run([EXACT; 2]));
    }
}
