//! The bytes that the peer may still need: those not yet sent, and those that it has not yet
//! acknowledged, which go again if their connection is lost. Offsets count from the run's start.

use std::collections::VecDeque;

use crate::fault::Fault;
use crate::frame::MAX_DATA;

/// A party may send only so many bytes beyond what the other's protocol has taken. So the other can
/// always go on reading, and hears every beat and abort at once, however long it computes.
pub(crate) const WINDOW: u64 = 1 << 24;
/// The most that waits to be sent for the first time.
const MAX_QUEUED: usize = 1 << 20;
/// A frame that is cut is lost whole. So a connection starts with frames of this size, and a later one
/// has at most half as much as went before it. A cut then costs at most a third of what was carried.
const FIRST_DATA: u64 = 256;
const MISCOUNTED: Fault = Fault::Protocol("it miscounted what it has received");

#[derive(Default)]
pub(crate) struct Backlog {
    /// All from `acknowledged` on.
    bytes: VecDeque<u8>,
    acknowledged: u64,
    /// Where the present connection began, and where it has got to.
    resumed: u64,
    sent: u64,
    /// Where any connection has.
    furthest: u64,
}

impl Backlog {
    pub fn end(&self) -> u64 {
        self.acknowledged + self.bytes.len() as u64
    }

    pub fn is_sent(&self) -> bool {
        self.sent == self.end()
    }

    /// Keeps what there is room for, and takes that off `bytes`.
    pub fn push(&mut self, bytes: &mut &[u8]) -> Result<(), Fault> {
        let room = MAX_QUEUED - (self.end() - self.furthest) as usize;
        let (now, later) = bytes.split_at(bytes.len().min(room));
        append(&mut self.bytes, now)?;
        *bytes = later;
        Ok(())
    }

    /// The body of the next frame of data, if the window allows one.
    pub fn take(&mut self) -> Option<Vec<u8>> {
        let start = (self.sent - self.acknowledged) as usize;
        let most = ((self.sent - self.resumed) / 2).clamp(FIRST_DATA, MAX_DATA as u64) as usize;
        let end = self.bytes.len().min(WINDOW as usize).min(start + most);
        if start == end {
            return None;
        }
        self.sent += (end - start) as u64;
        self.furthest = self.furthest.max(self.sent);
        let (front, back) = self.bytes.as_slices();
        let split = front.len();
        let of_front = &front[start.min(split)..end.min(split)];
        let of_back = &back[start.saturating_sub(split)..end.saturating_sub(split)];
        Some([of_front, of_back].concat())
    }

    /// Forgets what the peer's protocol has taken.
    pub fn acknowledge(&mut self, consumed: u64) -> Result<(), Fault> {
        if !(self.acknowledged..=self.sent).contains(&consumed) {
            return Err(MISCOUNTED);
        }
        self.bytes.drain(..(consumed - self.acknowledged) as usize);
        self.acknowledged = consumed;
        Ok(())
    }

    /// Goes on from what has reached the peer, and says whether anything has to go again.
    pub fn rewind(&mut self, received: u64) -> Result<bool, Fault> {
        if !(self.acknowledged..=self.furthest).contains(&received) {
            return Err(MISCOUNTED);
        }
        self.resumed = received;
        self.sent = received;
        Ok(received < self.furthest)
    }
}

/// Grows a queue by doubling, but not beyond what either direction can need.
pub(crate) fn append(queue: &mut VecDeque<u8>, bytes: &[u8]) -> Result<(), Fault> {
    let needed = queue.len() + bytes.len();
    if needed > queue.capacity() {
        let doubled = (2 * queue.capacity()).min(WINDOW as usize + MAX_QUEUED);
        let reserved = queue.try_reserve_exact(needed.max(doubled) - queue.len());
        reserved.map_err(|_| Fault::no_memory())?;
    }
    queue.extend(bytes);
    Ok(())
}
