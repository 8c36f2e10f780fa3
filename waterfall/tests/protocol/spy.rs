//! Records all that a party holds and receives while it runs the real protocol on the real
//! backend, and can plant a flaw that leaves every answer right.

use std::io;
use std::sync::Mutex;

use rand::Rng;
use rand_core::{CryptoRng, RngCore};
use waterfall::durprf::channel::{self, Channel, Pipe};
use waterfall::durprf::kernel::{Encoding, Key};
use waterfall::durprf::{
    Durprf, Error, Evaluated, GarbledAes, HashDh, Input, Tag, TagWidth, Tags, shuffle,
};
use waterfall::{Outcome, Records};

use crate::fixture::{check, run_with};

// HashDH's messages.
pub const BLINDED_COLUMN: u8 = 0x10;
pub const SHUFFLED_TAGS: u8 = 0x11;
pub const SHUFFLED_SURVIVORS: u8 = 0x12;
pub const UPDATED_TAGS: u8 = 0x13;
// The garbled backend's.
pub const GARBLED_TAGS: u8 = 0x25;
/// The body of a longer message is not kept.
const LONGEST_KEPT: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backend {
    Dh,
    Gc,
}

impl Backend {
    pub const BOTH: [Self; 2] = [Self::Dh, Self::Gc];

    pub fn prf(self) -> Box<dyn Durprf> {
        match self {
            Self::Dh => Box::new(HashDh::new()),
            Self::Gc => Box::new(GarbledAes::new()),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Flaw {
    None,
    /// An update's new key is the old one.
    NoKeyUpdate,
    /// A later level exchanges the tags of all rows, and only then drops the matched ones.
    TagsOfAllRows,
    /// Every share of a garbled key is zeros, so each party has the whole key.
    NoKeyShare,
    /// A row is shuffled only among this many neighbours.
    ShufflePerBatch(u64),
}

/// What one party has after a run.
pub struct View {
    pub levels: Vec<LevelView>,
    /// The size of each write to the channel.
    pub writes: Vec<usize>,
    pub received: Vec<(u8, Vec<u8>)>,
}

#[derive(Clone, Default)]
pub struct LevelView {
    /// The party's own column, in the order in which it sent it.
    pub inputs: Vec<Input>,
    /// The random bytes of each key that it drew.
    key_bytes: Vec<Vec<u8>>,
    /// For each of the peer's positions, whether it was still unmatched.
    pub keep: Vec<bool>,
    /// The tags of those positions.
    pub peer_tags: Vec<Tag>,
    pub width: Option<TagWidth>,
    /// The messages that it received in this level.
    pub received: Vec<(u8, Vec<u8>)>,
}

impl LevelView {
    pub fn keys(&self) -> Vec<Key> {
        let replay = |bytes: &Vec<u8>| {
            Key::random(&mut Dice {
                inner: &mut rand::rng(),
                keys: &mut vec![bytes.clone()],
                flaw: Flaw::NoKeyUpdate,
                unshuffled: 0,
            })
        };
        self.key_bytes.iter().map(replay).collect()
    }

    /// The garbled backend draws a share, its Δ, scalars, and for an update another share.
    pub fn shares(&self) -> Vec<[u8; 16]> {
        let mut blocks: Vec<_> = self
            .key_bytes
            .iter()
            .filter_map(|bytes| bytes[..].try_into().ok())
            .collect();
        blocks.remove(1);
        blocks
    }

    pub fn delta(&self) -> [u8; 16] {
        std::array::from_fn(|i| self.key_bytes[1][i] | u8::from(i == 0))
    }

    fn body(&self, kind: u8) -> &[u8] {
        let message = self.received.iter().find(|(k, _)| *k == kind);
        message.map_or(&[], |(_, body)| body)
    }

    pub fn points(&self, kind: u8) -> &[Encoding] {
        self.body(kind).as_chunks().0
    }

    pub fn tags(&self, kind: u8) -> Vec<Tag> {
        Tag::decode(self.body(kind), self.width.unwrap()).unwrap()
    }
}

/// Runs both parties, checks their answers, and returns the publisher's and advertiser's views.
pub fn observe(backend: Backend, records: &[Records; 2], flaw: Flaw) -> [View; 2] {
    let (outcomes, views) = watch(backend, records, flaw);
    check(records, outcomes);
    views
}

/// As [`observe`], for runs whose answers are noisy.
pub fn watch(
    backend: Backend,
    records: &[Records; 2],
    flaw: Flaw,
) -> ([Result<Outcome, waterfall::Error>; 2], [View; 2]) {
    let (left, right) = Pipe::pair();
    let [a, b] = [left, right].map(|pipe| Spy {
        flaw,
        backend: backend.prf(),
        pipe,
        levels: Mutex::default(),
        writes: Mutex::default(),
        received: Mutex::default(),
    });
    let outcomes = run_with(records, [&a, &b], [&a, &b]);
    let views = [a, b].map(|spy| View {
        levels: spy.levels.into_inner().unwrap(),
        writes: spy.writes.into_inner().unwrap(),
        received: spy.received.into_inner().unwrap().messages,
    });
    (outcomes, views)
}

#[derive(Default)]
struct Received {
    messages: Vec<(u8, Vec<u8>)>,
    /// Of the last message: its length, and how much is yet to come.
    length: usize,
    left: usize,
}

impl Received {
    /// A header is always read by itself.
    fn take(&mut self, bytes: &[u8]) {
        if self.left > 0 || bytes.is_empty() {
            self.left -= bytes.len();
            let kept = if self.length <= LONGEST_KEPT {
                bytes
            } else {
                &[]
            };
            self.messages.last_mut().unwrap().1.extend_from_slice(kept);
        } else {
            self.length = u64::from_le_bytes(bytes[1..].try_into().unwrap()) as usize;
            self.left = self.length;
            self.messages.push((bytes[0], Vec::new()));
        }
    }
}

/// Both a party's PRF and its channel.
struct Spy {
    flaw: Flaw,
    backend: Box<dyn Durprf>,
    pipe: Pipe,
    levels: Mutex<Vec<LevelView>>,
    writes: Mutex<Vec<usize>>,
    received: Mutex<Received>,
}

impl Channel for Spy {
    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.writes.lock().unwrap().push(bytes.len());
        self.pipe.send(bytes)
    }

    fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
        self.pipe.recv(buffer)?;
        self.received.lock().unwrap().take(buffer);
        Ok(())
    }

    fn close(&self) {
        self.pipe.close();
    }
}

impl Durprf for Spy {
    fn name(&self) -> &str {
        self.backend.name()
    }

    fn traffic(&self, rows: usize, is_updated: bool, width: TagWidth) -> u64 {
        self.backend.traffic(rows, is_updated, width)
    }

    fn evaluate<'a>(
        &'a self,
        channel: &'a dyn Channel,
        own: &[Input],
        peer_rows: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<Box<dyn Evaluated + 'a>, Error> {
        let start = self.received.lock().unwrap().messages.len();
        let mut view = LevelView {
            inputs: own.to_vec(),
            keep: vec![true; peer_rows],
            ..LevelView::default()
        };
        let dice = &mut Dice::new(rng, &mut view, self.flaw);
        let inner = self.backend.evaluate(channel, own, peer_rows, dice)?;
        Ok(Box::new(Watched {
            spy: self,
            channel,
            inner,
            view,
            start,
        }))
    }
}

struct Watched<'a> {
    spy: &'a Spy,
    channel: &'a dyn Channel,
    inner: Box<dyn Evaluated + 'a>,
    view: LevelView,
    /// Where this level's messages begin among the received ones.
    start: usize,
}

impl<'a> Watched<'a> {
    fn finish(
        mut self,
        width: TagWidth,
        rng: &mut dyn CryptoRng,
        step: impl FnOnce(Box<dyn Evaluated + 'a>, &mut dyn CryptoRng) -> Result<Tags, Error>,
    ) -> Result<Tags, Error> {
        let tags = step(
            self.inner,
            &mut Dice::new(rng, &mut self.view, self.spy.flaw),
        )?;
        self.spy.levels.lock().unwrap().push(LevelView {
            peer_tags: tags.peer.clone(),
            width: Some(width),
            received: self.spy.received.lock().unwrap().messages[self.start..].to_vec(),
            ..self.view
        });
        Ok(tags)
    }
}

impl Evaluated for Watched<'_> {
    fn exchange(self: Box<Self>, width: TagWidth, rng: &mut dyn CryptoRng) -> Result<Tags, Error> {
        self.finish(width, rng, |inner, rng| inner.exchange(width, rng))
    }

    fn update(
        mut self: Box<Self>,
        keep: &[bool],
        own_kept: usize,
        width: TagWidth,
        rng: &mut dyn CryptoRng,
    ) -> Result<Tags, Error> {
        self.view.keep = keep.to_vec();
        let (flaw, channel) = (self.spy.flaw, self.channel);
        self.finish(width, rng, |inner, rng| {
            if flaw != Flaw::TagsOfAllRows {
                return inner.update(keep, own_kept, width, rng);
            }
            let all = inner.exchange(width, rng)?.peer.into_iter().zip(keep);
            let peer: Vec<Tag> = all.filter(|(_, kept)| **kept).map(|(tag, _)| tag).collect();
            let mut shuffled = peer.clone();
            shuffle(&mut shuffled, rng);
            let (out, length) = (Tag::encode(&shuffled, width), own_kept * width.bytes());
            let own =
                channel::exchange::<Error>(channel, UPDATED_TAGS, out.len(), [Ok(out)], length)?;
            Ok(Tags::new(peer, Tag::decode(&own, width).unwrap()))
        })
    }
}

/// The party's own generator, watched. A backend draws each key in one piece, and a shuffle as one
/// word for each position from the last down.
struct Dice<'a> {
    inner: &'a mut dyn CryptoRng,
    keys: &'a mut Vec<Vec<u8>>,
    flaw: Flaw,
    unshuffled: u64,
}

impl<'a> Dice<'a> {
    fn new(inner: &'a mut dyn CryptoRng, view: &'a mut LevelView, flaw: Flaw) -> Self {
        Self {
            inner,
            unshuffled: view.keep.iter().filter(|kept| **kept).count() as u64,
            keys: &mut view.key_bytes,
            flaw,
        }
    }
}

impl RngCore for Dice<'_> {
    fn next_u32(&mut self) -> u32 {
        self.inner.next_u32()
    }

    fn next_u64(&mut self) -> u64 {
        let Flaw::ShufflePerBatch(batch) = self.flaw else {
            return self.inner.next_u64();
        };
        let bound = self.unshuffled;
        self.unshuffled -= 1;
        let partner = self.inner.random_range((bound - 1) / batch * batch..bound);
        // The word that the shuffle scales to `partner`.
        ((u128::from(2 * partner + 1) << 63) / u128::from(bound)) as u64
    }

    fn fill_bytes(&mut self, out: &mut [u8]) {
        match self.keys.first() {
            Some(old) if self.flaw == Flaw::NoKeyUpdate => out.copy_from_slice(old),
            // The second draw is Δ.
            _ if self.flaw == Flaw::NoKeyShare && out.len() == 16 && self.keys.len() != 1 => {
                out.fill(0)
            }
            _ => self.inner.fill_bytes(out),
        }
        self.keys.push(out.to_vec());
    }
}

impl CryptoRng for Dice<'_> {}
