//! What each party holds and receives in one-sided matching, with either party the larger.
//!
//! A sound run is one of the real strategy. A run with a planted flaw is one of `model`, a second
//! implementation that can talk to the real one.

mod format;
mod linking;
mod model;
mod positions;

use std::sync::Mutex;

use rand_core::{CryptoRng, RngCore};
use waterfall::durprf::kernel::{Encoding, Key};
use waterfall::durprf::{Input, TagWidth};
use waterfall::{Error, Matches, OneSided, Outcome, Records, Session, Strategy, Terms};

use crate::fixture::{Row, both, check, run_strategies};
use crate::spy::{LevelView, View};
use crate::tap::{Message, Tap};
use model::{Flaw, Model};

const BASE_OFFER: u8 = 0x20;
const BASE_CHOICES: u8 = 0x21;
const SEED_TREES: u8 = 0x26;
const CORRECTIONS: u8 = 0x27;
const COLUMNS: u8 = 0x30;
const SURVIVORS: u8 = 0x31;
const MATCHES: u8 = 0x32;

/// All that one party has after a run.
#[derive(Default)]
struct Side {
    /// Its column of each level, in its secret order.
    inputs: Vec<Vec<Input>>,
    /// The bytes of each call to its generator, but for those of shuffles.
    draws: Vec<Vec<u8>>,
    /// The peer's matched positions of each level, in the order of the shares.
    matched: Vec<Vec<usize>>,
    width: Option<TagWidth>,
    writes: Vec<usize>,
    received: Vec<Message>,
}

impl Side {
    /// The key of a level. The keys are the last things that a party draws.
    fn key(&self, level: usize) -> Key {
        let first = self.draws.len() - self.inputs.len();
        Key::random(&mut Replay(self.draws[first + level..].iter()))
    }

    /// The body of the n-th received message of a kind.
    fn message(&self, kind: u8, n: usize) -> &[u8] {
        let mut of_kind = self.received.iter().filter(|message| message.0 == kind);
        &of_kind.nth(n).unwrap().1
    }

    fn points(&self, kind: u8, level: usize) -> &[Encoding] {
        self.message(kind, level).as_chunks().0
    }

    fn width(&self) -> TagWidth {
        self.width.unwrap()
    }
}

/// Runs the real strategy, and returns the outcomes and the publisher's and advertiser's views.
pub fn watch(records: &[Records; 2]) -> ([Result<Outcome, Error>; 2], [View; 2]) {
    let (outcomes, sides) = record(records, [&OneSided::new(); 2]);
    let view = |side: Side| View {
        levels: side.inputs.into_iter().map(LevelView::of_inputs).collect(),
        writes: side.writes,
        received: side.received,
    };
    (outcomes, sides.map(view))
}

/// Runs the `larger` table against the `smaller`, checks the answers, and returns their sides in
/// that order. The strategy is the real one unless there is a `flaw`.
fn observe(
    terms: &Terms,
    [larger, smaller]: [&[Row]; 2],
    is_publisher_larger: bool,
    flaw: Option<Flaw>,
) -> [Side; 2] {
    let records = if is_publisher_larger {
        both(terms, larger, smaller)
    } else {
        both(terms, smaller, larger)
    };
    let (outcomes, mut sides) = match flaw {
        Some(_) => record(&records, [&Model { flaw }; 2]),
        None => record(&records, [&OneSided::new(); 2]),
    };
    check(&records, outcomes);
    if !is_publisher_larger {
        sides.reverse();
    }
    assert!(sides[0].inputs[0].len() > sides[1].inputs[0].len());
    sides
}

fn record(
    records: &[Records; 2],
    strategies: [&dyn Strategy; 2],
) -> ([Result<Outcome, Error>; 2], [Side; 2]) {
    let taps = Tap::pair();
    let spies = strategies.map(|strategy| Spy {
        strategy,
        side: Mutex::default(),
    });
    let outcomes = run_strategies(records, [&spies[0], &spies[1]], [&taps[0], &taps[1]]);
    let mut sides = spies.map(|spy| spy.side.into_inner().unwrap());
    for (side, tap) in sides.iter_mut().zip(taps) {
        (side.writes, side.received) = tap.finish();
    }
    (outcomes, sides)
}

struct Spy<'a> {
    strategy: &'a dyn Strategy,
    side: Mutex<Side>,
}

impl Strategy for Spy<'_> {
    fn name(&self) -> &str {
        self.strategy.name()
    }

    fn traffic(&self, levels: usize, rows: [usize; 2], width: TagWidth) -> u64 {
        self.strategy.traffic(levels, rows, width)
    }

    fn run(&self, session: &Session<'_>, rng: &mut dyn CryptoRng) -> Result<Matches, Error> {
        let side = &mut *self.side.lock().unwrap();
        let matches = (self.strategy).run(session, &mut Recorder(rng, &mut side.draws))?;
        for level in 0..session.levels() {
            let inputs = session.identifiers(level, 0..session.own_rows())?;
            side.inputs.push(inputs.to_vec());
            side.matched.push(matches.positions(level).to_vec());
        }
        side.width = Some(session.tag_width());
        Ok(matches)
    }
}

/// A party's own generator, with a list of what it gave.
struct Recorder<'a>(&'a mut dyn CryptoRng, &'a mut Vec<Vec<u8>>);

/// Gives recorded draws again.
struct Replay<'a>(std::slice::Iter<'a, Vec<u8>>);

impl RngCore for Recorder<'_> {
    fn next_u32(&mut self) -> u32 {
        self.0.next_u32()
    }

    fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }

    fn fill_bytes(&mut self, out: &mut [u8]) {
        self.0.fill_bytes(out);
        self.1.push(out.to_vec());
    }
}

impl RngCore for Replay<'_> {
    fn next_u32(&mut self) -> u32 {
        panic!("single words are not recorded")
    }

    fn next_u64(&mut self) -> u64 {
        panic!("single words are not recorded")
    }

    fn fill_bytes(&mut self, out: &mut [u8]) {
        out.copy_from_slice(self.0.next().unwrap());
    }
}

impl CryptoRng for Recorder<'_> {}
impl CryptoRng for Replay<'_> {}
