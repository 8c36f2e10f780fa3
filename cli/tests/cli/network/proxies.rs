//! Mock proxies on loopback. Only they know the name `peer.test`, and they lead it to loopback.

use std::io::{self, Read, Write};
use std::net::TcpStream;

use super::parties::*;
use super::wire::*;
use crate::fixture::Output;

const TARGET: &str = "peer.test:7040";
const LOGIN: &str = "ana:secret@1";

/// What a proxy does with a request that has the right login.
#[derive(Clone, Copy)]
enum Verdict {
    Pass,
    Forbid,
    Unreachable,
}

fn http(client: &mut TcpStream, needs_login: bool, verdict: Verdict) -> io::Result<bool> {
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") {
        head.extend(take(client, 1)?);
    }
    let head = String::from_utf8(head).unwrap();
    let status = match verdict {
        _ if !head.starts_with(&format!("CONNECT {TARGET} HTTP/1.1\r\n")) => 400,
        _ if needs_login
            && !head.contains("\r\nProxy-Authorization: Basic YW5hOnNlY3JldEAx\r\n") =>
        {
            407
        }
        Verdict::Pass => 200,
        Verdict::Forbid => 403,
        Verdict::Unreachable => 502,
    };
    write!(
        client,
        "HTTP/1.1 {status} The secret is out\r\nVia: mock\r\n\r\n"
    )?;
    Ok(status == 200)
}

fn socks(client: &mut TcpStream, needs_login: bool, verdict: Verdict) -> io::Result<bool> {
    let counted = |client: &mut TcpStream| take(client, 1).and_then(|n| take(client, n[0].into()));
    let method = if needs_login { 2 } else { 0 };
    if take(client, 1)? != [5] || !counted(client)?.contains(&method) {
        return client.write_all(&[5, 0xff]).map(|()| false);
    }
    client.write_all(&[5, method])?;
    if needs_login {
        let login = [take(client, 1)?, counted(client)?, counted(client)?];
        let is_right = login == [&[1][..], b"ana", b"secret@1"];
        client.write_all(&[1, u8::from(!is_right)])?;
        if !is_right {
            return Ok(false);
        }
    }
    let request = [take(client, 4)?, counted(client)?, take(client, 2)?];
    let reply = match verdict {
        _ if request != [&[5, 1, 0, 3][..], b"peer.test", &7040u16.to_be_bytes()] => 8,
        Verdict::Pass => 0,
        Verdict::Forbid => 2,
        Verdict::Unreachable => 4,
    };
    client.write_all(&[5, reply, 0, 1, 127, 0, 0, 1, 0, 0])?;
    Ok(reply == 0)
}

fn take(client: &mut TcpStream, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    client.read_exact(&mut bytes).map(|()| bytes)
}

/// It cuts its first connection in the middle of the run.
fn proxy(scheme: &str, needs_login: bool, verdict: Verdict) -> Wire {
    let speak = if scheme == "http" { http } else { socks };
    let mut carried = 0;
    Wire::behind(
        move |client| speak(client, needs_login, verdict).unwrap_or(false),
        move |piece| {
            carried += piece.bytes.len();
            (piece.connection == 0 && carried > 100_000).then_some((Harm::Close, 0))
        },
    )
}

/// `finish` checks that the password is not shown.
fn advertise(parties: &Parties, flags: &str, login: &str) -> Output {
    let arguments = parties.arguments(1, &format!("{EXACT} --connect {TARGET} {flags}"));
    let mut command = parties.folder.command(&arguments);
    command.env("WATERFALL_PROXY_LOGIN", login);
    Process::start(command).finish()
}

#[test]
fn a_run_goes_through_either_kind_of_proxy_and_again_after_a_cut() {
    let parties = Parties::new();
    for scheme in ["http", "socks5"] {
        for (in_url, in_environment) in [("", ""), ("ana:secret%401@", "not:used"), ("", LOGIN)] {
            let proxy = proxy(scheme, !in_environment.is_empty(), Verdict::Pass);
            let mut publisher = parties.start(0, &format!("{EXACT} --listen 127.0.0.1:0"));
            proxy.lead_to(Some(publisher.address()));
            let flags = format!("--proxy {scheme}://{in_url}{}", proxy.address);
            let advertiser = advertise(&parties, &flags, in_environment);
            advertiser.says("the connection to the peer was lost");
            are_right(&[publisher.finish(), advertiser]);
        }
    }
}

#[test]
fn a_refusal_is_named_and_only_one_that_may_pass_is_tried_again() {
    let parties = Parties::new();
    in_parallel(&["http", "socks5"], 2, |scheme| {
        for (login, verdict, timeout, words) in [
            ("", Verdict::Pass, 600, "needs a user name and a password"),
            (
                "ana:secret",
                Verdict::Pass,
                600,
                "refused the user name and password",
            ),
            (
                LOGIN,
                Verdict::Forbid,
                600,
                "refused to connect to peer.test:7040",
            ),
            (LOGIN, Verdict::Unreachable, 2, "could not reach the peer"),
        ] {
            let proxy = proxy(scheme, true, verdict);
            let url = format!("{scheme}://{}", proxy.address);
            let refused = advertise(
                &parties,
                &format!("--proxy {url} --timeout {timeout}"),
                login,
            );
            refused.fails(4, &format!("the proxy {url} {words}"));
            assert_eq!(refused.stderr.contains("trying again"), timeout == 2);
        }
    });
}

#[test]
fn a_proxy_that_is_absent_or_wrongly_given_is_an_error_that_shows_no_password() {
    let parties = Parties::new();
    let absent = free_address();
    for (url, login, status, words) in [
        (
            format!("http://ana:secret@{absent}"),
            "",
            4,
            "cannot be reached",
        ),
        (
            format!("https://ana:secret@{absent}"),
            "",
            2,
            "--proxy must be http://",
        ),
        (
            format!("http://{absent}"),
            "secret",
            2,
            "must be USER:PASSWORD",
        ),
    ] {
        advertise(&parties, &format!("--proxy {url} --timeout 1"), login).fails(status, words);
    }
    let listening = format!("{EXACT} --listen 127.0.0.1:0 --proxy http://ana:secret@{absent}");
    parties
        .start(0, &listening)
        .finish()
        .fails(2, "cannot be used with");
}
