//! Key files, fingerprints, and what is checked before a party looks for its peer.

use super::parties::*;
use crate::fixture::*;

#[test]
fn a_key_is_new_private_and_never_overwritten() {
    let Parties {
        folder,
        fingerprints,
        ..
    } = Parties::new();
    assert_ne!(fingerprints[0], fingerprints[1]);
    let key = folder.read("publisher.key");
    output(&mut folder.command("keygen --out publisher.key")).fails(2, "never overwritten");
    assert_eq!(folder.read("publisher.key"), key);
    let shown = output(&mut folder.command("fingerprint publisher.key"));
    assert_eq!(
        (shown.stdout, shown.stderr),
        (format!("{}\n", fingerprints[0]), String::new())
    );

    #[cfg(unix)]
    {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let path = folder.path("publisher.key");
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o644)).unwrap();
        output(&mut folder.command("fingerprint publisher.key")).says("chmod 600");
        symlink("elsewhere", folder.path("link.key")).unwrap();
        output(&mut folder.command("keygen --out link.key")).fails(2, "never overwritten");
    }
}

/// The example key of RFC 8410, section 10.3. OpenSSL gave the fingerprint.
#[test]
fn a_standard_key_has_the_standard_fingerprint_however_it_was_saved() {
    let folder = Folder::new("", "");
    let body = "MC4CAQAwBQYDK2VwBCIEINTuctv5E1hK1bbY8fdp+K06/nwoy/HU++CXqI9EdVhC";
    let pem = format!("-----BEGIN PRIVATE KEY-----\n{body}\n-----END PRIVATE KEY-----\n");
    for saved in [
        pem.clone(),
        format!("\u{feff}{}", pem.replace('\n', "\r\n")),
    ] {
        folder.write("key", saved);
        output(&mut folder.command("fingerprint key"))
            .shows("a1e9156054e04fac899ae9f275132cdc07a5dbc4ea2c2ad3a1ffc6e0d253681f");
    }
    for broken in [
        pem.replace("MC4C", "MC4D"),
        pem[..60].into(),
        pem.repeat(100),
        PUBLISHER.into(),
    ] {
        folder.write("key", broken);
        let refused = output(&mut folder.command("fingerprint key")).names_nobody();
        assert!(
            !refused
                .fails(3, "cannot use the key")
                .stderr
                .contains(&body[20..30])
        );
    }
}

#[test]
fn what_is_wrong_on_our_side_is_found_before_the_wait() {
    let parties = Parties::new();
    let good = parties.arguments(1, &format!("{EXACT} --listen 127.0.0.1:0 --timeout 9"));
    for (old, new, status, phrase) in [
        (
            &*parties.fingerprints[0],
            "secret",
            2,
            "64 hexadecimal digits",
        ),
        ("--key advertiser.key", "", 2, "--key"),
        (
            "advertiser.key",
            "absent.key",
            3,
            "cannot use the key absent.key",
        ),
        ("--listen 127.0.0.1:0", "", 2, "--connect"),
        (":0", ":0 --connect 127.0.0.1:0", 2, "cannot be used with"),
        (":0", "", 2, "HOST:PORT"),
        ("--timeout 9", "--timeout 0", 2, "from 1"),
        (
            "--sum amount",
            "--sum total",
            3,
            "--column \"total=COLUMN\"",
        ),
        (
            "--json",
            "--report absent/r.html",
            2,
            "cannot write absent/r.html",
        ),
        (
            "--json",
            "--report ./advertiser.key",
            2,
            "the run uses that file",
        ),
        ("--json", "--report .", 2, "not an ordinary file"),
    ] {
        let refused = Process::start(parties.folder.command(&good.replace(old, new))).finish();
        assert!(!refused.fails(status, phrase).stderr.contains("listening"));
    }
}

/// `waterfall keygen` wrote it, and keys in this form must always open. It protects nothing.
const STORED: &str = "-----BEGIN PRIVATE KEY-----
MC4CAQAwBQYDK2VwBCIEICvxMybA+zg/QFaATmgIFjvScyeQGvAIr1Il24Nko+Zw
-----END PRIVATE KEY-----
";
/// OpenSSL gives the same.
const STORED_FINGERPRINT: &str = "cf97a1abc2c696a9f1d0d3b18b700d5976ef72db9bdccde9b4e02291fc60df4b";

#[test]
fn a_stored_key_keeps_its_fingerprint_and_still_serves_a_run() {
    let mut parties = Parties::new();
    parties.folder.write("publisher.key", STORED);
    parties.fingerprints[0] = STORED_FINGERPRINT.into();
    are_right(&parties.run([EXACT; 2]));
}

/// As from a secret store: a pipe, a socket, and a file that has no name but a careless mode.
#[cfg(unix)]
#[test]
fn a_key_that_is_never_on_disk_serves_a_run_with_no_warning() {
    use std::io::{Seek, Write};
    use std::os::fd::OwnedFd;
    use std::os::unix::fs::PermissionsExt;

    let mut parties = Parties::new();
    parties.fingerprints[1] = STORED_FINGERPRINT.into();
    let fed = |mut writer: Box<dyn Write>, reader: OwnedFd| {
        writer.write_all(STORED.as_bytes()).unwrap();
        reader
    };
    let pipe = || {
        let (reader, writer) = std::io::pipe().unwrap();
        fed(Box::new(writer), reader.into())
    };
    let (reader, writer) = std::os::unix::net::UnixStream::pair().unwrap();
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(STORED.as_bytes())
        .and(file.rewind())
        .unwrap();
    file.set_permissions(PermissionsExt::from_mode(0o777))
        .unwrap();
    for (name, stdin) in [
        ("/dev/stdin", pipe()),
        ("/dev/fd/0", pipe()),
        ("/dev/stdin", fed(Box::new(writer), reader.into())),
        ("/dev/fd/0", file.into()),
    ] {
        let mut publisher = parties.start(0, &format!("{EXACT} --listen 127.0.0.1:0"));
        let flags = format!("{EXACT} --report r.html --connect {}", publisher.address());
        let arguments = parties.arguments(1, &flags).replace("advertiser.key", name);
        let mut command = parties.folder.command(&arguments);
        command.stdin(stdin);
        let advertiser = Process::start(command).finish();
        assert!(!advertiser.stderr.contains("the key"), "{advertiser:?}");
        assert_eq!(advertiser.status, Some(0), "{advertiser:?}");
        are_right(&[publisher.finish(), advertiser]);
    }
}
