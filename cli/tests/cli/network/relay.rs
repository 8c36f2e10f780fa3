//! Stands between the parties with both their keys, so that a test can see and change the messages
//! beneath TLS. It follows docs/protocol.md and docs/network.md,
//! and shares no code with the product.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use rustls::Connection;

use super::parties::*;
use super::relay_tls::connections;
use crate::fixture::Output;

/// Stands for the frame that says "done", after the last message.
pub const DONE: u8 = 0xff;
/// It is sent twice, and the second is the last message before the charge.
pub const READINESS: u8 = 0x70;
/// It comes between the two, unless no number of records has noise.
pub const NOISY_SIZE: u8 = 0x78;
/// What each party sends under [`EXACT`].
pub const KINDS: [u8; 20] = [
    0x01, 0x02, 0x03, 0x04, READINESS, READINESS, 0x20, 0x21, 0x26, 0x30, 0x31, 0x32, 0x27, 0x30,
    0x31, 0x32, 0x40, 0x41, 0x42, DONE,
];
/// The same with `--prf dh`.
pub const DH_KINDS: [u8; 15] = [
    0x01, 0x02, 0x03, 0x04, READINESS, READINESS, 0x10, 0x11, 0x10, 0x12, 0x13, 0x40, 0x41, 0x42,
    DONE,
];

pub struct Message {
    pub sender: usize,
    pub index: usize,
    pub kind: u8,
    /// With its header.
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Pass,
    /// The bytes are a frame, not a message.
    AsFrame,
    /// The data is held up, but the beats go on.
    Late(Duration),
    /// The relay closes TLS itself, which tells each party that no connection will follow. For a cut
    /// that the network makes, see [`Wire`](super::wire::Wire).
    ThenCut,
    /// Nothing more goes in this direction.
    ThenMute,
    /// Nothing more goes in either.
    ThenStall,
}

/// The relay's connection to one party.
struct Side {
    socket: TcpStream,
    tls: Connection,
    plaintext: Vec<u8>,
    data: Vec<u8>,
    messages: usize,
    /// Frames for this party, each with the time that it may go.
    queued: VecDeque<(Instant, Vec<u8>)>,
    is_muted: bool,
    is_closed: bool,
}

pub fn frame(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind], &(body.len() as u32).to_le_bytes()[..], body].concat()
}

/// Runs both parties, and lets `meddle` decide on each message.
pub fn relayed(
    parties: &Parties,
    flags: [&str; 2],
    mut meddle: impl FnMut(&mut Message, &[Process; 2]) -> Fate,
) -> [Output; 2] {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let ends = [
        "--listen 127.0.0.1:0".into(),
        format!("--connect {}", listener.local_addr().unwrap()),
    ];
    let mut processes = [0, 1]
        .map(|me| Process::start(limited(parties, me, &format!("{} {}", flags[me], ends[me]))));
    let mut incoming = listener.accept().unwrap().0;
    let accepted = Instant::now();
    let address = processes[0].address();
    // On a busy machine the advertiser may have given up that attempt. Later ones get no answer.
    if accepted.elapsed() > Duration::from_millis(500) {
        drop(incoming);
        incoming = listener.accept().unwrap().0;
    }
    let sockets = [TcpStream::connect(address).unwrap(), incoming];
    let mut sides: Vec<Side> = (sockets.into_iter().zip(connections(parties)))
        .map(Side::new)
        .collect();

    while !sides.iter().all(|side| side.is_closed) {
        for sender in [0, 1] {
            for (kind, body) in sides[sender].frames() {
                let mut messages = Vec::new();
                match kind {
                    0 => messages = sides[sender].messages(&body),
                    2 => messages.push((DONE, frame(2, &[]))),
                    6 => sides[1 - sender].queue_last(frame(kind, &body)),
                    _ => sides[1 - sender].queue_now(frame(kind, &body)),
                }
                for (kind, bytes) in messages {
                    let index = sides[sender].messages;
                    sides[sender].messages += 1;
                    let mut message = Message {
                        sender,
                        index,
                        kind,
                        bytes,
                    };
                    let fate = meddle(&mut message, &processes);
                    sides[1 - sender].queue(&message, fate);
                    sides[sender].is_muted |= fate == Fate::ThenStall;
                    if fate == Fate::ThenCut {
                        sides.iter_mut().for_each(Side::close);
                        return processes.map(Process::finish);
                    }
                }
            }
            if sides[sender].is_closed && !sides[1 - sender].is_muted {
                sides[1 - sender].close();
            }
        }
        thread::sleep(Duration::from_millis(1));
    }
    // A party with its result waits for the other end to close.
    drop(sides);
    processes.map(Process::finish)
}

/// A party that dies if it asks for more than 256 MB.
fn limited(parties: &Parties, me: usize, flags: &str) -> Command {
    let mut command = parties.folder.command(&parties.arguments(me, flags));
    #[cfg(target_os = "linux")]
    {
        command = crate::fixture::after("ulimit -d 262144", &command);
    }
    command.env("RAYON_NUM_THREADS", "2");
    command
}

impl Side {
    fn new((socket, mut tls): (TcpStream, Connection)) -> Self {
        socket
            .set_nonblocking(true)
            .and(socket.set_nodelay(true))
            .unwrap();
        tls.set_buffer_limit(None);
        Self {
            socket,
            tls,
            plaintext: Vec::new(),
            data: Vec::new(),
            messages: 0,
            queued: VecDeque::new(),
            is_muted: false,
            is_closed: false,
        }
    }

    fn queue_now(&mut self, frame: Vec<u8>) {
        self.poll_output();
        if !self.is_muted {
            self.tls.writer().write_all(&frame).unwrap();
        }
    }

    fn queue_last(&mut self, frame: Vec<u8>) {
        if !self.is_muted {
            self.queued.push_back((Instant::now(), frame));
        }
    }

    /// Sends what is due, and then ends TLS.
    fn close(&mut self) {
        self.poll();
        self.queued.clear();
        self.is_muted = true;
        self.tls.send_close_notify();
        while self.tls.wants_write() && !self.is_closed {
            self.poll();
        }
    }

    fn queue(&mut self, message: &Message, fate: Fate) {
        let due = Instant::now()
            + if let Fate::Late(delay) = fate {
                delay
            } else {
                Duration::ZERO
            };
        if self.is_muted {
        } else if fate == Fate::AsFrame || message.kind == DONE {
            self.queued.push_back((due, message.bytes.clone()));
        } else {
            (self.queued).extend(
                message
                    .bytes
                    .chunks(1 << 16)
                    .map(|data| (due, frame(0, data))),
            );
        }
        self.is_muted |= matches!(fate, Fate::ThenMute | Fate::ThenStall);
    }

    fn poll_output(&mut self) {
        while self
            .queued
            .front()
            .is_some_and(|frame| frame.0 <= Instant::now())
        {
            self.tls
                .writer()
                .write_all(&self.queued.pop_front().unwrap().1)
                .unwrap();
        }
        while self.tls.wants_write() && self.tls.write_tls(&mut self.socket).is_ok() {}
    }

    /// Reads what has come, and sends what is due.
    fn poll(&mut self) {
        loop {
            match self.tls.read_tls(&mut self.socket) {
                Ok(1..) => drop(self.tls.process_new_packets().unwrap()),
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                _ => break self.is_closed = true,
            }
            let _ = self.tls.reader().read_to_end(&mut self.plaintext);
        }
        self.poll_output();
    }

    fn frames(&mut self) -> Vec<(u8, Vec<u8>)> {
        self.poll();
        let frames = split::<5>(&mut self.plaintext).into_iter();
        frames
            .map(|frame| (frame[0], frame[5..].to_vec()))
            .collect()
    }

    fn messages(&mut self, data: &[u8]) -> Vec<(u8, Vec<u8>)> {
        self.data.extend(data);
        (split::<9>(&mut self.data).into_iter())
            .map(|bytes| (bytes[0], bytes))
            .collect()
    }
}

/// Takes the whole items off a stream in which each is a kind, a little-endian length and a body.
fn split<const HEADER: usize>(stream: &mut Vec<u8>) -> Vec<Vec<u8>> {
    let mut items = Vec::new();
    while let Some(header) = stream.first_chunk::<HEADER>() {
        let length = header[1..]
            .iter()
            .rev()
            .fold(0, |n, &byte| n << 8 | usize::from(byte));
        if stream.len() < HEADER + length {
            break;
        }
        items.push(stream.drain(..HEADER + length).collect());
    }
    items
}
