//! The rules of the tunnel, with no sockets or threads.
//!
//! One stream of bytes each way outlives any number of connections. On each, a party first says how
//! much has reached it, and the other goes on from there, and repeats any last words.

use std::collections::VecDeque;
use std::io::Read;
use std::time::{Duration, Instant};

use crate::backlog::{self, Backlog, WINDOW};
use crate::fault::Fault;
use crate::frame::{Frame, Reason};

/// A fifth of the shortest time-out, so that the parties need not agree on theirs.
pub(crate) const BEAT_EVERY: Duration = Duration::from_millis(200);
/// So many connections in a row that are cut with no data delivered either way, over a whole time-out, end the run.
const MAX_FRUITLESS: u32 = 10;

pub(crate) struct State {
    pub timeout: Duration,
    /// When a byte last came through TLS.
    pub heard: Instant,
    pub connection: ConnectionState,
    outgoing: Backlog,
    incoming: VecDeque<u8>,
    consumed: u64,
    done: bool,
    peer_done: bool,
    /// The peer has said that it has both Dones.
    pub peer_said_bye: bool,
    pub peer_has_aborted: bool,
    /// The first fault, since later ones follow from it, and what the peer is told of it.
    fault: Option<(Fault, Reason)>,
    /// No further connection will be made.
    pub is_over: bool,
    /// What had reached each party when the run last resumed, since when that has stood, and over how
    /// many connections. There is none if the run had only been idle.
    standstill: Option<([u64; 2], Instant, u32)>,
    /// The beats that have come since then.
    beats: u8,
}

/// What holds for one connection only.
#[derive(Default)]
pub(crate) struct ConnectionState {
    /// The threads of an earlier connection may change nothing.
    pub number: u64,
    /// How it ended, if it has.
    pub lost: Option<String>,
    /// The peer has said where to go on from.
    pub is_resumed: bool,
    /// For how long the peer had heard nothing, at its last beat.
    pub peer_silence: Duration,
    /// How many of the two threads that move its frames are running.
    pub pumping: u8,
    /// The time of our last beat, and the `consumed` that it gave.
    beat: Option<(Instant, u64)>,
    said_resume: bool,
    said_done: bool,
    /// Bye or Abort.
    said_last: bool,
}

/// What the sending thread is to do.
#[derive(Debug, PartialEq)]
pub(crate) enum Next {
    Send(Frame),
    Wait,
    Close,
}

impl State {
    pub fn new(timeout: Duration) -> Self {
        Self {
            timeout,
            heard: Instant::now(),
            connection: ConnectionState::default(),
            outgoing: Backlog::default(),
            incoming: VecDeque::new(),
            consumed: 0,
            done: false,
            peer_done: false,
            peer_said_bye: false,
            peer_has_aborted: false,
            fault: None,
            is_over: false,
            standstill: None,
            beats: 0,
        }
    }

    /// Leaves the present connection for a new one, and returns its number.
    pub fn reconnect(&mut self) -> u64 {
        self.connection = ConnectionState {
            number: self.connection.number + 1,
            ..ConnectionState::default()
        };
        self.connection.number
    }

    /// It changes whenever a call that has to wait has done something that another waits for.
    pub fn progress(&self) -> (u64, u64, bool) {
        (self.outgoing.end(), self.consumed, self.done)
    }

    pub fn fault(&self) -> Option<Fault> {
        self.fault.as_ref().map(|(fault, _)| fault.clone())
    }

    /// Queues what there is room for, and takes that off `bytes`. `None` means "wait".
    pub fn send(&mut self, bytes: &mut &[u8]) -> Option<Result<(), Fault>> {
        if self.fault.is_none()
            && let Err(fault) = self.outgoing.push(bytes)
        {
            self.fail(fault, Reason::Failed);
        }
        (self.fault().map(Err)).or(bytes.is_empty().then_some(Ok(())))
    }

    /// Fills what it can, and takes that off `buffer`. Data that came before a fault is still
    /// given out: it may say what went wrong.
    pub fn recv(&mut self, buffer: &mut &mut [u8]) -> Option<Result<(), Fault>> {
        while let Ok(read @ 1..) = self.incoming.read(buffer) {
            *buffer = &mut std::mem::take(buffer)[read..];
            self.consumed += read as u64;
        }
        if buffer.is_empty() {
            return Some(Ok(()));
        }
        let early = self
            .peer_done
            .then_some(Fault::Protocol("it ended too soon"));
        self.fault().or(early).map(Err)
    }

    /// Says that we have our result, and succeeds once the peer has said so too.
    pub fn finish(&mut self) -> Option<Result<(), Fault>> {
        if !self.incoming.is_empty() {
            return Some(Err(Fault::Protocol("it sent too much")));
        }
        self.done |= self.fault.is_none();
        (self.peer_done.then_some(Ok(()))).or(self.fault().map(Err))
    }

    /// Ends the run, and tells the peer `reason`, on a new connection if need be.
    pub fn fail(&mut self, fault: Fault, reason: Reason) {
        if self.fault.is_none() && !(self.done && self.peer_done) {
            self.fault = Some((fault, reason));
        }
    }

    /// Ends the run, and tells the peer only if the present connection still can.
    pub fn give_up(&mut self, fault: Fault) {
        let reason = fault.reason();
        self.peer_has_aborted |= matches!(fault, Fault::Aborted(_));
        self.fail(fault, reason);
        self.is_over = true;
    }

    pub fn receive(&mut self, frame: Frame) -> Result<(), Fault> {
        match frame {
            Frame::Abort(reason) => return Err(Fault::Aborted(reason)),
            Frame::Resume { received } if !self.connection.is_resumed => self.resume(received)?,
            Frame::Data(bytes) if self.connection.is_resumed => {
                if (self.incoming.len() + bytes.len()) as u64 > WINDOW {
                    return Err(Fault::Protocol("it sent more than it was allowed"));
                }
                backlog::append(&mut self.incoming, &bytes)?;
            }
            Frame::Beat { consumed, silence } if self.connection.is_resumed => {
                self.outgoing.acknowledge(consumed)?;
                // A connection can stall in one direction, and the peer's time-out may be far longer.
                if silence > self.timeout {
                    return Err(Fault::Unheard(self.timeout));
                }
                self.connection.peer_silence = silence;
                self.beats = self.beats.saturating_add(1);
            }
            Frame::Done if self.connection.is_resumed => self.peer_done = true,
            Frame::Bye if self.done && self.peer_done => self.peer_said_bye = true,
            _ => return Err(Fault::Protocol("it sent a frame out of turn")),
        }
        Ok(())
    }

    fn resume(&mut self, received: u64) -> Result<(), Fault> {
        let offsets = [received, self.received()];
        let (since, times) = match self.standstill {
            Some((before, since, times)) if before == offsets => (since, times + 1),
            _ => (Instant::now(), 0),
        };
        let must_repeat = self.outgoing.rewind(received)?;
        // All that the peer had to say, it has said before its second beat.
        let was_cut_short = std::mem::take(&mut self.beats) < 2;
        self.standstill = (must_repeat || was_cut_short).then_some((offsets, since, times));
        self.connection.is_resumed = true;
        if times >= MAX_FRUITLESS && since.elapsed() > self.timeout {
            return Err(Fault::Stuck(self.timeout));
        }
        Ok(())
    }

    /// What has arrived, and not what has been taken, which would show how far our work is.
    fn received(&self) -> u64 {
        self.consumed + self.incoming.len() as u64
    }

    pub fn next(&mut self, now: Instant) -> Next {
        if !self.connection.said_resume {
            self.connection.said_resume = true;
            let received = self.received();
            return Next::Send(Frame::Resume { received });
        }
        if self.connection.said_last {
            let may_close = self.is_over || self.peer_said_bye;
            return if may_close { Next::Close } else { Next::Wait };
        }
        if self.connection.is_resumed {
            if let Some(frame) = self.next_of_the_run(now) {
                return Next::Send(frame);
            }
        } else if !self.is_over {
            return Next::Wait;
        }
        let last = match &self.fault {
            Some((_, reason)) => Frame::Abort(*reason),
            None if self.connection.said_done && self.peer_done => Frame::Bye,
            None => return Next::Wait,
        };
        self.connection.said_last = true;
        Next::Send(last)
    }

    fn next_of_the_run(&mut self, now: Instant) -> Option<Frame> {
        let is_due = |(at, reported): (Instant, u64)| {
            now >= at + BEAT_EVERY || self.consumed - reported >= WINDOW / 8
        };
        if self.connection.beat.is_none_or(is_due) {
            self.connection.beat = Some((now, self.consumed));
            return Some(Frame::Beat {
                consumed: self.consumed,
                silence: now.saturating_duration_since(self.heard),
            });
        }
        if let Some(data) = self.outgoing.take() {
            return Some(Frame::Data(data));
        }
        let says_done = self.done && !self.connection.said_done && self.outgoing.is_sent();
        self.connection.said_done |= says_done;
        says_done.then_some(Frame::Done)
    }
}

/// Gives a tunnel any bytes, as if they had come out of TLS, and checks that it stays in bounds. A
/// greeting stands for a new connection.
///
/// # Panics
/// If a frame changes when it is written and read again, or the tunnel holds more than its window.
#[cfg(feature = "fuzzing")]
pub fn receive_any_bytes(mut bytes: &[u8]) {
    let mut state = State::new(Duration::from_secs(5));
    let now = Instant::now();
    state.send(&mut &[0; 1000][..]);
    while let Ok(frame) = Frame::read(&mut bytes) {
        let read_again = Frame::read(&mut &frame.encode()[..]).ok();
        assert_eq!(read_again.as_ref(), Some(&frame));
        if matches!(frame, Frame::Greeting { .. }) {
            state.reconnect();
        } else if let Err(fault) = state.receive(frame) {
            state.give_up(fault);
        }
        assert!(state.incoming.len() as u64 <= WINDOW);
        state.recv(&mut &mut [0; 3][..]);
        while matches!(state.next(now), Next::Send(_)) {}
    }
    state.finish();
}

#[cfg(test)]
#[path = "state_tests.rs"]
mod tests;
