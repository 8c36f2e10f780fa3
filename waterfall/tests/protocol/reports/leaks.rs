//! What the parties see of a report before its totals: sizes that follow from public facts, and bytes
//! that are uniform. Each check is also run on a planted flaw that leaves the answer right.

use std::io::Read;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_core::{CryptoRng, RngCore};
use waterfall::Party;
use waterfall::ahe::{Error, Packer, PublicKey, RowPacker, Scheme, SecretKey, Shared};
use waterfall::mpc::channel::Kind;
use zeroize::Zeroizing;

use super::*;
use crate::fixture::{BFV, run_parties, weak};
use crate::tap::{Message, Tap};

const PAIRS: u32 = 24;

/// What one party has after a run.
struct View {
    outcome: Outcome,
    writes: Vec<usize>,
    received: Vec<Message>,
    /// Its shares of its own rows, as it decrypted them.
    shares: Vec<u64>,
}

/// The real encryption, which keeps the shares of rows that it decrypts.
#[derive(Clone, Default)]
struct Spy {
    decrypted: Arc<Mutex<Vec<u64>>>,
    /// The flaw: this party takes no mask off the rows that it shares.
    is_unmasked: bool,
}

/// A key or a packer of the real encryption, with the spy that it reports to.
struct Spied<T>(T, Spy);

/// Gives zero for every 64-bit draw, which is how a share is drawn.
struct NoMasks<'a>(&'a mut dyn CryptoRng);

macro_rules! forward {
    ($to:expr; $($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(fn $name(&self, $($argument: $type),*) -> $result { ($to)(self).$name($($argument),*) })*
    };
}

impl Scheme for Spy {
    forward! { |_| &*BFV;
        name() -> &str;
        block_values() -> NonZeroUsize;
        public_key_bytes() -> usize;
        column_bytes(values: usize) -> usize;
        sum_bytes() -> usize;
        max_shares() -> usize;
        packing_key_bytes(selected: usize) -> usize;
        shares_bytes(selected: usize) -> usize;
        block_rows(words: usize) -> NonZeroUsize;
        rows_bytes(rows: usize, words: usize) -> usize;
        row_key_bytes(selected: usize, words: usize) -> usize;
        row_shares_bytes(selected: usize, words: usize) -> usize;
    }

    fn generate(&self, rng: &mut dyn CryptoRng) -> Result<Box<dyn SecretKey>, Error> {
        Ok(Box::new(Spied(BFV.generate(rng)?, self.clone())))
    }

    fn read_public_key(&self, bytes: &[u8]) -> Result<Box<dyn PublicKey>, Error> {
        Ok(Box::new(Spied(BFV.read_public_key(bytes)?, self.clone())))
    }
}

impl<T> Spied<T> {
    fn real(&self) -> &T {
        &self.0
    }
}

impl SecretKey for Spied<Box<dyn SecretKey>> {
    forward! { Self::real;
        public_key() -> &[u8];
        encrypt(values: &[u64], rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error>;
        decrypt_sum(bytes: &[u8]) -> Result<u64, Error>;
        packing_key(selected: usize, rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error>;
        decrypt_shares(bytes: &[u8], selected: usize) -> Result<Zeroizing<Vec<u64>>, Error>;
        encrypt_rows(values: &[u64], words: usize, rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error>;
        row_key(selected: usize, words: usize, rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error>;
    }

    fn decrypt_row_shares(
        &self,
        bytes: &[u8],
        selected: usize,
        words: usize,
    ) -> Result<Zeroizing<Vec<u64>>, Error> {
        let shares = self.0.decrypt_row_shares(bytes, selected, words)?;
        self.1.decrypted.lock().unwrap().extend(shares.iter());
        Ok(shares)
    }
}

impl PublicKey for Spied<Box<dyn PublicKey>> {
    forward! { Self::real;
        sum(column: &[u8], selected: &[bool], offset: u64, rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error>;
        sum_streamed(
            column: &mut dyn Read, values: usize, selection: &[usize], offset: u64, rng: &mut dyn CryptoRng
        ) -> Result<Vec<u8>, Error>;
        packer(key: &[u8], selected: usize) -> Result<Box<dyn Packer + '_>, Error>;
    }

    fn row_packer<'a>(
        &'a self,
        key: &[u8],
        selected: usize,
        table: &'a [u8],
        rows: usize,
        words: usize,
    ) -> Result<Box<dyn RowPacker + 'a>, Error> {
        let packer = self.0.row_packer(key, selected, table, rows, words)?;
        Ok(Box::new(Spied(packer, self.1.clone())))
    }

    fn row_packer_streamed<'a>(
        &'a self,
        key: &[u8],
        selected: usize,
        table: &mut dyn Read,
        shape: [usize; 2],
        wanted: &'a [usize],
        buffer: &'a mut Vec<u8>,
    ) -> Result<Box<dyn RowPacker + 'a>, Error> {
        let packer = (self.0).row_packer_streamed(key, selected, table, shape, wanted, buffer)?;
        Ok(Box::new(Spied(packer, self.1.clone())))
    }
}

impl RowPacker for Spied<Box<dyn RowPacker + '_>> {
    fn share(&self, selection: &[usize], rng: &mut dyn CryptoRng) -> Result<Shared, Error> {
        if self.1.is_unmasked {
            self.0.share(selection, &mut NoMasks(rng))
        } else {
            self.0.share(selection, rng)
        }
    }
}

impl RngCore for NoMasks<'_> {
    fn next_u32(&mut self) -> u32 {
        self.0.next_u32()
    }

    fn next_u64(&mut self) -> u64 {
        0
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        self.0.fill_bytes(bytes);
    }
}

impl CryptoRng for NoMasks<'_> {}

fn observe(tables: &[Table; 2], schemes: [&dyn Scheme; 2]) -> [View; 2] {
    let [left, right] = Tap::pair();
    let parties = schemes.map(|scheme| Party::with_strategy(Backend::Oprf.strategy(), scheme));
    let [publisher, advertiser] = run_parties(&prepared(tables), parties, [&left, &right]);
    [(publisher, left), (advertiser, right)].map(|(outcome, tap)| {
        let (writes, received) = tap.finish();
        View {
            outcome: outcome.unwrap(),
            writes,
            received,
            shares: Vec::new(),
        }
    })
}

fn observe_shares(tables: &[Table; 2], is_unmasked: bool) -> [View; 2] {
    let spies = [(); 2].map(|()| Spy {
        is_unmasked,
        ..Spy::default()
    });
    let mut views = observe(tables, [&spies[0], &spies[1]]);
    for (view, spy) in views.iter_mut().zip(spies) {
        view.shares = spy.decrypted.lock().unwrap().clone();
    }
    let report = |outcome: &Outcome| (outcome.campaigns.clone(), outcome.lift.clone());
    assert_eq!(report(&views[1].outcome), report(&twin(tables)));
    views
}

/// The same numbers of records and of matches. With `busy` = 0 nobody converts. As it grows, people
/// have more touches and orders, until they are over both caps.
fn logs(busy: u64) -> [Vec<Line>; 2] {
    let mut rng = ChaCha8Rng::seed_from_u64(busy);
    let mut touches = Vec::new();
    let mut orders = Vec::new();
    for person in 0..PAIRS + 6 {
        let arm = ["test", "control"][person as usize % 2];
        for n in 0..=rng.random_range(0..=3 * busy as i64) {
            touches.push(view(person, 100 + 20 * n, arm));
        }
        for n in 0..=rng.random_range(0..=3 * busy as i64) {
            let time = if busy == 0 { 1 } else { 101 + 20 * n };
            orders.push(order(
                person + 6,
                time,
                rng.random_range(0..1 << (8 * busy)),
            ));
        }
    }
    [touches, orders]
}

#[test]
fn every_write_has_the_same_size_whatever_people_did() {
    let writes = |report: ReportTerms, busy| {
        let [touches, orders] = logs(busy);
        observe(&tables(&exact(report), &touches, &orders), [&*BFV; 2]).map(|view| view.writes)
    };
    for report in [last_touch(10), ReportTerms::lift(None)] {
        let idle = writes(report.clone(), 0);
        assert!((1..=3).all(|busy| writes(report.clone(), busy) == idle));
    }
    // The flaw: rows that are only as wide as the data needs.
    let fitted = |busy: u64| writes(last_touch(10).with_max_orders(1 + 3 * busy as usize), busy);
    assert_ne!(fitted(0), fitted(1));
}

/// With dummies the count differs from run to run, and the traffic must follow it and nothing else.
#[test]
fn the_traffic_is_what_the_terms_and_the_noisy_count_give() {
    let listed = last_touch(10)
        .with_campaigns(["test", "control", "other"])
        .with_max_spans(5);
    for (busy, report) in [
        (0, listed.clone()),
        (3, listed.for_both_parties()),
        (2, ReportTerms::lift(None)),
    ] {
        let terms = weak(1).report(report).sum(1 << 20).build().unwrap();
        let [touches, orders] = logs(busy);
        let [publisher, advertiser] = observe(&tables(&terms, &touches, &orders), [&*BFV; 2]);
        let is_reports = |kind: u8| matches!(kind, 0x50..=0x62);
        let of_report = |view: &View| {
            let messages = view
                .received
                .iter()
                .skip_while(|(kind, _)| !is_reports(*kind));
            messages.map(|(_, body)| 9 + body.len() as u64).sum::<u64>()
        };
        let party = Party::with_strategy(Backend::Oprf.strategy(), &*BFV);
        let records = PAIRS as usize + 6;
        let matched = advertiser.outcome.levels[0].matched;
        let rows = records + terms.dummy_rows();
        let width = waterfall::durprf::TagWidth::new(1, rows as u32, rows as u32);
        let matching = Backend::Oprf.strategy().traffic(1, [rows; 2], width);
        assert_eq!(
            of_report(&publisher) + of_report(&advertiser),
            party.traffic_for_matches(&terms, records, records, matched) - matching
        );
    }
}

/// Whether each of a word's 64 bits is set half of the time, to within six standard deviations, and
/// no word occurs twice.
fn looks_uniform(words: &[u64]) -> bool {
    let set = |bit: u32| words.iter().filter(|&&word| word >> bit & 1 == 1).count();
    let is_even =
        |bit| (2 * set(bit)).abs_diff(words.len()) as f64 <= 6.0 * (words.len() as f64).sqrt();
    let distinct: std::collections::HashSet<&u64> = words.iter().collect();
    !words.is_empty() && (0..64).all(is_even) && distinct.len() == words.len()
}

fn words_of(view: &View, kind: Kind) -> Vec<u64> {
    let bodies = view
        .received
        .iter()
        .filter(|message| message.0 == u8::from(kind));
    bodies
        .flat_map(|(_, body)| body.as_chunks().0)
        .map(|word| u64::from_le_bytes(*word))
        .collect()
}

#[test]
fn all_that_a_party_receives_before_the_totals_is_uniform() {
    for (report, busy) in [
        (last_touch(10), 0),
        (last_touch(10), 2),
        (ReportTerms::lift(None), 1),
    ] {
        let [touches, orders] = logs(busy);
        let [publisher, advertiser] =
            observe_shares(&tables(&exact(report), &touches, &orders), false);
        assert!(looks_uniform(&publisher.shares) && looks_uniform(&advertiser.shares));
        for kind in [
            Kind::TransferCorrections,
            Kind::MaskedBits,
            Kind::MaskedRows,
            Kind::TreeCorrections,
            Kind::LeafCorrections,
        ] {
            let [ours, theirs] = [&publisher, &advertiser].map(|view| words_of(view, kind));
            assert!(looks_uniform(&ours) && looks_uniform(&theirs), "{kind:?}");
            // A party also knows what it sent, and some messages are opened by joining the two.
            for join in [|a, b| a ^ b, u64::wrapping_add] {
                let joined: Vec<u64> = ours
                    .iter()
                    .zip(&theirs)
                    .map(|(&a, &b)| join(a, b))
                    .collect();
                assert!(looks_uniform(&joined), "{kind:?}, opened");
            }
        }
        // Only the totals are opened, and only to the advertiser.
        assert_eq!(words_of(&publisher, Kind::OpenedNumbers), []);
        let figures = if advertiser.outcome.lift.is_some() {
            5
        } else {
            2
        };
        assert_eq!(
            words_of(&advertiser, Kind::OpenedNumbers).len(),
            2 * figures
        );
    }
}

#[test]
fn rows_that_are_shared_without_masks_are_caught() {
    let [touches, orders] = logs(1);
    let views = observe_shares(&tables(&exact(last_touch(10)), &touches, &orders), true);
    assert!(
        views
            .iter()
            .all(|view| !view.shares.is_empty() && !looks_uniform(&view.shares))
    );
}

#[test]
fn the_list_shows_sorted_names_and_nothing_of_their_people_or_order() {
    let list = |touches: &[Line]| {
        let [_, advertiser] = observe(&tables(&exact(last_touch(10)), touches, &[]), [&*BFV; 2]);
        advertiser
            .received
            .into_iter()
            .find(|message| message.0 == u8::from(Kind::List))
            .unwrap()
            .1
    };
    assert_eq!(
        list(&[view(1, 1, "b"), view(2, 1, "b"), view(3, 1, "a")]),
        b"\x01\0a\x01\0b"
    );
    assert_eq!(
        list(&[view(1, 1, "a"), view(2, 9, "a"), view(3, 1, "b")]),
        b"\x01\0a\x01\0b"
    );
}
