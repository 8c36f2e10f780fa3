//! URLs, and the bytes that go to and from a proxy.

use std::io::{Read, Write};

use super::*;

/// A proxy whose answers are fixed beforehand.
struct Script<'a> {
    answers: &'a [u8],
    heard: Vec<u8>,
}

impl Read for Script<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.answers.read(buffer)
    }
}

impl Write for Script<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.heard.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Asks for port 443 of `host`.
fn ask<'a>(url: &str, host: &str, answers: &'a [u8]) -> (Result<(), Denial>, Script<'a>) {
    let proxy: Proxy = url.parse().unwrap();
    let mut script = Script {
        answers,
        heard: Vec::new(),
    };
    let credentials = proxy.credentials.as_ref();
    let outcome = match proxy.scheme {
        Scheme::Http => http::connect(&mut script, host, 443, credentials),
        Scheme::Socks5 => socks::connect(&mut script, host, 443, credentials),
    };
    (outcome, script)
}

#[test]
fn a_url_is_shown_without_its_credentials() {
    for (url, shown) in [
        ("http://proxy.test:3128/", "http://proxy.test:3128"),
        ("HTTP://ana:se@c/r:et@proxy.test", "http://proxy.test:80"),
        ("socks5://ana:secret@[::1]", "socks5://[::1]:1080"),
        ("socks5h://ana@[::1]:9", "socks5://[::1]:9"),
    ] {
        let proxy: Proxy = url.parse().unwrap();
        assert_eq!(
            format!("{proxy} {proxy:?}"),
            format!("{shown} Proxy({shown})")
        );
    }
    for url in [
        "ana:secret@proxy.test:80",
        "https://ana:secret@proxy.test",
        "http://ana:secret",
        "http://ana:secret%4@proxy.test",
        "http://ana:secret%zz@proxy.test",
        "http://ana:secret@",
        "http://ana:secret@proxy.test:80/path",
        "http://ana:secret@proxy\r\n.test:80",
    ] {
        let error = url.parse::<Proxy>().unwrap_err();
        assert!(!format!("{error} {error:?}").contains("secret"));
    }
}

#[test]
fn requests_have_the_standard_form_and_nothing_past_the_answer_is_read() {
    let answers = b"HTTP/1.1 100 Wait\r\n\r\nHTTP/1.0 200 OK\r\nVia: x\r\n\r\nTLS";
    let (outcome, script) = ask("http://Aladdin:open%20sesame@p", "[::1]", answers);
    assert!(outcome.is_ok() && script.answers == b"TLS");
    assert_eq!(
        String::from_utf8_lossy(&script.heard),
        "CONNECT [::1]:443 HTTP/1.1\r\nHost: [::1]:443\r\n\
         Proxy-Authorization: Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==\r\n\r\n"
    );

    for (host, address) in [
        ("a.test", &b"\x03\x06a.test"[..]),
        ("127.0.0.1", b"\x01\x7f\0\0\x01"),
        ("[::1]", b"\x04\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01"),
    ] {
        let answers = [b"\x05\x02\x01\0\x05\0\0", address, b"\0\0TLS"].concat();
        let (outcome, script) = ask("socks5://u:pw@p", host, &answers);
        assert!(outcome.is_ok() && script.answers == b"TLS");
        let start = b"\x05\x02\0\x02\x01\x01u\x02pw\x05\x01\0";
        assert_eq!(script.heard, [start, address, b"\x01\xbb"].concat());
    }
}

#[test]
fn only_a_refusal_that_may_pass_is_worth_another_try() {
    let endless = [&b"HTTP/1.1 200 OK\r\n"[..], &[b'x'; 1 << 16]].concat();
    for (url, answers, is_lasting, words) in [
        (
            "http://p",
            &b"HTTP/1.1 403 \x1b[2J\r\n\r\n"[..],
            true,
            "(HTTP status 403)",
        ),
        (
            "http://p",
            b"HTTP/1.1 503 No\n\n",
            false,
            "(HTTP status 503)",
        ),
        ("http://p", b"HTTP/1.1 20", false, "closed the connection"),
        ("http://p", b"\x05\xff", true, "does not answer in HTTP"),
        ("http://p", &endless, true, "does not answer in HTTP"),
        (
            "socks5://p",
            b"HTTP/1.1 400",
            true,
            "does not answer in SOCKS5",
        ),
        (
            "socks5://p",
            b"\x05\0\x05\x02",
            true,
            "its rules do not allow it",
        ),
        ("socks5://p", b"\x05\0\x05\x05", false, "was refused"),
        ("socks5://u:p@p", b"\x05\xff", true, "other than a password"),
    ] {
        let why = match ask(url, "a.test", answers).0 {
            Err(Denial::Lasting(why)) if is_lasting => why,
            Err(Denial::Passing(why)) if !is_lasting => why,
            _ => panic!("{words}"),
        };
        assert!(why.contains(words) && !why.contains('\x1b'), "{why}");
    }
}
